//! The global rank envelope of many draws, keeping only the extreme values of each column.
//!
//! A draw's depth is the least, over the columns, of how many draws are as small as it is there.
//! The envelope is the `k`-th smallest value of each column, for the largest `k` such that no more
//! than `α (B + 1)` of the `B` draws have a depth of `k` or less.

use crate::estimate::Failure;
use crate::resample::{Replicates, Stream};

/// The draws are doubled while `k` is less than this, since the edges would be too noisy.
const STEADY: usize = 4;
/// They grow to at most this multiple of the replicates.
const MOST_DOUBLED: u32 = 64;

/// About how many values are drawn before they are sifted, so that they stay in the cache.
const BATCH_VALUES: usize = 1 << 15;

pub(super) struct Envelope {
    pub(super) columns: usize,
    pub(super) alpha: f64,
    pub(super) replicates: u32,
    pub(super) seed: u64,
}

/// At most the memory that [`Envelope::edges`] takes.
pub(in crate::band) fn working_bytes(columns: usize, alpha: f64, replicates: u32) -> f64 {
    let envelope = Envelope {
        columns,
        alpha,
        replicates,
        seed: 0,
    };
    let tail = 2 * envelope.deepest() * size_of::<(f64, u32)>() + 64;
    let draws = f64::from(envelope.batch()) * (8 * columns + 64) as f64;
    let depths = 4.0 * f64::from(MOST_DOUBLED) * f64::from(replicates);
    columns as f64 * tail as f64 + draws + depths
}

impl Envelope {
    /// The envelope's value in each column.
    pub(super) fn edges<S: Default>(
        &self,
        draw: impl Fn(&mut Stream, &mut S) -> Vec<f64> + Sync,
    ) -> Result<Vec<f64>, Failure> {
        // `k` is nearly always far less than it could be, and short tails are quicker to keep.
        // When they prove too short, the same draws are made again.
        let (mut tails, mut k) = self.settle((self.deepest() / 4).max(32), &draw);
        if k == tails.room {
            drop(tails);
            (tails, k) = self.settle(self.deepest(), &draw);
        }
        if k == 0 {
            return Err(Failure::not_estimable(format!(
                "{} draws are too few to place a band of this confidence on so many points; raise \
                 `replicates`",
                tails.draws
            )));
        }
        Ok(tails
            .columns
            .iter()
            .map(|column| column.smallest(k))
            .collect())
    }

    /// How many of these draws may leave the envelope.
    fn allowed(&self, draws: u32) -> usize {
        (self.alpha * (f64::from(draws) + 1.0) + 1e-9) as usize
    }

    /// The largest `k` that is looked for. Beyond the draws allowed to leave, `k` only moves among
    /// values tied at 0 or 1. After a doubling it is about 4 to 8, and a cap could only widen the
    /// band.
    fn deepest(&self) -> usize {
        (self.allowed(self.replicates) + 1).max(64)
    }

    fn batch(&self) -> u32 {
        (BATCH_VALUES / self.columns).max(32) as u32
    }

    /// Draws until `k` is steady or the draws are spent; `k` is at most `room`.
    fn settle<S: Default>(
        &self,
        room: usize,
        draw: &(impl Fn(&mut Stream, &mut S) -> Vec<f64> + Sync),
    ) -> (Tails, usize) {
        let mut tails = Tails::new(self.columns, room);
        let (mut wanted, most) = (
            self.replicates,
            self.replicates.saturating_mul(MOST_DOUBLED),
        );
        loop {
            while tails.draws < wanted {
                let numbers = tails.draws..tails.draws.saturating_add(self.batch()).min(wanted);
                let batch =
                    Replicates::run(self.seed, numbers, |stream, room| Some(draw(stream, room)));
                batch.kept().iter().for_each(|values| tails.add(values));
            }
            let k = tails.depth_that_spares(self.allowed(wanted));
            if k >= STEADY || wanted == most {
                return (tails, k);
            }
            wanted = wanted.saturating_mul(2);
        }
    }
}

/// The smallest values of each column.
struct Tails {
    columns: Vec<Column>,
    room: usize,
    draws: u32,
}

struct Column {
    /// Every value below the cutoff, with the number of its draw.
    kept: Vec<(f64, u32)>,
    /// Once finite, more than `room` values are this small.
    cutoff: f64,
}

impl Column {
    /// Leaves no more than `room` values, in no order.
    fn trim(&mut self, room: usize) {
        if self.kept.len() > room {
            let cutoff = self
                .kept
                .select_nth_unstable_by(room, |a, b| a.0.total_cmp(&b.0))
                .1
                .0;
            self.kept.truncate(room);
            self.kept.retain(|&(value, _)| value < cutoff);
            self.cutoff = cutoff;
        }
    }

    /// The `k`-th smallest value, once those kept are sorted.
    fn smallest(&self, k: usize) -> f64 {
        self.kept
            .get(k - 1)
            .map_or(self.cutoff, |&(value, _)| value)
    }
}

impl Tails {
    fn new(columns: usize, room: usize) -> Self {
        let column = |_| Column {
            kept: Vec::with_capacity(2 * room),
            cutoff: f64::INFINITY,
        };
        Self {
            columns: (0..columns).map(column).collect(),
            room,
            draws: 0,
        }
    }

    fn add(&mut self, values: &[f64]) {
        for (column, &value) in self.columns.iter_mut().zip(values) {
            if value < column.cutoff {
                column.kept.push((value, self.draws));
                if column.kept.len() == 2 * self.room {
                    column.trim(self.room);
                }
            }
        }
        self.draws += 1;
    }

    /// The largest depth, up to `room`, that no more than `allowed` draws fail to exceed. Leaves
    /// the columns sorted.
    fn depth_that_spares(&mut self, allowed: usize) -> usize {
        let deepest = self.room.min(self.draws as usize) as u32;
        let mut depths = vec![deepest + 1; self.draws as usize];
        for column in &mut self.columns {
            column.trim(self.room);
            column.kept.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            let mut as_small = 0;
            for tie in column.kept.chunk_by(|a, b| a.0 == b.0) {
                as_small += tie.len() as u32;
                for &(_, draw) in tie {
                    depths[draw as usize] = depths[draw as usize].min(as_small);
                }
            }
        }
        if allowed >= depths.len() {
            return deepest as usize;
        }
        *depths.select_nth_unstable(allowed).1 as usize - 1
    }
}
