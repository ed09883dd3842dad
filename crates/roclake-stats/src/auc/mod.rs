//! The area under the ROC curve, with its interval and test.

mod options;
#[cfg(test)]
mod tests;

use crate::cell::ReadyCell;
use crate::empirical::average_precision;
use crate::estimate::{Failure, Notes};
use crate::measure::{AREA_SLACK, Measure};
use crate::panel::Panel;
use crate::resample::{Bootstrap, Distribution, Permutation};
use crate::sample::WeightedSample;
use crate::survey::Survey;
use crate::{Cell, ConfidenceLevel, Counts, Estimate, Limits, PValue, Settings};
use options::Plan;
pub use options::{AucOptions, AucTest, Interval};

/// The area of a marker that says nothing.
const CHANCE: f64 = 0.5;

/// An area under the ROC curve. Where a part is absent unasked, the estimate's note says why.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Auc {
    /// The area.
    pub auc: f64,
    /// Its standard error.
    pub se: Option<f64>,
    /// Its confidence interval.
    pub interval: Option<Limits>,
    /// The p-value against chance. It is two-sided, unless the marker is.
    pub p: Option<PValue>,
    /// If asked for, the precision at each case's value, averaged over the cases. It is that of the
    /// whole empirical curve, whatever area is reported.
    pub average_precision: Option<f64>,
}

/// The area under the empirical ROC curve of each cell: how often a case outranks a control.
///
/// `AUC = Σᵢ Σⱼ ψ(xᵢ, yⱼ) / (m·n)` over `m` cases `x` and `n` controls `y`, where `ψ` is 1 when the
/// case is the more case-like, ½ for a tie and 0 otherwise. For a censored outcome the cases are
/// those with the event by the horizon, and pairs are weighted as [`Settings::censoring`] says.
///
/// The options can ask instead for a [`Partial`](crate::Partial) area, or the area under a
/// [`Smoother`](crate::Smoother)'s curve. A two-sided marker gets the area under the staircase of
/// its best rules, in which a tie earns nothing; that area is biased upwards, so judge it by its
/// permutation test and not against ½.
///
/// With an analytic standard error, a cell takes time in proportion to its cases (for a censored
/// outcome, all whose follow-up ends by the horizon) and to the subjects without the outcome.
/// Neighbouring cells of one marker are quicker still if their outcomes are
/// [bundled](crate::Outcome::bundle), or are one outcome at ascending horizons.
/// Replicates run on the current rayon pool. No result depends
/// on the threads, on the order of the subjects or on the other cells.
///
/// References: DeLong, DeLong & Clarke-Pearson (1988), *Biometrics* 44, 837–845. Blanche,
/// Dartigues & Jacqmin-Gadda (2013), *Statistics in Medicine* 32, 5381–5397.
///
/// ```
/// # use roclake_stats::*;
/// let marker = RankedMarker::from_f64(&[2.0, 4.0, 1.0, 2.0]);
/// let outcome = Outcome::binary([Class::Case, Class::Case, Class::Control, Class::Control]);
/// let direction = Direction::Higher;
/// let cell = Cell { marker: &marker, outcome: &outcome, horizon: None, direction, seed: 0 };
/// let estimates = auc(&[cell], &Settings::default(), &AucOptions::default());
/// assert_eq!(estimates[0].value.unwrap().auc, 0.875); // three wins and a tie in four pairs
/// ```
pub fn auc(cells: &[Cell], settings: &Settings, options: &AucOptions) -> Vec<Estimate<Auc>> {
    let estimate = |(cell, survey): (&Cell, _)| {
        let allowed = options.check(settings, cell.direction, cell.outcome.is_censored());
        cell.assess_given(settings, survey)
            .estimate(allowed, |ready, notes| {
                let plan = options.plan(settings, cell.direction, ready.is_censored());
                if plan.needs_sample {
                    return analyse(ready, settings, options, plan, notes);
                }
                let mut area = Auc::alone(ready.area.auc(ready.cell.direction));
                if ready.allows_inference(notes) {
                    area.se = ready.area.se;
                    area.infer(ready, settings, plan, CHANCE, notes);
                }
                Ok(area)
            })
    };
    cells
        .iter()
        .zip(Survey::shared(cells, settings))
        .map(estimate)
        .collect()
}

impl Auc {
    fn alone(auc: f64) -> Self {
        Self {
            auc,
            se: None,
            interval: None,
            p: None,
            average_precision: None,
        }
    }

