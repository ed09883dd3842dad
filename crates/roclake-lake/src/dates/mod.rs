//! Dates and times written as text: ISO 8601 here, and the other spellings in [`spellings`].

mod format;
mod months;
mod readings;
mod spellings;
#[cfg(test)]
mod tests;

use chrono::NaiveDate;

pub(crate) use format::DateFormat;
pub(crate) use readings::{Order, Readings};
use spellings::parse_any;

const MICROS_PER_SECOND: i64 = 1_000_000;
const MICROS_PER_DAY: i64 = 86_400 * MICROS_PER_SECOND;

/// Two-digit years below this are in the 2000s. Studies look back, so 55 is 1955 and not, as
/// `strptime` has it, 2055.
pub(crate) const CENTURY_PIVOT: u32 = 40;

/// A calendar day, or a day with a time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// Days since 1970.
    Day(i32),
    /// Microseconds since 1970, in UTC.
    Instant(i64),
}

impl Moment {
    /// Microseconds since 1970; a day counts as its midnight.
    pub(crate) fn micros(self) -> i64 {
        match self {
            Moment::Day(day) => i64::from(day) * MICROS_PER_DAY,
            Moment::Instant(micros) => micros,
        }
    }

    /// That date, if the calendar has it, at `time` microseconds after its midnight in UTC.
    fn new(year: u32, month: u32, day: u32, time: Option<i64>) -> Option<Self> {
        let date = NaiveDate::from_ymd_opt(year.try_into().ok()?, month, day)?;
        let day = Moment::Day(date.to_epoch_days());
        Some(time.map_or(day, |time| Moment::Instant(day.micros() + time)))
    }
}

/// Reads a date in any spelling. The stated format comes first, but a table may hold others too.
pub(crate) fn parse(text: &str, stated: Option<&DateFormat>) -> Option<Readings> {
    stated
        .and_then(|format| format.parse(text))
        .or_else(|| parse_any(text, stated.and_then(DateFormat::gap_after_short_year)))
}

/// Reads `2024-03-01`, alone or followed by `T` or a space and a time with optional seconds,
/// fraction and zone. Digits beyond the microsecond are dropped.
pub(crate) fn parse_iso(text: &str) -> Option<Moment> {
    let mut rest = Cursor(text.trim_ascii().as_bytes());
    let year = rest.exactly(4)?;
    rest.eat(b"-").then_some(())?;
    let month = rest.exactly(2)?;
    rest.eat(b"-").then_some(())?;
    let day = rest.exactly(2)?;
    let time = match rest.0 {
        [] => None,
        [b'T' | b't' | b' ', time @ ..] => Some(time_of_day(time)?),
        _ => return None,
    };
    Moment::new(year, month, day, time)
}

fn full_year(two_digits: u32) -> u32 {
    two_digits
        + if two_digits < CENTURY_PIVOT {
            2000
        } else {
            1900
        }
}

/// Microseconds from midnight UTC to a time such as `14:05`, `2:05:30.25 PM` or `14:05+01:00`.
fn time_of_day(text: &[u8]) -> Option<i64> {
    let mut rest = Cursor(text);
    let (mut hour, 1..=2) = rest.digits()? else {
        return None;
    };
    let (mut minute, mut second, mut micros) = (0, 0, 0);
    let has_minutes = rest.eat(b":");
    if has_minutes {
        minute = rest.exactly(2)?;
        if rest.eat(b":") {
            second = rest.exactly(2)?;
            if rest.eat(b".") || rest.eat(b",") {
                micros = rest.fraction()?;
            }
        }
    }
    rest.skip_spaces();
    let afternoon = rest.eat(b"pm") || rest.eat(b"p.m.");
    if afternoon || rest.eat(b"am") || rest.eat(b"a.m.") {
        hour = (hour <= 12).then_some(hour % 12 + if afternoon { 12 } else { 0 })?;
    } else if !has_minutes {
        return None;
    }
    let end_of_day = (hour, minute, second, micros) == (24, 0, 0, 0);
    // A leap second runs on into the next minute.
    if (hour > 23 && !end_of_day) || minute > 59 || second > 60 {
        return None;
    }
    let seconds = i64::from(hour * 3600 + minute * 60 + second) - zone_offset(rest)?;
    Some(seconds * MICROS_PER_SECOND + micros)
}

/// Seconds east of UTC. Names such as `CST` stand for several zones, so they are not read.
fn zone_offset(mut rest: Cursor) -> Option<i64> {
    rest.skip_spaces();
    let _ = rest.eat(b"z") || rest.eat(b"utc") || rest.eat(b"gmt");
    let sign = match rest.0.first() {
        None => return Some(0),
        Some(b'+') => 1,
        Some(b'-') => -1,
        Some(_) => return None,
    };
    rest.0 = &rest.0[1..];
    let (hours, minutes) = match rest.digits()? {
        (both, 4) => (both / 100, both % 100),
        (hours, 1..=2) if rest.eat(b":") => (hours, rest.exactly(2)?),
        (hours, 1..=2) => (hours, 0),
        _ => return None,
    };
    (rest.0.is_empty() && hours < 24 && minutes < 60)
        .then_some(sign * i64::from(hours * 3600 + minutes * 60))
}

/// What is left of a text being read.
struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    /// Passes `prefix`, in either letter case, if it comes next.
    fn eat(&mut self, prefix: &[u8]) -> bool {
        match self.0.split_at_checked(prefix.len()) {
            Some((head, tail)) if head.eq_ignore_ascii_case(prefix) => {
                self.0 = tail;
                true
            }
            _ => false,
        }
    }

    fn take_while(&mut self, wanted: impl Fn(&u8) -> bool) -> &'a [u8] {
        let length = self.0.iter().take_while(|byte| wanted(byte)).count();
        let (head, tail) = self.0.split_at(length);
        self.0 = tail;
        head
    }

    fn skip_spaces(&mut self) {
        while self.eat(b" ") || self.eat("\u{a0}".as_bytes()) || self.eat("\u{202f}".as_bytes()) {}
    }

    /// A run of one to four digits, as its value and length.
    fn digits(&mut self) -> Option<(u32, usize)> {
        let run = self.take_while(u8::is_ascii_digit);
        (1..=4)
            .contains(&run.len())
            .then(|| (value_of(run.iter()), run.len()))
    }

    fn exactly(&mut self, length: usize) -> Option<u32> {
        let (value, found) = self.digits()?;
        (found == length).then_some(value)
    }

    /// The decimals of a second, in microseconds.
    fn fraction(&mut self) -> Option<i64> {
        let run = self.take_while(u8::is_ascii_digit);
        (!run.is_empty()).then(|| value_of(run.iter().chain(b"00000").take(6)).into())
    }
}

fn value_of<'a>(digits: impl Iterator<Item = &'a u8>) -> u32 {
    digits.fold(0, |value, digit| value * 10 + u32::from(digit - b'0'))
}
