//! One study's reported thresholds, and the curve through them.

use std::collections::BTreeSet;

use crate::Counts;
use crate::sample::WeightedSample;

/// What one threshold made of a study's subjects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Confusion {
    /// Cases called positive.
    pub true_positives: u32,
    /// Controls called positive.
    pub false_positives: u32,
    /// Cases called negative.
    pub false_negatives: u32,
    /// Controls called negative.
    pub true_negatives: u32,
}

/// Counts that cannot have come from one study.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "the rows of study `{study}` disagree on the number of {}; each row of a study must count the \
     same subjects, so correct them or give each group of subjects a name of its own",
    disagreements(.cases, .controls)
)]
#[non_exhaustive]
pub struct StudyError {
    /// The study's name.
    pub study: String,
    /// The numbers of cases that its rows give, ascending.
    pub cases: Vec<u64>,
    /// Likewise the controls.
    pub controls: Vec<u64>,
}

fn disagreements(cases: &[u64], controls: &[u64]) -> String {
    let both = [("cases (tp + fn", cases), ("controls (fp + tn", controls)];
    let describe = |(what, totals): (&str, &[u64])| {
        let totals: Vec<_> = totals.iter().map(u64::to_string).collect();
        (totals.len() > 1).then(|| format!("{what} is {})", totals.join(" or ")))
    };
    let parts: Vec<_> = both.into_iter().filter_map(describe).collect();
    parts.join(" and of ")
}

/// A study, as the points of its ROC curve that were published.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReportedStudy {
    pub(super) name: String,
    pub(super) counts: Counts,
    /// False and true positives in ascending order, from none of either to all of both.
    pub(super) points: Vec<(u64, u64)>,
}

impl ReportedStudy {
    /// From its thresholds, in any order. They must agree on the numbers of cases and of controls.
    pub fn new(name: &str, thresholds: &[Confusion]) -> Result<Self, StudyError> {
        let totals = |parts: fn(&Confusion) -> [u32; 2]| -> Vec<u64> {
            let total = |row| parts(row).map(u64::from).iter().sum();
            let distinct: BTreeSet<u64> = thresholds.iter().map(total).collect();
            distinct.into_iter().collect()
        };
        let cases = totals(|row| [row.true_positives, row.false_negatives]);
        let controls = totals(|row| [row.false_positives, row.true_negatives]);
        if cases.len() > 1 || controls.len() > 1 {
            return Err(StudyError {
                study: name.to_owned(),
                cases,
                controls,
            });
        }
        let counts = Counts {
            cases: cases.iter().sum(),
            controls: controls.iter().sum(),
            ..Counts::default()
        };
        let point = |row: &Confusion| (row.false_positives.into(), row.true_positives.into());
        Ok(Self::through(name, counts, thresholds.iter().map(point)))
    }

    /// With a point for every tie group of its sample, if it has one.
    pub(super) fn of_cohort(name: &str, counts: Counts, sample: Option<WeightedSample>) -> Self {
        let points = sample.iter().flat_map(WeightedSample::points);
        let points = points.map(|point| (point.controls as u64, point.cases as u64));
        Self::through(name, counts, points)
    }

    fn through(name: &str, counts: Counts, points: impl Iterator<Item = (u64, u64)>) -> Self {
        let end = (counts.controls, counts.cases);
        let mut points: Vec<_> = [(0, 0)].into_iter().chain(points).chain([end]).collect();
        points.sort_unstable();
        points.dedup();
        Self {
            name: name.to_owned(),
            counts,
            points,
        }
    }

    /// Its name and its points' rates: all of them, or `most` evenly spaced, with both ends.
    pub(super) fn outline(&self, most: usize) -> (String, Vec<(f64, f64)>) {
        let (last, steps) = (self.points.len() - 1, self.points.len().min(most) - 1);
        let Counts {
            cases, controls, ..
        } = self.counts;
        let rates = |step: usize| {
            let (false_positives, true_positives) = self.points[step * last / steps];
            (
                false_positives as f64 / controls as f64,
                true_positives as f64 / cases as f64,
            )
        };
        (self.name.clone(), (0..=steps).map(rates).collect())
    }

    /// Whether more false positives ever come with fewer true ones, which no one marker can give.
    pub(super) fn falls(&self) -> bool {
        self.points.windows(2).any(|pair| pair[1].1 < pair[0].1)
    }

    /// The straight-line curve at the rates `0, 1 / steps, …, 1`. Where it is vertical, its top.
    pub(super) fn curve(&self, steps: u32) -> impl Iterator<Item = f64> {
        let (steps, mut ahead) = (u64::from(steps), self.points.as_slice());
        (0..=steps).map(move |step| {
            // False positives, `steps` times over: in integers a step on the grid is never missed.
            let budget = step * self.counts.controls;
            while ahead.get(1).is_some_and(|next| next.0 * steps <= budget) {
                ahead = &ahead[1..];
            }
            let (false_positives, true_positives) = ahead[0];
            let gained = ahead.get(1).map_or(0.0, |next| {
                let spare = (budget - false_positives * steps) as f64;
                let run = ((next.0 - false_positives) * steps) as f64;
                (next.1 as f64 - true_positives as f64) * (spare / run)
            });
            (true_positives as f64 + gained) / self.counts.cases as f64
        })
    }
}
