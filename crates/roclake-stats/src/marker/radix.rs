//! A radix sort of subjects by 32-bit keys.

use std::cell::Cell;

use crate::cpu;

const DIGIT_BITS: u32 = 11;
const BUCKETS: usize = 1 << DIGIT_BITS;

/// Below this length, clearing and adding up the buckets costs more than comparing.
const SHORT: usize = 512;

/// A subject with its sort key in the high half, so that both move in one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Keyed(u64);

impl Keyed {
    pub(super) fn new(key: u32, subject: usize) -> Self {
        Self(u64::from(key) << 32 | subject as u64)
    }

    pub(crate) fn key(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub(crate) fn subject(self) -> usize {
        self.0 as u32 as usize
    }

    #[inline(always)]
    fn digit(self, place: u32) -> usize {
        (self.0 >> (32 + place * DIGIT_BITS)) as usize % BUCKETS
    }
}

thread_local! {
    /// Kept from one sort to the next, since a new buffer would have to be cleared.
    static SPARE: Cell<Vec<Keyed>> = const { Cell::new(Vec::new()) };
}

/// Moves each item to its bucket for the digit at `place`, given the buckets' sizes.
#[inline(always)]
fn distribute(items: &[Keyed], place: u32, next: &mut [u32; BUCKETS], out: &mut [Keyed]) {
    let mut total = 0;
    for bucket in next.iter_mut() {
        total += std::mem::replace(bucket, total);
    }
    let mut put = |item: Keyed| {
        let bucket = &mut next[item.digit(place)];
        let slot = *bucket;
        *bucket = slot.wrapping_add(1);
        out[slot as usize] = item;
    };
    // Reading four at a time, ahead of the writes, makes this a fifth quicker.
    let (fours, rest) = items.as_chunks::<4>();
    fours
        .iter()
        .for_each(|&four| four.into_iter().for_each(&mut put));
    rest.iter().copied().for_each(put);
}

/// The subjects `0..keys.len()` in ascending order of their keys.
pub(super) fn sort(keys: impl Iterator<Item = u32>) -> Vec<Keyed> {
    let keyed = keys
        .enumerate()
        .map(|(subject, key)| Keyed::new(key, subject));
    sort_items(cpu::accelerated(
        #[inline(always)]
        || keyed.collect(),
    ))
}

fn sort_items(mut items: Vec<Keyed>) -> Vec<Keyed> {
    if items.len() < SHORT {
        items.sort_unstable();
        return items;
    }
    let mut sizes = [[0_u32; BUCKETS]; 3];
    for item in &items {
        for (place, sizes) in (0..).zip(&mut sizes) {
            sizes[item.digit(place)] = sizes[item.digit(place)].wrapping_add(1);
        }
    }
    let mut spare = SPARE.take();
    spare.resize(items.len(), Keyed::default());
    // It may become the result, which must not hold a larger cohort's room.
    spare.shrink_to_fit();
    for (place, sizes) in (0..).zip(&mut sizes) {
        // Everyone may share a digit, as is common for whole numbers.
        if sizes[items[0].digit(place)] as usize != items.len() {
            distribute(&items, place, sizes, &mut spare);
            std::mem::swap(&mut items, &mut spare);
        }
    }
    SPARE.set(spare);
    items
}
