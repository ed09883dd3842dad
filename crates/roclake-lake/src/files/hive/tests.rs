use std::sync::Arc;

use arrow::util::display::array_value_to_string;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::*;
use crate::fuzzer::{Random, fuzz};

const NUMBERS: &str = "0|1|-7|+7|2024|9223372036854775807|9223372036854775808|\
    12345678901234567890123|0.5|1.10|.5|5.|-0|-0.0|1e3|1E-400|1e400|007|inf|NaN";
const WORDS: &str = "a|B|é|e\u{301}|年| |/|=|%|%41|%2|%E9|+|#|\\|\n|1|2024-03-05|\
    __HIVE_DEFAULT_PARTITION__";

fn partitions(paths: &[String], enclosing: &[String]) -> Vec<Partition> {
    let missing: MissingCodes = Arc::new(|_| vec!["-99".to_owned()]);
    let paths: Vec<&str> = paths.iter().map(String::as_str).collect();
    Partitions::of_paths(&paths, enclosing, &missing).unwrap().0
}

fn shown(partition: &Partition) -> Vec<Option<String>> {
    let values = &partition.values;
    let show = |row| {
        values
            .is_valid(row)
            .then(|| array_value_to_string(values, row).unwrap())
    };
    (0..values.len()).map(show).collect()
}

/// Asserts that the column holds the `written` values: as text, or as the same numbers.
fn assert_holds(partition: &Partition, written: &[Option<String>]) {
    let is_missing = |text: &&str| {
        matches!(*text, "" | "__HIVE_DEFAULT_PARTITION__") || crate::fold_label(text) == "-99"
    };
    let written = written
        .iter()
        .map(|text| text.as_deref().filter(|text| !is_missing(text)));
    let all_whole = written.clone().flatten().all(|text| {
        let digits = text.trim_start_matches(['+', '-']);
        digits.len() <= 38 && digits.bytes().all(|byte| byte.is_ascii_digit())
    });
    for (found, written) in shown(partition).iter().zip(written) {
        let (Some(found), Some(written)) = (found, written) else {
            assert_eq!(found.as_deref(), written);
            continue;
        };
        match partition.values.data_type() {
            DataType::Utf8View => assert_eq!(*found, composed(written)),
            _ if all_whole => assert_eq!(found.parse::<i128>(), written.parse()),
            _ => assert_eq!(found.parse::<f64>(), written.parse()),
        }
    }
}

#[test]
fn integers_beyond_64_bits_stay_apart() {
    let codes = ["12345678901234567890", "12345678901234567891"];
    let found = partitions(&codes.map(|code| format!("plate={code}/p.parquet")), &[]);
    assert_eq!(shown(&found[0]), codes.map(|code| Some(code.to_owned())));
}

#[test]
fn fuzz_hive_paths_written_from_known_values() {
    let make = |random: &mut Random| {
        let key = format!("k{}", random.text(WORDS, 2));
        let are_numbers = random.one_in(2);
        let count = 1 + random.below(4);
        let value = |_| match random.below(8) {
            0 => None,
            1 => Some(
                random
                    .token("-99|-99.0||__HIVE_DEFAULT_PARTITION__")
                    .to_owned(),
            ),
            2 => {
                let number = random.token(NUMBERS);
                Some(random.mutate_text(number, NUMBERS))
            }
            _ if are_numbers => Some(random.token(NUMBERS).to_owned()),
            _ => Some(random.text(WORDS, 3)),
        };
        let values: Vec<_> = (0..count).map(value).collect();
        (key, values, random.one_in(2))
    };
    fuzz(1000, make, |(key, values, escapes_all)| {
        // Writers differ in how much they escape.
        let escaped = |text: &str| match escapes_all {
            true => utf8_percent_encode(text, NON_ALPHANUMERIC).to_string(),
            false => text
                .replace('%', "%25")
                .replace('/', "%2F")
                .replace('=', "%3d"),
        };
        let path = |value: &Option<String>| match value {
            Some(value) => format!("data/{}={}/x=1.parquet", escaped(key), escaped(value)),
            None => "x=1.parquet".to_owned(),
        };
        let found = partitions(&values.iter().map(path).collect::<Vec<_>>(), &[]);
        let applies: Vec<bool> = values.iter().map(Option::is_some).collect();
        assert_eq!(found.len(), usize::from(applies.contains(&true)));
        for partition in &found {
            assert_eq!(partition.name, composed(key));
            assert_eq!(partition.applies, applies);
            assert_holds(partition, values);
        }
        !found.is_empty()
    });
}

/// Any name is a valid path, and a file's values do not depend on the order of the listing.
#[test]
fn fuzz_hive_paths_mutated() {
    let make = |random: &mut Random| {
        let mut path = |_| {
            let sample = random.token("site=A%2FB/year=2024/p.parquet|dose=0.5/year=9/p|year=/p");
            let tokens = random.pick(&[NUMBERS, WORDS]);
            random.mutate_text(sample, tokens)
        };
        let paths: Vec<String> = (0..3).map(&mut path).collect();
        let enclosing: Vec<String> = path(0).split('/').take(2).map(str::to_owned).collect();
        (paths, enclosing)
    };
    fuzz(1000, make, |(paths, enclosing)| {
        let forwards = partitions(paths, enclosing);
        let reversed: Vec<String> = paths.iter().rev().cloned().collect();
        let backwards = partitions(&reversed, enclosing);
        assert_eq!(forwards.len(), backwards.len());
        for (one, other) in forwards.iter().zip(&backwards) {
            assert!(!one.name.is_empty() && one.values.len() == paths.len());
            assert!(shown(one).iter().eq(shown(other).iter().rev()));
        }
        !forwards.is_empty()
    });
}
