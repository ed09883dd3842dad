//! A finished task's results, in memory and as the bytes that the cache holds.

use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, Decimal128Array, RecordBatch, UInt32Array};
use arrow::buffer::Buffer;
use arrow::compute::{concat_batches, interleave_record_batch};
use arrow::datatypes::{Decimal128Type, UInt32Type};
use arrow::ipc::reader::StreamDecoder;
use arrow::ipc::writer::StreamWriter;
use bytes::Bytes;

use crate::digest::Digest;
use crate::error::Result;
use crate::table::{Layout, Rows};

/// The checksum and the [`Maker`], then room to keep Arrow's buffers aligned, so that decoding
/// copies nothing.
const HEADER: usize = 64;

/// Which run stored an entry, and how many of its cells were computed rather than borrowed. No
/// result depends on this, so the checksum does not cover it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Maker {
    pub run: Digest,
    pub computed: usize,
}

impl Maker {
    /// Of bytes that [`Entry::decode`] has accepted.
    pub(crate) fn of(bytes: &[u8]) -> Self {
        let (fields, _) = bytes[..HEADER].as_chunks();
        Self {
            run: Digest(u128::from_le_bytes(fields[1])),
            computed: u128::from_le_bytes(fields[2]) as usize,
        }
    }
}

/// The results of some cells.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    /// For each cell, a digest of everything that determined its rows.
    pub cells: Vec<Digest>,
    pub tables: Vec<Rows>,
}

impl Entry {
    /// The cells of `parts`, one after another.
    pub(crate) fn concat(layouts: &[Layout], parts: &[Self]) -> Result<Self> {
        let table = |(at, layout): (usize, &Layout)| {
            let batch = concat_batches(
                &layout.computed(),
                parts.iter().map(|part| &part.tables[at].batch),
            )?;
            Ok(Rows {
                batch,
                per_cell: parts
                    .iter()
                    .flat_map(|part| &part.tables[at].per_cell)
                    .copied()
                    .collect(),
            })
        };
        let cells = parts.iter().flat_map(|part| &part.cells).copied().collect();
        Ok(Self {
            cells,
            tables: layouts
                .iter()
                .enumerate()
                .map(table)
                .collect::<Result<_>>()?,
        })
    }

    /// The cells at `places`, each given as an index into `sources` and a cell of that source.
    pub(crate) fn gather(sources: &[&Self], places: &[(usize, usize)]) -> Result<Self> {
        let table = |at: usize| {
            let starts: Vec<_> = sources
                .iter()
                .map(|source| starts_of(&source.tables[at].per_cell))
                .collect();
            let rows = places.iter().flat_map(|&(source, cell)| {
                (starts[source][cell]..starts[source][cell + 1]).map(move |row| (source, row))
            });
            let batches: Vec<_> = sources
                .iter()
                .map(|source| &source.tables[at].batch)
                .collect();
            let per_cell = places
                .iter()
                .map(|&(source, cell)| sources[source].tables[at].per_cell[cell]);
            Ok(Rows {
                batch: interleave_record_batch(&batches, &rows.collect::<Vec<_>>())?,
                per_cell: per_cell.collect(),
            })
        };
        let cells = places
            .iter()
            .map(|&(source, cell)| sources[source].cells[cell])
            .collect();
        Ok(Self {
            cells,
            tables: (0..sources[0].tables.len())
                .map(table)
                .collect::<Result<_>>()?,
        })
    }

    /// A checksum that covers `key`, then Arrow streams: one of the cells, and one for each table.
    pub(crate) fn encode(&self, key: Digest, maker: Maker) -> Result<Bytes> {
        let digests: ArrayRef = Arc::new(Decimal128Array::from_iter_values(
            self.cells.iter().map(|digest| digest.0 as i128),
        ));
        let counts = self
            .tables
            .iter()
            .map(|rows| Arc::new(UInt32Array::from(rows.per_cell.clone())) as ArrayRef);
        let about = RecordBatch::try_from_iter(
            std::iter::once(digests)
                .chain(counts)
                .map(|column| ("", column)),
        )?;
        let batches = || std::iter::once(&about).chain(self.tables.iter().map(|rows| &rows.batch));

        let mut bytes = Vec::with_capacity(
            batches()
                .map(|batch| batch.get_array_memory_size() + 8192)
                .sum(),
        );
        bytes.resize(HEADER, 0);
        for batch in batches() {
            bytes.resize(bytes.len().next_multiple_of(HEADER), 0);
            let start = bytes.len();
            bytes.resize(start + HEADER, 0);
            let mut writer = StreamWriter::try_new(&mut bytes, batch.schema_ref())?;
            writer.write(batch)?;
            writer.finish()?;
            let length = (bytes.len() - start - HEADER) as u64;
            bytes[start..start + 8].copy_from_slice(&length.to_le_bytes());
        }
        let checksum = key.and(Digest::of_bytes(&bytes[HEADER..]));
        let header = [checksum.0, maker.run.0, maker.computed as u128].map(u128::to_le_bytes);
        bytes[..size_of_val(&header)].copy_from_slice(header.as_flattened());
        Ok(bytes.into())
    }

