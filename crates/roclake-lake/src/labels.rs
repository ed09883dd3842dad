//! Values as text: subject keys, outcome labels, cohort names.

use std::borrow::Cow;

use arrow::array::{Array, ArrayRef, AsArray};
use arrow::datatypes::{DataType, Float32Type, Float64Type, Int64Type};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use datafusion::common::HashMap;
use icu_normalizer::ComposingNormalizerBorrowed;

use crate::error::Result;
use crate::types::convert;

/// The code of a missing value.
pub(crate) const ABSENT: u32 = u32::MAX;

/// A column as its distinct values, in text, and which of them each row holds.
pub struct Labels {
    /// The distinct values. A whole number is written as an integer, whatever its type.
    pub values: Vec<String>,
    pub(crate) codes: Vec<u32>,
}

impl Labels {
    pub(crate) fn of(array: &ArrayRef) -> Result<Self> {
        let mut dictionary = Dictionary::default();
        let codes = dictionary.encode(array)?;
        Ok(Self {
            values: dictionary.values,
            codes,
        })
    }

    /// Each row's place in `values`, or `None` where it is missing.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Option<usize>> + '_ {
        self.codes
            .iter()
            .map(|&code| (code != ABSENT).then_some(code as usize))
    }

    /// Gives each row the meaning of its value. `meanings` has one entry for each of `values`.
    pub fn translate<T: Copy>(&self, meanings: &[T], missing: T) -> Vec<T> {
        let meanings = [meanings, &[missing]].concat();
        let last = meanings.len() - 1;
        self.codes
            .iter()
            .map(|&code| meanings[last.min(code as usize)])
            .collect()
    }
}

/// Numbers the distinct values of one column, across any number of batches.
#[derive(Default)]
pub(crate) struct Dictionary {
    pub values: Vec<String>,
    by_text: HashMap<Box<str>, u32>,
    /// Numbers and short strings are looked up by their bits, without making text of them.
    by_bits: HashMap<u128, usize>,
    /// The bits and code of each of those, in the order in which they were first met.
    met: Vec<(u128, u32)>,
    /// The place in `met` after the last that was looked up.
    expected: usize,
}

impl Dictionary {
    pub(crate) fn find(&self, text: &str) -> Option<usize> {
        self.by_text.get(text).map(|&code| code as usize)
    }

    pub(crate) fn code_of(&mut self, text: &str) -> u32 {
        if let Some(&code) = self.by_text.get(text) {
            return code;
        }
        let code = self.values.len() as u32;
        self.values.push(text.to_owned());
        self.by_text.insert(text.into(), code);
        code
    }

    #[inline]
    fn code_of_bits(&mut self, bits: u128, text: impl FnOnce() -> String) -> u32 {
        // A long table lists its subjects or markers in the same order again and again.
        let guess = self
            .met
            .get(self.expected)
            .filter(|(next, _)| *next == bits)
            .map(|_| self.expected);
        let place = guess
            .or_else(|| self.by_bits.get(&bits).copied())
            .unwrap_or_else(|| {
                let code = self.code_of(&text());
                self.by_bits.insert(bits, self.met.len());
                self.met.push((bits, code));
                self.met.len() - 1
            });
        self.expected = place + 1;
        self.met[place].1
    }

    /// Calls `look_up` only where a row differs from the one before: keys often come in runs.
    fn encode_runs<T: Copy + PartialEq>(
        &mut self,
        array: &ArrayRef,
        values: &[T],
        look_up: impl Fn(&mut Self, usize, T) -> u32,
    ) -> Vec<u32> {
        let nulls = array.nulls();
        let mut previous = None;
        let code = |(row, &value): (usize, &T)| match previous {
            _ if nulls.is_some_and(|nulls| nulls.is_null(row)) => ABSENT,
            Some((same, code)) if same == value => code,
            _ => previous.insert((value, look_up(self, row, value))).1,
        };
        values.iter().enumerate().map(code).collect()
    }

    fn encode_booleans(&mut self, array: &ArrayRef) -> Vec<u32> {
        let flags = array.as_boolean();
        let mut code_if = |count, text| {
            if count > 0 {
                self.code_of(text)
            } else {
                ABSENT
            }
        };
        let (no, yes) = (
            code_if(flags.false_count(), "false"),
            code_if(flags.true_count(), "true"),
        );
        let mut codes = vec![no; flags.len()];
        flags
            .values()
            .set_indices()
            .for_each(|row| codes[row] = yes);
        if let Some(nulls) = flags.nulls() {
            (!nulls.inner())
                .set_indices()
                .for_each(|row| codes[row] = ABSENT);
        }
        codes
    }

