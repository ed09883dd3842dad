//! Encodings, delimiters, headers and rows.

use std::sync::atomic::{AtomicBool, Ordering};

use super::*;

const CLEAN: &str = "id,état,crp\n1,guéri,10.2\n2,cœur,\n3,guéri,-0.5\n";
const TABLE: &str = "id Int64: 1|2|3\nétat Text: guéri|cœur|guéri\ncrp Float64: 10.2|_|-0.5";

#[test]
fn every_layout_gives_the_clean_table() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let r_table = "\"id\" \"état\" \"crp\"\n\"1\" 1 \"guéri\" 10.2\n\"2\" 2 \"cœur\" NA\n\
        \"3\" 3 \"guéri\" -0.5\n";
    for text in [
        CLEAN.to_owned(),
        CLEAN.trim_end().to_owned(),
        format!("\u{feff}{}\u{1a}", CLEAN.replace('\n', "\r\n")),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\r\r\n"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " ,\u{a0}"),
        CLEAN.replace(',', ", ").replace("guéri", "\"guéri\" "),
        CLEAN.replace('\n', ",,\n"),
        CLEAN.replace('\n', ",\n").replacen(",\n", "\n", 1),
        CLEAN.replacen('\n', ",\n", 1),
        CLEAN.replace("\n2", "\n\n,,\n  \n2"),
        CLEAN.replace("\n3", "\n\u{feff}\"id\",état,crp\n3"),
        CLEAN.replace("guéri", "guéri\0"),
        format!("Pilot study,,\n,,\n\n\"Draft, 2\"\n{CLEAN}"),
        format!("Pilot; draft\n{CLEAN}"),
        format!("# exported today, by the lab\n# rows, columns, all\n{CLEAN}"),
        format!("Pilot, draft\n{european}"),
        format!("sep=;\n{european}"),
        format!("\"sep=:\"\n{}", CLEAN.replace(',', ":")),
        european,
        ",id,état,crp\n0,1,guéri,10.2\n1,2,cœur,nan\n2,3,guéri,-.5\n".to_owned(),
        r_table.to_owned(),
        r_table.replace(' ', ","),
        r_table.replace('.', ","),
        r_table.replace(' ', "\t").replace('"', ""),
    ] {
        assert_eq!(show(&text), TABLE, "{text:?}");
    }
}

#[test]
fn every_encoding_gives_the_clean_table() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{CLEAN}");
    let (start, end) = CLEAN.split_at(CLEAN.find("\n2").unwrap());
    let windows = |text| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    for bytes in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        utf16(CLEAN, u16::to_be_bytes),
        windows(CLEAN),
        [start.as_bytes(), &[b'\n'; 300_000], &windows(end)].concat(),
        gzip(&utf16(&marked, u16::to_le_bytes)),
        [gzip(start.as_bytes()), gzip(end.as_bytes())].concat(),
    ] {
        assert_eq!(show(&bytes), TABLE);
    }
    assert_eq!(show(b"x\nd\xc3\xa9c\xc3\xa9d\xe9"), "x Text: décédé");
    assert_eq!(
        show_with(&[b"x\n\xe4\xe0"], &[("encoding", "CP1251")]),
        "x Text: да"
    );
    let strict = show_with(&[b"x,y\n1,2\n\xe9,3"], &[("encoding", "utf8")]);
    assert_mentions(&strict, &["a.csv, line 3", "not valid UTF-8", "`encoding`"]);
}

#[test]
fn delimiters_inside_names_and_values() {
    assert_eq!(
        show("g;crp, mg\na;1,5\nb;2,5"),
        "g Text: a|b\ncrp, mg Float64: 1.5|2.5"
    );
    assert_eq!(show("n,x\n1,a;b\n2,c;d"), "n Int64: 1|2\nx Text: a;b|c;d");
    assert_eq!(show("crp level\n1,5\n2\n"), "crp level Float64: 1.5|2.0");
    assert_eq!(show("full name\nAda King\n"), "full name Text: Ada King");
    assert_eq!(show("\"\",\"x\"\n\"1\",5\n\"2\",6\n"), "x Int64: 5|6");
    assert_eq!(show("#id,x\n1,2\n"), "#id Int64: 1\nx Int64: 2");
    assert_eq!(show("PAR1,x\n1,2\n"), "PAR1 Int64: 1\nx Int64: 2");
    assert_eq!(
        show_with(&["a;b\tc\n1;x\ty"], &[("delimiter", ";")]),
        "a Int64: 1\nb\tc Text: x\ty"
    );
}

#[test]
fn accents_saved_apart_are_joined() {
    assert_eq!(
        show("e\u{301}tat,n\ngue\u{301}ri,1\n"),
        show("état,n\nguéri,1\n")
    );
}

