//! One value per subject, in the forms that an analysis takes.

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::datatypes::{
    ArrowPrimitiveType, DataType, Date32Type, Decimal128Type, Float32Type, Float64Type, Int64Type,
    TimestampMicrosecondType,
};

use crate::dates::{Moment, parse_iso};
use crate::error::{Result, quoted, refuse};
use crate::labels::Labels;
use crate::types::{ColumnKind, convert};

/// A column with one row per subject.
#[derive(Clone)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) array: ArrayRef,
    /// The value that made a CSV column into text, and where it is.
    pub(crate) stray: Option<String>,
}

/// Numbers in the narrowest form that loses nothing.
#[derive(Clone, Debug, PartialEq)]
pub enum Numbers {
    /// NaN is missing.
    Singles(Vec<f32>),
    /// NaN is missing.
    Doubles(Vec<f64>),
    /// Integers and decimals that doubles could not tell apart.
    Exact {
        /// Each value, multiplied by `divisor`.
        integers: Vec<Option<i128>>,
        /// A power of ten.
        divisor: f64,
    },
}

/// Nothing is copied if no one else holds the array.
fn floats<T: ArrowPrimitiveType>(array: ArrayRef, nan: T::Native) -> Vec<T::Native> {
    let (_, values, nulls) = array.as_primitive::<T>().clone().into_parts();
    drop(array);
    let mut values = Vec::from(values);
    if let Some(nulls) = nulls {
        (!nulls.inner())
            .set_indices()
            .for_each(|row| values[row] = nan);
    }
    values
}

impl Column {
    /// Its name, or the SQL that made it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What it holds. A column with no values is `Empty`, whatever its stored type.
    pub fn kind(&self) -> ColumnKind {
        if self.array.logical_null_count() == self.array.len() {
            ColumnKind::Empty
        } else {
            ColumnKind::of(self.array.data_type())
        }
    }

    /// Its values as text.
    pub fn labels(&self) -> Result<Labels> {
        Labels::of(&self.array)
    }

    /// Its values as numbers, a Boolean counting 0 or 1. Text is an error that gives a value.
    pub fn into_numbers(self) -> Result<Numbers> {
        // Below 10^15, distinct decimals are distinct doubles.
        const EXACT_IN_A_DOUBLE: u128 = 1_000_000_000_000_000;
        if self.kind() == ColumnKind::Empty {
            return Ok(Numbers::Singles(vec![f32::NAN; self.array.len()]));
        }
        let array = &self.array;
        let (integers, divisor) = match array.data_type() {
            DataType::Float32 => {
                return Ok(Numbers::Singles(floats::<Float32Type>(
                    self.array,
                    f32::NAN,
                )));
            }
            DataType::Float64 => {
                return Ok(Numbers::Doubles(floats::<Float64Type>(
                    self.array,
                    f64::NAN,
                )));
            }
            DataType::Int64
                if array
                    .as_primitive::<Int64Type>()
                    .values()
                    .iter()
                    .any(|x| u128::from(x.unsigned_abs()) >= EXACT_IN_A_DOUBLE) =>
            {
                let integers = array.as_primitive::<Int64Type>().iter();
                (integers.map(|x| x.map(i128::from)).collect(), 1.0)
            }
            DataType::Decimal128(_, scale)
                if array
                    .as_primitive::<Decimal128Type>()
                    .values()
                    .iter()
                    .any(|x| x.unsigned_abs() >= EXACT_IN_A_DOUBLE) =>
            {
                let divisor = 10_i128.pow(scale.unsigned_abs().into()) as f64;
                (
                    array.as_primitive::<Decimal128Type>().iter().collect(),
                    divisor,
                )
            }
            _ => return self.doubles().map(Numbers::Doubles),
        };
        Ok(Numbers::Exact { integers, divisor })
    }

    /// Its values as the nearest doubles, NaN being missing.
    pub fn doubles(&self) -> Result<Vec<f64>> {
        let name = &self.name;
        match self.kind() {
            ColumnKind::Number | ColumnKind::Boolean | ColumnKind::Empty => Ok(
                floats::<Float64Type>(convert(&self.array, &DataType::Float64)?, f64::NAN),
            ),
            ColumnKind::Text => refuse!(
                "`{name}` holds text, not numbers: {}; list such values under the table's \
                 `missing`, give ordered text `levels`, or convert it with `sql`",
                self.example(|value| value.trim().parse::<f64>().is_err())?
            ),
            kind => refuse!(
                "`{name}` holds {}, not numbers; convert it with `sql`",
                kind.describe()
            ),
        }
    }

    /// A value to show in a message: one that `is_odd` if there is any.
    fn example(&self, is_odd: impl Fn(&str) -> bool) -> Result<String> {
        if let Some(stray) = &self.stray {
            return Ok(stray.clone());
        }
        let values = self.labels()?.values;
        let shown = values.iter().find(|value| is_odd(value)).or(values.first());
        Ok(format!(
            "for example {}",
            quoted(shown.map_or("", String::as_str))
        ))
    }

    /// Its values as dates or instants. Text must be ISO 8601.
    pub fn moments(&self) -> Result<Vec<Option<Moment>>> {
        let (name, array) = (&self.name, &self.array);
        match array.data_type() {
            _ if self.kind() == ColumnKind::Empty => Ok(vec![None; array.len()]),
            DataType::Date32 => Ok(array
                .as_primitive::<Date32Type>()
                .iter()
                .map(|d| d.map(Moment::Day))
                .collect()),
            DataType::Timestamp(..) => {
                let instants = array.as_primitive::<TimestampMicrosecondType>().iter();
                Ok(instants.map(|micros| micros.map(Moment::Instant)).collect())
            }
            _ => {
                let labels = self.labels()?;
                let is_text = self.kind() == ColumnKind::Text;
                let read = |value: &str| match value.trim() {
                    "" => Some(None),
                    text => parse_iso(text).filter(|_| is_text).map(Some),
                };
                match labels
                    .values
                    .iter()
                    .map(|value| read(value))
                    .collect::<Option<Vec<_>>>()
                {
                    Some(moments) => Ok(labels.translate(&moments, None)),
                    None => refuse!(
                        "`{name}` holds something other than dates: {}; write dates like \
                         2024-01-31, list the value under the table's `missing`, or for CSV give \
                         `date_format`",
                        self.example(|value| read(value).is_none())?
                    ),
                }
            }
        }
    }
}
