//! Pivots a long table in one pass.
//!
//! Each row's (subject, value) goes to its marker's list, and the lists go to scratch space
//! whenever they grow large. A marker's column is put together from them when it is read, so
//! memory follows neither the rows nor the markers.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use arrow::array::{Array, ArrayData, ArrayRef, RecordBatch, UInt32Array, make_array};
use arrow::buffer::{MutableBuffer, NullBuffer};
use arrow::compute::{concat, take};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use rayon::prelude::*;

use crate::column::Column;
use crate::duplicates::{Duplicates, RowGroups};
use crate::error::{LakeError, Result, quoted, refuse};
use crate::labels::{ABSENT, Dictionary, key_order};
use crate::scratch::Scratch;
use crate::source::{Batches, Source, batch_of, project, read_ahead};
use crate::storage::Pending;
use crate::table::Table;
use crate::types::{ColumnKind, STRAY, convert};

/// The most that a thread gathers before it writes its lists out.
const BUFFER_BYTES: usize = 16 << 20;
/// A usual row group, the batches decoded from it, and a dictionary of the keys.
const READER_BYTES: usize = 64 << 20;
/// Each reader holds a decoded row group, so more of them would cost memory for little gain.
const MOST_READERS: usize = 4;
/// More names than any assay has: `name` is then surely the wrong column.
const MOST_NAMES: usize = 1_000_000;
const SUBJECT_BYTES: usize = size_of::<u32>();

/// Part of one marker's list in scratch space: entries of a subject's number and then its value.
#[derive(Clone, Copy)]
struct Segment {
    start: u64,
    bytes: usize,
}

/// What the threads share.
#[derive(Default)]
struct Shared {
    keys: Dictionary,
    /// The keys in their own type, in the order of `keys`.
    key_parts: Vec<ArrayRef>,
    names: Dictionary,
    segments: Vec<Vec<Segment>>,
}

/// One thread's part of the pass. It numbers keys and names for itself, and takes the shared lock
/// only for those that are new to it.
#[derive(Default)]
struct Sorter {
    keys: Dictionary,
    shared_keys: Vec<u32>,
    names: Dictionary,
    lists: Vec<Vec<u8>>,
    buffered: usize,
}

fn lock(shared: &Mutex<Shared>) -> std::sync::MutexGuard<'_, Shared> {
    shared
        .lock()
        .expect("nothing panics while it holds the lock")
}

impl Sorter {
    fn number_new_keys(
        &mut self,
        codes: &[u32],
        keys: &ArrayRef,
        shared: &Mutex<Shared>,
    ) -> Result<()> {
        if self.shared_keys.len() == self.keys.values.len() {
            return Ok(());
        }
        let (known, mut shared) = (self.shared_keys.len(), lock(shared));
        self.shared_keys.resize(self.keys.values.len(), ABSENT);
        let mut first_rows = Vec::new();
        for (row, &code) in codes.iter().enumerate() {
            if code != ABSENT && code as usize >= known && self.shared_keys[code as usize] == ABSENT
            {
                let before = shared.keys.values.len();
                self.shared_keys[code as usize] =
                    shared.keys.code_of(&self.keys.values[code as usize]);
                first_rows.extend((shared.keys.values.len() > before).then_some(row as u32));
            }
        }
        let new = take(keys, &UInt32Array::from(first_rows), None)?;
        // Otherwise a few strings would keep their whole page alive.
        let compact =
            arrow::array::AsArray::as_string_view_opt(&new).map(|text| Arc::new(text.gc()) as _);
        shared.key_parts.push(compact.unwrap_or(new));
        Ok(())
    }

    fn distribute<const WIDTH: usize>(&mut self, keys: &[u32], names: &[u32], values: &ArrayData) {
        let (all, _) = values.buffers()[0][values.offset() * WIDTH..].as_chunks::<WIDTH>();
        for (row, ((&key, &name), value)) in keys.iter().zip(names).zip(all).enumerate() {
            if key != ABSENT && name != ABSENT && values.is_valid(row) {
                let list = &mut self.lists[name as usize];
                list.extend_from_slice(&self.shared_keys[key as usize].to_ne_bytes());
                list.extend_from_slice(value);
            }
        }
        self.buffered += keys.len() * (SUBJECT_BYTES + WIDTH);
    }

