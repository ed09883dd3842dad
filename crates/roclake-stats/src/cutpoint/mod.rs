//! Single points of a curve, with what a clinician would ask about them.

mod choice;
mod options;
#[cfg(test)]
mod tests;

use crate::cell::ReadyCell;
use crate::empirical::{Empirical, midpoint};
use crate::estimate::{Failure, Notes};
use crate::panel::{Detail, Panel};
use crate::resample::{Bootstrap, Distribution, Draw, Replicates};
use crate::sample::{WeightedSample, ratio};
use crate::{Cell, Estimate, Interval, Limits, Settings};
pub(crate) use choice::Candidates;
use choice::Choice;
pub use options::{CutRule, CutpointOptions};

/// One point of a ROC curve. A ratio whose denominator is 0 is absent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cutpoint {
    /// The cut, or the lower of two. A value equal to a cut is positive. Absent for an interpolated
    /// point, and where no cut can leave out an infinite value.
    pub threshold: Option<f64>,
    /// The upper cut of a two-sided marker.
    pub threshold_upper: Option<f64>,
    /// The share of cases called positive.
    pub sensitivity: f64,
    /// The share of controls called negative.
    pub specificity: f64,
    /// The share of cases among those called positive, in this sample.
    pub ppv: Option<f64>,
    /// The share of controls among those called negative, in this sample.
    pub npv: Option<f64>,
    /// `Se / (1 − Sp)`.
    pub lr_positive: Option<f64>,
    /// `(1 − Se) / Sp`.
    pub lr_negative: Option<f64>,
    /// Absent if the rule fixes the sensitivity.
    pub sensitivity_interval: Option<Limits>,
    /// Absent if the rule fixes the specificity.
    pub specificity_interval: Option<Limits>,
    /// Absent for a fixed threshold, an interpolated target or a two-sided marker.
    pub threshold_interval: Option<Limits>,
}

/// For each cell, an estimate for each rule in [`CutpointOptions::at`].
///
/// Intervals are bootstrap percentiles, and each replicate applies the whole rule again. They do
/// not correct for judging a cut on the subjects who chose it. The estimate takes O(subjects) time
/// and a replicate of a one-sided marker O(cases), or O(subjects) if the unknown are shared out.
///
/// Reference: Perkins & Schisterman (2006), *American Journal of Epidemiology* 163, 670–675.
///
/// ```
/// # use roclake_stats::*;
/// let marker = RankedMarker::from_f64(&[3.0, 4.0, 1.0, 2.0]);
/// let outcome = Outcome::binary([Class::Case, Class::Case, Class::Control, Class::Control]);
/// let direction = Direction::Higher;
/// let cell = Cell { marker: &marker, outcome: &outcome, horizon: None, direction, seed: 0 };
/// let estimates = cutpoint(&[cell], &Settings::default(), &CutpointOptions::default());
/// assert_eq!(estimates[0][0].value.unwrap().threshold, Some(2.5));
/// ```
pub fn cutpoint(
    cells: &[Cell],
    settings: &Settings,
    options: &CutpointOptions,
) -> Vec<Vec<Estimate<Cutpoint>>> {
    let estimates = |cell: &Cell| {
        let allowed = options.check(settings, cell.direction, cell.outcome.is_censored());
        let all = cell.estimate(settings, allowed, |ready, notes| {
            analyse(ready, settings, options, notes)
        });
        // Even a refusal of an empty `at` needs an estimate to carry it.
        let rules = 0..options.at.len().max(1);
        rules.map(|rule| single_out(&all, rule)).collect()
    };
    cells.iter().map(estimates).collect()
}

/// One rule's estimate, with the cell's notes and its own.
fn single_out(all: &Estimate<Vec<(Cutpoint, usize)>>, rule: usize) -> Estimate<Cutpoint> {
    let mut notes = Notes::default();
    all.note.iter().for_each(|note| notes.add(note));
    let result = match &all.value {
        Some(found) => Ok(found[rule]),
        None => Err(Failure {
            status: all.status,
            note: all.note.clone().unwrap_or_default(),
        }),
    };
    if let Ok((_, ties @ 2..)) = result {
        notes.add(format!(
            "{ties} points are equally good, and this is the most specific"
        ));
    }
    let result = result.map(|(cutpoint, _)| cutpoint);
    Estimate::new(all.direction, all.counts, result, notes)
}

