//! Pooling the curves of separate studies.

mod options;
mod pooling;
mod study;
#[cfg(test)]
mod tests;

use crate::cohorts::{assess_cohorts, blame, common_direction, total};
use crate::estimate::{Failure, Notes};
use crate::panel::Panel;
use crate::{Cell, Counts, Direction, Estimate, Limits, Settings, Status};
pub use options::{MetaModel, MetaOptions};
pub use study::{Confusion, ReportedStudy, StudyError};

/// A note names no more studies than this for one reason.
const MOST_NAMES: usize = 50;

/// A summary ROC curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Meta {
    /// How many studies were used.
    pub studies: usize,
    /// The trapezoid area under `points`.
    pub auc: f64,
    /// The sensitivity at the lowest rate where `tpr − fpr` is largest.
    pub youden_sensitivity: f64,
    /// The specificity there.
    pub youden_specificity: f64,
    /// At the false-positive rates `0, 1 / points, …, 1`.
    pub points: Vec<MetaPoint>,
    /// Each study that was used, in name order, with the false- and true-positive rates of its
    /// points from (0, 0) to (1, 1). They are for drawing, so long curves are thinned.
    pub study_points: Vec<(String, Vec<(f64, f64)>)>,
}

impl Meta {
    /// About the most points that [`Self::study_points`] has, unless there are hundreds of studies.
    pub const STUDY_POINTS: usize = 2000;
}

/// The summary curve at one false-positive rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MetaPoint {
    /// The false-positive rate.
    pub fpr: f64,
    /// The largest `tpr_raw` at this or a lower rate.
    pub tpr: f64,
    /// The weighted mean of the studies' true-positive rates. It can dip, as the weights change.
    pub tpr_raw: f64,
    /// Its standard error.
    pub se: f64,
    /// A pointwise interval for the mean curve, around `tpr`.
    pub interval: Limits,
    /// The variance between the studies; 0 for fixed effects.
    pub tau_squared: f64,
}

/// Pools studies that each report a few thresholds, assuming no shape for the curve.
///
/// Each study's points are joined by straight lines into `R(t)`. At each rate these are averaged
/// with weights `1 / (v + τ²)`, where `v = t (1 − t) / n + R (1 − R) / m` for `m` cases and `n`
/// controls. Studies with too few of either are left out and named in the note. Takes
/// O(thresholds + studies · points) time. The estimate has no direction.
///
/// Reference: Martínez-Camblor (2017), *Statistical Methods in Medical Research* 26, 5–20.
///
/// ```
/// # use roclake_stats::*;
/// let counts = Confusion {
///     true_positives: 8,
///     false_positives: 2,
///     false_negatives: 2,
///     true_negatives: 8,
/// };
/// let study = ReportedStudy::new("only", &[counts])?;
/// let pooled = meta(&[study], &Settings::default(), &MetaOptions::default());
/// assert!((pooled.value.unwrap().auc - 0.8).abs() < 1e-12); // two lines through (0.2, 0.8)
/// # Ok::<(), StudyError>(())
/// ```
pub fn meta(
    studies: &[ReportedStudy],
    settings: &Settings,
    options: &MetaOptions,
) -> Estimate<Meta, Option<Direction>> {
    let allowed = options.check(settings, Direction::Higher, false);
    let studies = allowed.map(|()| studies).map_err(Failure::not_estimable);
    estimate(studies, None, 0, settings, options)
}

/// Pools one marker's whole empirical curves in cohorts that share no subject, as [`meta`] pools
/// studies. Each cohort comes with its name. [`Direction::Auto`] is settled on them all together.
pub fn meta_of_cohorts(
    cohorts: &[(&str, Cell)],
    settings: &Settings,
    options: &MetaOptions,
) -> Estimate<Meta, Option<Direction>> {
    let cells: Vec<Cell> = cohorts.iter().map(|&(_, cell)| cell).collect();
    let assessed = assess_cohorts(&cells, settings);
    let direction = common_direction(&assessed);
    let missing = total(assessed.iter().map(|cohort| cohort.counts)).missing;
    let studies = cohorts.iter().zip(assessed).map(|((name, cell), cohort)| {
        options
            .check(settings, cell.direction, cell.outcome.is_censored())
            .map_err(Failure::not_estimable)?;
        let sample = match cohort.ready {
            Ok(ready) => Some(Panel::new(&[ready], settings, &mut Notes::default())?.sample()?),
            Err(failure) if failure.status == Status::NotEstimable => {
                return Err(blame(name, failure));
            }
            Err(_) => None,
        };
        Ok(ReportedStudy::of_cohort(name, cohort.counts, sample))
    });
    let studies: Result<Vec<_>, Failure> = studies.collect();
    let studies = studies.as_deref().map_err(Failure::clone);
    estimate(studies, direction, missing, settings, options)
}

fn estimate(
    studies: Result<&[ReportedStudy], Failure>,
    direction: Option<Direction>,
    missing: u64,
    settings: &Settings,
    options: &MetaOptions,
) -> Estimate<Meta, Option<Direction>> {
    let mut notes = Notes::default();
    let used = studies.and_then(|studies| usable(studies, settings, &mut notes));
    let counts = Counts {
        missing,
        ..total(used.iter().flatten().map(|study| study.counts))
    };
    let pooled = used.map(|used| pooling::pool(&used, settings.confidence, options));
    Estimate::new(direction, counts, pooled, notes)
}

/// The studies that are large enough, in an order that does not depend on the order given.
fn usable<'a>(
    studies: &'a [ReportedStudy],
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<&'a ReportedStudy>, Failure> {
    let mut all: Vec<_> = studies.iter().collect();
    all.sort_by_key(|study| (&study.name, &study.points));
    let (least_cases, least_controls) = (settings.min_cases.max(1), settings.min_controls.max(1));
    let (used, left_out): (Vec<_>, Vec<_>) = all.into_iter().partition(|study| {
        study.counts.cases >= least_cases && study.counts.controls >= least_controls
    });
    let exclusion = (!left_out.is_empty()).then(|| {
        format!(
            "left out for want of {least_cases} case(s) and {least_controls} control(s): {}",
            names(&left_out)
        )
    });
    if used.is_empty() {
        let (status, why) = match total(studies.iter().map(|study| study.counts)) {
            Counts { cases: 0, .. } => (Status::NoCases, "no study has a case"),
            Counts { controls: 0, .. } => (Status::NoControls, "no study has a control"),
            _ => (Status::TooFew, "no study has enough of both classes"),
        };
        let note = exclusion.map_or(why.into(), |exclusion| format!("{why}; {exclusion}"));
        return Err(Failure { status, note });
    }

    exclusion.into_iter().for_each(|note| notes.add(note));
    let falling: Vec<_> = used.iter().copied().filter(|s| s.falls()).collect();
    if !falling.is_empty() {
        notes.add(format!(
            "used as reported, though one threshold has more false positives than another and \
             fewer true positives: {}",
            names(&falling)
        ));
    }
    if used.len() == 1 {
        notes.add("there is only one study to pool, so the curve is its own");
    }
    Ok(used)
}

fn names(studies: &[&ReportedStudy]) -> String {
    let first = studies.iter().take(MOST_NAMES);
    let mut names: Vec<_> = first.map(|study| format!("`{}`", study.name)).collect();
    if studies.len() > MOST_NAMES {
        names.push(format!("and {} more", studies.len() - MOST_NAMES));
    }
    names.join(", ")
}
