//! The inner loops, over a few dozen subjects at a time. They are written lane by lane, in a way that
//! compiles to vector instructions.

use std::array::from_fn;

use super::LANES;
use super::bundle::{Bits, Bundle, Row, bit_of};
use super::moments::{Classes, Stretch};
use crate::marker::Keyed;

/// Among `n` subjects `Σ a w²` is at most `16 n³ / 27`, which for this many is below 2¹⁶.
pub(super) const BLOCK: usize = 47;
/// The largest tie whose classes can be counted in four bits. Then `Σ (a + b)³` fits too.
pub(super) const CROWD: usize = 15;
/// A lane has the bits of 16 outcomes, but room for the counts of only four.
const QUARTERS: usize = 4;

type Lanes = [u16; LANES];

/// Nothing overflows here, but a check would keep the lanes from being done at once.
#[inline(always)]
fn add(a: Lanes, b: Lanes) -> Lanes {
    from_fn(|lane| a[lane].wrapping_add(b[lane]))
}

#[inline(always)]
fn times(a: Lanes, b: Lanes) -> Lanes {
    from_fn(|lane| a[lane].wrapping_mul(b[lane]))
}

#[inline(always)]
fn masked(a: Lanes, mask: Lanes) -> Lanes {
    from_fn(|lane| a[lane] & mask[lane])
}

#[inline(always)]
fn shifted(a: Bits, bits: usize) -> Lanes {
    from_fn(|lane| a[lane] >> bits)
}

/// One tie's cases and controls, in four bits for each outcome. The outcomes that a row has in bit
/// `k` of its lanes are in quarter `k % 4`, from bit `k - k % 4`.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Tie([[Lanes; 2]; QUARTERS]);

impl Tie {
    /// Adds a subject to what `kept` leaves of the counts.
    #[inline(always)]
    fn count(&mut self, Row(row): &Row, kept: Lanes) {
        for (quarter, classes) in self.0.iter_mut().enumerate() {
            for (counts, &bits) in classes.iter_mut().zip(row) {
                let ones = masked(shifted(bits, quarter), [0x1111; LANES]);
                *counts = add(masked(*counts, kept), ones);
            }
        }
    }

    #[inline(always)]
    fn classes(&self, quarter: usize, from_bit: usize) -> [Lanes; 2] {
        let [cases, controls] = self.0[quarter];
        let nibble = [0xf; LANES];
        [
            masked(shifted(cases, from_bit), nibble),
            masked(shifted(controls, from_bit), nibble),
        ]
    }
}

/// The ties of one block.
pub(super) struct Table {
    /// From 1. A power of two of them spares a check of each index.
    ties: [Tie; BLOCK.next_power_of_two()],
    count: usize,
    has_ties: bool,
}

impl Default for Table {
    fn default() -> Self {
        Self {
            ties: from_fn(|_| Tie::default()),
            count: 0,
            has_ties: false,
        }
    }
}

/// `length` subjects from a little further on, or as near to that as there are any.
#[inline(always)]
fn ahead(subjects: &[Keyed], length: usize) -> &[Keyed] {
    &subjects[BLOCK.min(subjects.len() - length)..]
}

impl Table {
    /// Counts the first `length` subjects.
    #[inline(always)]
    pub(super) fn fill(&mut self, subjects: &[Keyed], length: usize, bundle: &Bundle) {
        static KEPT: [Lanes; 2] = [[0; LANES], [u16::MAX; LANES]];
        let (mut tie, mut count, mut key) = (Tie::default(), 0_usize, !subjects[0].key());
        // Where a tie ends is anyone's guess, so it is written out after each of its members.
        for (own, later) in subjects[..length].iter().zip(ahead(subjects, length)) {
            bundle.will_need(later.subject());
            let is_same = own.key() == key;
            (key, count) = (own.key(), count.wrapping_add(usize::from(!is_same)));
            tie.count(bundle.row(own.subject()), KEPT[usize::from(is_same)]);
            self.ties[count % BLOCK.next_power_of_two()] = tie;
        }
        (self.count, self.has_ties) = (count, count < length);
    }

    #[inline(always)]
    pub(super) fn add_to(&self, stretches: &mut [Stretch]) {
        if self.has_ties {
            self.add_each::<true>(stretches);
        } else {
            self.add_each::<false>(stretches);
        }
    }

    #[inline(always)]
    fn add_each<const HAS_TIES: bool>(&self, stretches: &mut [Stretch]) {
        for (sixteen, stretch) in stretches.iter_mut().enumerate() {
            let bit = bit_of(sixteen);
            // A shift by a constant is quicker.
            match bit / QUARTERS {
                0 => self.add_one::<0, HAS_TIES>(bit % QUARTERS, stretch),
                1 => self.add_one::<4, HAS_TIES>(bit % QUARTERS, stretch),
                2 => self.add_one::<8, HAS_TIES>(bit % QUARTERS, stretch),
                _ => self.add_one::<12, HAS_TIES>(bit % QUARTERS, stretch),
            }
        }
    }

    #[inline(always)]
    fn add_one<const FROM_BIT: usize, const HAS_TIES: bool>(
        &self,
        quarter: usize,
        stretch: &mut Stretch,
    ) {
        let [
            mut cases,
            mut controls,
            mut wins,
            mut case_squares,
            mut control_squares,
            mut cubes,
        ] = [[0; LANES]; 6];
        for tie in &self.ties[1..][..self.count] {
            let [a, b] = tie.classes(quarter, FROM_BIT);
            let (cases_below, controls_below) = (cases, controls);
            (cases, controls) = (add(cases, a), add(controls, b));
            let (v, w) = (add(cases_below, cases), add(controls_below, controls));
            wins = add(wins, times(a, w));
            case_squares = add(case_squares, times(times(a, w), w));
            control_squares = add(control_squares, times(times(b, v), v));
            if HAS_TIES {
                let size = add(a, b);
                cubes = add(cubes, times(times(size, size), size));
            }
        }
        if !HAS_TIES {
            cubes = add(cases, controls);
        }
        stretch.append_block([cases, controls, wins, case_squares, control_squares, cubes]);
    }
}

/// The cases and controls among the first `length` subjects, for each 16 outcomes.
#[inline(always)]
pub(super) fn count_classes(subjects: &[Keyed], length: usize, bundle: &Bundle) -> [Classes; 16] {
    let mut counts = [Classes::default(); 16];
    let later = ahead(subjects, length).chunks(CROWD);
    for (crowd, later) in subjects[..length].chunks(CROWD).zip(later) {
        let mut tie = Tie::default();
        for (own, later) in crowd.iter().zip(later) {
            bundle.will_need(later.subject());
            tie.count(bundle.row(own.subject()), [u16::MAX; LANES]);
        }
        for (sixteen, counts) in counts.iter_mut().enumerate() {
            let bit = bit_of(sixteen);
            let more = tie.classes(bit % QUARTERS, bit - bit % QUARTERS);
            for (counts, more) in counts.iter_mut().zip(more) {
                *counts = from_fn(|lane| counts[lane].wrapping_add(more[lane].into()));
            }
        }
    }
    counts
}
