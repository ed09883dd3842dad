//! Types, numbers, dates and missing values.

use super::*;

/// A file whose column `x` has these values, which are given between bars.
fn file(delimiter: char, values: &str) -> String {
    let rows = values
        .split('|')
        .map(|value| format!("k{delimiter}\"{value}\"\n"));
    format!("g{delimiter}x\n{}", rows.collect::<String>())
}

/// What the table of such files shows for `x`.
fn column_with(files: &[String], pairs: &[(&str, &str)]) -> String {
    let shown = show_with(files, pairs);
    let (_, column) = shown.split_once('\n').unwrap();
    column.trim_start_matches("x ").to_owned()
}

fn column(delimiter: char, values: &str) -> String {
    column_with(&[file(delimiter, values)], &[])
}

#[test]
fn types_come_from_the_whole_column() {
    for (values, expected) in [
        ("1|-2|+3|−4|0", "Int64: 1|-2|3|-4|0"),
        ("1|2|2.5", "Float64: 1.0|2.0|2.5"),
        (
            "1e3|2.5E-02|Inf|-inf|.5|-0.0",
            "Float64: 1000.0|0.025|inf|-inf|0.5|0.0",
        ),
        (
            "1,5|1,5E+03|1.234,5|2.000",
            "Float64: 1.5|1500.0|1234.5|2000.0",
        ),
        (
            "1,234.5|2,000|1\u{a0}000|1'000.25",
            "Float64: 1234.5|2000.0|1000.0|1000.25",
        ),
        ("1,234,567|1,000", "Int64: 1234567|1000"),
        ("12.5%|3 %", "Float64: 12.5|3.0"),
        ("9223372036854775807|-1", "Int64: 9223372036854775807|-1"),
        (
            "9223372036854775808|-1",
            "Decimal128(38, 0): 9223372036854775808|-1",
        ),
        (
            "123456789012345678901234",
            "Decimal128(38, 0): 123456789012345678901234",
        ),
        ("TRUE|false|True|NA", "Boolean: true|false|true|_"),
        ("T|F|Na|None|12E456", "Text: T|F|Na|None|12E456"),
        ("|NA|N/A|NaN|null|#N/A|.| ", "Null: _|_|_|_|_|_|_|_"),
        ("2024-03-05|06MAR2024", "Date32: 2024-03-05|2024-03-06"),
        ("01/02/2024|13/02/2024", "Date32: 2024-02-01|2024-02-13"),
        ("1/2/24|2/13/55", "Date32: 2024-01-02|1955-02-13"),
        ("01/01/2024|02/02/2024", "Date32: 2024-01-01|2024-02-02"),
        (
            "3/15/2024 1:00 PM|2024-03-16",
            "Timestamp: 2024-03-15T13:00:00|2024-03-16T00:00:00",
        ),
        (
            "2024-03-05T00:30:00+01:00",
            "Timestamp: 2024-03-04T23:30:00",
        ),
    ] {
        for delimiter in [',', ';', '\t'] {
            assert_eq!(
                column(delimiter, values),
                expected,
                "{values} with {delimiter:?}"
            );
        }
    }
}

#[test]
fn a_stray_value_makes_text_and_is_named() {
    for (values, note) in [
        ("1|2|<0.5|n.d.|3", "«<0.5» (a.csv, line 4) is not a number"),
        (
            "7|007",
            "«007» (a.csv, line 3) has a leading zero, as a code does",
        ),
        (
            "1.5|2,5|3.5",
            "«2,5» (a.csv, line 3) does not fit the column's `decimal` mark",
        ),
        (
            "0.5|0.25|50%",
            "«50%» (a.csv, line 4) has a percent sign, unlike the others",
        ),
        (
            "2023-02-28|2023-02-29",
            "«2023-02-29» (a.csv, line 3) is not a date",
        ),
        (
            "13/1/24|14/1/24|1/15/24",
            "«1/15/24» (a.csv, line 4) has its day and month the other way round",
        ),
    ] {
        assert_eq!(column(',', values), format!("Text: {values}\n{note}"));
    }
    assert_mentions(&column(',', "1|2|a»\nb"), &["«a\"\\nb»"]);
}

#[test]
fn three_digits_after_a_mark() {
    assert_eq!(column(',', "1.234|5"), "Float64: 1.234|5.0");
    assert_eq!(column('\t', "1.234|5.678"), "Float64: 1.234|5.678");
    assert_eq!(column(';', "1,234|5,678"), "Float64: 1.234|5.678");
    assert_eq!(column(';', "1,234|1e-3"), "Float64: 1.234|0.001");
    assert_eq!(column(';', "1.234|0.567"), "Float64: 1.234|0.567");
    assert_eq!(
        show("x;y\n1.234;0,5\n987;1"),
        "x Int64: 1234|987\ny Float64: 0.5|1.0"
    );
    assert_eq!(show("x,y\n\"1,234\",0.5"), "x Int64: 1234\ny Float64: 0.5");
    for (delimiter, values) in [
        (',', "1,234|987"),
        (';', "1.234|2.345"),
        (';', "1,234|987"),
        ('\t', "1.234|987"),
        (',', "1.234|1,234"),
        (',', "1.234|2.345|1,5"),
        (',', "1,234|0.512"),
    ] {
        let first = format!("«{}» (a.csv, line 2)", &values[..5]);
        assert_mentions(&column(delimiter, values), &[&first, "`decimal`"]);
    }
    let stated = |mark| column_with(&[file(';', "1.234|987")], &[("decimal", mark)]);
    assert_eq!(stated("."), "Float64: 1.234|987.0");
    assert_eq!(stated(","), "Int64: 1234|987");
}

