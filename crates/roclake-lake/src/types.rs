//! The few column types that the rest of roclake sees, and how two files' types meet.

use arrow::array::{Array, ArrayRef, new_null_array};
use arrow::compute::{CastOptions, cast_with_options};
use arrow::datatypes::{DataType, Field, TimeUnit};

use crate::error::Result;

/// The metadata key of a Null-typed field that cannot be read without guessing. Its value is a
/// whole message, to be raised if the column is used.
pub(crate) const UNREADABLE: &str = "roclake.unreadable";

/// The metadata key of a text field that is mostly numbers or dates. Its value is a clause such as
/// `«<0.5» (study.csv, line 19) is not a number`.
pub(crate) const STRAY: &str = "roclake.stray";

pub(crate) const TIMESTAMP: DataType = DataType::Timestamp(TimeUnit::Microsecond, None);
const DECIMAL_DIGITS: u8 = 38;

/// What a column holds, as far as a pipeline cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColumnKind {
    /// Integers, floats or decimals.
    Number,
    /// True or false.
    Boolean,
    /// Text.
    Text,
    /// Dates or timestamps.
    Date,
    /// No values, and so no type.
    Empty,
    /// Bytes, lists, structs, durations and the like.
    Other,
}

impl ColumnKind {
    pub(crate) fn of(data_type: &DataType) -> Self {
        match data_type {
            DataType::Boolean => Self::Boolean,
            DataType::Utf8View => Self::Text,
            DataType::Date32 | DataType::Timestamp(..) => Self::Date,
            DataType::Null => Self::Empty,
            other if other.is_numeric() => Self::Number,
            _ => Self::Other,
        }
    }

    /// Completes "the column holds ...".
    pub fn describe(self) -> &'static str {
        match self {
            Self::Number => "numbers",
            Self::Boolean => "Booleans",
            Self::Text => "text",
            Self::Date => "dates",
            Self::Empty => "no values",
            Self::Other => "bytes, durations or nested values",
        }
    }
}

pub(crate) fn check_readable(field: &Field) -> Result<()> {
    match field.metadata().get(UNREADABLE) {
        Some(why) => crate::error::refuse!("{why}"),
        None => Ok(()),
    }
}

/// The type in which values of `stored` are handed on. Integers are widened so that SQL on them
/// cannot wrap round; `Float32` stays, since it halves a marker's memory and sorting.
pub(crate) fn normal_type(stored: &DataType) -> DataType {
    use DataType::*;
    match stored {
        Dictionary(_, values) => normal_type(values),
        UInt64 => Decimal128(DECIMAL_DIGITS, 0),
        integer if integer.is_integer() => Int64,
        Float16 => Float32,
        Decimal32(_, scale) | Decimal64(_, scale) | Decimal128(_, scale) => {
            Decimal128(DECIMAL_DIGITS, (*scale).max(0))
        }
        Decimal256(..) => Float64,
        Utf8 | LargeUtf8 => Utf8View,
        Date64 => Date32,
        Timestamp(..) => TIMESTAMP,
        other => other.clone(),
    }
}

/// The type that holds the values of two normal types, if there is one.
pub(crate) fn common_type(a: &DataType, b: &DataType) -> Option<DataType> {
    use DataType::*;
    let one_way = |a: &DataType, b: &DataType| match (a, b) {
        _ if a == b => Some(b.clone()),
        (Null, _) | (Boolean, Int64) | (Int64, Decimal128(..)) => Some(b.clone()),
        (Date32, Timestamp(..)) | (Binary | LargeBinary, Utf8View) => Some(b.clone()),
        (Decimal128(_, s), Decimal128(_, t)) => Some(Decimal128(DECIMAL_DIGITS, *s.max(t))),
        (_, Float32 | Float64) if a.is_numeric() || *a == Boolean => Some(Float64),
        _ => None,
    };
    one_way(a, b).or_else(|| one_way(b, a))
}

/// Converts a column; a value that does not fit is an error, never a null.
pub(crate) fn convert(array: &ArrayRef, to: &DataType) -> Result<ArrayRef> {
    let strict = CastOptions {
        safe: false,
        ..CastOptions::default()
    };
    Ok(match array.data_type() {
        same if same == to => array.clone(),
        _ if array.logical_null_count() == array.len() => new_null_array(to, array.len()),
        // Dropping the zone first keeps the instant, in UTC.
        DataType::Timestamp(unit, Some(_)) => {
            let data = array
                .to_data()
                .into_builder()
                .data_type(DataType::Timestamp(*unit, None));
            convert(&arrow::array::make_array(data.build()?), to)?
        }
        _ => cast_with_options(array, to, &strict)?,
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow::array::{AsArray, TimestampSecondArray};
    use arrow::datatypes::TimestampMicrosecondType;

    use super::*;

    #[test]
    fn numbers_widen_and_never_meet_text() {
        use DataType::*;
        assert_eq!(common_type(&Int64, &Float32), Some(Float64));
        assert_eq!(common_type(&Float32, &Float32), Some(Float32));
        assert_eq!(
            common_type(&Decimal128(38, 4), &Decimal128(38, 1)),
            Some(Decimal128(38, 4))
        );
        assert_eq!(common_type(&Utf8View, &Null), Some(Utf8View));
        assert_eq!(common_type(&Float64, &Utf8View), None);
    }

    #[test]
    fn a_zoned_timestamp_keeps_its_instant() {
        let zoned: ArrayRef =
            Arc::new(TimestampSecondArray::from(vec![60]).with_timezone("+09:00"));
        let plain = convert(&zoned, &TIMESTAMP).unwrap();
        assert_eq!(
            plain.as_primitive::<TimestampMicrosecondType>().value(0),
            60_000_000
        );
    }
}