    fn add(
        &mut self,
        batch: &RecordBatch,
        values: &ArrayRef,
        shared: &Mutex<Shared>,
    ) -> Result<()> {
        let keys = self.keys.encode(batch.column(0))?;
        self.number_new_keys(&keys, batch.column(0), shared)?;
        let names = self.names.encode(batch.column(1))?;
        if self.names.values.len() > MOST_NAMES {
            refuse!(
                "`{}` has more than {MOST_NAMES} different values; `long.name` should be the \
                 column that names the markers",
                batch.schema().field(1).name()
            );
        }
        self.lists.resize(self.names.values.len(), Vec::new());
        match values.data_type().primitive_width() {
            Some(4) => self.distribute::<4>(&keys, &names, &values.to_data()),
            Some(8) => self.distribute::<8>(&keys, &names, &values.to_data()),
            _ => self.distribute::<16>(&keys, &names, &values.to_data()),
        }
        Ok(())
    }

    fn flush(&mut self, scratch: &Scratch, shared: &Mutex<Shared>) -> Result<()> {
        let mut start = scratch.append(&self.lists.concat())?.start;
        let mut shared = lock(shared);
        for (name, list) in self.names.values.iter().zip(&mut self.lists) {
            let marker = shared.names.code_of(name) as usize;
            let markers = shared.names.values.len();
            shared.segments.resize(markers, Vec::new());
            if !list.is_empty() {
                shared.segments[marker].push(Segment {
                    start,
                    bytes: list.len(),
                });
            }
            start += list.len() as u64;
            // A list keeps the room that it has just needed, and no more.
            *list = Vec::with_capacity(list.len().min(self.buffered / markers));
        }
        self.buffered = 0;
        Ok(())
    }
}

/// The wide table: the key, then one column per name, in name order.
pub(crate) struct Pivot {
    table: String,
    schema: SchemaRef,
    rows: [usize; 1],
    keys: ArrayRef,
    key_texts: Vec<String>,
    /// The row of each subject's number.
    row_of: Vec<u32>,
    /// By column, less one.
    segments: Vec<Vec<Segment>>,
    scratch: Scratch,
    value_type: DataType,
    duplicates: Duplicates,
}

impl Pivot {
    pub(crate) fn new(table: &Table, [key, name, value]: [&str; 3], memory: usize) -> Result<Self> {
        let columns = [
            table.column(key)?,
            table.column(name)?,
            table.column(value)?,
        ];
        let stored = project(&table.schema(), &columns);
        let value_type = match stored.field(2).data_type() {
            number if ColumnKind::of(number) == ColumnKind::Number => number.clone(),
            dates if ColumnKind::of(dates) == ColumnKind::Date => dates.clone(),
            _ => DataType::Float32,
        };
        let as_stored = |values: &ArrayRef| {
            if values.data_type() != &value_type {
                let stray = stored.field(2).metadata().get(STRAY).cloned();
                Column {
                    name: value.to_owned(),
                    array: Arc::clone(values),
                    stray,
                }
                .doubles()?;
            }
            convert(values, &value_type)
        };

        let (scratch, shared, next) = (Scratch::new()?, Mutex::default(), AtomicUsize::new(0));
        let readers =
            (memory / READER_BYTES).clamp(1, rayon::current_num_threads().min(MOST_READERS));
        let buffer = (memory / readers / 16).clamp(1 << 20, BUFFER_BYTES);
        (0..readers).into_par_iter().try_for_each(|_| {
            let mut sorter = Sorter::default();
            let claim =
                || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < table.chunks());
            let ahead = usize::from(table.chunks() > 4 * readers);
            for chunk in read_ahead(
                std::iter::from_fn(claim).map(|at| table.scan(at, &columns)),
                ahead,
            ) {
                for batch in chunk()? {
                    let batch = batch?;
                    sorter.add(&batch, &as_stored(batch.column(2))?, &shared)?;
                    if sorter.buffered > buffer {
                        sorter.flush(&scratch, &shared)?;
                    }
                }
            }
            sorter.flush(&scratch, &shared)
        })?;
        let mut shared = std::mem::take(&mut *lock(&shared));

        // The threads numbered the keys as they met them, so put them in a fixed order.
        let mut order: Vec<u32> = (0..shared.keys.values.len() as u32).collect();
        let texts = &shared.keys.values;
        order.sort_unstable_by(|&a, &b| key_order(&texts[a as usize], &texts[b as usize]));
        let mut row_of = vec![0; order.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(row, &number)| row_of[number as usize] = row as u32);
        let key_texts = order
            .iter()
            .map(|&number| texts[number as usize].clone())
            .collect();
        shared
            .key_parts
            .push(arrow::array::new_empty_array(stored.field(0).data_type()));
        let parts: Vec<_> = shared.key_parts.iter().map(AsRef::as_ref).collect();
        let keys = take(&concat(&parts)?, &UInt32Array::from(order), None)?;

