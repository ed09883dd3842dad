//! A set of positions in a marker's order that can say, in constant time, how many lie below one.
//!
//! This stands in for sorting a cell's cases: marking them and counting bits is several times
//! faster, and has no branch to mispredict.

use crate::marker::Place;

#[derive(Default)]
pub(super) struct Positions {
    bits: Vec<u64>,
    /// How many members the earlier words hold.
    before: Vec<u32>,
}

impl Positions {
    /// Empties the set and makes room for the positions `0..=subjects`.
    #[inline(always)]
    pub(super) fn reset(&mut self, subjects: usize) {
        self.bits.clear();
        self.bits.resize(subjects / 64 + 1, 0);
        self.before.resize(self.bits.len(), 0);
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, place: Place) {
        self.bits[place.position as usize / 64] |= 1 << (place.position % 64);
    }

    #[inline(always)]
    pub(super) fn insert_subjects(&mut self, places: &[Place], subjects: &[u32]) {
        for &subject in subjects {
            self.insert(places[subject as usize]);
        }
    }

    /// Ends the insertions.
    #[inline(always)]
    pub(super) fn ranks(&mut self) -> Ranks<'_> {
        let before = &mut self.before[..self.bits.len()];
        let mut total = 0;
        for (word, before) in self.bits.iter().zip(before.iter_mut()) {
            *before = total;
            total += word.count_ones();
        }
        Ranks {
            bits: &self.bits,
            before,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Ranks<'a> {
    bits: &'a [u64],
    before: &'a [u32],
}

impl Ranks<'_> {
    /// How many members lie at positions below this one.
    #[inline(always)]
    pub(super) fn below(self, position: u32) -> u64 {
        let word = position as usize / 64;
        let earlier = self.bits[word] & ((1 << (position % 64)) - 1);
        u64::from(self.before[word]) + u64::from(earlier.count_ones())
    }

    /// How many members have a lower value than this subject, and how many a lower or equal one.
    #[inline(always)]
    pub(super) fn around(self, place: Place) -> (u64, u64) {
        (self.below(place.start), self.below(place.end))
    }
}