/// Each rule's cutpoint, and the number of points that tie for it.
fn analyse(
    ready: &ReadyCell,
    settings: &Settings,
    options: &CutpointOptions,
    notes: &mut Notes,
) -> Result<Vec<(Cutpoint, usize)>, Failure> {
    let direction = ready.cell.direction;
    let panel = Panel::new(&[*ready], settings, notes)?;
    let sample = panel.sample()?;
    let empirical = Empirical::new(&sample, direction);
    empirical.note_thinning(notes);
    empirical.note_collisions(notes);
    let candidates = Candidates::new(&sample, direction);
    let find = |&rule: &CutRule| {
        let choice = candidates.choose(rule, options);
        (describe(rule, choice, &sample, &empirical), choice.ties)
    };
    let mut found: Vec<_> = options.at.iter().map(find).collect();

    if ready.allows_inference(notes)
        && options.interval == Interval::Bootstrap
        && let Some(replicates) = resample(ready, &panel, settings, options).usable(notes)
    {
        for (index, (rule, (cutpoint, _))) in options.at.iter().zip(&mut found).enumerate() {
            let limits = |figure: fn(&Figures) -> f64| {
                let values = replicates.iter().map(|rules| figure(&rules[index]));
                Distribution::new(values.collect()).limits(settings.confidence)
            };
            let threshold_varies = match rule {
                CutRule::Youden | CutRule::Closest => true,
                CutRule::Specificity(_) | CutRule::Sensitivity(_) => !options.interpolate,
                CutRule::Threshold(_) => false,
            };
            cutpoint.sensitivity_interval = (!matches!(rule, CutRule::Sensitivity(_)))
                .then(|| limits(|figures| figures.sensitivity));
            cutpoint.specificity_interval = (!matches!(rule, CutRule::Specificity(_)))
                .then(|| limits(|figures| figures.specificity));
            cutpoint.threshold_interval = (threshold_varies && !direction.is_two_sided())
                .then(|| limits(|figures| figures.threshold));
        }
    }
    Ok(found)
}

fn describe(
    rule: CutRule,
    Choice { point, is_real, .. }: Choice,
    sample: &WeightedSample,
    empirical: &Empirical,
) -> Cutpoint {
    let (cases, controls) = (sample.case_weight(), sample.control_weight());
    let (missed, cleared) = (cases - point.cases, controls - point.controls);
    let (mut sensitivity, mut specificity) = sample.rates(point);
    let mut thresholds = (None, None);
    match rule {
        CutRule::Threshold(cut) => thresholds.0 = Some(cut),
        CutRule::Specificity(target) if !is_real => specificity = target,
        CutRule::Sensitivity(target) if !is_real => sensitivity = target,
        _ => thresholds = empirical.thresholds(point),
    }
    Cutpoint {
        threshold: thresholds.0,
        threshold_upper: thresholds.1,
        sensitivity,
        specificity,
        ppv: point.precision(),
        npv: ratio(cleared, cleared + missed),
        lr_positive: ratio(sensitivity, point.controls / controls),
        lr_negative: ratio(missed / cases, specificity),
        sensitivity_interval: None,
        specificity_interval: None,
        threshold_interval: None,
    }
}

/// What one rule gives in one replicate.
struct Figures {
    sensitivity: f64,
    specificity: f64,
    /// Meaningful only for the rules whose threshold has an interval.
    threshold: f64,
}

fn resample(
    ready: &ReadyCell,
    panel: &Panel,
    settings: &Settings,
    options: &CutpointOptions,
) -> Replicates<Vec<Figures>> {
    let direction = ready.cell.direction;
    let fixed_cut = |rule: &CutRule| match *rule {
        CutRule::Threshold(cut) => Some(direction.orient(cut)),
        _ => None,
    };
    let cuts: Vec<f64> = options.at.iter().filter_map(fixed_cut).collect();
    let (pooled, runs) = panel.pooled_between(&cuts);
    let bootstrap = Bootstrap::new(&pooled, Detail::Values, settings);
    let numbers = 0..settings.replicates;
    Replicates::run(ready.cell.seed, numbers, |stream, draw: &mut Draw| {
        bootstrap.draw(stream, draw)?;
        let (sample, uniform) = (&draw.samples[0], stream.uniform());
        let candidates = Candidates::new(sample, direction);
        let apply = |&rule: &CutRule| {
            let point = candidates.choose(rule, options).point;
            let (sensitivity, specificity) = sample.rates(point);
            let (positive, negative) = sample.groups().split_at(point.groups);
            let cut = match (positive.last(), negative.first()) {
                (Some(last), Some(next)) => midpoint(
                    last.value,
                    runs.highest_drawn(next.value, &draw.counts, uniform),
                ),
                (None, _) => f64::INFINITY,
                (_, None) => f64::NEG_INFINITY,
            };
            Figures {
                sensitivity,
                specificity,
                threshold: direction.orient(cut),
            }
        };
        Some(options.at.iter().map(apply).collect())
    })
}