    /// Fills in the interval and test, if they follow from the standard error or the survey.
    #[inline(always)]
    fn infer(
        &mut self,
        ready: &ReadyCell,
        settings: &Settings,
        plan: Plan,
        chance: f64,
        notes: &mut Notes,
    ) {
        if self.se == Some(0.0) {
            notes.add(
                "the standard error is 0, as when the marker is constant or separates the classes \
                 perfectly, so there is no interval or Wald test",
            );
        }
        let positive_se = self.se.filter(|&se| se > 0.0);
        self.interval = positive_se.and_then(|se| match plan.interval {
            Interval::Normal => Some(normal_limits(self.auc, se, settings.confidence)),
            Interval::Logit => Some(logit_limits(self.auc, se, settings.confidence)),
            Interval::Bootstrap => self.interval,
            Interval::None => None,
        });
        let statistic = match plan.test {
            AucTest::MannWhitney => ready.area.mann_whitney,
            AucTest::Wald => positive_se.map(|se| (self.auc - chance) / se),
            AucTest::Permutation => None,
        };
        self.p = statistic.map(PValue::two_sided_normal);
    }
}

/// Everything that needs the cell's weighted sample. It is kept out of a screen's loop.
#[inline(never)]
fn analyse(
    ready: &ReadyCell,
    settings: &Settings,
    options: &AucOptions,
    plan: Plan,
    notes: &mut Notes,
) -> Result<Auc, Failure> {
    let Cell {
        direction, seed, ..
    } = ready.cell;
    let panel = Panel::new(&[*ready], settings, notes)?;
    let sample = panel.sample()?;
    let measure = Measure::new(&sample, direction, options.partial, options.smooth)?;
    let mut area = Auc::alone(match plan.analytic {
        true => ready.area.auc(direction),
        false => measure.observe(&sample, notes)?,
    });
    area.average_precision = options
        .average_precision
        .then(|| average_precision(&sample));
    if !ready.allows_inference(notes) {
        return Ok(area);
    }

    if plan.resamples {
        let bootstrap = Bootstrap::new(&panel, measure.detail(), settings);
        if let Some(areas) = measure.resample(&bootstrap, seed).usable(notes) {
            let areas = Distribution::new(areas);
            let mut limits = areas.limits(settings.confidence);
            if direction.is_two_sided() {
                limits.lower = allow_for_optimism(limits.lower, ready.counts);
            }
            (area.se, area.interval) = (Some(areas.standard_deviation()), Some(limits));
        }
    } else if plan.analytic {
        area.se = ready.area.se;
    }
    area.infer(ready, settings, plan, measure.chance(), notes);
    if plan.test == AucTest::Permutation {
        area.p = permutation_test(ready, settings, &sample, &measure, area.auc, notes);
    }
    Ok(area)
}

/// Lowers a two-sided area's lower percentile, since the best of many rules flatters both the data
/// and each replicate. The factor was fitted to simulations, and has no proof.
fn allow_for_optimism(lower: f64, counts: Counts) -> f64 {
    let noise = (1.0 / counts.cases as f64 + 1.0 / counts.controls as f64).sqrt();
    (1.0 - (1.0 - lower) * (1.0 + 2.5 * noise)).max(0.0)
}

fn permutation_test(
    ready: &ReadyCell,
    settings: &Settings,
    sample: &WeightedSample,
    measure: &Measure,
    observed: f64,
    notes: &mut Notes,
) -> Option<PValue> {
    // A two-sided area has no fixed value under chance, and only a large one is evidence.
    let extremity = |area: f64| match ready.cell.direction.is_two_sided() {
        true => area,
        false => (area - measure.chance()).abs(),
    };
    let bar = extremity(observed) - AREA_SLACK;
    let verdicts = Permutation::new(sample, measure.detail())
        .run(ready.cell.seed, settings.replicates, |relabelled| {
            Some(extremity(measure.of(relabelled).ok()?) >= bar)
        })
        .usable(notes)?;
    let extreme = verdicts.iter().filter(|&&is_extreme| is_extreme).count();
    Some(PValue::new(
        (1 + extreme) as f64 / (1 + verdicts.len()) as f64,
    ))
}

fn normal_limits(auc: f64, se: f64, confidence: ConfidenceLevel) -> Limits {
    let margin = confidence.critical_value() * se;
    Limits {
        lower: (auc - margin).max(0.0),
        upper: (auc + margin).min(1.0),
    }
}

fn logit_limits(auc: f64, se: f64, confidence: ConfidenceLevel) -> Limits {
    // Among hundreds of millions of subjects, an area that varies can still round to 1.
    let auc = auc.min(1.0_f64.next_down());
    let logit = libm::log(auc / (1.0 - auc));
    let margin = confidence.critical_value() * se / (auc * (1.0 - auc));
    let logistic = |x: f64| 1.0 / (1.0 + libm::exp(-x));
    Limits {
        lower: logistic(logit - margin),
        upper: logistic(logit + margin),
    }
}
