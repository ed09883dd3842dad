//! Which of a table's rows belongs to each subject. It is worked out once, and then any block of
//! the table's columns can be put in the subjects' order with no further join or filter.

use std::sync::Arc;

use arrow::array::{ArrayRef, UInt32Array, new_empty_array};
use arrow::compute::{concat, take};

use crate::duplicates::RowGroups;
use crate::error::{Result, refuse};
use crate::labels::{ABSENT, Dictionary};
use crate::source::{Batches, read_ahead};
use crate::storage::Pending;
use crate::table::Table;

const CHUNKS_AHEAD: usize = 32;

/// The rows of a table that pass its `where`, with their keys.
pub(crate) struct KeyedRows {
    pub total: usize,
    pub rows: Vec<u32>,
    /// For each of `rows`, its key's place in `keys`, or `ABSENT`.
    pub codes: Vec<u32>,
    pub keys: Dictionary,
}

impl KeyedRows {
    pub(crate) fn read(table: &Table) -> Result<Self> {
        let total = table.source.chunk_rows().iter().sum();
        if total >= ABSENT as usize {
            refuse!(
                "table `{}` has {total} rows, more than the {ABSENT} that can be joined",
                table.name
            );
        }
        let key: Vec<_> = table
            .key
            .iter()
            .map(|key| table.column(key))
            .collect::<Result<_>>()?;
        let (mut rows, mut codes, mut keys, mut first) =
            (Vec::new(), Vec::new(), Dictionary::default(), 0);
        for chunk in read_ahead(
            (0..table.chunks()).map(|at| table.scan_marked(at, &key)),
            CHUNKS_AHEAD,
        ) {
            for marked in chunk()? {
                let (batch, passing) = marked?;
                let own = batch
                    .columns()
                    .first()
                    .map(|key| keys.encode(key))
                    .transpose()?;
                for row in (0..batch.num_rows())
                    .filter(|&row| passing.as_ref().is_none_or(|p| p.value(row)))
                {
                    rows.push((first + row) as u32);
                    codes.push(own.as_ref().map_or(ABSENT, |own| own[row]));
                }
                first += batch.num_rows();
            }
        }
        Ok(Self {
            total,
            rows,
            codes,
            keys,
        })
    }

    pub(crate) fn key(&self, at: usize) -> Option<&str> {
        self.keys
            .values
            .get(self.codes[at] as usize)
            .map(String::as_str)
    }

    /// The rows that have each key.
    pub(crate) fn by_key(&self) -> RowGroups {
        let pairs = self.codes.iter().copied().zip(self.rows.iter().copied());
        RowGroups::new(
            self.keys.values.len(),
            pairs.filter(|(code, _)| *code != ABSENT),
        )
    }
}

enum Placement {
    /// The rows are the subjects, in order.
    Same,
    /// Each subject's row, or null.
    Single(UInt32Array),
    Several(RowGroups),
}

pub(crate) struct RowMap {
    table: Arc<Table>,
    /// Only chunks that hold a subject are ever read.
    chunks: Vec<usize>,
    /// Rows are counted within those chunks.
    placement: Placement,
}

impl RowMap {
    /// `rows` gives each subject's rows in the whole table.
    pub(crate) fn new<'a>(
        table: &Arc<Table>,
        rows: impl Iterator<Item = &'a [u32]> + Clone,
    ) -> Self {
        let sizes = table.source.chunk_rows();
        let ends: Vec<usize> = sizes
            .iter()
            .scan(0, |end, size| {
                *end += size;
                Some(*end)
            })
            .collect();
        let chunk_of = |row: u32| ends.partition_point(|&end| end <= row as usize);
        let mut used = vec![false; sizes.len()];
        rows.clone()
            .flatten()
            .for_each(|&row| used[chunk_of(row)] = true);
        let mut skipped = vec![0; sizes.len() + 1];
        (0..sizes.len())
            .for_each(|at| skipped[at + 1] = skipped[at] + if used[at] { 0 } else { sizes[at] });
        let local = |row: &u32| row - skipped[chunk_of(*row)] as u32;

        let subjects = rows.clone().count();
        let rows_read = ends.last().map_or(0, |end| end - skipped[sizes.len()]);
        let placement = if rows.clone().any(|own| own.len() > 1) {
            let pairs = (0..)
                .zip(rows)
                .flat_map(|(subject, own)| own.iter().map(move |row| (subject, local(row))));
            Placement::Several(RowGroups::new(subjects, pairs))
        } else {
            let single: UInt32Array = rows.map(|own| own.first().map(local)).collect();
            let in_order =
                rows_read == subjects && single.iter().zip(0..).all(|(row, at)| row == Some(at));
            if in_order {
                Placement::Same
            } else {
                Placement::Single(single)
            }
        };
        let chunks = (0..sizes.len()).filter(|&at| used[at]).collect();
        Self {
            table: Arc::clone(table),
            chunks,
            placement,
        }
    }

    /// How many rows are decoded for each column.
    pub(crate) fn rows_read(&self) -> usize {
        self.chunks
            .iter()
            .map(|&at| self.table.source.chunk_rows()[at])
            .sum()
    }

    pub(crate) fn fetch(&self, columns: &[usize]) -> Vec<Pending<Batches>> {
        self.chunks
            .iter()
            .map(|&at| Arc::clone(&self.table.source).fetch(at, columns))
            .collect()
    }

    /// Decodes what [`Self::fetch`] started. The inner error is a subject whose repeated values of
    /// that column cannot be combined.
    pub(crate) fn finish(
        &self,
        columns: &[usize],
        chunks: Vec<Pending<Batches>>,
    ) -> Result<Vec<Result<ArrayRef, usize>>> {
        let mut parts = vec![Vec::new(); columns.len()];
        for chunk in chunks {
            for batch in chunk()? {
                parts
                    .iter_mut()
                    .zip(batch?.columns())
                    .for_each(|(own, part)| own.push(Arc::clone(part)));
            }
        }
        let schema = self.table.schema();
        let place = |(parts, &column): (Vec<ArrayRef>, &usize)| {
            let whole = match &parts[..] {
                [] => new_empty_array(schema.field(column).data_type()),
                [only] => Arc::clone(only),
                _ => concat(&parts.iter().map(AsRef::as_ref).collect::<Vec<_>>())?,
            };
            match &self.placement {
                Placement::Same => Ok(Ok(whole)),
                Placement::Single(rows) if parts.is_empty() => Ok(Ok(
                    arrow::array::new_null_array(whole.data_type(), rows.len()),
                )),
                Placement::Single(rows) => Ok(Ok(take(&whole, rows, None)?)),
                Placement::Several(groups) => self.table.duplicates.combine(&whole, groups),
            }
        };
        parts.into_iter().zip(columns).map(place).collect()
    }
}
