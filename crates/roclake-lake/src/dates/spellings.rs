//! Dates as people and programs spell them.

use super::months::month_named;
use super::{Cursor, Moment, Readings, full_year, parse_iso, time_of_day};

#[derive(Clone, Copy)]
enum Part {
    /// A value and its count of digits.
    Number(u32, usize),
    Month(u32),
}

/// Reads `31/12/2024`, `12-31-24`, `2024.12.31`, `31DEC2024`, `Tue, Dec 31st, 2024` and their
/// like, each with or without a time. Short numbers with `year_first_gap` between them start with
/// the year.
pub(super) fn parse_any(text: &str, year_first_gap: Option<&str>) -> Option<Readings> {
    use Part::{Month, Number};
    if !(6..=64).contains(&text.len()) {
        return None;
    }
    if let Some(moment) = parse_iso(text) {
        return Some(Readings::certain(moment, None));
    }
    // Labels and codes stop here: a date has two runs of digits or more.
    let runs = text.as_bytes().split(|byte| !byte.is_ascii_digit());
    runs.filter(|run| !run.is_empty()).nth(1)?;
    let mut rest = Cursor(text.as_bytes());
    let first = part(&mut rest).or_else(|| after_weekday(text, &mut rest))?;
    let first_gap = gap(&mut rest);
    let second = part(&mut rest)?;
    let second_gap = gap(&mut rest);
    // In `Mar 5 14:07:09` the year is missing. It is not 14, as it is in `05MAR14:07:09`.
    let before = &text.as_bytes()[..text.len() - rest.0.len()];
    if time_of_day(rest.0).is_some() && str::from_utf8(before).ok()?.ends_with(char::is_whitespace)
    {
        return None;
    }
    let third = part(&mut rest)?;
    let time = time_after_date(rest)?;

    let on = |(year, digits), month, day| match digits {
        2 => Moment::new(full_year(year), month, day, time),
        4 => Moment::new(year, month, day, time),
        _ => None,
    };
    let short = |year, digits| (digits == 2).then_some(year);
    let numeric = first_gap == second_gap && matches!(first_gap, b"/" | b"-" | b"." | b"");
    match (first, second, third) {
        (Number(year, 4), Month(month), Number(day, 1..=2)) => {
            Some(Readings::certain(on((year, 4), month, day)?, None))
        }
        (Number(year, 4), Number(month, 1..=2), Number(day, 1..=2))
            if numeric || first_gap == "年".as_bytes() =>
        {
            Some(Readings::certain(on((year, 4), month, day)?, None))
        }
        (Number(day, 1..=2), Month(month), Number(year, digits))
        | (Month(month), Number(day, 1..=2), Number(year, digits)) => {
            let moment = on((year, digits), month, day)?;
            Some(Readings::certain(moment, short(year, digits)))
        }
        (Number(year, 2), Number(month, 1..=2), Number(day, 1..=2))
            if numeric && year_first_gap.is_some_and(|gap| gap.as_bytes() == first_gap) =>
        {
            Some(Readings::certain(on((year, 2), month, day)?, Some(year)))
        }
        (Number(a, a_digits @ 1..=2), Number(b, 1..=2), Number(c, digits))
            if numeric && (digits == 4 || !first_gap.is_empty()) =>
        {
            // Only with dashes is a two-digit year commonly put first.
            let year_first = (first_gap == b"-" && digits == 2).then(|| on((a, a_digits), b, c));
            let by_order = [
                on((c, digits), b, a),
                on((c, digits), a, b),
                year_first.flatten(),
            ];
            let short_years = [short(c, digits), short(c, digits), short(a, a_digits)];
            by_order.iter().any(Option::is_some).then_some(Readings {
                by_order,
                short_years,
            })
        }
        _ => None,
    }
}

fn part(rest: &mut Cursor) -> Option<Part> {
    if !rest.0.first()?.is_ascii_digit() {
        return month_named(word(rest)).map(Part::Month);
    }
    let (value, digits) = rest.digits()?;
    let _ = rest.eat(b"st") || rest.eat(b"nd") || rest.eat(b"rd") || rest.eat(b"th");
    Some(Part::Number(value, digits))
}

fn word<'a>(rest: &mut Cursor<'a>) -> &'a [u8] {
    // 0xC3 opens the accented Latin letters, and no kind of space.
    let mut length = 0;
    while let Some(byte) = rest.0.get(length) {
        match byte {
            0xc3 => length += 2,
            byte if byte.is_ascii_alphabetic() => length += 1,
            _ => break,
        }
    }
    let (word, tail) = rest.0.split_at(length.min(rest.0.len()));
    rest.0 = tail;
    word
}

/// Starts again, passing an English day of the week.
fn after_weekday<'a>(text: &'a str, rest: &mut Cursor<'a>) -> Option<Part> {
    const DAYS: [&str; 7] = [
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
    ];
    *rest = Cursor(text.as_bytes());
    let word = word(rest);
    let is_weekday = word.len() >= 3 && DAYS.iter().any(|day| Cursor(day.as_bytes()).eat(word));
    is_weekday.then_some(())?;
    gap(rest);
    part(rest)
}

/// Passes what stands between two parts of a date, and returns it without its spaces.
fn gap<'a>(rest: &mut Cursor<'a>) -> &'a [u8] {
    rest.skip_spaces();
    let before = rest.0;
    let marks = ["/", "-", ".-", ".", ",", "of ", "de ", "年", "月"];
    let mark = marks.iter().find(|mark| rest.eat(mark.as_bytes()));
    rest.skip_spaces();
    &before[..mark.map_or(0, |mark| mark.len())]
}

/// `Some(None)` if the text ends with the date.
fn time_after_date(mut rest: Cursor) -> Option<Option<i64>> {
    let _ = rest.eat(b".") || rest.eat("日".as_bytes());
    if rest.0.is_empty() {
        return Some(None);
    }
    let _ = rest.eat(b"t") || rest.eat(b":") || rest.eat(b",") || rest.eat(b" at ");
    rest.skip_spaces();
    time_of_day(rest.0).map(Some)
}
