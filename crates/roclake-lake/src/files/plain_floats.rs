//! A quick way through the commonest column of markers: floats, plainly encoded, with a few nulls.
//!
//! The general decoder moves each value by itself to make room for the nulls, which costs half as
//! much as sorting them. This copies whole runs. It gives `None` for anything else, damage
//! included, and the general decoder then has the last word.

use std::sync::Arc;

use arrow::array::{ArrayRef, PrimitiveArray};
use arrow::buffer::{BooleanBuffer, NullBuffer};
use arrow::datatypes::{ArrowPrimitiveType, DataType, Float32Type, Float64Type};
use parquet::basic::{Encoding, Type as PhysicalType};
use parquet::column::page::Page;
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::ChunkReader;
use parquet::file::serialized_reader::SerializedPageReader;

/// Whether a column is worth trying.
pub(super) fn suits(chunk: &ColumnChunkMetaData, wanted: &DataType) -> bool {
    let column = chunk.column_descr();
    matches!(
        (chunk.column_type(), wanted),
        (PhysicalType::FLOAT, DataType::Float32) | (PhysicalType::DOUBLE, DataType::Float64)
    ) && (column.max_def_level(), column.max_rep_level()) == (1, 0)
        && chunk
            .encodings()
            .all(|it| matches!(it, Encoding::PLAIN | Encoding::RLE))
}

/// The whole of a chunk that [`suits`].
pub(super) fn decode<R: ChunkReader>(
    file: &Arc<R>,
    chunk: &ColumnChunkMetaData,
    rows: usize,
) -> Option<ArrayRef> {
    let pages = SerializedPageReader::new(Arc::clone(file), chunk, rows, None).ok()?;
    let pages = pages.map(Result::ok);
    // Adding 0 is free here, and spares `clean` a copy to turn −0 into 0.
    match chunk.column_type() {
        PhysicalType::FLOAT => {
            gather::<Float32Type, 4>(pages, rows, |it| f32::from_le_bytes(it) + 0.0)
        }
        _ => gather::<Float64Type, 8>(pages, rows, |it| f64::from_le_bytes(it) + 0.0),
    }
}

/// A page's number of rows, its definition levels and its values.
fn parts_of(page: &Page, width: usize) -> Option<(usize, &[u8], &[u8])> {
    let (levels, values) = match page {
        Page::DataPage {
            buf,
            encoding: Encoding::PLAIN,
            def_level_encoding: Encoding::RLE,
            ..
        } => {
            let (length, rest) = buf.split_first_chunk()?;
            rest.split_at_checked(u32::from_le_bytes(*length) as usize)?
        }
        Page::DataPageV2 {
            buf,
            encoding: Encoding::PLAIN,
            rep_levels_byte_len: 0,
            def_levels_byte_len,
            num_values,
            num_nulls,
            num_rows,
            ..
        } if num_rows == num_values => {
            let bytes = num_values.checked_sub(*num_nulls)? as usize * width;
            let parts = buf.split_at_checked(*def_levels_byte_len as usize);
            parts.filter(|(_, values)| values.len() == bytes)?
        }
        _ => return None,
    };
    Some((page.num_values() as usize, levels, values))
}

/// Seven bits to a byte, from the lowest.
#[inline]
fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let mut number = 0;
    for shift in (0..35).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

struct Column<T> {
    values: Vec<T>,
    /// A bit for each row, set unless it is known to be null; and a byte to spare.
    present: Vec<u8>,
}

impl<T: Copy + Default> Column<T> {
    /// Up to eight rows. The bits of `present` past those are set.
    #[inline]
    fn mark(&mut self, present: u8) {
        let row = self.values.len();
        let [low, high] = (!(u16::from(!present) << (row % 8))).to_le_bytes();
        self.present[row / 8] &= low;
        self.present[row / 8 + 1] &= high;
    }

    /// Levels come in runs of one value, and in groups of eight bits.
    fn add_page<const WIDTH: usize>(
        &mut self,
        (rows, mut levels, stored): (usize, &[u8], &[u8]),
        read: impl Fn([u8; WIDTH]) -> T,
    ) -> Option<()> {
        let (end, mut stored) = (self.values.len() + rows, stored.as_chunks::<WIDTH>().0);
        while self.values.len() < end {
            let header = take_number(&mut levels).filter(|&header| header > 1)?;
            let left = end - self.values.len();
            if header % 2 == 1 {
                for &bits in levels.split_off(..header / 2)? {
                    let rows = (end - self.values.len()).min(8);
                    let padding = (0xff_u16 << rows) as u8;
                    let own = stored;
                    stored = stored.get((bits & !padding).count_ones() as usize..)?;
                    self.mark(bits | padding);
                    let mut next = 0;
                    // Where the nulls are is anyone's guess, so nothing branches on them.
                    let eight: [T; 8] = std::array::from_fn(|row| {
                        let is_present = bits >> row & 1 == 1;
                        let bytes = own.get(next).copied().unwrap_or([0; WIDTH]);
                        next += usize::from(is_present);
                        read(std::hint::select_unpredictable(
                            is_present, bytes, [0; WIDTH],
                        ))
                    });
                    self.values.extend(eight);
                    self.values.truncate(end);
                }
                continue;
            }
            let length = Some(header / 2).filter(|&length| length <= left)?;
            match levels.split_off_first()? {
                1 => self
                    .values
                    .extend(stored.split_off(..length)?.iter().map(|&it| read(it))),
                0 => (0..length).for_each(|_| {
                    self.mark(!1);
                    self.values.push(T::default());
                }),
                _ => return None,
            }
        }
        stored.is_empty().then_some(())
    }
}

