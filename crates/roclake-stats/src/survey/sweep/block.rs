//! The inner loops, over a few dozen subjects at a time.

use std::array::from_fn;

use super::bundle::{Bundle, Row};
use super::moments::{Classes, Stretch};
use crate::cpu::{Bytes, LANES, Lanes};
use crate::marker::Keyed;

/// Among `n` subjects `Σ a w²` is at most `16 n³ / 27`, which for this many is below 2¹⁶.
pub(super) const BLOCK: usize = 47;
/// The largest tie in a block: the most that [`Lanes::cubic`] takes.
pub(super) const CROWD: usize = 11;
/// The most that four bits count.
const NIBBLE: u16 = 0xf;
/// A lane has the bits of 16 outcomes, but room for the counts of only four.
const QUARTERS: usize = 4;
/// Ties are numbered from 1. With a power of two of them, no index needs a check.
const SLOTS: usize = BLOCK.next_power_of_two();

/// One tie's cases and controls, in four bits for each outcome. The outcomes that a row has in bit
/// `k` of its lanes are in quarter `k % 4`, and in nibble `k / 4` of its lanes.
type Tie<T> = [[T; 2]; QUARTERS];

/// Adds a subject to what `kept` leaves of the counts.
#[inline(always)]
fn count<V: Lanes>(tie: &mut Tie<V>, Row(row): &Row, kept: V) {
    for (quarter, classes) in tie.iter_mut().enumerate() {
        for (counts, &bits) in classes.iter_mut().zip(row) {
            let ones = V::of(bits).shifted_down(quarter).and(V::all(0x1111));
            *counts = counts.and(kept).plus(ones);
        }
    }
}

/// `length` subjects from a little further on, or as near to that as there are any.
#[inline(always)]
fn ahead(subjects: &[Keyed], length: usize) -> &[Keyed] {
    &subjects[BLOCK.min(subjects.len() - length)..]
}

/// The ties of one block.
#[repr(C, align(64))]
pub(super) struct Table {
    ties: [Tie<Bytes>; SLOTS],
    count: usize,
    has_ties: bool,
}

impl Table {
    const NO_ONE: Tie<Bytes> = [[[0; size_of::<Bytes>()]; 2]; QUARTERS];

    pub(super) const EMPTY: Self = Self {
        ties: [Self::NO_ONE; SLOTS],
        count: 0,
        has_ties: false,
    };

    /// Counts the first `length` subjects.
    #[inline(always)]
    pub(super) fn fill<V: Lanes>(&mut self, subjects: &[Keyed], length: usize, bundle: &Bundle) {
        static KEPT: [[u16; LANES]; 2] = [[u16::MAX; LANES], [0; LANES]];
        let (mut tie, mut ties, mut key) =
            ([[V::all(0); 2]; QUARTERS], 0_usize, !subjects[0].key());
        // Where a tie ends is anyone's guess, so it is written out after each of its members.
        for (own, later) in subjects[..length].iter().zip(ahead(subjects, length)) {
            bundle.will_need(later.subject());
            let opens = usize::from(own.key() != key);
            (key, ties) = (own.key(), ties.wrapping_add(opens));
            count(&mut tie, bundle.row(own.subject()), V::of(KEPT[opens]));
            let slot = self.ties[ties % SLOTS].as_flattened_mut();
            for (bytes, counts) in slot.iter_mut().zip(tie.as_flattened()) {
                *bytes = counts.bytes();
            }
        }
        // An unrolled loop may run on into this.
        self.ties[(ties + 1) % SLOTS] = Self::NO_ONE;
        (self.count, self.has_ties) = (ties, ties < length);
    }

    #[inline(always)]
    pub(super) fn add_to<V: Lanes>(&self, stretches: &mut [Stretch]) {
        let bytes = self.ties.as_flattened().as_flattened().as_flattened();
        let length = self.count.next_multiple_of(V::UNROLLING) * size_of::<Tie<Bytes>>();
        for (bit, stretch) in stretches.iter_mut().enumerate() {
            // Read from a byte later or earlier, a middle nibble is the lowest or highest of its
            // lane, and takes one instruction rather than two.
            let (quarter, nibble) = (bit % QUARTERS, bit / QUARTERS);
            let is_highest = nibble % 2 == 1;
            let first = size_of::<Tie<Bytes>>() + quarter * size_of::<[Bytes; 2]>();
            let ties = &bytes[first + nibble / 2 - usize::from(is_highest)..][..length];
            stretch.append_block(match (is_highest, self.has_ties) {
                (false, false) => sums::<V, false, false>(ties),
                (false, true) => sums::<V, false, true>(ties),
                (true, false) => sums::<V, true, false>(ties),
                (true, true) => sums::<V, true, true>(ties),
            });
        }
    }
}

/// The sums of the 16 outcomes whose counts start each tie, in its lowest or highest nibbles.
#[inline(always)]
fn sums<V: Lanes, const HIGHEST: bool, const HAS_TIES: bool>(ties: &[u8]) -> [[u16; LANES]; 6] {
    let [
        mut cases,
        mut controls,
        mut wins,
        mut case_squares,
        mut control_squares,
        mut cubics,
    ] = [V::all(0); 6];
    let ties = ties.as_chunks::<{ size_of::<Tie<Bytes>>() }>().0;
    for few in ties.chunks_exact(V::UNROLLING) {
        for tie in few {
            let classes = tie.as_chunks().0;
            let (a, b) = (V::load(&classes[0]), V::load(&classes[1]));
            let (a, b) = match HIGHEST {
                true => (a.shifted_down(12), b.shifted_down(12)),
                false => (a.and(V::all(NIBBLE)), b.and(V::all(NIBBLE))),
            };
            let (cases_below, controls_below) = (cases, controls);
            (cases, controls) = (cases.plus(a), controls.plus(b));
            let (v, w) = (cases_below.plus(cases), controls_below.plus(controls));
            wins = wins.plus(a.times(w));
            case_squares = case_squares.plus(a.times(w).times(w));
            control_squares = control_squares.plus(b.times(v).times(v));
            if HAS_TIES {
                cubics = cubics.plus(a.plus(b).cubic());
            }
        }
    }
    let cubics = cubics.times(V::all(V::CUBIC_UNIT));
    [
        cases.lanes(),
        controls.lanes(),
        wins.lanes(),
        case_squares.lanes(),
        control_squares.lanes(),
        cubics.lanes(),
    ]
}

/// The cases and controls among the first `length` subjects, for each 16 outcomes.
#[inline(always)]
pub(super) fn count_classes<V: Lanes>(
    subjects: &[Keyed],
    length: usize,
    bundle: &Bundle,
) -> [Classes; 16] {
    let mut counts = [Classes::default(); 16];
    let later = ahead(subjects, length).chunks(NIBBLE.into());
    for (few, later) in subjects[..length].chunks(NIBBLE.into()).zip(later) {
        let mut tie = [[V::all(0); 2]; QUARTERS];
        for (own, later) in few.iter().zip(later) {
            bundle.will_need(later.subject());
            count(&mut tie, bundle.row(own.subject()), V::all(u16::MAX));
        }
        for (bit, counts) in counts.iter_mut().enumerate() {
            for (counts, more) in counts.iter_mut().zip(tie[bit % QUARTERS]) {
                let more = more
                    .shifted_down(bit / QUARTERS * 4)
                    .and(V::all(NIBBLE))
                    .lanes();
                *counts = from_fn(|lane| counts[lane].wrapping_add(more[lane].into()));
            }
        }
    }
    counts
}
