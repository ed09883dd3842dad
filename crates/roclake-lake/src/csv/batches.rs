//! The second pass over a file: rows into Arrow batches.

use std::sync::Arc;

use arrow::array::{
    ArrayRef, BooleanBuilder, Date32Builder, Decimal128Builder, Float64Builder, Int64Builder,
    RecordBatch, RecordBatchOptions, StringViewBuilder, TimestampMicrosecondBuilder,
    new_null_array,
};
use arrow::datatypes::DataType;

use super::error::CsvError;
use super::infer::Spelling;
use super::layout::Rows;
use super::missing::Missing;
use super::numbers::Number;
use super::records::Record;
use super::values;
use super::{CsvTable, Source};
use crate::dates::{self, DateFormat, Moment};
use crate::labels::composed;

const BATCH_BYTES: usize = 32 << 20;
const BATCH_ROWS: usize = 1 << 16;

pub(super) struct Batches<'a> {
    pub table: &'a CsvTable,
    pub sources: &'a [Source],
    /// By the first pass's count; it only sizes the arrays.
    pub rows_left: usize,
    /// `None` after the last row or an error.
    pub rows: Option<Rows<'a>>,
}

impl Iterator for Batches<'_> {
    type Item = Result<RecordBatch, CsvError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut rows = self.rows.take()?;
        let batch = self.read(&mut rows).transpose()?;
        self.rows = batch.is_ok().then_some(rows);
        Some(batch)
    }
}

impl Batches<'_> {
    fn read(&mut self, rows: &mut Rows) -> Result<Option<RecordBatch>, CsvError> {
        let (table, sources) = (self.table, self.sources);
        let fields = table.schema.fields();
        let format = table.settings.date_format.as_ref();
        let is_wide =
            |data_type: &_| matches!(data_type, DataType::Utf8View | DataType::Decimal128(..));
        let row_bytes: usize = fields
            .iter()
            .map(|field| if is_wide(field.data_type()) { 16 } else { 8 })
            .sum();
        let capacity = (BATCH_BYTES / row_bytes.max(1))
            .clamp(1, BATCH_ROWS)
            .min(self.rows_left);
        let mut builders: Vec<_> = sources
            .iter()
            .filter_map(|source| {
                Some((
                    source,
                    Builder::new(fields[source.field].data_type(), capacity)?,
                ))
            })
            .collect();

        let mut row = Record::default();
        let (mut count, mut bytes) = (0, 0);
        while count < BATCH_ROWS && bytes < BATCH_BYTES && rows.next(&mut row)? {
            for (source, builder) in &mut builders {
                let missing = &table.missing[source.field];
                let text = row.get(source.position);
                if missing.has(text, format) {
                    builder.push_null();
                } else if builder
                    .push(text, source.spelling, missing, format)
                    .is_none()
                {
                    return Err(CsvError::Changed {
                        at: rows.place(&row),
                    });
                }
            }
            count += 1;
            bytes += row_bytes + row.bytes();
        }
        self.rows_left = self.rows_left.saturating_sub(count);
        if count == 0 {
            return Ok(None);
        }

        let mut built = vec![None; fields.len()];
        for (source, builder) in builders {
            built[source.field] = Some(builder.finish());
        }
        let arrays = built.into_iter().zip(fields).map(|(array, field)| {
            array.unwrap_or_else(|| new_null_array(field.data_type(), count))
        });
        let options = RecordBatchOptions::new().with_row_count(Some(count));
        let batch = RecordBatch::try_new_with_options(table.schema(), arrays.collect(), &options);
        Ok(Some(batch.expect(
            "each array has its field's type and a value for every row",
        )))
    }
}

enum Builder {
    Boolean(BooleanBuilder),
    Integer(Int64Builder),
    LongInteger(Decimal128Builder),
    Float(Float64Builder),
    Day(Date32Builder),
    Instant(TimestampMicrosecondBuilder),
    Text(StringViewBuilder),
}

impl Builder {
    /// `None` for a column that is all null.
    fn new(data_type: &DataType, rows: usize) -> Option<Self> {
        Some(match data_type {
            DataType::Boolean => Self::Boolean(BooleanBuilder::with_capacity(rows)),
            DataType::Int64 => Self::Integer(Int64Builder::with_capacity(rows)),
            DataType::Decimal128(..) => Self::LongInteger(
                Decimal128Builder::with_capacity(rows).with_data_type(data_type.clone()),
            ),
            DataType::Float64 => Self::Float(Float64Builder::with_capacity(rows)),
            DataType::Date32 => Self::Day(Date32Builder::with_capacity(rows)),
            DataType::Timestamp(..) => {
                Self::Instant(TimestampMicrosecondBuilder::with_capacity(rows))
            }
            DataType::Utf8View => Self::Text(StringViewBuilder::with_capacity(rows)),
            _ => return None,
        })
    }

    /// `None` if the text is not of the type that the first pass found.
    #[inline]
    fn push(
        &mut self,
        text: &str,
        spelling: Spelling,
        missing: &Missing,
        format: Option<&DateFormat>,
    ) -> Option<()> {
        // Only now that its spelling is known can a value such as 9,999 be found missing.
        if let Self::Integer(_) | Self::LongInteger(_) | Self::Float(_) = self {
            let number = Number::scan(text, spelling.mark)?;
            match self {
                _ if missing.has_number(number) => self.push_null(),
                Self::Integer(values) => values.append_value(number.to_integer()?.try_into().ok()?),
                Self::LongInteger(values) => values.append_value(number.to_integer()?),
                Self::Float(values) => values.append_value(number.to_f64()?),
                _ => return None,
            }
        } else if let Self::Text(values) = self {
            values.append_value(composed(text));
        } else if let Self::Boolean(values) = self {
            values.append_value(values::boolean(text)?);
        } else {
            let moment = dates::parse(text, format)?.under(spelling.order)?;
            match (&mut *self, moment) {
                _ if missing.has_moment(moment) => self.push_null(),
                (Self::Day(values), Moment::Day(day)) => values.append_value(day),
                (Self::Instant(values), _) => values.append_value(moment.micros()),
                _ => return None,
            }
        }
        Some(())
    }

    fn push_null(&mut self) {
        match self {
            Self::Boolean(values) => values.append_null(),
            Self::Integer(values) => values.append_null(),
            Self::LongInteger(values) => values.append_null(),
            Self::Float(values) => values.append_null(),
            Self::Day(values) => values.append_null(),
            Self::Instant(values) => values.append_null(),
            Self::Text(values) => values.append_null(),
        }
    }

    fn finish(self) -> ArrayRef {
        match self {
            Self::Boolean(mut values) => Arc::new(values.finish()),
            Self::Integer(mut values) => Arc::new(values.finish()),
            Self::LongInteger(mut values) => Arc::new(values.finish()),
            Self::Float(mut values) => Arc::new(values.finish()),
            Self::Day(mut values) => Arc::new(values.finish()),
            Self::Instant(mut values) => Arc::new(values.finish()),
            Self::Text(mut values) => Arc::new(values.finish()),
        }
    }
}