fn gather<T: ArrowPrimitiveType, const WIDTH: usize>(
    pages: impl Iterator<Item = Option<Page>>,
    rows: usize,
    read: impl Fn([u8; WIDTH]) -> T::Native + Copy,
) -> Option<ArrayRef> {
    let mut column = Column {
        values: Vec::with_capacity(rows + 8),
        present: vec![u8::MAX; rows / 8 + 2],
    };
    for page in pages {
        let page = page?;
        let parts =
            parts_of(&page, WIDTH).filter(|(more, ..)| column.values.len() + more <= rows)?;
        column.add_page(parts, read)?;
    }
    let nulls = NullBuffer::new(BooleanBuffer::new(column.present.into(), 0, rows));
    let nulls = Some(nulls).filter(|nulls| nulls.null_count() > 0);
    let array = (column.values.len() == rows)
        .then(|| PrimitiveArray::<T>::new(column.values.into(), nulls))?;
    Some(Arc::new(array))
}

#[cfg(test)]
mod tests {
    use arrow::array::{Float64Array, RecordBatch};
    use bytes::Bytes;
    use parquet::arrow::ArrowWriter;
    use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
    use parquet::basic::Compression;
    use parquet::file::properties::{WriterProperties, WriterVersion};

    use super::*;
    use crate::fuzzer::Random;

    /// A file of one column, with nulls that come singly or in runs, on pages of any length.
    fn random_file(random: &mut Random, compression: Compression) -> Bytes {
        let (rarity, run) = (
            [1, 2, 30, 5000][random.below(4)],
            [1, 1, 20][random.below(3)],
        );
        let values = (0..=random.below(1000) / run).flat_map(|_| {
            let is_present = random.below(rarity) > 0;
            let value = |_| is_present.then_some(random.below(2000) as f64 / 8.0 - 100.0);
            Vec::from_iter((0..run).map(value))
        });
        let doubles: ArrayRef = Arc::new(Float64Array::from_iter(Vec::from_iter(values)));
        let width = &[DataType::Float32, DataType::Float64][random.below(2)];
        let column = arrow::compute::cast(&doubles, width).unwrap();
        let batch = RecordBatch::try_from_iter_with_nullable([("m", column, true)]).unwrap();
        let page_rows = 1 + random.below(400);
        let properties = WriterProperties::builder()
            .set_writer_version(
                [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0][random.below(2)],
            )
            .set_dictionary_enabled(false)
            .set_encoding(Encoding::PLAIN)
            .set_compression(compression)
            .set_write_batch_size(page_rows)
            .set_data_page_row_count_limit(page_rows);
        let mut writer =
            ArrowWriter::try_new(Vec::new(), batch.schema(), Some(properties.build())).unwrap();
        writer.write(&batch).unwrap();
        writer.into_inner().unwrap().into()
    }

    /// What this decoder makes of a file, and what the general one does if asked.
    fn both_ways(file: Bytes) -> (Option<ArrayRef>, impl FnOnce() -> ArrayRef) {
        let general = ParquetRecordBatchReaderBuilder::try_new(file.clone()).unwrap();
        let group = general.metadata().row_group(0);
        assert!(suits(
            group.column(0),
            general.schema().field(0).data_type()
        ));
        let quick = decode(&Arc::new(file), group.column(0), group.num_rows() as usize);
        (quick, || {
            let batch = general.with_batch_size(2000).build().unwrap().next();
            crate::missing::clean(batch.unwrap().unwrap().column(0), &[]).unwrap()
        })
    }

    #[test]
    fn it_reads_what_the_general_decoder_does() {
        for seed in 0..400 {
            let compression = [Compression::UNCOMPRESSED, Compression::SNAPPY][seed as usize % 2];
            let (quick, general) = both_ways(random_file(&mut Random(seed), compression));
            assert_eq!(quick, Some(general()), "seed {seed}");
        }
    }

    #[test]
    fn damage_is_declined_or_read_as_the_general_decoder_reads_it() {
        let mut declined = 0;
        for seed in 0..2000 {
            let random = &mut Random(seed);
            let mut file = random_file(random, Compression::UNCOMPRESSED).to_vec();
            // The first page's header and levels.
            file[4 + random.below(25)] ^= 1 << random.below(8);
            match both_ways(file.into()) {
                (None, _) => declined += 1,
                (Some(quick), general) => {
                    assert_eq!(
                        &crate::missing::clean(&quick, &[]).unwrap(),
                        &general(),
                        "seed {seed}"
                    );
                }
            }
        }
        assert!((500..2000).contains(&declined), "{declined}");
    }
}