#[test]
fn quotes() {
    for (written, value) in [
        (r#""a, ""b""""#, r#"a, "b""#),
        (r#""say \"hi\"""#, r#"say "hi""#),
        (r#""C:\dir\""#, r"C:\dir\"),
        (r#"5" nail"#, r#"5" nail"#),
        (r#""Big" Joe"#, r#""Big" Joe"#),
        ("\"one\r\n9,8\r\ntwo\"", "one\n9,8\ntwo"),
        (r#"="a7""#, "a7"),
        (r#""=""a7""""#, "a7"),
    ] {
        let shown = show(format!("x,n\n{written},1\n\"z\",2\n"));
        assert_eq!(shown, format!("x Text: {value}|z\nn Int64: 1|2"));
    }
}

#[test]
fn a_file_keeps_to_one_way_of_escaping_quotes() {
    let from_r = r#""a","b"↵"5\"",",x"↵"6\", wide","7\"↵long"↵"#.replace('↵', "\n");
    assert_eq!(show(from_r), "a Text: 5\"|6\", wide\nb Text: ,x|7\"\nlong");
    let doubled = r#""a","b"↵"C:\","a\""b"↵"#.replace('↵', "\n");
    assert_eq!(show(doubled), "a Text: C:\\\nb Text: a\\\"b");
}

#[test]
fn faults_are_placed_on_the_line_that_an_editor_shows() {
    for (text, line, cause) in [
        (
            "Title\n\na,b\n1,\"x\ny\"\n2,3,4\n5,6\n",
            6,
            "has 3 fields where 2 are",
        ),
        ("a;b;c\n1;2;3\n\n4\n", 4, "has 1 field where 3 are"),
        ("a,b\n1,2\n3,4,\n5,6\n", 3, "has 3 fields"),
        ("id,crp\n1,10,2\n2,9,3\n", 2, "has 3 fields"),
        (
            "\"id\" \"at\"\n\"a\" 2024-03-05 14:07:00\n",
            2,
            "has 3 fields",
        ),
        ("a,b\n1,2,\n3,4,\n5,6,7\n", 4, "has 3 fields where 2 are"),
        ("a,b\n1,2\n3,\"x\n4,y\n", 3, "not closed"),
        ("a,b\n\"1\n\",\"x\n4,\"y\"\n", 3, "not closed"),
        ("a,b,c\n1,\",2\n3,\",4\n", 2, "not closed"),
        (
            "Site:,North,,\nid,a,b,c\n1,2,3,4\n",
            2,
            "looks like the header",
        ),
        ("id,x\n1,2\n2,3\nTotal,5\n,\n", 4, "«Total»"),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let shown = show(text.replace('\n', line_end));
            assert_mentions(&shown, &[&format!("a.csv, line {line}:"), cause]);
        }
    }
    assert_eq!(
        show("k,x\ntotal,1\ntotal,2"),
        "k Text: total|total\nx Int64: 1|2"
    );
}

#[test]
fn repeated_names_are_read_only_if_they_agree() {
    assert_eq!(show("id,x,id\n1,2,1\n"), "id Int64: 1\nx Int64: 2");
    let shown = show("x,y,x\n1,2,1\n3,4,5\n");
    assert_mentions(
        &shown,
        &[
            "more than one column is named `x`",
            "line 3",
            "y Int64: 2|4",
        ],
    );
}

#[test]
fn empty_and_foreign_files() {
    assert_eq!(show("a,b\n"), "a Null: \nb Null: ");
    assert_eq!(show_with(&["", CLEAN, "\n"], &[]), TABLE);
    let packed = gzip(CLEAN.as_bytes());
    let noise: Vec<u8> = (0..=255).rev().collect();
    for (bytes, what) in [
        (&b""[..], "is empty"),
        (b"\xef\xbb\xbf\r\n", "is empty"),
        (b"PK\x03\x04\x14\0", "Excel workbook"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"<!DOCTYPE html>", "web page"),
        (&noise[1..], "binary"),
        (&packed[..packed.len() - 5], "gzip"),
    ] {
        assert_mentions(&show(bytes), &["a.csv", what]);
    }
    for option in ["delimiter", "decimal", "encoding", "date_format"] {
        assert_mentions(
            &show_with(&[CLEAN], &[(option, "odd")]),
            &[option, "not understood"],
        );
    }
}

#[test]
fn a_failing_reader_is_not_blamed_on_the_data() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::TimedOut.into())
        }
    }
    let mut random = crate::fuzzer::Random(1);
    let long: String = (0..9000)
        .map(|_| format!("{},1\n", random.below(1 << 30)))
        .collect();
    for start in [
        long.clone().into_bytes(),
        gzip(long.as_bytes())[..20_000].to_vec(),
    ] {
        let open: Box<Opener> =
            Box::new(move || Ok(Box::new(Cursor::new(start.clone()).chain(Broken))));
        let file = CsvFile {
            name: "a.csv".into(),
            open,
        };
        let error = CsvTable::inspect(vec![file], &CsvOptions::default(), &|_| Vec::new()).err();
        let Some(CsvError::Io { source, .. }) = error else {
            panic!("{error:?}")
        };
        assert_eq!(source.kind(), io::ErrorKind::TimedOut);
    }
}

#[test]
fn a_file_that_changes_between_passes_is_an_error() {
    for later in ["x,y\n1.5,2\n", "y,x\n1,2\n", ""] {
        let opened = AtomicBool::new(false);
        let open: Box<Opener> = Box::new(move || {
            let text = if opened.swap(true, Ordering::Relaxed) {
                later
            } else {
                "x,y\n1,2\n"
            };
            Ok(Box::new(text.as_bytes()))
        });
        let file = CsvFile {
            name: "a.csv".into(),
            open,
        };
        let table = CsvTable::inspect(vec![file], &CsvOptions::default(), &|_| Vec::new()).unwrap();
        let read = table
            .read(0)
            .and_then(Iterator::collect::<Result<Vec<_>, _>>);
        assert!(matches!(read, Err(CsvError::Changed { .. })), "{later:?}");
    }
}

#[test]
fn batches_stay_small_however_wide_the_table() {
    let names: Vec<_> = (0..2000).map(|index| format!("m{index}")).collect();
    let table = inspect(
        &[names.join(","), format!("x\n{}", "1\n".repeat(5000))],
        &[],
    )
    .unwrap();
    let rows: Vec<_> = table
        .read(1)
        .unwrap()
        .map(|batch| batch.unwrap().num_rows())
        .collect();
    assert_eq!(rows.iter().sum::<usize>(), 5000);
    assert!(
        rows.iter().all(|rows| rows * 2000 * 8 < 33 << 20),
        "{rows:?}"
    );
}