    /// The code of each row of a column in its normal type.
    pub(crate) fn encode(&mut self, array: &ArrayRef) -> Result<Vec<u32>> {
        const INLINE_BYTES: u32 = 12;
        Ok(match array.data_type() {
            DataType::Null => vec![ABSENT; array.len()],
            DataType::Boolean => self.encode_booleans(array),
            DataType::Int64 => {
                let values = array.as_primitive::<Int64Type>().values();
                self.encode_runs(array, values, |d, _, x| {
                    d.code_of_bits(x as u128, || x.to_string())
                })
            }
            DataType::Float32 => {
                let values = array.as_primitive::<Float32Type>().values();
                self.encode_runs(array, values, |d, _, x| {
                    d.code_of_bits(x.to_bits().into(), || x.to_string())
                })
            }
            DataType::Float64 => {
                let values = array.as_primitive::<Float64Type>().values();
                self.encode_runs(array, values, |d, _, x| {
                    d.code_of_bits(x.to_bits().into(), || x.to_string())
                })
            }
            DataType::Utf8View => {
                let text = array.as_string_view();
                self.encode_runs(array, text.views(), |d, row, view| match view as u32 {
                    ..=INLINE_BYTES => d.code_of_bits(view, || text.value(row).to_owned()),
                    _ => d.code_of(text.value(row)),
                })
            }
            // Older writers store text as plain bytes.
            DataType::Binary | DataType::LargeBinary | DataType::BinaryView
                if let Ok(text) = convert(array, &DataType::Utf8View) =>
            {
                self.encode(&text)?
            }
            other => {
                let formatter = ArrayFormatter::try_new(array, &FormatOptions::default())?;
                let is_decimal = matches!(other, DataType::Decimal128(..));
                let code = |row| {
                    if array.is_null(row) {
                        return ABSENT;
                    }
                    let text = formatter.value(row).to_string();
                    self.code_of(if is_decimal {
                        without_trailing_zeros(&text)
                    } else {
                        &text
                    })
                };
                (0..array.len()).map(code).collect()
            }
        })
    }
}

fn without_trailing_zeros(number: &str) -> &str {
    if number.contains('.') {
        number.trim_end_matches('0').trim_end_matches('.')
    } else {
        number
    }
}

/// Whether text is digits with a leading zero, such as `007`: a code, not a number.
pub(crate) fn has_leading_zero(text: &str) -> bool {
    matches!(
        text.trim_start_matches(['+', '-']).as_bytes(),
        [b'0', b'0'..=b'9', ..]
    )
}

/// Text with each accent joined to its letter, as it is typed. macOS often saves them apart.
pub(crate) fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        Cow::Borrowed(text)
    } else {
        ComposingNormalizerBorrowed::new_nfc().normalize(text)
    }
}

/// A label in the form in which it is compared: letter case and surrounding spaces do not count,
/// and a number is the same label however it is written.
///
/// ```
/// # use roclake_lake::fold_label;
/// assert_eq!(fold_label(" Poor"), fold_label("POOR"));
/// assert_eq!(fold_label("1.0"), fold_label("1"));
/// assert_eq!(fold_label("gue\u{301}ri"), fold_label("guéri"));
/// assert_ne!(fold_label("007"), fold_label("7"));
/// ```
pub fn fold_label(text: &str) -> String {
    let text = &*composed(text.trim());
    match (text.parse::<i128>(), text.parse::<f64>()) {
        _ if has_leading_zero(text) => text.to_lowercase(),
        (Ok(integer), _) => integer.to_string(),
        (_, Ok(number)) if number.is_finite() => (number + 0.0).to_string(),
        _ => text.to_lowercase(),
    }
}

/// The order of subjects. Shorter keys come first, so integers keep their usual order.
pub(crate) fn key_order(a: &str, b: &str) -> std::cmp::Ordering {
    (a.len(), a).cmp(&(b.len(), b))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow::array::{Decimal128Array, Float64Array, Int64Array, StringViewArray};

    use super::*;

    fn texts(array: ArrayRef) -> Vec<Option<String>> {
        let labels = Labels::of(&array).unwrap();
        labels
            .rows()
            .map(|row| row.map(|at| labels.values[at].clone()))
            .collect()
    }

    #[test]
    fn a_whole_number_is_one_key_in_every_type() {
        let expected = [Some("70".to_owned()), None, Some("70".to_owned())];
        assert_eq!(
            texts(Arc::new(Int64Array::from(vec![Some(70), None, Some(70)]))),
            expected
        );
        assert_eq!(
            texts(Arc::new(Float64Array::from(vec![
                Some(70.),
                None,
                Some(70.)
            ]))),
            expected
        );
        assert_eq!(
            texts(Arc::new(StringViewArray::from(vec![
                Some("70"),
                None,
                Some("70")
            ]))),
            expected
        );
        let decimals = Decimal128Array::from(vec![Some(7000), None, Some(7000)]);
        assert_eq!(
            texts(Arc::new(decimals.with_precision_and_scale(38, 2).unwrap())),
            expected
        );
    }

    #[test]
    fn long_strings_with_one_prefix_stay_apart() {
        let keys = [
            "participant-000001",
            "participant-000002",
            "participant-000001",
        ];
        let labels =
            Labels::of(&(Arc::new(StringViewArray::from(keys.to_vec())) as ArrayRef)).unwrap();
        assert_eq!(labels.codes, [0, 1, 0]);
    }
}
