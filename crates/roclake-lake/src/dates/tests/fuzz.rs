//! Fuzz targets: a text that is read as a date means what chrono makes of the same fields.

use chrono::{DateTime, Datelike, NaiveDate};

use crate::dates::{DateFormat, Moment, Order, parse, parse_iso};
use crate::fuzzer::{Random, fuzz};

const DAY_FIRST: &str = "%d/%m/%Y|%-d.%-m.%Y|%d-%m-%y|%d/%m/%y|%d. %m. %Y|%d%b%Y|%d%b%y|%-d-%b-%y|\
    %-d %B %Y|%d %b %y|%-d-%b %Y";
const MONTH_FIRST: &str = "%-m/%-d/%Y|%m/%d/%y|%m-%d-%y|%b %-d, %Y|%B %d %y|%b-%d-%Y";
const YEAR_FIRST: &str = "%Y-%m-%d|%Y/%-m/%-d|%Y.%m.%d|%y-%m-%d|%Y-%b-%d|%Y年%-m月%-d日";
/// Only a stated format can say that these start with the year.
const STATED_YEAR_FIRST: &str = "%y/%m/%d|%y.%m.%d";
const TIMES: &str = " %H:%M| %-H:%M:%S|T%T%.6f| %-I:%M %p|, %I:%M:%S %P|:%T";
const TOKENS: &str = "-|/|.|,|:|T|Z|+|+01:00|-0530|UTC|24:00|23:59:60|PM|a.m.|th|Mar|März|déc|Tue |\
    月|日|0|00|12|13|29|31|99|0000|9999|.999999999| at |of ";
const CODES: &str = "%Y|%y|%C|%m|%-m|%d|%e|%j|%b|%B|%a|%u|%G|%V|%U|%F|%D|%x|%c|%+|%s|%T|%H|%I|%p|\
    %M|%S|%f|.%f|%.3f|%z|%:z|%#z|%Z|%%|%n";

#[derive(Debug)]
struct Written {
    text: String,
    order: Order,
    stated: Option<String>,
    /// `None` if the calendar has no such day, or the text lacks its year.
    meant: Option<Moment>,
}

fn write(random: &mut Random) -> Written {
    let (order, spellings) = random.pick(&[
        (Order::Day, DAY_FIRST),
        (Order::Month, MONTH_FIRST),
        (Order::Year, YEAR_FIRST),
        (Order::Year, STATED_YEAR_FIRST),
    ]);
    let codes = random.token(spellings);
    let year = match codes.contains("%y") {
        true => 1940 + random.below(100),
        false => 1000 + random.below(9000),
    };
    let (month, day) = (1 + random.below(12) as u32, 1 + random.below(31) as u32);
    let mut date = NaiveDate::from_ymd_opt(year as i32, month, day);
    let mut shown = codes
        .replace("%d", &format!("{day:02}"))
        .replace("%-d", &day.to_string());
    let is_stated = spellings == STATED_YEAR_FIRST || random.one_in(3);
    let stated = is_stated.then(|| codes.to_owned() + random.token("| %H:%M"));
    let time_codes = if random.one_in(2) {
        random.token(TIMES)
    } else {
        ""
    };
    if let Some(rest) = shown.strip_suffix(" %Y").or(shown.strip_suffix(" %y"))
        && time_codes.starts_with(' ')
        && !is_stated
        && random.one_in(3)
    {
        (shown, date) = (rest.to_owned(), None);
    }

    let step = match time_codes {
        codes if codes.contains("%.6f") => 1,
        codes if codes.contains("%S") || codes.contains("%T") => 1_000_000,
        _ => 60_000_000,
    };
    let time =
        DateTime::from_timestamp_micros(random.below(86_400_000_000 / step) as i64 * step as i64);
    let time = time.unwrap().time();
    let (zone, minutes_east) = match time_codes {
        "" => ("", 0),
        _ => random.pick(&[
            ("", 0),
            ("", 0),
            ("Z", 0),
            ("+05:30", 330),
            (" -0800", -480),
        ]),
    };
    let first = NaiveDate::from_ymd_opt(year as i32, month, 1).unwrap();
    let text = first
        .and_time(time)
        .format(&format!("{shown}{time_codes}{zone}"))
        .to_string();
    let meant = date.map(|date| match time_codes {
        "" => Moment::Day(date.to_epoch_days()),
        _ => {
            let local = date.and_time(time).and_utc().timestamp_micros();
            Moment::Instant(local - minutes_east * 60_000_000)
        }
    });
    Written {
        text,
        order,
        stated,
        meant,
    }
}

