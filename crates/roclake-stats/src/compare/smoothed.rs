//! The smoothed bootstrap of distances between curves.
//!
//! A replicate draws each class with replacement and adds normal noise to every value drawn. Each
//! member's staircase, less its mean over all the replicates, then differs from the others' only by
//! chance, whether or not the true curves are equal.

use std::ops::Range;

use super::Distance;
use super::distance::mean_of;
use super::members::Members;
use super::noise::{Blur, Blurred, Noise};
use super::untied::{Untied, rates};
use super::whole::{Benchmark, reaches};
use crate::Settings;
use crate::cohorts::blame;
use crate::estimate::Failure;
use crate::panel::{Detail, Panel};
use crate::resample::{Bootstrap, Draw, Replicates, Stream};
use crate::sample::WeightedSample;

/// The most bytes of staircases that are kept while their mean is found. Beyond that, the
/// replicates are drawn a second time.
pub(super) const KEPT_BYTES: usize = 16 << 20;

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
