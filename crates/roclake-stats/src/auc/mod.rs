//! The area under the ROC curve, with its interval and test.

mod options;
#[cfg(test)]
mod tests;

use crate::cell::ReadyCell;
use crate::estimate::{Failure, Notes};
use crate::panel::{Detail, Panel};
use crate::resample::{Bootstrap, Distribution};
use crate::{Cell, ConfidenceLevel, Estimate, Limits, PValue, Settings};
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
    /// The two-sided p-value against chance.
    pub p: Option<PValue>,
}

/// The area under the empirical ROC curve of each cell: how often a case outranks a control.
///
/// `AUC = Σᵢ Σⱼ ψ(xᵢ, yⱼ) / (m·n)` over `m` cases `x` and `n` controls `y`, where `ψ` is 1 when the
/// case is the more case-like, ½ for a tie and 0 otherwise. For a censored outcome the cases are
/// those with the event by the horizon, and pairs are weighted as [`Settings::censoring`] says.
///
/// With an analytic standard error, a cell takes time in proportion to its cases (for a censored
/// outcome, all whose follow-up ends by the horizon) and to the subjects without the outcome.
/// Replicates run on the current rayon pool. No result depends on the threads, on the order of the
/// subjects or on the other cells.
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
    let estimate = |cell: &Cell| {
        let allowed = options.check(settings, cell.direction, cell.outcome.is_censored());
        cell.estimate(settings, allowed, |ready, notes| {
            analyse(
                ready,
                settings,
                options.plan(settings, ready.is_censored()),
                notes,
            )
        })
    };
    cells.iter().map(estimate).collect()
}

fn analyse(
    ready: &ReadyCell,
    settings: &Settings,
    plan: Plan,
    notes: &mut Notes,
) -> Result<Auc, Failure> {
    let panel = if plan.analytic && !plan.resamples {
        None
    } else {
        Some(Panel::new(&[*ready], settings, notes)?)
    };
    let auc = match &panel {
        Some(panel) if !plan.analytic => panel.samples()?[0].auc(),
        _ => ready.area.auc(ready.cell.direction),
    };
    if !ready.allows_inference(notes) {
        return Ok(Auc {
            auc,
            se: None,
            interval: None,
            p: None,
        });
    }

    let (se, percentiles) = match &panel {
        Some(panel) if plan.resamples => Bootstrap::new(panel, Detail::Shape, settings)
            .aucs(ready.cell.seed)
            .usable(notes)
            .map(Distribution::new)
            .map(|areas| {
                (
                    areas.standard_deviation(),
                    areas.limits(settings.confidence),
                )
            })
            .unzip(),
        _ => (ready.area.se.filter(|_| plan.analytic), None),
    };
    if se == Some(0.0) {
        notes.add(
            "the standard error is 0, as when the marker is constant or separates the classes \
             perfectly, so there is no interval or Wald test",
        );
    }
    let positive_se = se.filter(|&se| se > 0.0);
    let interval = positive_se.and_then(|se| match plan.interval {
        Interval::Normal => Some(normal_limits(auc, se, settings.confidence)),
        Interval::Logit => Some(logit_limits(auc, se, settings.confidence)),
        Interval::Bootstrap => percentiles,
        Interval::None => None,
    });
    let statistic = match plan.test {
        AucTest::MannWhitney => ready.area.mann_whitney,
        AucTest::Wald => positive_se.map(|se| (auc - CHANCE) / se),
    };
    Ok(Auc {
        auc,
        se,
        interval,
        p: statistic.map(PValue::two_sided_normal),
    })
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
