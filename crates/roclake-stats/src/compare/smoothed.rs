//! The smoothed bootstrap of distances between curves.
//!
//! A replicate draws each class with replacement and adds normal noise to every value drawn. Each
//! member's staircase, less its mean over all the replicates, then differs from the others' only by
//! chance, whether or not the true curves are equal.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::Distance;
use super::distance::mean_of;
use super::members::{Members, blame};
use super::untied::{Ladder, Untied, rates};
use super::whole::{Benchmark, reaches};
use crate::Settings;
use crate::estimate::Failure;
use crate::panel::{Detail, Panel};
use crate::resample::{Bootstrap, Draw, Replicates, Stream};
use crate::sample::{Group, WeightedSample};

/// The most bytes of staircases that are kept while their mean is found. Beyond that, the
/// replicates are drawn a second time.
pub(super) const KEPT_BYTES: usize = 16 << 20;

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
struct Blur {
    origin: f64,
    unit: f64,
    /// The noise's SD for the cases and for the controls.
    widths: [f64; 2],
}

impl Blur {
    fn new(sample: &WeightedSample, noise: Noise) -> Result<Self, Failure> {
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
        let offsets = || values.iter().map(|&value| self.standardized(value) - first);
        let mean = offsets().sum::<f64>() / values.len() as f64;
        let squares: f64 = offsets().map(|x| (x - mean) * (x - mean)).sum();
        (squares / (values.len() - 1) as f64).sqrt()
    }

    /// The curve of a sample after each of its subjects has been moved by noise of its own.
    fn apply(&self, sample: &WeightedSample, stream: &mut Stream, scratch: &mut Blurred) {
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
struct Blurred {
    keys: [Vec<i64>; 2],
    ladder: Ladder,
}

/// One replicate, before it is centred.
struct Replicate {
    benchmark: f64,
    /// For each member, the cases that its staircase has reached at each rate.
    reached: Vec<Vec<u32>>,
}

pub(super) struct SmoothedBootstrap {
    /// One for each panel.
    bootstraps: Vec<Bootstrap>,
    blurs: Vec<Blur>,
    cases: Vec<f64>,
    seed: u64,
    replicates: u32,
}

impl SmoothedBootstrap {
    pub(super) fn new(
        members: &Members,
        panels: &[Panel],
        samples: &[WeightedSample],
        noise: Noise,
        settings: &Settings,
    ) -> Result<Self, Failure> {
        let blur = |(sample, name)| Blur::new(sample, noise).map_err(|why| blame(name, why));
        let named = samples.iter().zip(members.names.iter().copied());
        let within_class = Settings {
            stratified: true,
            ..settings.clone()
        };
        let bootstrap = |panel| Bootstrap::new(panel, Detail::Values, &within_class);
        Ok(Self {
            blurs: named.map(blur).collect::<Result<_, _>>()?,
            bootstraps: panels.iter().map(bootstrap).collect(),
            cases: samples.iter().map(WeightedSample::case_weight).collect(),
            seed: members.seed(),
            replicates: settings.replicates,
        })
    }

    /// Whether each replicate reached its benchmark.
    pub(super) fn verdicts(
        &self,
        distance: &Distance,
        points: u32,
        benchmark: &Benchmark,
    ) -> Vec<Option<bool>> {
        let rates_each = points as usize + 1;
        let replicate_bytes = 64 + self.blurs.len() * (32 + 4 * rates_each);
        let at_once = (KEPT_BYTES / replicate_bytes).max(1) as u32;
        let batches = || {
            let starts = (0..self.replicates).step_by(at_once as usize);
            starts.map(|start| start..start.saturating_add(at_once).min(self.replicates))
        };

        let mut totals = vec![vec![0_u64; rates_each]; self.blurs.len()];
        let mut first_batch = None;
        for batch in batches().rev() {
            drop(first_batch.take());
            let replicates = first_batch.insert(self.draw(batch, points, benchmark));
            for replicate in replicates {
                for (totals, reached) in totals.iter_mut().zip(&replicate.reached) {
                    let pairs = totals.iter_mut().zip(reached);
                    pairs.for_each(|(total, &count)| *total += u64::from(count));
                }
            }
        }
        let mean = |totals: &Vec<u64>| -> Vec<f64> {
            let all = totals[rates_each - 1] as f64;
            totals.iter().map(|&total| total as f64 / all).collect()
        };
        let means: Vec<_> = totals.iter().map(mean).collect();

        let judge = |replicate: Replicate| {
            let mut curves: Vec<_> = replicate.reached.iter().map(|own| rates(own)).collect();
            let uncentred = mean_of(&curves);
            for (curve, mean) in curves.iter_mut().zip(&means) {
                curve.iter_mut().zip(mean).for_each(|(r, mean)| *r -= mean);
            }
            let statistic = distance.between(&curves, &self.cases, Some(&uncentred));
            reaches(statistic, replicate.benchmark)
        };
        let again = |batch| {
            let kept = first_batch.take();
            kept.unwrap_or_else(|| self.draw(batch, points, benchmark))
        };
        batches().flat_map(again).map(judge).collect()
    }

    fn draw(&self, numbers: Range<u32>, points: u32, benchmark: &Benchmark) -> Vec<Replicate> {
        let replicate = |stream: &mut Stream, scratch: &mut (Untied, Draw, Blurred)| {
            let (untied, draw, blurred) = scratch;
            let benchmark = benchmark.draw(untied, stream);
            let mut reached = Vec::with_capacity(self.blurs.len());
            for bootstrap in &self.bootstraps {
                let samples = bootstrap.draw(stream, draw);
                for sample in samples.expect("drawing within classes keeps both") {
                    self.blurs[reached.len()].apply(sample, stream, blurred);
                    reached.push(blurred.ladder.reached(points));
                }
            }
            Some(Replicate { benchmark, reached })
        };
        Replicates::run(self.seed, numbers, replicate).kept()
    }
}
