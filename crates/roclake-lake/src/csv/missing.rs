//! Which fields are missing: the usual spellings, and those that the table lists.

use super::numbers::{Mark, Number};
use super::records::trim;
use crate::dates::{self, DateFormat, Moment, Readings};

/// The values that mean missing in one column.
#[derive(Debug, Default)]
pub(super) struct Missing {
    texts: Vec<String>,
    numbers: Vec<Amount>,
    /// In microseconds, so that a day meets its midnight.
    moments: Vec<i64>,
}

/// A number, with whole ones kept exact so that long keys are not confused.
#[derive(Debug, PartialEq)]
enum Amount {
    Whole(i128),
    Other(f64),
}

impl Amount {
    fn of(number: Number) -> Option<Self> {
        if number.padded {
            return None;
        }
        number.to_integer().map(Amount::Whole).or_else(|| {
            let value = number.to_f64()?;
            let whole = value.fract() == 0.0 && value.abs() < 1e38;
            Some(if whole {
                Amount::Whole(value as i128)
            } else {
                Amount::Other(value)
            })
        })
    }
}

impl Missing {
    pub(super) fn new(listed: &[String], format: Option<&DateFormat>) -> Self {
        let mut missing = Missing::default();
        for text in listed.iter().map(|text| trim(text)) {
            missing.texts.push(text.to_owned());
            let number = Mark::ALL
                .into_iter()
                .find_map(|mark| Number::scan(text, mark));
            missing.numbers.extend(number.and_then(Amount::of));
            let moment = dates::parse(text, format).and_then(|readings| readings.only());
            missing.moments.extend(moment.map(Moment::micros));
        }
        missing
    }

    /// Whether the text is missing however its column comes to be read.
    #[inline(always)]
    pub(super) fn has(&self, text: &str, format: Option<&DateFormat>) -> bool {
        // Not every letter case: `Na` is sodium, and `Nan` and `Null` are names.
        let always = match text.as_bytes() {
            [b'0'..=b'9', ..] => false,
            b"" | b"." | b"NA" | b"N/A" | b"n/a" | b"#N/A" | b"null" | b"NULL" => true,
            other => matches!(other, b"NaN" | b"nan" | b"NAN" | b"-nan"),
        };
        always || (!self.texts.is_empty() && self.lists(text, format))
    }

    fn lists(&self, text: &str, format: Option<&DateFormat>) -> bool {
        let numbers = Mark::ALL
            .into_iter()
            .filter_map(|mark| Number::scan(text, mark));
        let as_date = |readings: Readings| readings.possible().all(|one| self.has_moment(one));
        self.texts.iter().any(|listed| listed == text)
            || (!self.numbers.is_empty()
                && numbers
                    .map(|number| self.has_number(number))
                    .reduce(|a, b| a && b)
                    == Some(true))
            || (!self.moments.is_empty() && dates::parse(text, format).is_some_and(as_date))
    }

    #[inline(always)]
    pub(super) fn has_number(&self, number: Number) -> bool {
        !self.numbers.is_empty() && Amount::of(number).is_some_and(|a| self.numbers.contains(&a))
    }

    pub(super) fn has_moment(&self, moment: Moment) -> bool {
        self.moments.contains(&moment.micros())
    }
}