        let mut markers: Vec<_> = shared
            .names
            .values
            .into_iter()
            .zip(shared.segments)
            .collect();
        markers.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        if markers.iter().any(|(marker, _)| marker == key) {
            refuse!(
                "`{name}` holds `{key}`, which is also the key's name; rename the key in a \
                 `sql` table"
            );
        }
        let wide_type = table.duplicates.result_type(&value_type);
        let fields = markers
            .iter()
            .map(|(marker, _)| Field::new(marker, wide_type.clone(), true));
        let fields: Vec<_> = std::iter::once(stored.field(0).clone())
            .chain(fields)
            .collect();
        Ok(Self {
            table: table.name.clone(),
            schema: Arc::new(Schema::new(fields)),
            rows: [keys.len()],
            keys,
            key_texts,
            row_of,
            segments: markers.into_iter().map(|(_, segments)| segments).collect(),
            scratch,
            value_type,
            duplicates: table.duplicates,
        })
    }

    fn array(
        &self,
        values: MutableBuffer,
        rows: usize,
        nulls: Option<NullBuffer>,
    ) -> Result<ArrayRef> {
        let data = ArrayData::builder(self.value_type.clone())
            .len(rows)
            .add_buffer(values.into());
        Ok(make_array(data.nulls(nulls).build()?))
    }

    fn assemble<const WIDTH: usize>(&self, column: usize, entries: &[u8]) -> Result<ArrayRef> {
        let entries = entries.chunks_exact(SUBJECT_BYTES + WIDTH).map(|entry| {
            let (number, value) = entry
                .split_first_chunk()
                .expect("an entry starts with its subject");
            (self.row_of[u32::from_ne_bytes(*number) as usize], value)
        });
        let [rows] = self.rows;
        let (mut wide, mut filled) = (
            MutableBuffer::from_len_zeroed(rows * WIDTH),
            vec![false; rows],
        );
        let is_first = |(row, value): (u32, &[u8])| {
            wide[row as usize * WIDTH..][..WIDTH].copy_from_slice(value);
            !std::mem::replace(&mut filled[row as usize], true)
        };
        let field = self.schema.field(column);
        if entries.clone().all(is_first) {
            return convert(
                &self.array(wide, rows, Some(filled.into()))?,
                field.data_type(),
            );
        }

        let mut values = MutableBuffer::new(entries.len() * WIDTH);
        entries
            .clone()
            .for_each(|(_, value)| values.extend_from_slice(value));
        let values = self.array(values, entries.len(), None)?;
        let groups = RowGroups::new(
            rows,
            entries.enumerate().map(|(at, (row, _))| (row, at as u32)),
        );
        self.duplicates.combine(&values, &groups)?.map_err(|row| {
            LakeError::Invalid(format!(
                "table `{}` has more than one value of `{}` for the key {}; filter the rows with \
                 `where`, or choose `duplicates: mean`, `min` or `max`",
                self.table,
                field.name(),
                quoted(&self.key_texts[row])
            ))
        })
    }

    fn column(&self, column: usize) -> Result<ArrayRef> {
        let Some(segments) = column.checked_sub(1).map(|marker| &self.segments[marker]) else {
            return Ok(Arc::clone(&self.keys));
        };
        let mut entries = vec![0; segments.iter().map(|segment| segment.bytes).sum()];
        let mut filled = 0;
        for segment in segments {
            self.scratch
                .read_into(segment.start, &mut entries[filled..filled + segment.bytes])?;
            filled += segment.bytes;
        }
        match self.value_type.primitive_width() {
            Some(4) => self.assemble::<4>(column, &entries),
            Some(8) => self.assemble::<8>(column, &entries),
            _ => self.assemble::<16>(column, &entries),
        }
    }
}

impl Source for Pivot {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn chunk_rows(&self) -> &[usize] {
        &self.rows
    }

    fn fetch(self: Arc<Self>, _: usize, columns: &[usize]) -> Pending<Batches> {
        let columns = columns.to_vec();
        Box::new(move || {
            let arrays = columns
                .iter()
                .map(|&column| self.column(column))
                .collect::<Result<_>>()?;
            let batch = batch_of(&project(&self.schema, &columns), arrays, self.rows[0]);
            Ok(Box::new(std::iter::once(batch)) as Batches)
        })
    }

    fn heap_bytes(&self) -> usize {
        let segments: usize = self
            .segments
            .iter()
            .map(|list| size_of_val(&list[..]) + 200)
            .sum();
        segments + self.keys.get_array_memory_size() + 48 * self.key_texts.len()
    }
}