#[test]
fn fuzz_dates_written_from_known_fields() {
    fuzz(3000, write, |written| {
        let format = written
            .stated
            .as_ref()
            .map(|codes| DateFormat::new(codes).unwrap());
        let readings = parse(&written.text, format.as_ref());
        let found = readings.and_then(|readings| readings.under(written.order));
        assert_eq!(found, written.meant);
        if written.stated.is_some() && written.order == Order::Year {
            let only = readings.and_then(|readings| readings.only());
            assert_eq!(only, written.meant, "the stated order is not the only one");
        }
        found.is_some()
    });
}

#[test]
fn fuzz_dates_mutated() {
    let make = |random: &mut Random| {
        let sample = match random.one_in(3) {
            true => "2024-02-29T23:07:09.25+05:30".to_owned(),
            false => write(random).text,
        };
        random.mutate_text(&sample, TOKENS)
    };
    fuzz(3000, make, |text| {
        // Chrono also takes a typographic minus sign in a zone.
        if let (Ok(theirs), true) = (DateTime::parse_from_rfc3339(text), text.is_ascii()) {
            assert_eq!(
                parse_iso(text),
                Some(Moment::Instant(theirs.timestamp_micros()))
            );
        }
        let Some(readings) = parse(text, None) else {
            return false;
        };
        let runs = text.split(|letter: char| !letter.is_ascii_digit());
        let numbers: Vec<i32> = runs.filter_map(|run| run.parse().ok()).collect();
        for moment in readings.possible() {
            // A zone, or the time 24:00, can move it to a neighbouring day.
            let reach = if matches!(moment, Moment::Day(_)) {
                0
            } else {
                2
            };
            let day = moment.micros().div_euclid(86_400_000_000) as i32;
            let mut near = (day - reach..=day + reach).filter_map(NaiveDate::from_epoch_days);
            let is_written = |date: NaiveDate| {
                numbers.contains(&(date.day() as i32))
                    && (numbers.contains(&date.year()) || numbers.contains(&(date.year() % 100)))
            };
            assert!(near.any(is_written), "{moment:?} is not in the text");
        }
        true
    });
}

#[test]
fn fuzz_dates_in_any_stated_format() {
    let make = |random: &mut Random| {
        let spellings = random.pick(&[DAY_FIRST, MONTH_FIRST, YEAR_FIRST, "%Y%m%d|%d%m%y"]);
        let sample = [random.token(spellings), random.token("| %T")].concat();
        // From 1970 to 2038, chrono agrees on the century of a two-digit year.
        (random.mutate_text(&sample, CODES), random.below(1 << 31))
    };
    fuzz(3000, make, |(codes, seconds)| {
        let Some(format) = DateFormat::new(codes) else {
            return false;
        };
        let moment = DateTime::from_timestamp(*seconds as i64, 0).unwrap();
        let codes = codes.trim().replace(".%f", "%.f");
        let text = moment.format(&codes).to_string();
        let theirs = NaiveDate::parse_from_str(&text, &codes).ok();
        if let Some(ours) = format.parse(&text).and_then(|readings| readings.only())
            && theirs == Some(moment.date_naive())
        {
            let day = ours.micros().div_euclid(86_400_000_000);
            assert_eq!(day, moment.timestamp() / 86_400, "{text}");
        }
        true
    });
}
