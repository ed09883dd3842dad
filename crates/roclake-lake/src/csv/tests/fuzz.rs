//! Fuzz targets: a table reads back as it was written or is refused, and so does a damaged one.

use std::fmt;

use chrono::NaiveDate;

use super::*;
use crate::fuzzer::{Random, fuzz};

const NAMES: &str = "id|crp|état|LDL [mg/dL]|visit date|IL-6|x.1|% change|n";
const TEXT: &str = "a|é|9€|1|1,5| |,|;|\t|\"|\"\"|'|\\|\n|#|=|NA";
const TOKENS: &str = "\"|\"\"|\\\"|,|;|\t|.|-|/|:|0|9|e|#|=|=\"|∞|Inf|NA|TRUE|,000|T24:00|+23:59|\
    sep=;\n|Total,1\n|\u{1f}";

type Options = Vec<(&'static str, &'static str)>;

/// Files, and the table that they were written from.
struct Written {
    files: Vec<Vec<u8>>,
    options: Options,
    columns: Vec<Known>,
}

impl fmt::Debug for Written {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?}", self.options)?;
        self.files
            .iter()
            .try_for_each(|file| write!(formatter, " b\"{}\"", file.escape_ascii()))
    }
}

struct Known {
    name: &'static str,
    kind: Kind,
    /// As Arrow shows them, with `_` for a missing one.
    values: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// With this many decimals.
    Number(usize),
    Date,
    Boolean,
    Text,
}

/// What the files of one table have in common.
struct Locale {
    decimal: char,
    states_decimal: bool,
    date_format: &'static str,
}

/// How one file is written.
struct Dialect {
    delimiter: char,
    thousands: &'static str,
    quotes_all: bool,
    /// As R's `write.table` does: quoted row names without a header, and `\"` for a quote.
    is_from_r: bool,
    absent: &'static str,
}

impl Dialect {
    fn draw(random: &mut Random, locale: &Locale) -> Self {
        let delimiter = random.pick(&[',', ',', ';', ';', '\t', '|', ' ']);
        // Elsewhere a lone 1.234 is, as the manual says, taken for a fraction.
        let may_group = locale.states_decimal || (delimiter == ';') == (locale.decimal == ',');
        let is_from_r = delimiter == ' ' || random.one_in(8);
        Dialect {
            delimiter,
            thousands: match locale.decimal {
                _ if !may_group || is_from_r || !random.one_in(3) => "",
                '.' => random.token(",|'| "),
                _ => random.token(".|\u{a0}"),
            },
            quotes_all: random.one_in(4),
            is_from_r,
            absent: if is_from_r {
                "NA"
            } else {
                random.token("||NA|.|#N/A")
            },
        }
    }

    fn field(&self, text: &str, is_text: bool) -> String {
        if self.is_from_r && is_text {
            format!("\"{}\"", text.replace('"', "\\\""))
        } else if self.quotes_all || text.contains([self.delimiter, '"', '\n']) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text.to_owned()
        }
    }
}

/// A value as Arrow shows it, and as the file spells it.
fn value(random: &mut Random, kind: Kind, locale: &Locale, dialect: &Dialect) -> (String, String) {
    match kind {
        Kind::Number(decimals) => {
            let sign = random.token("|||-");
            let limit = random.pick(&[10, 1000, 100_000, 1 << 40]);
            let whole = random.below(limit).to_string();
            let fraction: String = (0..decimals)
                .map(|_| random.below(10).to_string())
                .collect();
            let groups = whole.as_bytes().rchunks(3).rev();
            let groups: Vec<_> = groups.map(String::from_utf8_lossy).collect();
            let mut spelt = format!("{sign}{}", groups.join(dialect.thousands));
            if decimals > 0 {
                spelt = format!("{spelt}{}{fraction}", locale.decimal);
            }
            (format!("{sign}{whole}.{fraction}"), spelt)
        }
        Kind::Date => {
            // From 1940 to 2039, which two digits can tell apart.
            let date = NaiveDate::from_epoch_days(random.below(36_525) as i32 - 10_958).unwrap();
            (
                date.to_string(),
                date.format(locale.date_format).to_string(),
            )
        }
        Kind::Boolean => {
            let spelt = random.token("TRUE|FALSE|True|false");
            (spelt.to_lowercase(), spelt.to_owned())
        }
        Kind::Text => {
            let mut text = format!("{}w{}", random.text(TEXT, 1), random.text(TEXT, 3));
            if dialect.is_from_r {
                // R leaves a backslash bare, so that its own reader stumbles too.
                text = text.replace('\\', "");
            }
            (text.trim().to_owned(), text)
        }
    }
}

