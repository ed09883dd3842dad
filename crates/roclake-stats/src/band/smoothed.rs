//! The two simultaneous bands that come from the smoothed bootstrap.

use super::classes::Classes;
use super::sampler::{Design, Sampler};
use super::{Band, BandPoint, Request, never_varies};
use crate::estimate::Failure;
use crate::resample::{Distribution, Replicates};

/// The lower edge never rises above this, nor does the upper fall below its complement. Without
/// them the band would have no width where the curve has reached 0 or 1.
const HIGHEST_LOWER: f64 = 0.95;
const LOWEST_UPPER: f64 = 0.05;

/// The search for the narrowest band tries the multiples of one over this for `α₁`.
const SPLITS: f64 = 200.0;

/// The replicates' curves.
struct Curves<'a> {
    sampler: Sampler<'a>,
    replicates: Vec<Vec<f64>>,
    /// The sample's curve on the replicates' own ladder, from which they deviate.
    centre: Vec<f64>,
}

impl<'a> Curves<'a> {
    fn draw(classes: &'a Classes, request: &Request) -> Result<Self, Failure> {
        let sampler = Sampler::smoothed(classes, request.options.scale())?;
        let (controls, cases) = (classes.controls(), classes.cases());
        let design = Design::new(request.direction, request.points(), controls, cases);
        let replicates = Replicates::run(request.seed, request.replicates(), |stream, room| {
            Some(sampler.draw(&design, stream, room))
        });
        Ok(Self {
            sampler,
            replicates: replicates.kept(),
            centre: design.ladder().curve_of(classes),
        })
    }

    /// The mean and standard deviation at each point. Where the replicates are all equal the
    /// second is exactly 0, since the sums are of differences from the first of them.
    fn moments(&self) -> (Vec<f64>, Vec<f64>) {
        let (first, count) = (&self.replicates[0], self.replicates.len() as f64);
        let mut sums = vec![[0.0; 2]; first.len()];
        for curve in &self.replicates {
            for (([sum, squares], tpr), origin) in sums.iter_mut().zip(curve).zip(first) {
                *sum += tpr - origin;
                *squares += (tpr - origin) * (tpr - origin);
            }
        }
        let moments = |(&[sum, squares], origin): (&[f64; 2], &f64)| {
            let variance = (squares - sum * sum / count) / (count - 1.0);
            (origin + sum / count, variance.sqrt())
        };
        sums.iter().zip(first).map(moments).unzip()
    }

    /// How far each replicate strays above the centre and below it, at the most, when the
    /// deviation at each point is multiplied by its weight.
    fn excursions(&self, weights: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let extremes = |curve: &Vec<f64>| {
            let (mut above, mut below) = (0.0, 0.0);
            for ((tpr, centre), weight) in curve.iter().zip(&self.centre).zip(weights) {
                let deviation = (tpr - centre) * weight;
                above = if deviation > above { deviation } else { above };
                below = if -deviation > below {
                    -deviation
                } else {
                    below
                };
            }
            (above, below)
        };
        self.replicates.iter().map(extremes).unzip()
    }
}

/// The critical value of the larger excursion of each replicate.
fn either_way((above, below): (Vec<f64>, Vec<f64>), request: &Request) -> f64 {
    let larger = above.into_iter().zip(below).map(|(a, b)| a.max(b));
    Distribution::new(larger.collect()).quantile(request.settings.confidence.value())
}

