//! A radix sort of subjects by 32-bit keys.

const DIGIT_BITS: u32 = 11;
const BUCKETS: usize = 1 << DIGIT_BITS;

/// Below this length, clearing and adding up the buckets costs more than comparing.
const SHORT: usize = 512;

/// A subject with its sort key in the high half, so that both move in one word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Keyed(u64);

impl Keyed {
    pub(super) fn new(key: u32, subject: usize) -> Self {
        Self(u64::from(key) << 32 | subject as u64)
    }

    pub(super) fn key(self) -> u32 {
        (self.0 >> 32) as u32
    }

    pub(super) fn subject(self) -> usize {
        self.0 as u32 as usize
    }

    fn digit(self, place: usize) -> usize {
        (self.0 >> (32 + place as u32 * DIGIT_BITS)) as usize % BUCKETS
    }
}

/// The subjects `0..keys.len()` in ascending order of their keys.
pub(super) fn sort(keys: impl Iterator<Item = u32>) -> Vec<Keyed> {
    let mut items: Vec<Keyed> = keys
        .enumerate()
        .map(|(i, key)| Keyed::new(key, i))
        .collect();
    if items.len() < SHORT {
        items.sort_unstable();
        return items;
    }

    let mut histograms = [[0_u32; BUCKETS]; 3];
    for item in &items {
        for (place, histogram) in histograms.iter_mut().enumerate() {
            histogram[item.digit(place)] += 1;
        }
    }
    let mut spare = vec![Keyed::default(); items.len()];
    for (place, next) in histograms.iter_mut().enumerate() {
        if next[items[0].digit(place)] as usize == items.len() {
            continue; // Everyone shares this digit, as is common for whole numbers.
        }
        let mut total = 0;
        for bucket in next.iter_mut() {
            total += std::mem::replace(bucket, total);
        }
        for &item in &items {
            let slot = &mut next[item.digit(place)];
            spare[*slot as usize] = item;
            *slot += 1;
        }
        std::mem::swap(&mut items, &mut spare);
    }
    items
}
