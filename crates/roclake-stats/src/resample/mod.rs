//! The one resampling engine.
//!
//! A replicate is a vector of counts over rows that are already in order, so nothing is sorted
//! again and the order of the input cannot matter. [`Replicates::run`] gives each replicate its own
//! [`Stream`] and spreads them over threads; [`Bootstrap`] turns a stream into weighted samples,
//! and so does [`Permutation`].

mod distribution;
mod multinomial;
mod permutation;
mod replicates;
mod stream;
#[cfg(test)]
mod tests;

use crate::Settings;
use crate::panel::{Detail, Panel, Role};
use crate::sample::WeightedSample;
pub(crate) use distribution::Distribution;
use multinomial::Multinomial;
pub(crate) use permutation::Permutation;
pub(crate) use replicates::Replicates;
pub(crate) use stream::Stream;

/// Draws a panel's subjects with replacement, and estimates their weights again.
pub(crate) struct Bootstrap {
    panel: Panel,
    strata: Vec<Multinomial>,
    replicates: u32,
}

/// Room for one replicate, to be used again by the next.
#[derive(Default)]
pub(crate) struct Draw {
    pub(crate) counts: Vec<u32>,
    pub(crate) samples: Vec<WeightedSample>,
}

impl Bootstrap {
    /// Prepares the samplers. The strata, if any, are the cases, the controls and the unknown.
    pub(crate) fn new(panel: &Panel, detail: Detail, settings: &Settings) -> Self {
        let panel = panel.pooled(detail);
        let stratum_of = |row: u32| match panel.rows()[row as usize].role {
            _ if !settings.stratified => 0,
            Role::Case => 0,
            Role::Control | Role::Competing => 1,
            Role::Unknown => 2,
        };
        let rows = || {
            (0..)
                .zip(panel.sizes().iter().copied())
                .filter(|&(_, size)| size > 0)
        };
        let strata = (0..3)
            .map(|stratum| Multinomial::new(rows().filter(|&(row, _)| stratum_of(row) == stratum)))
            .collect();
        Self {
            panel,
            strata,
            replicates: settings.replicates,
        }
    }

    /// One replicate's sample for each marker, or `None` if it cannot be estimated.
    pub(crate) fn draw<'a>(
        &self,
        stream: &mut Stream,
        draw: &'a mut Draw,
    ) -> Option<&'a [WeightedSample]> {
        self.draw_counts(stream, &mut draw.counts);
        self.panel.weigh(&draw.counts, &mut draw.samples).ok()?;
        Some(&draw.samples)
    }

    /// Applies `statistic` to the samples of every replicate; `None` drops that replicate.
    pub(crate) fn run<T: Send>(
        &self,
        seed: u64,
        statistic: impl Fn(&[WeightedSample]) -> Option<T> + Sync,
    ) -> Replicates<T> {
        Replicates::run(seed, 0..self.replicates, |stream, draw| {
            statistic(self.draw(stream, draw)?)
        })
    }

    /// The first marker's whole empirical AUC in every replicate. This is a quicker way to what
    /// [`Self::run`] would give.
    pub(crate) fn aucs(&self, seed: u64) -> Replicates<f64> {
        Replicates::run(seed, 0..self.replicates, |stream, draw: &mut Draw| {
            self.draw_counts(stream, &mut draw.counts);
            self.panel.auc(&draw.counts, &mut draw.samples)
        })
    }

    fn draw_counts(&self, stream: &mut Stream, counts: &mut Vec<u32>) {
        counts.clear();
        counts.resize(self.panel.sizes().len(), 0);
        for stratum in &self.strata {
            stratum.draw(stream, counts);
        }
    }
}
