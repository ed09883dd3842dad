//! Seeded comparisons with other parsers.

use super::super::numbers::{Mark, Number};
use super::super::records::{Record, Records};
use super::super::split::Escape;
use super::super::values::Traits;
use crate::fuzzer::Random;

#[test]
fn floats_agree_with_the_standard_library_to_the_bit() {
    let digits = "0|1|2|3|4|5|6|7|8|9";
    let mut random = Random(0);
    for _ in 0..20_000 {
        let (whole, decimals) = (random.text(digits, 12), random.text(digits, 14));
        let (sign, exponent) = (
            random.pick(&["", "-"]),
            random.pick(&["", "", "e-7", "E+120"]),
        );
        let text = format!("{sign}{}{whole}.{decimals}{exponent}", random.token(digits));
        let expected = text.parse::<f64>().unwrap() + 0.0;
        for (mark, text) in [(Mark::Comma, text.replace('.', ",")), (Mark::Point, text)] {
            let found = Number::scan(&text, mark).and_then(Number::to_f64);
            assert_eq!(found.map(f64::to_bits), Some(expected.to_bits()), "{text}");
        }
    }
}

/// The file is several buffers long, so rows, quotes and line ends get cut at their edges.
#[test]
fn records_are_those_that_a_csv_library_wrote() {
    let mut random = Random(0);
    let mut field = || format!("<{}>", random.text("a|é|,|\"|\n| |\\", 6));
    let rows: Vec<[String; 3]> = (0..40_000)
        .map(|_| std::array::from_fn(|_| field()))
        .collect();
    let mut builder = ::csv::WriterBuilder::new();
    let mut writer = builder
        .terminator(::csv::Terminator::CRLF)
        .from_writer(Vec::new());
    rows.iter()
        .for_each(|row| writer.write_record(row).unwrap());
    let bytes = writer.into_inner().unwrap();

    let mut records = Records::new("a.csv", &bytes[..], None, b',', Escape::Quote);
    let (mut record, mut line) = (Record::default(), 1);
    for row in &rows {
        assert!(records.next(&mut record).unwrap());
        assert_eq!(record.iter().collect::<Vec<_>>(), row);
        assert_eq!(record.line, line);
        line += 1 + row.concat().matches('\n').count() as u64;
    }
    assert!(!records.next(&mut record).unwrap());
}

#[test]
fn the_short_cut_for_plain_numbers_changes_nothing() {
    let mut random = Random(0);
    for _ in 0..50_000 {
        let text = random.text("0|1|23|456|9999999999|.|,|-| ", 5);
        assert_eq!(
            Traits::of(&text, None),
            Traits::of_any(&text, None),
            "{text}"
        );
    }
}
