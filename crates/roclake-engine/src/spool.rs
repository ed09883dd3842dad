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
}
