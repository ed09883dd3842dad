//! Applying a rule to the points of one sample.

use super::{CutRule, CutpointOptions};
use crate::empirical::Empirical;
use crate::sample::{Point, WEIGHTED_SLACK, WeightedSample};
use crate::{Axis, Direction};

/// A count this close to a target meets it, since the target is a rounded product.
const COUNT_SLACK: f64 = 1e-9;
/// Losses within this factor of the least are equal to it.
const TIED_LOSS: f64 = 1.0 + 1e-13;

/// The point that a rule arrives at.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) point: Point,
    /// Whether a threshold gives it, or it lies between two that do.
    pub(super) is_real: bool,
    /// How many points are as good, itself included.
    pub(super) ties: usize,
}

impl Choice {
    fn real(point: Point) -> Self {
        Self {
            point,
            is_real: true,
            ties: 1,
        }
    }
}

/// The points among which rules choose. Both of their rates ascend.
pub(crate) struct Candidates<'a> {
    sample: &'a WeightedSample,
    direction: Direction,
    points: Vec<Point>,
}

impl<'a> Candidates<'a> {
    pub(crate) fn new(sample: &'a WeightedSample, direction: Direction) -> Self {
        Self {
            sample,
            direction,
            points: Empirical::new(sample, direction).points(),
        }
    }

    pub(super) fn choose(&self, rule: CutRule, options: &CutpointOptions) -> Choice {
        let weight = options.false_positive_weight();
        let at_target = |axis, target| match options.interpolate {
            true => self.crossing(axis, target),
            false => Choice::real(self.reaching(axis, target)),
        };
        match rule {
            CutRule::Youden => self.least(|missed, alarms| missed + weight * alarms),
            CutRule::Closest => {
                self.least(|missed, alarms| missed * missed + weight * (alarms * alarms))
            }
            CutRule::Specificity(target) => at_target(Axis::Specificity, target),
            CutRule::Sensitivity(target) => at_target(Axis::Sensitivity, target),
            CutRule::Threshold(cut) => {
                let (cut, groups) = (self.direction.orient(cut), self.sample.groups());
                Choice::real(self.points[groups.partition_point(|group| group.value >= cut)])
            }
        }
    }

    /// The other rate at the place where the curve's segments have `target` on `axis`; on a stretch
    /// that keeps to the target, the best.
    pub(crate) fn other_rate(&self, axis: Axis, target: f64) -> f64 {
        let point = self.crossing(axis, target).point;
        let (sensitivity, specificity) = self.sample.rates(point);
        match axis {
            Axis::Specificity => sensitivity,
            Axis::Sensitivity => specificity,
        }
    }

    /// The first point with the least loss, given the false-negative and false-positive rates.
    fn least(&self, loss: impl Fn(f64, f64) -> f64) -> Choice {
        let (cases, controls) = (self.sample.case_weight(), self.sample.control_weight());
        let (per_case, per_control) = (1.0 / cases, 1.0 / controls);
        let loss = |point: &Point| {
            loss(
                (cases - point.cases) * per_case,
                point.controls * per_control,
            )
        };
        let least = self.points.iter().map(loss).fold(f64::INFINITY, f64::min);
        let bound = match self.sample.is_rounded() {
            true => least + WEIGHTED_SLACK,
            false => least * TIED_LOSS,
        };
        let mut best = self.points.iter().filter(|point| loss(point) <= bound);
        let first = best.next().copied().unwrap_or_default();
        Choice {
            ties: 1 + best.count(),
            ..Choice::real(first)
        }
    }

    /// By how much weight a point exceeds the target, and how little counts as none.
    fn surplus(&self, axis: Axis, target: f64) -> (impl Fn(&Point) -> f64, f64) {
        let total = match axis {
            Axis::Specificity => self.sample.control_weight(),
            Axis::Sensitivity => self.sample.case_weight(),
        };
        let surplus = move |point: &Point| match axis {
            Axis::Specificity => (total - point.controls) - target * total,
            Axis::Sensitivity => point.cases - target * total,
        };
        (surplus, self.sample.slack(total).max(COUNT_SLACK))
    }

    /// The number of the point that meets the target and is next to those that do not.
    fn frontier(&self, axis: Axis, target: f64) -> usize {
        let (surplus, slack) = self.surplus(axis, target);
        let meets = |point: &Point| surplus(point) >= -slack;
        match axis {
            Axis::Specificity => self.points.partition_point(meets) - 1,
            Axis::Sensitivity => self.points.partition_point(|point| !meets(point)),
        }
    }

    /// Of the points that meet the target, the best on the other rate, and then on this one.
    fn reaching(&self, axis: Axis, target: f64) -> Point {
        let (sample, points) = (self.sample, &self.points);
        let frontier = self.frontier(axis, target);
        points[match axis {
            Axis::Specificity => {
                let enough = points[frontier].cases - sample.slack(sample.case_weight());
                points.partition_point(|point| point.cases < enough)
            }
            Axis::Sensitivity => {
                let allowed = points[frontier].controls + sample.slack(sample.control_weight());
                points.partition_point(|point| point.controls <= allowed) - 1
            }
        }]
    }

    fn crossing(&self, axis: Axis, target: f64) -> Choice {
        let (surplus, slack) = self.surplus(axis, target);
        let frontier = self.frontier(axis, target);
        let within = self.points[frontier];
        if surplus(&within) <= slack {
            return Choice::real(within);
        }
        let beyond = match axis {
            Axis::Specificity => self.points[frontier + 1],
            Axis::Sensitivity => self.points[frontier - 1],
        };
        let along = surplus(&within) / (surplus(&within) - surplus(&beyond));
        Choice {
            is_real: false,
            ..Choice::real(within.towards(beyond, along))
        }
    }
}
