//! Running replicates, and summing them up.

use std::ops::Range;

use rayon::prelude::*;

use super::Stream;
use crate::estimate::Notes;
use crate::{ConfidenceLevel, Limits};

/// Replicates whose range is no wider than this have not varied.
const NO_SPREAD: f64 = 1e-12;

/// The results of the replicates that did not fail, in order.
pub(crate) struct Replicates<T> {
    kept: Vec<T>,
    requested: usize,
}

impl<T: Send> Replicates<T> {
    /// Calls `replicate` once for each of `numbers`, on the current rayon pool. Each call has a
    /// stream of its own, so the threads cannot change a result; `None` drops the replicate.
    ///
    /// `S` is scratch space that calls share. Nothing left in it may affect a later result.
    pub(crate) fn run<S: Default>(
        seed: u64,
        numbers: Range<u32>,
        replicate: impl Fn(&mut Stream, &mut S) -> Option<T> + Sync,
    ) -> Self {
        let requested = numbers.len();
        let kept = numbers
            .into_par_iter()
            .with_min_len(8)
            .map_init(S::default, |scratch, number| {
                replicate(&mut Stream::new(seed, number), scratch)
            })
            .flatten_iter()
            .collect();
        Self { kept, requested }
    }

    /// The results, for replicates that cannot fail.
    pub(crate) fn kept(self) -> Vec<T> {
        self.kept
    }

    /// The results, unless fewer than half, or than 2, remain. Notes any that were dropped.
    pub(crate) fn usable(self, notes: &mut Notes) -> Option<Vec<T>> {
        let Self { kept, requested } = self;
        let enough = kept.len() >= 2 && 2 * kept.len() >= requested;
        if kept.len() < requested {
            let verdict = if enough {
                ""
            } else {
                ", which leaves too few to use"
            };
            notes.add(format!(
                "{} of {requested} replicates could not be estimated and were dropped{verdict}",
                requested - kept.len()
            ));
        }
        enough.then_some(kept)
    }
}

/// The distribution of a statistic over at least two replicates.
pub(crate) struct Distribution {
    sorted: Vec<f64>,
}

impl Distribution {
    pub(crate) fn new(mut values: Vec<f64>) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        Self { sorted: values }
    }

    /// The SD of finite values, with divisor one less than their number; exactly 0 if they differ
    /// only by rounding.
    pub(crate) fn standard_deviation(&self) -> f64 {
        if self.sorted[self.sorted.len() - 1] - self.sorted[0] <= NO_SPREAD {
            return 0.0;
        }
        let count = self.sorted.len() as f64;
        let mean = self.sorted.iter().sum::<f64>() / count;
        let squares: f64 = self
            .sorted
            .iter()
            .map(|value| (value - mean) * (value - mean))
            .sum();
        (squares / (count - 1.0)).sqrt()
    }

    /// The percentile interval.
    pub(crate) fn limits(&self, confidence: ConfidenceLevel) -> Limits {
        Limits {
            lower: self.quantile((1.0 - confidence.value()) / 2.0),
            upper: self.quantile((1.0 + confidence.value()) / 2.0),
        }
    }

    /// Interpolates linearly (R's type 7). Beside an infinite value it takes the outer neighbour.
    pub(crate) fn quantile(&self, level: f64) -> f64 {
        let position = level * (self.sorted.len() - 1) as f64;
        let (below, above) = (
            self.sorted[position.floor() as usize],
            self.sorted[position.ceil() as usize],
        );
        let fraction = position.fract();
        if below.is_infinite() || above.is_infinite() {
            if level < 0.5 { below } else { above }
        } else if (above - below).is_finite() {
            below + fraction * (above - below)
        } else {
            (1.0 - fraction) * below + fraction * above
        }
    }
}