    /// `None` if the bytes are damaged, or are not those of the task `key`.
    pub(crate) fn decode(bytes: &Bytes, key: Digest, layouts: &[Layout]) -> Option<Self> {
        let checksum = u128::from_le_bytes(*bytes.first_chunk()?);
        if key.and(Digest::of_bytes(bytes.get(HEADER..)?)) != Digest(checksum) {
            return None;
        }
        let mut start = HEADER;
        let mut next_batch = || {
            let length = u64::from_le_bytes(*bytes.get(start..)?.first_chunk()?) as usize;
            let stream = start + HEADER
                ..(start + HEADER)
                    .checked_add(length)
                    .filter(|&end| end <= bytes.len())?;
            start = stream.end.next_multiple_of(HEADER);
            StreamDecoder::new()
                .decode(&mut Buffer::from(bytes.slice(stream)))
                .ok()?
        };
        let about = next_batch()?;
        let digests = about
            .column(0)
            .as_primitive_opt::<Decimal128Type>()?
            .values();
        let table = |(at, layout): (usize, &Layout)| {
            let batch = next_batch().filter(|batch| batch.schema() == layout.computed())?;
            let per_cell = about
                .columns()
                .get(at + 1)?
                .as_primitive_opt::<UInt32Type>()?
                .values()
                .to_vec();
            Some(Rows { batch, per_cell })
        };
        let tables = layouts
            .iter()
            .enumerate()
            .map(table)
            .collect::<Option<_>>()?;
        Some(Self {
            cells: digests
                .iter()
                .map(|&digest| Digest(digest as u128))
                .collect(),
            tables,
        })
    }
}

/// Each cell's first row, and then the number of rows.
fn starts_of(per_cell: &[u32]) -> Vec<usize> {
    let ends = per_cell.iter().scan(0, |end, &rows| {
        *end += rows as usize;
        Some(*end)
    });
    std::iter::once(0).chain(ends).collect()
}

#[cfg(test)]
mod tests {
    use arrow::array::Float64Array;

    use super::*;
    use crate::table::Type;

    const LAYOUTS: &[Layout] = &[Layout {
        name: "x_points",
        columns: &[("x", Type::Number)],
        headline: &[],
    }];

    fn entry(cells: &[(u128, &[f64])]) -> Entry {
        let values =
            Float64Array::from_iter_values(cells.iter().flat_map(|(_, rows)| rows.iter().copied()));
        let batch = RecordBatch::try_new(LAYOUTS[0].computed(), vec![Arc::new(values)]).unwrap();
        let per_cell = cells.iter().map(|(_, rows)| rows.len() as u32).collect();
        Entry {
            cells: cells.iter().map(|(digest, _)| Digest(*digest)).collect(),
            tables: vec![Rows { batch, per_cell }],
        }
    }

    #[test]
    fn cells_are_gathered_with_all_their_rows() {
        let (a, b) = (
            entry(&[(1, &[1.0, 1.5]), (2, &[])]),
            entry(&[(3, &[3.0]), (4, &[4.0, 4.5])]),
        );
        let gathered = Entry::gather(&[&a, &b], &[(1, 1), (0, 1), (0, 0)]).unwrap();
        assert_eq!(
            gathered,
            entry(&[(4, &[4.0, 4.5]), (2, &[]), (1, &[1.0, 1.5])])
        );
    }

    #[test]
    fn any_damage_is_noticed() {
        let (whole, key) = (entry(&[(u128::MAX, &[0.5, f64::INFINITY])]), Digest(7));
        let maker = Maker {
            run: Digest(3),
            computed: 1,
        };
        let bytes = whole.encode(key, maker).unwrap();
        assert_eq!(Maker::of(&bytes), maker);
        assert_eq!(Entry::decode(&bytes, key, LAYOUTS), Some(whole));
        assert_eq!(Entry::decode(&bytes, Digest(8), LAYOUTS), None);
        for at in (0..16).chain(HEADER..bytes.len()) {
            let mut flipped = bytes.to_vec();
            flipped[at] ^= 1;
            assert_eq!(
                Entry::decode(&flipped.into(), key, LAYOUTS),
                None,
                "byte {at}"
            );
            assert_eq!(
                Entry::decode(&bytes.slice(..at), key, LAYOUTS),
                None,
                "cut at {at}"
            );
        }
    }
}
