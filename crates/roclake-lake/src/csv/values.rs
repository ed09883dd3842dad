//! What a single field could be: a number, a date, a Boolean or only text.

use super::numbers::{Mark, Number};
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
    /// Has a point or a comma that is, or could be, between thousands.
    pub(super) const GROUPED: Self = Self(1 << 13);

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

    /// Under `order`, a two-digit year in the decade below the one at which the century changes.
    pub(super) fn below_pivot(order: Order) -> Self {
        Self(1 << (14 + order as u32))
    }

    /// Likewise for the decade from it.
    pub(super) fn above_pivot(order: Order) -> Self {
        Self(1 << (17 + order as u32))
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
            && let Some(readings) = dates::parse(text, format)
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
            let decade = readings.short_year(order).map(|year| year / 10);
            self.add(
                Self::below_pivot(order),
                decade == Some(CENTURY_PIVOT / 10 - 1),
            );
            self.add(Self::above_pivot(order), decade == Some(CENTURY_PIVOT / 10));
        }
        self.add(Self::AMBIGUOUS, readings.only().is_none());
        let first = readings.possible().next();
        self.add(Self::HAS_TIME, matches!(first, Some(Moment::Instant(_))));
    }
}

pub(super) fn boolean(text: &str) -> Option<bool> {
    let is_true = text.eq_ignore_ascii_case("true");
    (is_true || text.eq_ignore_ascii_case("false")).then_some(is_true)
}
