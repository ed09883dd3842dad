//! A curve on the grid, from the cases below a few ranks of the controls.

use super::classes::{Below, Classes};
use crate::Direction;
use crate::cpu::accelerated;

/// The ranks of the controls at which a curve looks, and how it reads them.
///
/// A one-sided curve needs one rank for each point. A two-sided one shares the false positives
/// between two ends, in every way that the ladder's steps allow.
#[derive(Clone, Copy)]
pub(super) struct Ladder {
    direction: Direction,
    points: u32,
    controls: u32,
    steps: u32,
}

impl Ladder {
    /// The steps that a replicate tries: at least 1,000, and a multiple of `points`.
    pub(super) fn coarse_steps(points: u32) -> u32 {
        points * 1000_u32.div_ceil(points)
    }

    /// With a step for each control, so that the curve is the empirical one.
    pub(super) fn exact(direction: Direction, points: u32, controls: u32) -> Self {
        Self {
            direction,
            points,
            controls,
            steps: controls,
        }
    }

    /// With no more than [`Self::coarse_steps`], so that the cost does not follow the controls.
    pub(super) fn coarse(self) -> Self {
        Self {
            steps: self.steps.min(Self::coarse_steps(self.points)),
            ..self
        }
    }

    /// The ranks, never falling, from 0 to at most one more than the controls.
    pub(super) fn ranks(self) -> Vec<u32> {
        if self.direction.is_two_sided() {
            let rungs = (0..=self.steps).map(|step| part(self.controls, step, self.steps));
            rungs.flat_map(|rank| [rank, rank + 1]).collect()
        } else {
            let allowed = (0..=self.points).map(|point| part(self.controls, point, self.points));
            allowed
                .rev()
                .map(|allowed| self.controls - allowed)
                .collect()
        }
    }

    /// The sample's own curve.
    pub(super) fn curve_of(self, classes: &Classes) -> Vec<f64> {
        let below: Vec<Below> = self.ranks().iter().map(|&r| classes.below(r)).collect();
        self.curve(&below, classes.cases())
    }

    /// The sensitivity at each point, given how many of the `cases` lie below each of the ranks.
    pub(super) fn curve(self, below: &[Below], cases: u32) -> Vec<f64> {
        let rate = |found: u32| f64::from(found) / f64::from(cases);
        if !self.direction.is_two_sided() {
            return below.iter().rev().map(|b| rate(cases - b.weakly)).collect();
        }
        // The cases up to each rung's control, and those short of the next control.
        let rungs = below.as_chunks::<2>().0.iter();
        let (through, short): (Vec<i32>, Vec<i32>) = rungs
            .map(|[own, next]| (own.weakly as i32, next.strictly as i32))
            .unzip();
        let best = |point: u32| {
            let spent = part(self.steps, point, self.points) as usize;
            if self.direction == Direction::Outside {
                let upper_ends = &through[self.steps as usize - spent..];
                cases as i32 + widest(&short, upper_ends).min(0)
            } else {
                widest(&short[spent..], &through)
            }
        };
        (0..=self.points)
            .map(|point| rate(best(point).max(0) as u32))
            .collect()
    }
}

/// `⌊whole · numerator / denominator⌋`, which doubles would sometimes get wrong.
fn part(whole: u32, numerator: u32, denominator: u32) -> u32 {
    (u64::from(whole) * u64::from(numerator) / u64::from(denominator)) as u32
}

/// The largest difference between counts at the same place.
fn widest(plus: &[i32], minus: &[i32]) -> i32 {
    accelerated(
        #[inline(always)]
        || {
            let differences = plus.iter().zip(minus).map(|(a, b)| a.wrapping_sub(*b));
            differences.fold(i32::MIN, i32::max)
        },
    )
}
