//! Looking things up by name, quickly enough to do it for every row.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A multiplication for every eight bytes. The standard hasher would cost more than all the rest
/// of the work on a row.
#[derive(Default)]
pub(crate) struct WordHasher(u64);

impl WordHasher {
    #[inline]
    fn mix(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }
}

impl Hasher for WordHasher {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for word in bytes.as_chunks().0 {
            self.mix(u64::from_le_bytes(*word));
        }
        self.mix(match bytes.last_chunk() {
            Some(last) => u64::from_le_bytes(*last),
            None => bytes.iter().fold(0, |all, &one| all << 8 | u64::from(one)),
        });
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

pub(crate) type ByName<T> = HashMap<String, T, BuildHasherDefault<WordHasher>>;
