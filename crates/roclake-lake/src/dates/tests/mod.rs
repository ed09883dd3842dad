mod fuzz;

use chrono::{DateTime, NaiveDateTime};

use super::*;

/// 2024-03-05 is 54 years, 13 leap days and 64 days after 1970-01-01.
const DAY: i32 = 54 * 365 + 13 + 64;

fn at(hour: i64, minute: i64, micros: i64) -> Moment {
    let minutes = (i64::from(DAY) * 24 + hour) * 60 + minute;
    Moment::Instant(minutes * 60_000_000 + micros)
}

fn certain(text: &str) -> Option<Moment> {
    let readings = parse(text, None)?;
    let [day, month, year] = Order::ALL.map(|order| readings.under(order));
    day.filter(|_| day == month && day == year)
}

#[test]
fn iso_dates_times_and_zones() {
    for (text, expected) in [
        ("2024-03-05", Moment::Day(DAY)),
        ("1969-12-31", Moment::Day(-1)),
        ("2024-03-05T14:07", at(14, 7, 0)),
        ("2024-03-05 14:07:09.25", at(14, 7, 9_250_000)),
        ("2024-03-05T14:07:09,123456789Z", at(14, 7, 9_123_456)),
        ("2024-03-05T14:07:00+05:30", at(8, 37, 0)),
        ("2024-03-05 14:07:00 -0100", at(15, 7, 0)),
        ("2024-03-05 00:07:00+01", at(-1, 7, 0)),
        ("2024-03-05 14:07:00 UTC", at(14, 7, 0)),
        ("2024-03-05T24:00:00", at(24, 0, 0)),
    ] {
        assert_eq!(parse_iso(text), Some(expected), "{text}");
    }
    for text in [
        "",
        "2023-02-29",
        "2024-13-01",
        "05/03/2024",
        "20240305",
        "2024-03-05x",
    ] {
        assert_eq!(parse_iso(text), None, "{text}");
    }
    for time in [
        "",
        "25:00",
        "14:60",
        "14",
        "14:07 CST",
        "14:07+1:3",
        "13:00 PM",
        "14:07:09.",
    ] {
        assert_eq!(parse_iso(&format!("2024-03-05T{time}")), None, "{time}");
    }
}

#[test]
fn spellings_with_one_reading() {
    let dates = "2024/3/5|2024.03.05|2024. 03. 05.|2024年3月5日|05MAR2024|05mar24|5-Mar-24|\
        Mar 5, 2024|5th March 2024|Tuesday, March 5, 2024|2024-Mar-05|5. März 2024|5 mars 2024|\
        5 de marzo de 2024|05/Mar/2024";
    for text in dates.split('|') {
        assert_eq!(certain(text), Some(Moment::Day(DAY)), "{text}");
    }
    for (text, expected) in [
        ("05MAR2024:14:07:00", at(14, 7, 0)),
        ("Mar 5, 2024, 2:07\u{202f}PM", at(14, 7, 0)),
        ("2024/03/05 12:07 am", at(0, 7, 0)),
        ("2024/03/05 12:07 p.m.", at(12, 7, 0)),
        ("Tue, 05 Mar 2024 14:07:00 GMT+1", at(13, 7, 0)),
    ] {
        assert_eq!(certain(text), Some(expected), "{text}");
    }
    assert_eq!(certain("01JAN55"), parse_iso("1955-01-01"));
    for text in [
        "SEPT2 1",
        "1.2.3-rc",
        "31/31/2024",
        "5 jui 2024",
        "1/2-2024",
        "12 10 11",
        "1/2/202",
    ] {
        assert_eq!(parse(text, None), None, "{text}");
    }
}

#[test]
fn numeric_dates_keep_every_reading() {
    let readings = |text| Order::ALL.map(|order| parse(text, None).unwrap().under(order));
    let iso = |days: [&str; 3]| days.map(parse_iso);
    assert_eq!(
        readings("05/03/2024"),
        iso(["2024-03-05", "2024-05-03", ""])
    );
    assert_eq!(readings("13.3.24"), iso(["2024-03-13", "", ""]));
    assert_eq!(
        readings("05-03-24"),
        iso(["2024-03-05", "2024-05-03", "2005-03-24"])
    );
}

#[test]
fn stated_formats() {
    let read = |codes, text| {
        DateFormat::new(codes)
            .unwrap()
            .parse(text)?
            .under(Order::Day)
    };
    assert_eq!(read("%m/%d/%Y", "3/5/2024"), Some(Moment::Day(DAY)));
    assert_eq!(read("%Y%m%d", "20240305"), Some(Moment::Day(DAY)));
    assert_eq!(read("%Y%m%d", "202435"), None);
    assert_eq!(read("%d/%m/%Y", "5/3/24"), None);
    assert_eq!(read("%d/%m/%y", "1/1/55"), parse_iso("1955-01-01"));
    assert_eq!(read("%d.%m.%Y %Hh", "5.3.2024 14h"), Some(at(14, 0, 0)));
    assert_eq!(
        read("%F %T.%f %z", "2024-03-05 14:07:00.5 +0100"),
        Some(at(13, 7, 500_000))
    );
    assert_eq!(read("%F %R %Z", "2024-03-05 14:07 CST"), Some(at(14, 7, 0)));
    assert_eq!(DateFormat::new("%b %d %Y").unwrap().order(), None);
    for codes in ["", "dd/mm/yyyy", "%d/%m", "%Q", "%d/%M/%Y"] {
        assert!(DateFormat::new(codes).is_none(), "{codes}");
    }
}

#[test]
fn agrees_with_chrono_across_four_centuries() {
    for step in -2000..2000_i64 {
        let micros = step * 3_141_592_653_589;
        let moment: NaiveDateTime = DateTime::from_timestamp_micros(micros).unwrap().naive_utc();
        for codes in [
            "%FT%T%.6f",
            "%d%b%Y:%T%.6f",
            "%A, %B %-d, %Y %-I:%M:%S%.6f %p",
        ] {
            let text = moment.format(codes).to_string();
            assert_eq!(certain(&text), Some(Moment::Instant(micros)), "{text}");
        }
    }
}

#[test]
fn an_hour_is_not_taken_for_a_missing_year() {
    for text in ["Mar 5 14:07:09", "5 March, 11:30 PM", "5.3. 14:07:09"] {
        assert_eq!(parse(text, None), None, "{text}");
    }
    assert_eq!(certain("05MAR14:07:09"), parse_iso("2014-03-05 07:09"));
}
