//! Holds finished tasks until they are published: in memory while they are few, then on disk.
//! A run does not rely on the cache for this, so the cache can be deleted at any moment.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;
use roclake_lake::{LakeError, Scratch};

use crate::error::Result;

pub(crate) struct Spool {
    room: AtomicUsize,
    overflow: OnceLock<Result<Scratch, LakeError>>,
}

pub(crate) enum Ticket {
    Memory(Bytes),
    Disk(Range<u64>),
}

impl Spool {
    pub(crate) fn new(memory: usize) -> Self {
        Self {
            room: AtomicUsize::new(memory),
            overflow: OnceLock::new(),
        }
    }

    fn scratch(&self) -> Result<&Scratch> {
        Ok(self
            .overflow
            .get_or_init(Scratch::new)
            .as_ref()
            .map_err(Clone::clone)?)
    }

    pub(crate) fn put(&self, bytes: Bytes) -> Result<Ticket> {
        match self
            .room
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |room| {
                room.checked_sub(bytes.len())
            }) {
            Ok(_) => Ok(Ticket::Memory(bytes)),
            Err(_) => Ok(Ticket::Disk(self.scratch()?.append(&bytes)?)),
        }
    }

    pub(crate) fn get(&self, ticket: &Ticket) -> Result<Bytes> {
        match ticket {
            Ticket::Memory(bytes) => Ok(bytes.clone()),
            Ticket::Disk(range) => Ok(self.scratch()?.read(range.clone())?),
        }
    }

    pub(crate) fn put_numbers(&self, numbers: impl Iterator<Item = f64>) -> Result<Ticket> {
        let words: Box<[_]> = numbers.map(f64::to_ne_bytes).collect();
        self.put(words.into_vec().into_flattened().into())
    }

    /// What [`Self::put_numbers`] was given.
    pub(crate) fn numbers(&self, ticket: &Ticket) -> Result<Vec<f64>> {
        let bytes = self.get(ticket)?;
        let words = bytes.as_chunks().0.iter();
        Ok(words.map(|&word| f64::from_ne_bytes(word)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_to_the_bit_from_memory_and_from_disk() {
        let numbers = [0.1, f64::NAN, 5e-324];
        let spool = Spool::new(size_of_val(&numbers));
        let tickets = [(); 3].map(|()| spool.put_numbers(numbers.into_iter()).unwrap());
        assert!(matches!(tickets, [Ticket::Memory(_), Ticket::Disk(_), _]));
        for ticket in &tickets {
            let bits = spool.numbers(ticket).unwrap().into_iter().map(f64::to_bits);
            assert!(bits.eq(numbers.map(f64::to_bits)));
        }
    }
}
