//! Dates as people and programs spell them. A spelling may allow several readings; choosing
//! among them takes the whole column, so it is left to the caller.

use super::{Cursor, Moment, full_year, parse_iso, time_of_day};

/// Which part of an all-numeric date comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Day,
    Month,
    Year,
}

impl Order {
    pub(crate) const ALL: [Order; 3] = [Order::Day, Order::Month, Order::Year];
}

/// What a text means under each [`Order`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Readings {
    by_order: [Option<Moment>; 3],
    /// The year as written, if it was cut to two digits.
    pub(crate) short_year: Option<u32>,
}

impl Readings {
    /// A date that is the same whichever the order.
    pub(super) fn certain(moment: Moment, short_year: Option<u32>) -> Self {
        let by_order = [Some(moment); 3];
        Readings {
            by_order,
            short_year,
        }
    }

    pub(crate) fn under(&self, order: Order) -> Option<Moment> {
        self.by_order[order as usize]
    }

    /// The one moment that the text can mean, if there is just one.
    pub(crate) fn only(&self) -> Option<Moment> {
        let [day, month, year] = self.by_order;
        let first = day.or(month).or(year);
        self.by_order
            .iter()
            .all(|other| other.is_none() || *other == first)
            .then_some(first?)
    }

    /// Every moment that the text might mean, with repeats.
    pub(crate) fn possible(&self) -> impl Iterator<Item = Moment> {
        self.by_order.into_iter().flatten()
    }
}

#[derive(Clone, Copy)]
enum Part {
    /// A value and its count of digits.
    Number(u32, usize),
    Month(u32),
}

/// Reads `31/12/2024`, `12-31-24`, `2024.12.31`, `31DEC2024`, `Tue, Dec 31st, 2024` and their
/// like, each with or without a time.
pub(crate) fn parse_any(text: &str) -> Option<Readings> {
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
            let short_year = short(c, digits);
            by_order.iter().any(Option::is_some).then_some(Readings {
                by_order,
                short_year,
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

/// In English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
const MONTHS: [&[&str]; 12] = [
    &[
        "january", "januari", "jänner", "janvier", "enero", "gennaio", "janeiro",
    ],
    &[
        "february",
        "februari",
        "février",
        "febrero",
        "febbraio",
        "fevereiro",
    ],
    &[
        "march", "märz", "mrz", "mars", "marzo", "março", "maart", "mrt", "marts",
    ],
    &["april", "avril", "abril", "aprile"],
    &["mayo", "maio", "maggio", "mei", "maj"],
    &["june", "junio", "juin", "giugno", "junho"],
    &["july", "julio", "juillet", "luglio", "julho"],
    &["augustus", "augusti", "août", "agosto"],
    &[
        "september",
        "septembre",
        "septiembre",
        "settembre",
        "setembro",
    ],
    &[
        "october", "oktober", "octobre", "octubre", "ottobre", "outubro",
    ],
    &["november", "novembre", "noviembre", "novembro"],
    &[
        "december",
        "dezember",
        "décembre",
        "diciembre",
        "dicembre",
        "dezembro",
        "desember",
    ],
];

/// The one month with a name that starts with these three or more letters.
fn month_named(word: &[u8]) -> Option<u32> {
    if word.len() < 3 {
        return None;
    }
    let lowered;
    let word = if word.is_ascii() {
        word
    } else {
        lowered = str::from_utf8(word).ok()?.to_lowercase();
        lowered.as_bytes()
    };
    let initial = word[0].to_ascii_lowercase();
    let abbreviates =
        |name: &&str| name.as_bytes()[0] == initial && Cursor(name.as_bytes()).eat(word);
    let mut months = (1..)
        .zip(MONTHS)
        .filter(|(_, names)| names.iter().any(abbreviates));
    let (month, _) = months.next()?;
    months.next().is_none().then_some(month)
}
