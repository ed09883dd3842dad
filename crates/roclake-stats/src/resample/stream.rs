//! Random numbers that are the same on every platform and with every version of our dependencies.

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// The random numbers of one replicate.
///
/// Only raw bits come from the generator, whose output is fixed by its definition. The conversions
/// are ours, since `rand` may change its own.
#[derive(Clone)]
pub(crate) struct Stream(Xoshiro256PlusPlus);

impl Stream {
    pub(crate) fn new(seed: u64, replicate: u32) -> Self {
        // Scrambled first, or neighbouring seeds would share all their replicates but one.
        let base = SplitMix64::seed_from_u64(seed).next_u64();
        Self(Xoshiro256PlusPlus::seed_from_u64(
            base.wrapping_add(u64::from(replicate)),
        ))
    }

    /// 64 random bits.
    #[inline(always)]
    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A uniform draw from `0..bound`, and a uniform fraction of 2³² that is independent of it.
    /// Both are off by at most `bound / 2⁶⁴` in any probability.
    #[inline(always)]
    pub(crate) fn below_with_fraction(&mut self, bound: usize) -> (usize, u32) {
        let scaled = u128::from(self.0.next_u64()) * bound as u128;
        ((scaled >> 64) as usize, (scaled >> 32) as u32)
    }

    /// A uniform draw from `0..bound`.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.below_with_fraction(bound).0
    }

    /// Fisher and Yates's shuffle.
    #[inline(always)]
    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }
}
