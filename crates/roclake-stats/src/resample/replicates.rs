//! Running replicates, and dropping those that fail.

use std::ops::Range;

use rayon::prelude::*;

use super::Stream;
use crate::estimate::Notes;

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