/// The column under this `date_format`.
fn stated(codes: &str, values: &str) -> String {
    column_with(&[file(',', values)], &[("date_format", codes)])
}

#[test]
fn dates_that_could_be_read_two_ways() {
    let either = "01/02/2024|03/04/2024";
    assert_mentions(
        &column(',', either),
        &["«01/02/2024»", "`date_format`", "\"%m/%d/%Y\""],
    );
    assert_mentions(
        &column(',', "20-03-15|21-04-16"),
        &["first or last", "\"%y-%m-%d\""],
    );
    assert_mentions(&column(',', "13/1/38|13/1/41"), &["century", "«13/1/38»"]);
    assert_eq!(stated("%m/%d/%Y", either), "Date32: 2024-01-02|2024-03-04");
    assert_eq!(
        stated("%d/%m/%Y", "1/2/24 9:30"),
        "Timestamp: 2024-02-01T09:30:00"
    );
    assert_eq!(stated("%d/%m/%Y", "2024-01-02"), "Date32: 2024-01-02");
    assert_mentions(
        &stated("%d/%m/%Y", "1/13/2024"),
        &["Text", "other way round"],
    );
    assert_eq!(
        stated("%d%m%Y", "01022024|13022024"),
        "Date32: 2024-02-01|2024-02-13"
    );
    assert_eq!(stated("%Y%m%d", "20240201|7"), "Int64: 20240201|7");
}

#[test]
fn a_stated_year_first_holds_with_or_without_the_time() {
    assert_eq!(
        stated("%y/%m/%d", "24/03/05 14:07"),
        "Timestamp: 2024-03-05T14:07:00"
    );
    assert_eq!(stated("%y.%m.%d %H:%M", "24.03.05"), "Date32: 2024-03-05");
    assert_mentions(
        &stated("%y/%m/%d", "24/03/05|13/02/30"),
        &["«13/02/30» (a.csv, line 3) is not a date"],
    );
}

#[test]
fn the_century_is_in_doubt_wherever_the_year_stands() {
    assert_mentions(
        &column(',', "38-01-13|41-01-13"),
        &["century", "«38-01-13»"],
    );
    assert_eq!(column(',', "45-01-30"), "Date32: 1945-01-30");
}

#[test]
fn keys_keep_their_spelling() {
    for (values, expected) in [
        ("7|-8|0", "Int64: 7|-8|0"),
        ("7|007", "Text: 7|007"),
        ("7|+7", "Text: 7|+7"),
        ("1.10|1.1|1E5", "Text: 1.10|1.1|1E5"),
        ("2024-03-05", "Text: 2024-03-05"),
        ("9223372036854775808", "Text: 9223372036854775808"),
    ] {
        assert_eq!(column_with(&[file(',', values)], &[("id", "x")]), expected);
    }
}

#[test]
fn listed_missing_values_play_no_part_in_the_type() {
    let listed = ["-99", " <LOD", "9999", "1900-01-01", "9007199254740992"].map(|v| ("missing", v));
    for (values, expected) in [
        ("1|-99.0|-99,0|<LOD", "Int64: 1|_|_|_"),
        ("9.999|0.5", "Float64: 9.999|0.5"),
        ("9.999|1.000,5", "Float64: _|1000.5"),
        (
            "9007199254740993|9007199254740992",
            "Int64: 9007199254740993|_",
        ),
        (
            "2024-03-05|01/01/1900|1900-01-01 00:00:00|-99",
            "Date32: 2024-03-05|_|_|_",
        ),
        ("yes|-99", "Text: yes|_"),
    ] {
        assert_eq!(column_with(&[file(';', values)], &listed), expected);
    }
}

#[test]
fn files_of_one_table() {
    assert_eq!(
        show_with(&["a,b\n1,x\n", "c;a\nTRUE;2,5\n"], &[]),
        "a Float64: 1.0|2.5\nb Text: x|_\nc Boolean: _|true"
    );
    let both = |first, second| column_with(&[file(';', first), file(';', second)], &[]);
    assert_eq!(both("1.234", "0.5"), "Float64: 1.234|0.5");
    assert_eq!(
        both("1/2/2024", "13/2/2024"),
        "Date32: 2024-02-01|2024-02-13"
    );
    assert_eq!(
        both("1/13/2024", "13/2/2024"),
        "Date32: 2024-01-13|2024-02-13"
    );
    assert_eq!(both("NA", "5"), "Int64: _|5");
    assert_mentions(&both("100", "007"), &["Text: 100|007"]);
    assert_mentions(
        &both("1|2", "high"),
        &["numbers in a.csv", "«high» (b.csv, line 2)"],
    );
    assert_mentions(
        &both("1|2", "3|high"),
        &["Text", "«high» (b.csv, line 3)", "a.csv"],
    );
}
