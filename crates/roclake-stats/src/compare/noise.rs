//! The noise that the smoothed bootstrap adds to each value drawn.

use std::fmt;
use std::sync::Arc;

use super::untied::Ladder;
use crate::estimate::Failure;
use crate::moments;
use crate::resample::Stream;
use crate::sample::{Group, WeightedSample};

type Function = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A rule of your own for the noise of the smoothed bootstrap, in place of `SD · size^(−1/3)`.
#[derive(Clone)]
pub struct BandwidthRule(Arc<Function>);

impl BandwidthRule {
    /// `function` is given the values of one member's cases, or of its controls, in descending
    /// order (negated first if the direction is lower). It returns the noise's standard deviation,
    /// which `scale` then multiplies. One that is negative or not finite makes the comparison not
    /// estimable.
    ///
    /// ```
    /// # use roclake_stats::{BandwidthRule, CompareOptions};
    /// let quartile_gap = |x: &[f64]| x[x.len() / 4] - x[3 * x.len() / 4];
    /// let robust = move |x: &[f64]| quartile_gap(x) / 1.34 / (x.len() as f64).cbrt();
    /// let mut options = CompareOptions::default();
    /// options.bandwidth_rule = Some(BandwidthRule::new(robust));
    /// ```
    pub fn new(function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }
}

impl fmt::Debug for BandwidthRule {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("BandwidthRule")
    }
}

/// How much noise to add.
#[derive(Clone, Copy)]
pub(super) struct Noise<'a> {
    pub(super) scale: f64,
    pub(super) rule: Option<&'a BandwidthRule>,
}

const CLASSES: [fn(&Group) -> f64; 2] = [|group| group.cases, |group| group.controls];

/// One member's noise. It works on `(value − origin) / unit`, so that squares neither overflow nor
/// underflow, and noise is not lost beside a large offset.
pub(super) struct Blur {
    origin: f64,
    unit: f64,
    /// The noise's SD for the cases and for the controls.
    widths: [f64; 2],
}

impl Blur {
    pub(super) fn new(sample: &WeightedSample, noise: Noise) -> Result<Self, Failure> {
        let fail = |why: &str| {
            let note = format!("{why}; use `resample: permutation`");
            Err(Failure::not_estimable(note))
        };
        let groups = sample.groups();
        let (highest, lowest) = (groups[0].value, groups[groups.len() - 1].value);
        if highest.is_infinite() || lowest.is_infinite() {
            return fail("an infinite value cannot be smoothed");
        }
        let mut blur = Self {
            origin: highest / 2.0 + lowest / 2.0,
            unit: (highest / 2.0 - lowest / 2.0).max(f64::MIN_POSITIVE),
            widths: [0.0; 2],
        };
        blur.widths = CLASSES.map(|count| {
            let repeat = |group: &Group| std::iter::repeat_n(group.value, count(group) as usize);
            let values: Vec<f64> = groups.iter().flat_map(repeat).collect();
            noise.scale
                * match noise.rule {
                    Some(rule) => rule.0(&values) / blur.unit,
                    None => blur.standard_deviation(&values) / libm::cbrt(values.len() as f64),
                }
        });
        if !blur.widths.iter().all(|w| *w >= 0.0 && w.is_finite()) {
            return fail("the bandwidth is negative or not finite");
        }
        if blur.widths == [0.0; 2] {
            return fail("neither the cases nor the controls vary, so they cannot be smoothed");
        }
        Ok(blur)
    }

    fn standardized(&self, value: f64) -> f64 {
        (value - self.origin) / self.unit
    }

    /// Measured from the first, so that equal values give exactly 0.
    fn standard_deviation(&self, values: &[f64]) -> f64 {
        let first = self.standardized(values[0]);
        moments::standard_deviation(values.iter().map(|&value| self.standardized(value) - first))
    }

    /// The curve of a sample after each of its subjects has been moved by noise of its own.
    pub(super) fn apply(
        &self,
        sample: &WeightedSample,
        stream: &mut Stream,
        scratch: &mut Blurred,
    ) {
        for ((keys, count), width) in scratch.keys.iter_mut().zip(CLASSES).zip(self.widths) {
            keys.clear();
            for group in sample.groups() {
                let value = self.standardized(group.value);
                let moved = |_| descending_key(value + width * stream.normal());
                keys.extend((0..count(group) as u32).map(moved));
            }
            keys.sort_unstable();
        }
        let [cases, controls] = &scratch.keys;
        scratch.ladder.reset(cases.len());
        let (mut case, mut control) = (0, 0);
        while case < cases.len() || control < controls.len() {
            let next = |keys: &[i64], at: usize| keys.get(at).copied().unwrap_or(i64::MAX);
            let is_case = next(cases, case) < next(controls, control);
            scratch.ladder.push(is_case);
            (case, control) = (case + usize::from(is_case), control + usize::from(!is_case));
        }
    }
}

/// An integer that falls as the value rises.
fn descending_key(value: f64) -> i64 {
    let bits = (-value).to_bits() as i64;
    bits ^ (bits >> 63 & i64::MAX)
}

#[derive(Default)]
pub(super) struct Blurred {
    keys: [Vec<i64>; 2],
    pub(super) ladder: Ladder,
}
