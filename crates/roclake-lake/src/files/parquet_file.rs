//! One Parquet file: its footer, parsed once, and any columns of any row group.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::{DataType, Schema, SchemaRef};
use bytes::{Buf, Bytes};
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReaderBuilder,
};
use parquet::basic::Type as PhysicalType;
use parquet::errors::ParquetError;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};
use parquet::file::reader::{ChunkReader, Length};

use super::plain_floats;
use crate::error::{LakeError, Result};
use crate::scratch::Scratch;
use crate::source::{Batches, batch_of, project};
use crate::storage::{Pending, StoredFile};
use crate::types::TIMESTAMP;

/// Columns this close are fetched together, unless that would be mostly waste.
const GAP_BYTES: u64 = 16 << 10;
const BATCH_VALUES: usize = 4 << 20;
const BATCH_ROWS: usize = 128 << 10;

/// Where a file's bytes are.
#[derive(Clone)]
enum Backing {
    Stored(StoredFile),
    /// So small that reading its footer read it all.
    Held(Bytes),
    Staged(Arc<Scratch>, Range<u64>),
}

impl Backing {
    fn size(&self) -> u64 {
        match self {
            Self::Stored(file) => file.size,
            Self::Held(bytes) => bytes.len() as u64,
            Self::Staged(_, whole) => whole.end - whole.start,
        }
    }

    fn fetch(&self, ranges: Vec<Range<u64>>) -> Pending<Vec<Bytes>> {
        match self {
            Self::Stored(file) => file.fetch(ranges),
            Self::Held(bytes) => {
                let parts = ranges
                    .iter()
                    .map(|range| bytes.slice(range.start as usize..range.end as usize))
                    .collect();
                Box::new(move || Ok(parts))
            }
            Self::Staged(scratch, whole) => {
                let (scratch, offset) = (Arc::clone(scratch), whole.start);
                let read =
                    move |range: Range<u64>| scratch.read(offset + range.start..offset + range.end);
                Box::new(move || ranges.into_iter().map(read).collect())
            }
        }
    }
}

pub(crate) struct ParquetFile {
    pub name: Arc<str>,
    bytes: Backing,
    metadata: ArrowReaderMetadata,
    /// The leaf columns of each top-level column.
    leaves: Vec<Range<usize>>,
}

/// Enough for most footers in one request, and little beside a few columns.
fn footer_guess(size: u64) -> u64 {
    (size / 512).clamp(16 << 10, 512 << 10)
}

fn unreadable(name: &str, why: impl std::fmt::Display) -> LakeError {
    LakeError::Invalid(format!(
        "{name} cannot be read as Parquet: {why}; write it again, or move it out of the table"
    ))
}

/// The decoder still panics on some kinds of damage, which must not look like our own bug.
fn decoding<T, E: std::fmt::Display>(name: &str, work: impl FnOnce() -> Result<T, E>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => result.map_err(|error| unreadable(name, error)),
        Err(_) => Err(unreadable(name, "it is damaged")),
    }
}

/// Asks the decoder for the types that are cheapest to hand on.
fn reader_metadata(footer: &[u8]) -> Result<ArrowReaderMetadata, ParquetError> {
    let lean = ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
    let footer = Arc::new(ParquetMetaDataReader::decode_metadata_with_options(
        footer,
        Some(&lean),
    )?);
    let with = |options| ArrowReaderMetadata::try_new(Arc::clone(&footer), options);
    let stored = with(ArrowReaderOptions::new())
        .or_else(|_| with(ArrowReaderOptions::new().with_skip_arrow_metadata(true)))?;

    let roots = stored.parquet_schema().root_schema().get_fields();
    let fields = stored
        .schema()
        .fields()
        .iter()
        .zip(roots)
        .map(|(field, root)| {
            let values = match field.data_type() {
                DataType::Dictionary(_, values) => values,
                plain => plain,
            };
            let wanted = match values {
                DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
                // In nanoseconds, placeholder dates such as 9999-12-31 would wrap round.
                DataType::Timestamp(..)
                    if root.is_primitive() && root.get_physical_type() == PhysicalType::INT96 =>
                {
                    TIMESTAMP
                }
                other => other.clone(),
            };
            field.as_ref().clone().with_data_type(wanted)
        });
    let wanted = Schema::new(fields.collect::<Vec<_>>());
    if wanted.fields() == stored.schema().fields() {
        return Ok(stored);
    }
    with(ArrowReaderOptions::new().with_schema(Arc::new(wanted))).or(Ok(stored))
}