/// The alphas and critical values of the lower and upper edges: for the `α₁` asked for, or else
/// the one that gives the least area.
fn split((above, below): (Vec<f64>, Vec<f64>), request: &Request) -> ([f64; 2], [f64; 2]) {
    let (above, below, alpha) = (
        Distribution::new(above),
        Distribution::new(below),
        request.alpha(),
    );
    let edges = |alpha1: f64| {
        let alpha2 = (alpha - alpha1).max(0.0);
        let critical = |side: &Distribution, alpha: f64| side.quantile((1.0 - alpha).max(0.0));
        (
            [alpha1, alpha2],
            [critical(&above, alpha1), critical(&below, alpha2)],
        )
    };
    if let Some(alpha1) = request.options.alpha1 {
        return edges(alpha1.max(0.0));
    }
    let candidates = (0..).map(|step| f64::from(step) / SPLITS);
    let width = |(_, [lower, upper]): &([f64; 2], [f64; 2])| lower + upper;
    candidates
        .take_while(|&alpha1| alpha1 <= alpha + super::options::ALPHA_SLACK)
        .map(edges)
        .min_by(|a, b| width(a).total_cmp(&width(b)))
        .expect("0 is a candidate")
}

/// `R − c₁·se` to `R + c₂·se`, where `c₁` and `c₂` bound the replicates' standardized excursions.
///
/// A two-sided curve is a maximum over rules, and so too high. Its lower edge drops further, by
/// the amount that the replicates overshoot the distributions they come from.
///
/// Reference: Martínez-Camblor, Pérez-Fernández & Corral (2018), *Statistical Methods in Medical
/// Research* 27(6).
pub(super) fn psn(classes: &Classes, request: &Request) -> Result<Band, Failure> {
    let (direction, points) = (request.direction, request.points());
    let curves = Curves::draw(classes, request)?;
    let (means, errors) = curves.moments();
    if errors.iter().all(|&se| se == 0.0) {
        return Err(never_varies());
    }
    let weight = |&se: &f64| if se > 0.0 { 1.0 / se } else { 0.0 };
    let excursions = curves.excursions(&errors.iter().map(weight).collect::<Vec<_>>());
    let (alphas, critical) = if direction.is_two_sided() && request.options.alpha1.is_none() {
        (None, [either_way(excursions, request); 2])
    } else {
        let (alphas, critical) = split(excursions, request);
        (Some(alphas), critical)
    };

    let mut optimism = vec![0.0; means.len()];
    if direction.is_two_sided() {
        let truth = curves.sampler.population_curve(direction, points);
        let pairs = means.iter().zip(truth.unwrap_or(curves.centre));
        optimism = pairs.map(|(mean, truth)| (mean - truth).max(0.0)).collect();
    }
    let curve = request.curve_of(classes);
    let point = |(j, fpr): (usize, f64)| BandPoint {
        fpr,
        tpr: curve[j],
        se: Some(errors[j]),
        lower: (curve[j] - optimism[j] - critical[0] * errors[j]).min(HIGHEST_LOWER),
        upper: (curve[j] + critical[1] * errors[j]).max(LOWEST_UPPER),
    };
    let (alpha1, alpha2) = alphas.map(<(f64, f64)>::from).unzip();
    Ok(Band {
        alpha1,
        alpha2,
        ..Band::new(
            request,
            request.grid().enumerate().map(point),
            Some(critical),
        )?
    })
}

/// `R ∓ w`, where `w` bounds the replicates' distance from the curve between its ends.
///
/// Reference: Horváth, Horváth & Zhou (2008), *Journal of Statistical Planning and Inference* 138,
/// 1894–1904.
pub(super) fn hhz(classes: &Classes, request: &Request) -> Result<Band, Failure> {
    let curves = Curves::draw(classes, request)?;
    let weight = |fpr: f64| f64::from(0.0 < fpr && fpr < 1.0);
    let weights: Vec<f64> = request.grid().map(weight).collect();
    let margin = either_way(curves.excursions(&weights), request);
    if margin == 0.0 {
        return Err(never_varies());
    }
    let point = |(fpr, tpr): (f64, f64)| BandPoint {
        fpr,
        tpr,
        se: None,
        lower: tpr - margin,
        upper: tpr + margin,
    };
    Band::new(
        request,
        request.grid().zip(curves.centre).map(point),
        Some([margin; 2]),
    )
}