fn write_file(random: &mut Random, columns: &mut [Known], locale: &Locale) -> Vec<u8> {
    let dialect = Dialect::draw(random, locale);
    let delimiter = dialect.delimiter.to_string();
    let names: Vec<_> = columns
        .iter()
        .map(|column| dialect.field(column.name, true))
        .collect();
    let mut lines = vec![names.join(&delimiter)];
    for row in 1..=random.pick(&[1, 2, 3, 5, 20, 70]) {
        let mut fields = Vec::from_iter(dialect.is_from_r.then(|| format!("\"{row}\"")));
        // A row with nothing in it is skipped, so one column always has a value.
        let filled = random.below(columns.len());
        for (index, column) in columns.iter_mut().enumerate() {
            if index != filled && random.one_in(6) {
                column.values.push("_".to_owned());
                fields.push(dialect.absent.to_owned());
            } else {
                let (shown, spelt) = value(random, column.kind, locale, &dialect);
                column.values.push(shown);
                fields.push(dialect.field(&spelt, column.kind == Kind::Text));
            }
        }
        lines.push(fields.join(&delimiter));
    }
    let padding = delimiter.repeat(columns.len() - 1);
    match random.below(12) {
        _ if dialect.is_from_r => {}
        0 => lines.insert(0, format!("Pilot study{}", random.pick(&["", &padding]))),
        1 => lines.insert(0, format!("sep={delimiter}")),
        2 => lines.insert(0, "# exported by the lab".to_owned()),
        3 => lines.insert(
            random.below(lines.len() + 1),
            random.pick(&["", &padding]).into(),
        ),
        4 => lines.insert(1 + random.below(lines.len()), lines[0].clone()),
        5 => lines
            .iter_mut()
            .for_each(|line| line.push(dialect.delimiter)),
        // The index of pandas, and the row names of R's `write.csv`.
        6 => {
            for (row, line) in lines.iter_mut().enumerate() {
                let name = if row == 0 {
                    String::new()
                } else {
                    row.to_string()
                };
                *line = format!("{}{delimiter}{line}", dialect.field(&name, true));
            }
        }
        _ => {}
    }
    let text = lines.join("\n") + random.token("\n|\n|");
    let text = text.replace('\n', random.token("\n|\r\n|\r"));
    let marked = format!("\u{feff}{text}");
    match random.below(12) {
        0 => marked.into_bytes(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        4 => gzip(text.as_bytes()),
        _ => text.into_bytes(),
    }
}

fn write(random: &mut Random) -> Written {
    let decimal = random.token(".|,");
    let locale = Locale {
        decimal: decimal.parse().unwrap(),
        states_decimal: random.one_in(4),
        date_format: random.token("%F|%d/%m/%Y|%-m/%-d/%y|%d.%m.%Y|%y-%m-%d|%d%b%Y|%b %-d, %Y"),
    };
    let mut options = Vec::from_iter(locale.states_decimal.then_some(("decimal", decimal)));
    options.extend(
        random
            .one_in(4)
            .then_some(("date_format", locale.date_format)),
    );
    let mut names: Vec<_> = NAMES.split('|').collect();
    // With one column, nothing tells a title from the header, or a row name from a value.
    let count = 2 + random.below(4);
    let column = |_| Known {
        name: names.swap_remove(random.below(names.len())),
        kind: match random.below(8) {
            0..2 => Kind::Text,
            2 => Kind::Date,
            3 => Kind::Boolean,
            _ => Kind::Number(random.pick(&[0, 0, 1, 3, 3, 9])),
        },
        values: Vec::new(),
    };
    let mut columns: Vec<Known> = (0..count).map(column).collect();
    let files = (0..random.pick(&[1, 1, 1, 2]))
        .map(|_| write_file(random, &mut columns, &locale))
        .collect();
    Written {
        files,
        options,
        columns,
    }
}

/// The table, unless it is refused. A refusal must name the file, and a line that it could have.
fn read(written: &Written) -> Option<Vec<(FieldRef, Vec<String>)>> {
    match inspect(&written.files, &written.options) {
        Ok(table) => Some(columns_of(&table)),
        Err(error) => {
            let message = error.to_string();
            let is_placed = message[1..].starts_with(".csv") && !message.contains("line 0");
            assert!(
                is_placed && !message.contains(char::is_control),
                "{message:?}"
            );
            None
        }
    }
}

#[test]
fn fuzz_csv_written_from_known_values() {
    fuzz(500, write, |written| {
        let Some(found) = read(written) else {
            return false;
        };
        let names: Vec<_> = found.iter().map(|(field, _)| field.name()).collect();
        assert_eq!(
            names,
            Vec::from_iter(written.columns.iter().map(|known| known.name))
        );
        let mut all_read = true;
        for ((field, values), known) in found.iter().zip(&written.columns) {
            if field.metadata().contains_key(UNREADABLE) {
                all_read = false;
                continue;
            }
            assert_eq!(values.len(), known.values.len(), "rows were lost or added");
            for (found, meant) in values.iter().zip(&known.values) {
                let same =
                    found == meant || found.parse::<f64>().is_ok_and(|x| Ok(x) == meant.parse());
                assert!(same, "`{}`: {meant:?} was read as {found:?}", known.name);
            }
        }
        all_read
    });
}

/// Besides not panicking, the second pass must read whatever the first accepted.
#[test]
fn fuzz_csv_mutated() {
    let samples = [
        "id,x,day,note\n1,1.5,2024-03-05,\"a, \"\"b\"\"\"\n2,-99,13/01/24 1:05 PM,=\"007\"\n",
        "sep=;\r\nTitle;;\r\nid;x;y\r\n1;1.234,5;5 März 2024\r\n\
         2;−1,5E+03;01JAN2020:10:00:00\r\n",
        "\"id\" \"x\"\n\"1\" 12345678901234567890 TRUE\n\"2\" 1\u{a0}000 FALSE\n",
        "x\ty\n9.999\t20240305\n12,5 %\t19000101\n",
        include_str!("../../../../../pipelines/data/pbc.csv")[..1000]
            .rsplit_once('\n')
            .unwrap()
            .0,
    ];
    let options = [
        ("delimiter", "space"),
        ("decimal", ","),
        ("encoding", "utf-16"),
        ("encoding", "shift_jis"),
        ("date_format", "%Y%m%d"),
        ("date_format", "%y/%m/%d"),
        ("date_format", "%d/%m/%y %I:%M %p"),
        ("missing", "9999"),
        ("missing", "1900-01-01"),
        ("id", "id"),
        ("id", "x"),
    ];
    let make = |random: &mut Random| {
        let mut written = write(random);
        if random.one_in(2) {
            written.files = vec![random.pick(&samples).into(); written.files.len()];
        }
        written.files[0] = random.mutate(&written.files[0], TOKENS);
        for _ in 0..random.below(3) {
            written.options.push(random.pick(&options));
        }
        written
    };
    fuzz(1000, make, |written| {
        let Some(columns) = read(written) else {
            return false;
        };
        for (field, values) in columns {
            let has_nan = field.data_type().is_floating() && values.contains(&"NaN".to_owned());
            assert!(!has_nan && !field.name().is_empty(), "{field}");
        }
        true
    });
}
