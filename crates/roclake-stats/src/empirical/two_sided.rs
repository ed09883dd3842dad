//! The generalized ROC curve, whose rules call both tails positive, or one window.
//!
//! A best rule starts and ends at cases, so all that matters of the controls is how many lie on
//! each side of each case. Everything here comes from `F(a)`, the fewest false positives of any
//! rule with `a` true positives, which is a minimum over two shifted arrays.
//!
//! Reference: Martínez-Camblor et al. (2017), *Statistical Methods in Medical Research* 26,
//! 113–123.

use super::{Thresholds, cut_below, midpoint};
use crate::sample::{Point, WeightedSample};
use crate::{Direction, cpu};

/// With more cases than this, `F` is found only at this many evenly spaced counts.
pub(super) const MOST_CORNERS: usize = 4096;

/// Cases are numbered from 0, in ascending order of value.
pub(super) struct TwoSided<'a> {
    sample: &'a WeightedSample,
    is_inside: bool,
    /// Entry `i` counts the controls at or below the highest of the lowest `i` cases.
    below: Vec<u32>,
    /// Entry `i` counts the controls at or above case `i`; after the last case comes a 0.
    above: Vec<u32>,
    /// Each case's group in the sample.
    groups: Vec<u32>,
    controls: u32,
}

impl<'a> TwoSided<'a> {
    pub(super) fn new(sample: &'a WeightedSample, direction: Direction) -> Self {
        let (cases, controls) = (
            sample.case_weight() as usize,
            sample.control_weight() as u32,
        );
        let (mut below, mut above) = (vec![0; cases + 1], vec![0; cases + 1]);
        let mut groups = vec![0; cases];
        let (mut case, mut lower) = (0, 0);
        for (index, group) in sample.groups().iter().enumerate().rev() {
            let through = lower + group.controls as u32;
            for _ in 0..group.cases as u32 {
                (below[case + 1], above[case]) = (through, controls - lower);
                groups[case] = index as u32;
                case += 1;
            }
            lower = through;
        }
        Self {
            sample,
            is_inside: direction == Direction::Inside,
            below,
            above,
            groups,
            controls,
        }
    }

    fn cases(&self) -> usize {
        self.groups.len()
    }

    pub(super) fn is_thinned(&self) -> bool {
        self.cases() > MOST_CORNERS
    }

    /// The false positives of each rule that takes `wanted ≥ 1` cases. Item `i` has `i` cases in
    /// its lower tail, or below its window.
    #[inline(always)]
    fn prices(&self, wanted: usize) -> impl Iterator<Item = u32> {
        let (below, above, counted_twice) = if self.is_inside {
            (&self.below[wanted..], &self.above[..], self.controls)
        } else {
            (&self.below[..], &self.above[self.cases() - wanted..], 0)
        };
        let sides = below.iter().zip(above);
        // Nothing can wrap, but an overflow check would keep this from being vectorized.
        sides.map(move |(below, &above)| below.wrapping_add(above).wrapping_sub(counted_twice))
    }

    /// `F(wanted)`, in O(cases) time.
    fn fewest(&self, wanted: usize) -> u32 {
        if wanted == 0 {
            return 0;
        }
        cpu::accelerated(
            #[inline(always)]
            || self.prices(wanted).fold(u32::MAX, u32::min),
        )
    }

    /// `(a, F(a))` for `a` from 0 to all the cases, thinned if they are many.
    fn profile(&self) -> Vec<(usize, u32)> {
        let steps = self.cases().min(MOST_CORNERS);
        let counts = (0..=steps).map(|step| (step * self.cases()).div_ceil(steps));
        counts.map(|count| (count, self.fewest(count))).collect()
    }