fn leaves_by_root(footer: &ParquetMetaData) -> Vec<Range<usize>> {
    let schema = footer.file_metadata().schema_descr();
    let mut leaves = vec![0..0; schema.root_schema().get_fields().len()];
    for leaf in 0..schema.num_columns() {
        let range = &mut leaves[schema.get_column_root_idx(leaf)];
        *range = if range.end == 0 { leaf } else { range.start }..leaf + 1;
    }
    leaves
}

impl ParquetFile {
    /// Starts to read a file's footer.
    pub(crate) fn open(file: &StoredFile) -> Pending<Self> {
        Self::open_bytes(file.path(), Backing::Stored(file.clone()))
    }

    pub(crate) fn staged(name: &str, scratch: Arc<Scratch>, whole: Range<u64>) -> Result<Self> {
        Self::open_bytes(name.to_owned(), Backing::Staged(scratch, whole))()
    }

    fn open_bytes(name: String, bytes: Backing) -> Pending<Self> {
        let size = bytes.size();
        let tail =
            bytes.fetch(std::iter::once(size.saturating_sub(footer_guess(size))..size).collect());
        Box::new(move || {
            let mut tail = tail()?.swap_remove(0);
            let length = match tail.last_chunk::<8>() {
                Some(&[a, b, c, d, b'P', b'A', b'R', b'1']) => {
                    u64::from(u32::from_le_bytes([a, b, c, d])) + 8
                }
                Some([.., b'P', b'A', b'R', b'E']) => {
                    return Err(unreadable(&name, "it is encrypted"));
                }
                _ => u64::MAX,
            };
            if length > size {
                return Err(unreadable(
                    &name,
                    "it has no footer, so it is cut short or another format",
                ));
            }
            if length > tail.len() as u64 {
                let rest = size - length..size - tail.len() as u64;
                tail = [bytes.fetch(vec![rest])()?.swap_remove(0), tail]
                    .concat()
                    .into();
            }
            let footer = &tail[tail.len() - length as usize..tail.len() - 8];
            let metadata = decoding(&name, || reader_metadata(footer))?;
            let leaves = leaves_by_root(metadata.metadata());
            let groups = metadata.metadata().row_groups();
            if leaves.len() != metadata.schema().fields().len()
                || groups.iter().any(|g| g.num_rows() < 0)
            {
                return Err(unreadable(&name, "its footer contradicts itself"));
            }
            let bytes = if tail.len() as u64 == size {
                Backing::Held(tail)
            } else {
                bytes
            };
            Ok(Self {
                name: name.into(),
                bytes,
                metadata,
                leaves,
            })
        })
    }

    pub(crate) fn schema(&self) -> &SchemaRef {
        self.metadata.schema()
    }

