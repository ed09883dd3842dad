//! Sets of positions in a marker's order that can say, in constant time, how many lie below one.
//!
//! This stands in for sorting a cell's cases: marking them and counting bits is several times
//! faster, and has no branch to mispredict.

use crate::marker::Place;

/// 64 positions of every set, side by side because they are read together.
#[derive(Clone, Copy)]
struct Word<const SETS: usize> {
    bits: [u64; SETS],
    /// How many members this word and the earlier ones hold.
    through: [u32; SETS],
}

/// Memory for [`Positions`], kept from one cell to the next.
#[derive(Default)]
pub(crate) struct Storage<const SETS: usize>(Vec<Word<SETS>>);

impl<const SETS: usize> Storage<SETS> {
    /// Empty sets with room for the positions `0..=subjects`.
    #[inline(always)]
    pub(crate) fn empty(&mut self, subjects: usize) -> Positions<'_, SETS> {
        self.0.clear();
        self.0.resize(
            subjects / 64 + 1,
            Word {
                bits: [0; SETS],
                through: [0; SETS],
            },
        );
        Positions(&mut self.0)
    }
}

/// Sets that are being filled.
pub(crate) struct Positions<'a, const SETS: usize>(&'a mut [Word<SETS>]);

impl<'a, const SETS: usize> Positions<'a, SETS> {
    #[inline(always)]
    pub(crate) fn insert(&mut self, set: usize, place: Place) {
        self.0[place.position as usize / 64].bits[set] |= 1 << (place.position % 64);
    }

    /// The sets as they stand. More can be inserted afterwards.
    #[inline(always)]
    pub(crate) fn so_far(&mut self) -> Ranks<'_, SETS> {
        Positions(self.0).finish()
    }

    #[inline(always)]
    pub(crate) fn finish(self) -> Ranks<'a, SETS> {
        let mut totals = [0; SETS];
        for word in self.0.iter_mut() {
            for (total, bits) in totals.iter_mut().zip(word.bits) {
                *total += bits.count_ones();
            }
            word.through = totals;
        }
        Ranks(self.0)
    }
}

/// Sets that are complete.
#[derive(Clone, Copy)]
pub(crate) struct Ranks<'a, const SETS: usize>(&'a [Word<SETS>]);

impl<const SETS: usize> Ranks<'_, SETS> {
    /// How many members of a set lie at positions below this one.
    #[inline(always)]
    pub(crate) fn below(self, set: usize, position: u32) -> u32 {
        let word = &self.0[position as usize / 64];
        word.through[set] - (word.bits[set] >> (position % 64)).count_ones()
    }

    /// How many have a lower value than this subject, and how many a lower or equal one.
    #[inline(always)]
    pub(crate) fn around(self, set: usize, place: Place) -> (u32, u32) {
        (self.below(set, place.start), self.below(set, place.end))
    }
}
