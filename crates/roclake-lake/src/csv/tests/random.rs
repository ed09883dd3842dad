//! Seeded comparisons with other parsers, and mutated files.

use super::super::numbers::{Mark, Number};
use super::super::records::{Record, Records};
use super::super::values::Traits;
use super::*;

/// SplitMix64.
pub(super) struct Random(pub u64);

impl Random {
    pub(super) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn text(&mut self, pieces: &[&str], longest: usize) -> String {
        (0..self.below(longest + 1))
            .map(|_| self.pick(pieces))
            .collect()
    }
}

#[test]
fn floats_agree_with_the_standard_library_to_the_bit() {
    let digits = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];
    let mut random = Random(0);
    for _ in 0..20_000 {
        let (whole, decimals) = (random.text(&digits, 12), random.text(&digits, 14));
        let (sign, exponent) = (
            random.pick(&["", "-"]),
            random.pick(&["", "", "e-7", "E+120"]),
        );
        let text = format!("{sign}{}{whole}.{decimals}{exponent}", random.pick(&digits));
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
    let mut field = || {
        format!(
            "<{}>",
            random.text(&["a", "é", ",", "\"", "\n", " ", "\\"], 6)
        )
    };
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

    let mut records = Records::new("a.csv", &bytes[..], None, b',');
    let (mut record, mut line) = (Record::default(), 1);
    for row in &rows {
        assert!(records.next(&mut record).unwrap());
        assert_eq!(record.iter().collect::<Vec<_>>(), row);
        assert_eq!(record.line, line);
        line += 1 + row.concat().matches('\n').count() as u64;
    }
    assert!(!records.next(&mut record).unwrap());
}

/// Besides not panicking, the second pass must read whatever the first accepted: `show_with`
/// unwraps every batch.
#[test]
fn no_mutated_file_panics() {
    let samples = [
        "id,x,day,note\n1,1.5,2024-03-05,\"a, \"\"b\"\"\"\n2,-99,13/01/24 1:05 PM,=\"007\"\n",
        "sep=;\r\nTitle;;\r\nid;x;y\r\n1;1.234,5;5 März 2024\r\n\
         2;−1,5E+03;01JAN2020:10:00:00\r\n",
        "\"id\" \"x\"\n\"1\" 12345678901234567890 TRUE\n\"2\" 1\u{a0}000 FALSE\n",
        "x\ty\n9.999\t20240305\n12,5 %\t19000101\n",
    ];
    let pieces = "\"|,|;|\t| |\n|\r|.|-|/|:|0|9|e|%|\\|#|=|\0|\u{1a}|\
        \u{feff}|é|−|∞|\u{a0}|Inf|99999999999999999999|T24:00|+23:59|\u{1f}";
    let pieces: Vec<_> = pieces.split('|').collect();
    let options = [
        ("delimiter", "space"),
        ("decimal", ","),
        ("encoding", "utf-16"),
        ("encoding", "shift_jis"),
        ("date_format", "%Y%m%d"),
        ("date_format", "%d/%m/%y %I:%M %p"),
        ("missing", "9999"),
        ("missing", "1900-01-01"),
        ("id", "id"),
        ("id", "x"),
    ];
    let (mut tables, mut refusals) = (0, 0);
    for seed in 0..4000 {
        let mut random = Random(seed);
        let mut files = vec![random.pick(&samples).as_bytes().to_vec(); 1 + random.below(2)];
        for _ in 0..=random.below(5) {
            let bytes = &mut files[0];
            let start = random.below(bytes.len() + 1);
            let end = bytes.len().min(start + random.pick(&[0, 0, 1, 1, 4, 30]));
            let inserted = match random.below(4) {
                0 => vec![random.below(256) as u8],
                1 => Vec::new(),
                _ => random.pick(&pieces).into(),
            };
            bytes.splice(start..end, inserted);
        }
        let pairs: Vec<_> = (0..random.below(3))
            .map(|_| random.pick(&options))
            .collect();
        match inspect(&files, &pairs) {
            Ok(_) => tables += usize::from(!show_with(&files, &pairs).is_empty()),
            Err(error) => refusals += usize::from(error.to_string().contains(".csv")),
        }
    }
    assert_eq!(tables + refusals, 4000);
    assert!(
        tables > 1000 && refusals > 1000,
        "{tables} tables and {refusals} refusals"
    );
}

#[test]
fn the_short_cut_for_plain_numbers_changes_nothing() {
    let mut random = Random(0);
    for _ in 0..50_000 {
        let text = random.text(
            &["0", "1", "23", "456", "9999999999", ".", ",", "-", " "],
            5,
        );
        assert_eq!(
            Traits::of(&text, None),
            Traits::of_any(&text, None),
            "{text}"
        );
    }
}
