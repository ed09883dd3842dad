//! A date format that the user states in `strftime` codes.

use std::fmt::Write;

use chrono::format::{Item, Numeric, Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, NaiveTime};

use super::{MICROS_PER_SECOND, Moment, Order, Readings, full_year};

#[derive(Clone, Debug)]
pub(crate) struct DateFormat {
    items: Vec<Item<'static>>,
    /// The length of a date, if the format is all digits, as `%Y%m%d` is.
    digits: Option<usize>,
}

impl DateFormat {
    /// `None` unless the codes are valid and give a year, a month and a day.
    pub(crate) fn new(codes: &str) -> Option<Self> {
        // Python's `.%f` is a decimal fraction, where chrono's counts nanoseconds.
        let codes = codes.trim().replace(".%f", "%.f");
        let items = StrftimeItems::new(&codes).parse_to_owned().ok()?;
        let mut sample = String::new();
        let moment = DateTime::from_timestamp(1_700_000_000, 0)?;
        write!(sample, "{}", moment.format_with_items(items.iter())).ok()?;
        let digits = is_digits(&sample).then_some(sample.len());
        let format = DateFormat { items, digits };
        format.parse(&sample).is_some().then_some(format)
    }

    /// Which part comes first, for dates that differ from the format in some other way.
    pub(crate) fn order(&self) -> Option<Order> {
        let numeric_month = |item: &Item| matches!(item, Item::Numeric(Numeric::Month, _));
        self.items.iter().any(numeric_month).then_some(())?;
        self.items.iter().find_map(|item| match item {
            Item::Numeric(Numeric::Day, _) => Some(Order::Day),
            Item::Numeric(Numeric::Month, _) => Some(Order::Month),
            Item::Numeric(Numeric::Year | Numeric::YearMod100, _) => Some(Order::Year),
            _ => None,
        })
    }

    /// The mark after the year, if the format starts as `%y/%m/%d` does. A date with a time that
    /// the format lacks, or without one that it has, would otherwise seem to start with the day.
    pub(super) fn gap_after_short_year(&self) -> Option<&str> {
        use Numeric::{Month, YearMod100};
        match &self.items[..] {
            [
                Item::Numeric(YearMod100, _),
                Item::OwnedLiteral(gap),
                Item::Numeric(Month, _),
                ..,
            ] => Some(gap),
            _ => None,
        }
    }

    /// Whether a plain run of digits could be a date in this format.
    pub(crate) fn fits_digits(&self, text: &str) -> bool {
        self.digits == Some(text.len()) && is_digits(text)
    }

    pub(super) fn parse(&self, text: &str) -> Option<Readings> {
        if self.digits.is_some() && !self.fits_digits(text) {
            return None;
        }
        let mut parsed = Parsed::new();
        chrono::format::parse(&mut parsed, text, self.items.iter()).ok()?;
        let no_century = parsed.year().is_none() && parsed.year_div_100().is_none();
        let short_year = parsed
            .year_mod_100()
            .filter(|_| no_century)
            .map(i32::unsigned_abs);
        if let Some(year) = short_year {
            parsed.set_year(full_year(year).into()).ok()?;
        }
        let date = parsed.to_naive_date().ok()?;
        // `%Y` would take 24 for the year 24.
        (1000..=9999).contains(&date.year()).then_some(())?;
        let time = match parsed.hour_mod_12() {
            None => None,
            Some(_) => {
                if parsed.minute().is_none() {
                    parsed.set_minute(0).ok()?;
                }
                let local = (parsed.to_naive_time().ok()? - NaiveTime::MIN).num_microseconds()?;
                Some(local - i64::from(parsed.offset().unwrap_or(0)) * MICROS_PER_SECOND)
            }
        };
        let moment = Moment::new(date.year().unsigned_abs(), date.month(), date.day(), time)?;
        Some(Readings::certain(moment, short_year))
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}
