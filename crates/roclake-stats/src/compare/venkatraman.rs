//! Venkatraman's statistics: the area between two members' curves of misclassification.
//!
//! References: Venkatraman & Begg (1996), *Biometrika* 83, 835–848. Venkatraman (2000),
//! *Biometrics* 56, 1134–1138.

use super::untied::Ladder;
use crate::sample::WeightedSample;

/// An area below this is what rounding leaves of 0.
const NO_AREA: f64 = 1e-14;

/// Adds up `gap` over all the pairs.
pub(super) fn over_pairs<T>(members: &[T], gap: impl Fn(&T, &T) -> f64) -> f64 {
    let mut sum = 0.0;
    for (index, second) in members.iter().enumerate() {
        for first in &members[..index] {
            sum += gap(first, second);
        }
    }
    sum
}

/// For each `r`, the number of cases among the `r` most case-like, taken to grow evenly in a tie.
pub(super) fn cases_by_rank(sample: &WeightedSample) -> Vec<f64> {
    let (mut counts, mut above) = (Vec::new(), 0.0);
    for group in sample.groups() {
        let size = group.cases + group.controls;
        counts.extend((1..=size as u32).map(|taken| above + group.cases * f64::from(taken) / size));
        above += group.cases;
    }
    counts
}

/// How much two markers' numbers of errors differ, summed over the cuts at every rank.
pub(super) fn paired(first: &[f64], second: &[f64]) -> f64 {
    let gaps = first.iter().zip(second).map(|(a, b)| (a - b).abs());
    2.0 * gaps.sum::<f64>()
}

/// The same without ties. The area between two step functions can be added up along either axis,
/// and along this one only the cases are visited.
pub(super) fn paired_untied(first: &Ladder, second: &Ladder) -> f64 {
    let pairs = first.rungs().iter().zip(second.rungs());
    2.0 * pairs.map(|(a, b)| u64::from(a.abs_diff(*b))).sum::<u64>() as f64
}

/// The corners of a ROC curve after (0, 0), as counts of cases and of controls.
pub(super) struct Corners(Vec<[f64; 2]>);

impl Corners {
    pub(super) fn of_sample(sample: &WeightedSample) -> Self {
        let points = sample.points().skip(1);
        Self(points.map(|point| [point.cases, point.controls]).collect())
    }

    pub(super) fn of_ladder(ladder: &Ladder) -> Self {
        let (rungs, mut corners) = (ladder.rungs(), Vec::new());
        let mut cases = 0;
        for run in rungs.chunk_by(|a, b| a == b) {
            corners.extend((run[0] > 0).then_some([cases, run[0]]));
            cases += run.len() as u32;
            corners.push([cases, run[0]]);
        }
        let end = [cases, ladder.controls()];
        corners.extend((corners.last() != Some(&end)).then_some(end));
        Self(corners.iter().map(|pair| pair.map(f64::from)).collect())
    }

    fn totals(&self) -> [f64; 2] {
        self.0[self.0.len() - 1]
    }

    /// For each corner, the shares called positive and misclassified if this share were cases.
    fn errors(&self, prevalence: f64) -> impl Iterator<Item = (f64, f64)> {
        let [cases, controls] = self.totals();
        let widths = [prevalence / cases, (1.0 - prevalence) / controls];
        self.0.iter().map(move |corner| {
            let (hits, false_alarms) = (corner[0] * widths[0], corner[1] * widths[1]);
            (hits + false_alarms, prevalence - hits + false_alarms)
        })
    }
}

/// The exact area between two cohorts' error rates, at the prevalence of the two together.
pub(super) fn independent(first: &Corners, second: &Corners) -> f64 {
    let cases = first.totals()[0] + second.totals()[0];
    let prevalence = cases / (cases + first.totals()[1] + second.totals()[1]);
    let mut lines = [first, second].map(|corners| corners.errors(prevalence).peekable());
    let mut passed = [(0.0, prevalence); 2];
    let (mut area, mut left, mut left_gap) = (0.0, 0.0, 0.0_f64);
    while let [Some(&a), Some(&b)] = lines.each_mut().map(|line| line.peek()) {
        // The line whose knot comes first moves on to it, and the other is read there.
        let (moving, (right, height), ahead) = if a.0 <= b.0 { (0, a, b) } else { (1, b, a) };
        let behind = passed[1 - moving];
        let run = (ahead.0 - behind.0).max(f64::MIN_POSITIVE);
        let other = behind.1 + (ahead.1 - behind.1) * ((right - behind.0) / run);
        let gap = if moving == 0 {
            height - other
        } else {
            other - height
        };
        let span = left_gap.abs() + gap.abs();
        let mean_height = match left_gap * gap < 0.0 {
            true => (left_gap * left_gap + gap * gap) / (2.0 * span),
            false => span / 2.0,
        };
        area += (right - left) * mean_height;
        (left, left_gap, passed[moving]) = (right, gap, (right, height));
        lines[moving].next();
    }
    if area < NO_AREA { 0.0 } else { area }
}
