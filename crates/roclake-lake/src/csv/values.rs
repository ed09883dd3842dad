//! What a single field could be: missing, a number, a date, a Boolean or only text.

use super::numbers::{Mark, Number};
use super::records::trim;
use crate::dates::{self, CENTURY_PIVOT, DateFormat, Moment, Order, Readings};

/// The set of ways in which a value can be read, with what else its column's type depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Traits(u32);

impl Traits {
    pub(super) const POINT: Self = Self(1);
    pub(super) const COMMA: Self = Self(1 << 1);
    pub(super) const NUMBER: Self = Self(Self::POINT.0 | Self::COMMA.0);
    /// Not a whole number, when read with a decimal point.
    const POINT_FRACTION: Self = Self(1 << 2);
    const COMMA_FRACTION: Self = Self(1 << 3);
    /// The three orders take bits 4 to 6.
    pub(super) const DATE: Self = Self(0b111 << 4);
    /// Its readings give different values.
    pub(super) const AMBIGUOUS: Self = Self(1 << 7);
    pub(super) const BEYOND_64_BITS: Self = Self(1 << 8);
    pub(super) const PERCENT: Self = Self(1 << 9);
    /// Would be a number but for a leading zero.
    pub(super) const PADDED: Self = Self(1 << 10);
    pub(super) const BOOLEAN: Self = Self(1 << 11);
    pub(super) const HAS_TIME: Self = Self(1 << 12);
    /// A two-digit year in the decade below, or from, the one at which the century changes.
    pub(super) const BELOW_PIVOT: Self = Self(1 << 13);
    pub(super) const FROM_PIVOT: Self = Self(1 << 14);

    /// Has a point or a comma that is, or could be, between thousands.
    pub(super) const GROUPED: Self = Self(1 << 15);

    pub(super) fn number(mark: Mark) -> Self {
        Self(Self::POINT.0 << mark as u32)
    }

    pub(super) fn fraction(mark: Mark) -> Self {
        match mark {
            Mark::Point => Self::POINT_FRACTION,
            Mark::Comma => Self::COMMA_FRACTION,
        }
    }

    pub(super) fn date(order: Order) -> Self {
        Self(1 << (4 + order as u32))
    }

    /// Whether it has any of `others`.
    pub(super) fn has(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    fn add(&mut self, others: Self, wanted: bool) {
        self.0 |= if wanted { others.0 } else { 0 };
    }

    #[inline]
    pub(super) fn of(text: &str, format: Option<&DateFormat>) -> Self {
        let may_be_date = format.is_some_and(|format| format.fits_digits(text));
        let plain =
            || Self::of_plain(text, Mark::Point).or_else(|| Self::of_plain(text, Mark::Comma));
        plain()
            .filter(|_| !may_be_date)
            .unwrap_or_else(|| Self::of_any(text, format))
    }

    /// A short cut to what [`Self::of_any`] gives for an ordinary number.
    #[inline(always)]
    fn of_plain(text: &str, mark: Mark) -> Option<Self> {
        let number = Number::plain(text, mark).filter(|number| !number.padded)?;
        if number.decimals.is_none() {
            return (number.digits() <= 18).then_some(Self::NUMBER);
        }
        let mut traits = Self(Self::number(mark).0 | Self::fraction(mark).0);
        let doubtful = Self(Self::NUMBER.0 | Self::AMBIGUOUS.0 | Self::GROUPED.0);
        traits.add(doubtful, number.could_be_grouped());
        Some(traits)
    }

    pub(super) fn of_any(text: &str, format: Option<&DateFormat>) -> Self {
        let mut traits = Self::default();
        if boolean(text).is_some() {
            return Self::BOOLEAN;
        }
        // Labels and ISO dates are common, and no number looks like them.
        let (point, comma) = match text.as_bytes() {
            [b'A'..=b'H' | b'J'..=b'Z' | b'a'..=b'h' | b'j'..=b'z', ..]
            | [_, _, _, _, b'-', _, _, b'-', ..] => (None, None),
            _ => (
                Number::general(text, Mark::Point),
                Number::general(text, Mark::Comma),
            ),
        };
        traits.add_number(point, Mark::Point);
        traits.add_number(comma, Mark::Comma);
        if let (Some(point), Some(comma)) = (point, comma) {
            traits.add(Self::AMBIGUOUS, point.decimals != comma.decimals);
        }
        if (traits == Self::default() || format.is_some_and(|format| format.fits_digits(text)))
            && let Some(readings) = date(text, format)
        {
            traits.add_date(&readings);
        }
        traits
    }

    /// A subject key is a number only if writing the number gives the key back.
    pub(super) fn of_key(text: &str) -> Self {
        let plain = text == "0" || !matches!(text.as_bytes(), [b'+' | b'0', ..] | [b'-', b'0', ..]);
        if plain && text.parse::<i64>().is_ok() {
            Self::NUMBER
        } else {
            Self::default()
        }
    }

    #[inline]
    fn add_number(&mut self, number: Option<Number>, mark: Mark) {
        let Some(number) = number else { return };
        if number.padded {
            return self.add(Self::PADDED, true);
        }
        self.add(Self::number(mark), true);
        self.add(Self::PERCENT, number.percent);
        self.add(Self::GROUPED, number.grouped_by_mark);
        match number.to_integer() {
            Some(value) => self.add(Self::BEYOND_64_BITS, i64::try_from(value).is_err()),
            None => self.add(Self::fraction(mark), true),
        }
    }

    fn add_date(&mut self, readings: &Readings) {
        for order in Order::ALL {
            self.add(Self::date(order), readings.under(order).is_some());
        }
        self.add(Self::AMBIGUOUS, readings.only().is_none());
        let first = readings.possible().next();
        self.add(Self::HAS_TIME, matches!(first, Some(Moment::Instant(_))));
        if let Some(year) = readings.short_year {
            self.add(
                Self::BELOW_PIVOT,
                (CENTURY_PIVOT - 10..CENTURY_PIVOT).contains(&year),
            );
            self.add(
                Self::FROM_PIVOT,
                (CENTURY_PIVOT..CENTURY_PIVOT + 10).contains(&year),
            );
        }
    }
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    let is_true = text.eq_ignore_ascii_case("true");
    (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true)
}

/// The stated format comes first, but a table may hold dates in other spellings too.
pub(super) fn date(text: &str, format: Option<&DateFormat>) -> Option<Readings> {
    format
        .and_then(|format| format.parse(text))
        .or_else(|| dates::parse_any(text))
}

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
            let moment = date(text, format).and_then(|readings| readings.only());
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
            || (!self.moments.is_empty() && date(text, format).is_some_and(as_date))
    }

    #[inline(always)]
    pub(super) fn has_number(&self, number: Number) -> bool {
        !self.numbers.is_empty() && Amount::of(number).is_some_and(|a| self.numbers.contains(&a))
    }

    pub(super) fn has_moment(&self, moment: Moment) -> bool {
        self.moments.contains(&moment.micros())
    }
}
