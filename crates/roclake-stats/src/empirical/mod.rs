//! The empirical ROC curve of a weighted sample: its points, their thresholds and its staircase.

#[cfg(test)]
pub(crate) mod oracle;
#[cfg(test)]
mod tests;
mod two_sided;

use crate::Direction;
use crate::estimate::Notes;
use crate::sample::{Point, WEIGHTED_SLACK, WeightedSample};
use two_sided::TwoSided;

/// The cuts that give a point, in the marker's units. A one-sided rule has only the first.
pub(crate) type Thresholds = (Option<f64>, Option<f64>);

/// The rules that a direction allows, applied to one sample.
pub(crate) struct Empirical<'a> {
    sample: &'a WeightedSample,
    direction: Direction,
    two_sided: Option<TwoSided<'a>>,
}

impl<'a> Empirical<'a> {
    /// For a two-sided `direction` the sample's weights must be counts.
    pub(crate) fn new(sample: &'a WeightedSample, direction: Direction) -> Self {
        let two_sided = direction
            .is_two_sided()
            .then(|| TwoSided::new(sample, direction));
        Self {
            sample,
            direction,
            two_sided,
        }
    }

    /// The whole area: under straight segments if one-sided, and else under the staircase.
    pub(crate) fn area(&self) -> f64 {
        match &self.two_sided {
            Some(rules) => rules.area(),
            None => self.sample.auc(),
        }
    }

    /// Every point, from the rule that calls no one to the rule that calls everyone.
    pub(crate) fn points(&self) -> Vec<Point> {
        match &self.two_sided {
            Some(rules) => rules.corners(),
            None => self.sample.points().collect(),
        }
    }

    /// For `i = 0..=steps`, the most sensitive point with a false-positive rate of at most
    /// `i / steps`, and of several such the most specific. Its true-positive rate is the staircase
    /// `R(i / steps)`. One-sided, this takes O(groups + steps) time.
    pub(crate) fn staircase(&self, steps: u32) -> Vec<Point> {
        let sample = self.sample;
        let budgets = (0..=steps).map(|step| {
            if sample.is_rounded() {
                (f64::from(step) / f64::from(steps) + WEIGHTED_SLACK) * sample.control_weight()
            } else {
                (u64::from(step) * sample.control_weight() as u64 / u64::from(steps)) as f64
            }
        });
        if let Some(rules) = &self.two_sided {
            return rules.best_within(budgets);
        }
        let slack = sample.slack(sample.case_weight());
        let (mut points, mut best) = (sample.points().peekable(), Point::default());
        let best_within = |budget| {
            while let Some(point) = points.next_if(|point| point.controls <= budget) {
                if point.cases > best.cases + slack {
                    best = point;
                }
            }
            best
        };
        budgets.map(best_within).collect()
    }

    /// The true-positive rates of [`Self::staircase`].
    pub(crate) fn sensitivities(&self, steps: u32) -> Vec<f64> {
        let points = self.staircase(steps).into_iter();
        points.map(|point| self.sample.rates(point).0).collect()
    }

    /// The thresholds of one of [`Self::points`] or [`Self::staircase`].
    pub(crate) fn thresholds(&self, point: Point) -> Thresholds {
        match &self.two_sided {
            Some(rules) => rules.thresholds(point),
            None => {
                let cut = cut_below(self.sample, point.groups);
                (cut.map(|cut| self.direction.orient(cut)), None)
            }
        }
    }

    /// Adds a note if the area and the list of points are approximate.
    pub(crate) fn note_thinning(&self, notes: &mut Notes) {
        if self.two_sided.as_ref().is_some_and(TwoSided::is_thinned) {
            notes.add(format!(
                "with more than {0} cases the two-sided curve is found at {0} sensitivities, so \
                 its area is within 1/{1} of exact",
                two_sided::MOST_CORNERS,
                2 * two_sided::MOST_CORNERS
            ));
        }
    }

    /// Adds a note if thresholds cannot tell all the values apart.
    pub(crate) fn note_collisions(&self, notes: &mut Notes) {
        let mut neighbours = self.sample.groups().windows(2);
        if neighbours.any(|pair| pair[0].value == pair[1].value) {
            notes.add(
                "some values differ by less than a double can show, so a threshold may not \
                 reproduce its point",
            );
        }
    }
}

/// A cut that `positive` reaches and the lower value `negative` does not: half way, if rounding
/// allows.
pub(crate) fn midpoint(positive: f64, negative: f64) -> f64 {
    let mut middle = (positive + negative) / 2.0;
    if middle.is_infinite() {
        middle = positive / 2.0 + negative / 2.0;
    }
    if negative < middle && middle <= positive {
        middle + 0.0
    } else {
        positive
    }
}

/// The cut that just the first `count` groups reach. None excludes a value of +∞.
fn cut_below(sample: &WeightedSample, count: usize) -> Option<f64> {
    let (positive, negative) = sample.groups().split_at(count);
    match (positive.last(), negative.first()) {
        (Some(last), Some(next)) => Some(midpoint(last.value, next.value)),
        (None, Some(top)) => (top.value < f64::INFINITY).then_some(f64::INFINITY),
        (_, None) => Some(f64::NEG_INFINITY),
    }
}

/// The precision at each threshold, averaged over the cases that the threshold adds.
pub(crate) fn average_precision(sample: &WeightedSample) -> f64 {
    let steps = sample.groups().iter().zip(sample.points().skip(1));
    let weighted = steps.map(|(group, point)| group.cases * point.precision().unwrap_or(0.0));
    weighted.sum::<f64>() / sample.case_weight()
}
