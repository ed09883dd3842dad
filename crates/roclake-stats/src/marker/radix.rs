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
}

fn digit(key: u32, place: u32) -> usize {
    (key >> (place * DIGIT_BITS)) as usize % BUCKETS
}

thread_local! {
    /// Kept from one sort to the next, since a new buffer would have to be cleared.
    static SPARE: Cell<Vec<Keyed>> = const { Cell::new(Vec::new()) };
}

/// Lends `work` a buffer of this length. It may leave another of that length in its place.
fn with_spare(length: usize, work: impl FnOnce(&mut Vec<Keyed>)) {
    let mut spare = SPARE.take();
    spare.resize(length, Keyed::default());
    // If it is kept, it must not hold a larger cohort's room.
    spare.shrink_to_fit();
    work(&mut spare);
    SPARE.set(spare);
}

/// Moves each item to its bucket, given the buckets' sizes. From an item and its place, `route`
/// gives a number that ends in its bucket's, and what to put there.
#[inline(always)]
pub(super) fn distribute<T: Copy, U, const BUCKETS: usize>(
    items: &[T],
    next: &mut [u32; BUCKETS],
    out: &mut [U],
    route: impl Fn(T, usize) -> (usize, U),
) {
    let mut total = 0;
    for bucket in next.iter_mut() {
        total += std::mem::replace(bucket, total);
    }
    let mut put = |(bucket, item): (usize, U)| {
        let slot = next[bucket % BUCKETS];
        next[bucket % BUCKETS] = slot.wrapping_add(1);
        out[slot as usize] = item;
    };
    // Reading four at a time, ahead of the writes, makes this a fifth quicker.
    let (fours, rest) = items.as_chunks::<4>();
    for (done, &four) in fours.iter().enumerate() {
        (0..4).for_each(|at| put(route(four[at], 4 * done + at)));
    }
    (4 * fours.len()..)
        .zip(rest)
        .for_each(|(at, &item)| put(route(item, at)));
}

/// The subjects `0..keys.len()` in ascending order of their keys.
pub(super) fn sort(keys: impl Iterator<Item = u32>) -> Vec<Keyed> {
    sort_keys(cpu::accelerated(
        #[inline(always)]
        || keys.collect(),
    ))
}

fn sort_keys(keys: Vec<u32>) -> Vec<Keyed> {
    let in_rows = || {
        (0..)
            .zip(&keys)
            .map(|(subject, &key)| Keyed::new(key, subject))
    };
    if keys.len() < SHORT {
        let mut items: Vec<_> = in_rows().collect();
        items.sort_unstable();
        return items;
    }

    let mut sizes = [[0_u32; BUCKETS]; 3];
    for &key in &keys {
        for (place, sizes) in (0..).zip(&mut sizes) {
            sizes[digit(key, place)] = sizes[digit(key, place)].wrapping_add(1);
        }
    }
    // Everyone may share a digit, as is common for whole numbers.
    let mut passes = (0..)
        .zip(&mut sizes)
        .filter(|(place, sizes)| sizes[digit(keys[0], *place)] as usize != keys.len());
    let Some((place, sizes)) = passes.next() else {
        return in_rows().collect();
    };
    let mut items = vec![Keyed::default(); keys.len()];
    distribute(&keys, sizes, &mut items, |key, subject| {
        (digit(key, place), Keyed::new(key, subject))
    });
    with_spare(keys.len(), |spare| {
        for (place, sizes) in passes {
            distribute(&items, sizes, spare, |item, _| {
                (digit(item.key(), place), item)
            });
            std::mem::swap(&mut items, spare);
        }
    });
    items
}
