//! Turns NaN and a table's own codes into nulls, and -0 into 0, before anything else sees them.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, BooleanArray, PrimitiveArray};
use arrow::compute::nullif;
use arrow::datatypes::{
    ArrowPrimitiveType, DataType, Date32Type, Float32Type, Float64Type, TimestampMicrosecondType,
};

use crate::dates::{Moment, parse_iso};
use crate::error::Result;
use crate::labels::{Labels, fold_label};
use crate::types::{convert, normal_type};

/// Gives, for a column's name, the further values that mean missing in it.
pub type MissingCodes = Arc<dyn Fn(&str) -> Vec<String> + Send + Sync>;

const DAY: i64 = 86_400_000_000;

fn blank<T: ArrowPrimitiveType>(
    array: &ArrayRef,
    is_missing: impl Fn(T::Native) -> bool,
) -> Result<ArrayRef> {
    Ok(nullif(
        array,
        &BooleanArray::from_unary(array.as_primitive::<T>(), is_missing),
    )?)
}

macro_rules! clean_floats {
    ($array:expr, $arrow:ty, $native:ty, $codes:expr) => {{
        // Parsed at the column's own width: -99.9 is another number in single precision.
        let codes: Vec<$native> = $codes
            .iter()
            .filter_map(|c| c.trim().parse().ok())
            .collect();
        let values: &PrimitiveArray<$arrow> = $array.as_primitive();
        let minus_zero = (-0.0 as $native).to_bits();
        let (mut any_nan, mut any_minus_zero) = (false, false);
        for value in values.values() {
            any_nan |= value.is_nan();
            any_minus_zero |= value.to_bits() == minus_zero;
        }
        let mut array = Arc::clone($array);
        if any_minus_zero {
            array = Arc::new(values.unary::<_, $arrow>(|value| value + 0.0));
        }
        if any_nan || !codes.is_empty() {
            array = blank::<$arrow>(&array, |value| value.is_nan() || codes.contains(&value))?;
        }
        Ok(array)
    }};
}

/// A stored column in its normal type, with every kind of missing value null.
pub(crate) fn clean(stored: &ArrayRef, codes: &[String]) -> Result<ArrayRef> {
    let array = &convert(stored, &normal_type(stored.data_type()))?;
    let moments = || {
        codes
            .iter()
            .filter_map(|code| parse_iso(code.trim()))
            .collect::<Vec<_>>()
    };
    match array.data_type() {
        DataType::Float32 => clean_floats!(array, Float32Type, f32, codes),
        DataType::Float64 => clean_floats!(array, Float64Type, f64, codes),
        _ if codes.is_empty() => Ok(Arc::clone(array)),
        DataType::Date32 => {
            let moments = moments();
            blank::<Date32Type>(array, |day| moments.contains(&Moment::Day(day)))
        }
        DataType::Timestamp(..) => {
            let moments = moments();
            blank::<TimestampMicrosecondType>(array, |micros| {
                moments.contains(&Moment::Instant(micros))
                    || moments.contains(&Moment::Day(micros.div_euclid(DAY) as i32))
            })
        }
        DataType::Int64 | DataType::Decimal128(..) | DataType::Utf8View => {
            let codes: Vec<_> = codes.iter().map(|code| fold_label(code)).collect();
            let labels = Labels::of(array)?;
            let is_code: Vec<_> = labels
                .values
                .iter()
                .map(|value| codes.contains(&fold_label(value)))
                .collect();
            let mask: BooleanArray = labels.rows().map(|row| row.map(|at| is_code[at])).collect();
            Ok(nullif(array, &mask)?)
        }
        _ => Ok(Arc::clone(array)),
    }
}

#[cfg(test)]
mod tests {
    use arrow::array::{Float32Array, Int16Array, StringArray};

    use super::*;

    fn nulls(array: ArrayRef, codes: &[&str]) -> Vec<bool> {
        let codes: Vec<_> = codes.iter().map(ToString::to_string).collect();
        let cleaned = clean(&array, &codes).unwrap();
        (0..cleaned.len()).map(|row| cleaned.is_null(row)).collect()
    }

    #[test]
    fn codes_are_compared_in_the_columns_own_type() {
        let singles = Arc::new(Float32Array::from(vec![-99.9, 1.0, f32::NAN]));
        assert_eq!(nulls(singles, &["-99.9"]), [true, false, true]);
        let integers = Arc::new(Int16Array::from(vec![-99, 0]));
        assert_eq!(nulls(integers, &["-99.0", "<LOD"]), [true, false]);
        let text = Arc::new(StringArray::from(vec!["Unknown ", "known"]));
        assert_eq!(nulls(text, &["unknown"]), [true, false]);
    }
}