    pub(crate) fn group_rows(&self) -> impl Iterator<Item = usize> + '_ {
        self.metadata
            .metadata()
            .row_groups()
            .iter()
            .map(|group| group.num_rows() as usize)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let held = if let Backing::Held(bytes) = &self.bytes {
            bytes.len()
        } else {
            0
        };
        // The Arrow schema and the decoder's view of it cost about this much a column.
        self.metadata.metadata().memory_size() + 300 * self.leaves.len() + held
    }

    /// The byte ranges of some columns, neighbours joined.
    fn ranges(&self, group: usize, roots: &[usize]) -> Option<Vec<Range<u64>>> {
        let group = self.metadata.metadata().row_group(group);
        let mut wanted = Vec::new();
        for leaf in roots.iter().flat_map(|&root| self.leaves[root].clone()) {
            let column = group.columns().get(leaf)?;
            let start = u64::try_from(
                column
                    .dictionary_page_offset()
                    .unwrap_or(column.data_page_offset()),
            )
            .ok()?;
            let end = start.checked_add(u64::try_from(column.compressed_size()).ok()?)?;
            wanted.push((end <= self.bytes.size()).then_some(start..end)?);
        }
        wanted.sort_by_key(|range| range.start);
        let mut joined: Vec<Range<u64>> = Vec::new();
        for range in wanted {
            let slack = GAP_BYTES.min((range.end - range.start) / 2).max(512);
            match joined.last_mut() {
                Some(last) if range.start <= last.end + slack => last.end = last.end.max(range.end),
                _ => joined.push(range),
            }
        }
        Some(joined)
    }

    /// The columns' leaves, if they are all plain floats and make no more than a batch.
    fn plain_leaves(&self, group: usize, roots: &[usize]) -> Option<Vec<usize>> {
        let group = self.metadata.metadata().row_group(group);
        let values = (group.num_rows() as usize).saturating_mul(roots.len());
        let leaf_of = |&root: &usize| {
            let (leaf, wanted) = (
                self.leaves[root].start,
                self.schema().field(root).data_type(),
            );
            plain_floats::suits(group.columns().get(leaf)?, wanted).then_some(leaf)
        };
        (1..=BATCH_VALUES)
            .contains(&values)
            .then(|| roots.iter().map(leaf_of).collect())?
    }

    /// Starts to read top-level columns, given in ascending order, as they are stored.
    pub(crate) fn fetch(&self, group: usize, roots: Vec<usize>) -> Pending<Batches> {
        let (name, metadata) = (Arc::clone(&self.name), self.metadata.clone());
        let Some(ranges) = self.ranges(group, &roots) else {
            return Box::new(move || Err(unreadable(&name, "a column lies outside the file")));
        };
        let plain_leaves = self.plain_leaves(group, &roots);
        let starts: Vec<_> = ranges.iter().map(|range| range.start).collect();
        let (size, download) = (self.bytes.size(), self.bytes.fetch(ranges));
        Box::new(move || {
            let mut left = metadata.metadata().row_group(group).num_rows() as usize;
            let fetched = Fetched {
                size,
                starts,
                parts: download()?,
            };
            if let Some(leaves) = plain_leaves {
                let (file, group) = (
                    Arc::new(fetched.clone()),
                    metadata.metadata().row_group(group),
                );
                let decode = |&leaf: &usize| plain_floats::decode(&file, group.column(leaf), left);
                let columns =
                    catch_unwind(AssertUnwindSafe(|| leaves.iter().map(decode).collect()));
                if let Ok(Some(columns)) = columns {
                    let batch = batch_of(&project(metadata.schema(), &roots), columns, left);
                    return Ok(Box::new(std::iter::once(batch)) as Batches);
                }
            }
            let batch_rows = (BATCH_VALUES / roots.len().max(1)).clamp(256, BATCH_ROWS);
            let mask = ProjectionMask::roots(metadata.parquet_schema(), roots);
            let mut reader = decoding(&name, || {
                ParquetRecordBatchReaderBuilder::new_with_metadata(fetched, metadata)
                    .with_row_groups(vec![group])
                    .with_projection(mask)
                    .with_batch_size(batch_rows)
                    .build()
            })?;
            // Rows are matched to subjects by position, so a short column must not pass.
            let next = move || -> Option<Result<RecordBatch>> {
                let expected = std::mem::take(&mut left);
                if expected == 0 {
                    return None;
                }
                Some(match decoding(&name, || reader.next().transpose()) {
                    Ok(Some(batch)) if batch.num_rows() <= expected => {
                        left = expected - batch.num_rows();
                        Ok(batch)
                    }
                    Ok(_) => Err(unreadable(
                        &name,
                        "a column does not have the rows its footer promises",
                    )),
                    Err(error) => Err(error),
                })
            };
            Ok(Box::new(std::iter::from_fn(next)) as Batches)
        })
    }
}

/// The parts of a file that were downloaded, for the decoder.
#[derive(Clone)]
struct Fetched {
    size: u64,
    starts: Vec<u64>,
    parts: Vec<Bytes>,
}

impl Fetched {
    /// The downloaded bytes from `start` on, if there are at least `length` of them.
    fn tail(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        let part = self
            .starts
            .partition_point(|&first| first <= start)
            .checked_sub(1);
        part.map(|part| (&self.parts[part], (start - self.starts[part]) as usize))
            .filter(|(part, skip)| skip.saturating_add(length) <= part.len())
            .map(|(part, skip)| part.slice(skip..))
            .ok_or_else(|| ParquetError::General("a page lies outside its column".into()))
    }
}

impl Length for Fetched {
    fn len(&self) -> u64 {
        self.size
    }
}

impl ChunkReader for Fetched {
    type T = bytes::buf::Reader<Bytes>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(self.tail(start, 0)?.reader())
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        Ok(self.tail(start, length)?.slice(..length))
    }
}
