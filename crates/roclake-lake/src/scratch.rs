//! Temporary space on the local disk, for what need not stay in memory.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering};

use bytes::Bytes;

use crate::error::{LakeError, Result};

/// An append-only file in `TMPDIR`. It has no name, so even a killed run leaves nothing behind.
pub struct Scratch {
    file: File,
    length: AtomicU64,
}

pub(crate) fn scratch_failure(error: io::Error) -> LakeError {
    LakeError::Unavailable(format!(
        "cannot use a temporary file in {}: {error}; free some space there, or set TMPDIR",
        std::env::temp_dir().display()
    ))
}

impl Scratch {
    /// An empty file.
    pub fn new() -> Result<Self> {
        Ok(Self {
            file: tempfile::tempfile().map_err(scratch_failure)?,
            length: AtomicU64::new(0),
        })
    }

    /// Stores bytes, and says where they are.
    pub fn append(&self, bytes: &[u8]) -> Result<Range<u64>> {
        self.append_io(bytes).map_err(scratch_failure)
    }

    fn append_io(&self, bytes: &[u8]) -> io::Result<Range<u64>> {
        let start = self.length.fetch_add(bytes.len() as u64, Ordering::Relaxed);
        self.file.write_all_at(bytes, start)?;
        Ok(start..start + bytes.len() as u64)
    }

    /// Reads back what was stored.
    pub fn read(&self, range: Range<u64>) -> Result<Bytes> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.read_into(range.start, &mut bytes)?;
        Ok(bytes.into())
    }

    pub(crate) fn read_into(&self, start: u64, bytes: &mut [u8]) -> Result<()> {
        self.file
            .read_exact_at(bytes, start)
            .map_err(scratch_failure)
    }

    pub(crate) fn len(&self) -> u64 {
        self.length.load(Ordering::Relaxed)
    }
}

impl Write for &Scratch {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.append_io(bytes).map(|_| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
