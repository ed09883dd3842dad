//! Fitting a distribution to each class by maximum likelihood.

use std::f64::consts::PI;

use super::gamma;
use super::model::{Law, Model, Shape};
use crate::Direction;
use crate::estimate::Failure;
use crate::moments::mean_and_deviation;
use crate::sample::{Group, WeightedSample};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Normal,
    Lognormal,
    Logistic,
    Exponential,
    Gamma,
    Weibull,
}

/// One class's distinct values, in order, and how many subjects have each.
type Values = Vec<(f64, f64)>;

impl Family {
    pub(super) fn fit(
        self,
        sample: &WeightedSample,
        direction: Direction,
    ) -> Result<Model, Failure> {
        let fit = |class: &str, count: fn(&Group) -> f64| {
            let counted = |group: &Group| (direction.orient(group.value), count(group));
            let values = sample.groups().iter().map(counted);
            self.fit_class(values.filter(|&(_, count)| count > 0.0).collect())
                .map_err(|why| {
                    Failure::not_estimable(format!(
                        "the distribution cannot be fitted to the {class}: {why}"
                    ))
                })
        };
        Model::new(
            fit("cases", |group| group.cases)?,
            fit("controls", |group| group.controls)?,
            direction == Direction::Lower,
        )
    }

    fn fit_class(self, mut values: Values) -> Result<Law, &'static str> {
        let (first, last) = (values[0].0, values[values.len() - 1].0);
        let (least, greatest) = (first.min(last), first.max(last));
        match self {
            _ if least.is_infinite() || greatest.is_infinite() => Err("a value is infinite"),
            Self::Exponential if least < 0.0 => Err("a value is negative"),
            Self::Exponential if greatest == 0.0 => Err("every value is 0"),
            Self::Exponential => Ok(()),
            Self::Lognormal | Self::Gamma | Self::Weibull if least <= 0.0 => {
                Err("a value is 0 or negative")
            }
            _ if least == greatest => Err("they all have the same value"),
            _ => Ok(()),
        }?;
        if matches!(self, Self::Lognormal | Self::Weibull) {
            values.iter_mut().for_each(|(x, _)| *x = libm::log(*x));
        }
        let (mean, deviation) = mean_and_deviation(values.iter().copied());
        let law = |shape, location, scale| Law {
            shape,
            location,
            scale,
        };
        let moments = law(Shape::Normal, mean, deviation);
        let fitted = match self {
            Self::Normal | Self::Lognormal => Some(moments),
            Self::Exponential => Some(law(Shape::Gumbel, libm::log(mean), 1.0)),
            Self::Gamma => gamma_shape(&values, mean)
                .map(|shape| law(Shape::LogGamma(shape), libm::log(mean), 1.0)),
            Self::Logistic => maximize(values, moments, Shape::Logistic),
            Self::Weibull => maximize(values, moments, Shape::Gumbel),
        };
        fitted.ok_or("no maximum of the likelihood was found, as when values barely differ")
    }
}

fn gamma_shape(values: &Values, mean: f64) -> Option<f64> {
    // ln x̄ − mean(ln x), as a sum of terms that are never negative and so cannot cancel.
    let term = |&(x, count): &(f64, f64)| match x / mean {
        ratio if ratio.is_normal() => count * (ratio - 1.0 - libm::log(ratio)),
        _ => count * (libm::log(mean) - libm::log(x) - 1.0),
    };
    let total: f64 = values.iter().map(|(_, count)| count).sum();
    let gap = values.iter().map(term).sum::<f64>() / total;
    (gap > 0.0 && gap.is_finite()).then(|| gamma::shape_for(gap))
}

/// The mean log-likelihood when `slope · x + intercept` has the standard shape, and Newton's step.
struct Ascent {
    likelihood: f64,
    step: [f64; 2],
}

impl Ascent {
    /// The weights must add up to 1.
    fn at(values: &Values, shape: Shape, [slope, intercept]: [f64; 2]) -> Self {
        let mut likelihood = libm::log(slope);
        let (mut by_slope, mut by_intercept) = (1.0 / slope, 0.0);
        let (mut squares, mut cross, mut level) = (1.0 / (slope * slope), 0.0, 0.0);
        for &(x, weight) in values {
            let y = slope * x + intercept;
            let (log_density, rise, bend) = if shape == Shape::Gumbel {
                let hazard = libm::exp(y);
                (y - hazard, 1.0 - hazard, hazard)
            } else {
                let odds = libm::exp(-y.abs());
                let share = 1.0 / (1.0 + odds);
                let rise = ((1.0 - odds) * share).copysign(-y);
                let bend = 2.0 * odds * share * share;
                (2.0 * libm::log(share) - y.abs(), rise, bend)
            };
            likelihood += weight * log_density;
            by_slope += weight * rise * x;
            by_intercept += weight * rise;
            squares += weight * bend * x * x;
            cross += weight * bend * x;
            level += weight * bend;
        }
        let determinant = squares * level - cross * cross;
        let step = [
            (level * by_slope - cross * by_intercept) / determinant,
            (squares * by_intercept - cross * by_slope) / determinant,
        ];
        Self { likelihood, step }
    }
}

/// Fits a location and a scale, starting from the `moments`. In the slope and intercept of
/// [`Ascent`] the likelihood is concave, so halving Newton's steps until they climb finds its peak.
fn maximize(mut values: Values, moments: Law, shape: Shape) -> Option<Law> {
    let total: f64 = values.iter().map(|(_, count)| count).sum();
    for (x, weight) in &mut values {
        *x = (*x / 2.0 - moments.location / 2.0) / moments.scale * 2.0;
        *weight /= total;
    }
    let mut line = if shape == Shape::Gumbel {
        // No one value may swamp the others' hazards at the start.
        let greatest = values[0].0.max(values[values.len() - 1].0);
        let slope = f64::min(PI / 6_f64.sqrt(), (1.0 + libm::log(total)) / greatest.abs());
        [slope, -0.5]
    } else {
        [PI / 3_f64.sqrt(), 0.0]
    };
    let mut ascent = Ascent::at(&values, shape, line);
    let mut length = 1.0;
    for _ in 0..500 {
        let [slope, intercept] = [0, 1].map(|i| line[i] + length * ascent.step[i]);
        // Convergence is quadratic, so this last step leaves an error near 10⁻¹².
        if ascent.step[0].abs() < 1e-6 * line[0] && ascent.step[1].abs() < 1e-6 {
            let scale = moments.scale / slope;
            return Some(Law {
                shape,
                location: moments.location - intercept * scale,
                scale,
            });
        }
        let next = Ascent::at(&values, shape, [slope, intercept]);
        if next.likelihood >= ascent.likelihood - 1e-10 {
            (line, ascent, length) = ([slope, intercept], next, 1.0);
        } else {
            length /= 2.0;
        }
    }
    None
}