    /// `Σ (n − F(a)) / (m n)`, with `F` taken as linear where it was not computed.
    pub(super) fn area(&self) -> f64 {
        let twice_lost = |pair: &[(usize, u32)]| {
            let width = (pair[1].0 - pair[0].0) as u64;
            (width - 1) * u64::from(pair[0].1) + (width + 1) * u64::from(pair[1].1)
        };
        let twice_lost: u64 = self.profile().windows(2).map(twice_lost).sum();
        let twice_pairs = 2 * self.cases() as u64 * u64::from(self.controls);
        (twice_pairs - twice_lost) as f64 / twice_pairs as f64
    }

    /// The most cases within `budget`, given that `enough` is within it and `too_many` is not.
    fn bisect(&self, budget: u32, mut enough: usize, mut too_many: usize) -> usize {
        while too_many - enough > 1 {
            let middle = enough.midpoint(too_many);
            if self.fewest(middle) <= budget {
                enough = middle;
            } else {
                too_many = middle;
            }
        }
        enough
    }

    /// The staircase's corners, between the rules that call no one and everyone.
    pub(super) fn corners(&self) -> Vec<Point> {
        let profile = self.profile();
        let mut points = vec![Point::default()];
        for (index, &(count, price)) in profile.iter().enumerate().skip(1) {
            let most = match profile.get(index + 1) {
                Some(&(_, next_price)) if next_price == price => continue,
                Some(&(next_count, _)) => self.bisect(price, count, next_count),
                None => count,
            };
            points.push(point(most, price));
        }
        let everyone = point(self.cases(), self.controls);
        if points.last() != Some(&everyone) {
            points.push(everyone);
        }
        points
    }

    /// The best rule for each of some ascending numbers of false positives. This is always exact.
    pub(super) fn best_within(&self, budgets: impl Iterator<Item = f64>) -> Vec<Point> {
        let price = |count: usize| match count > self.cases() {
            true => u32::MAX,
            false => self.fewest(count),
        };
        let (mut count, mut best, mut next_price) = (0, Point::default(), price(1));
        let best_within = |budget: f64| {
            let budget = budget as u32;
            if next_price <= budget {
                let mut stride = 1;
                while price(count + stride) <= budget {
                    count += stride;
                    stride *= 2;
                }
                count = self.bisect(budget, count, (count + stride).min(self.cases() + 1));
                (best, next_price) = (point(count, price(count)), price(count + 1));
            }
            best
        };
        budgets.map(best_within).collect()
    }

    /// Of the rules that give this point, the one with the shortest lower tail or lowest window.
    pub(super) fn thresholds(&self, point: Point) -> Thresholds {
        let (wanted, price) = (point.cases as usize, point.controls as u32);
        let (bottom, top) = (Some(f64::NEG_INFINITY), Some(f64::INFINITY));
        let skipped = match wanted {
            0 if self.is_inside => return (top, bottom),
            0 => Some(0),
            _ if self.fewest(wanted) < price => None,
            _ => self.prices(wanted).position(|found| found == price),
        };
        let group = |case: usize| self.groups.get(case).map(|&group| group as usize);
        let down_to = |case| cut_below(self.sample, group(case).map_or(0, |group| group + 1));
        let through = |count: usize| self.cut_above(count.checked_sub(1).and_then(group));
        match skipped {
            Some(skipped) if self.is_inside => (down_to(skipped), through(skipped + wanted)),
            Some(tail) => (through(tail), down_to(self.cases() - wanted + tail)),
            // Only the rule that calls everyone can have more false positives than it needs.
            None => (bottom, if self.is_inside { top } else { bottom }),
        }
    }

    /// The cut that this group and all lower ones stay within; with no group, that none does.
    fn cut_above(&self, group: Option<usize>) -> Option<f64> {
        let groups = self.sample.groups();
        match group {
            None => (groups.last()?.value > f64::NEG_INFINITY).then_some(f64::NEG_INFINITY),
            Some(0) => Some(f64::INFINITY),
            Some(group) => Some(0.0 - midpoint(-groups[group].value, -groups[group - 1].value)),
        }
    }
}

fn point(cases: usize, controls: u32) -> Point {
    Point {
        cases: cases as f64,
        controls: f64::from(controls),
        groups: 0,
    }
}
