//! Files as editors save them, and as accidents leave them.

use super::{assert_each_refused, assert_one, changed, json, parse};
use crate::{Config, Limits, Overrides, Pipeline, Problems};

fn load(bytes: &[u8]) -> Result<Pipeline, Problems> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.yaml");
    std::fs::write(&path, bytes).unwrap();
    Pipeline::load(&path, &Overrides::default(), &Limits::default())
}

#[test]
fn every_encoding_and_line_ending_gives_the_same_pipeline() {
    let clean = changed("markers: [Größe, µg€]\nsubjects:\n  where: |\n    a > 1\n    AND b > 2");
    let expected = json(&parse(&clean).unwrap());
    for ending in ["\n", "\r\n", "\r"] {
        let text = clean.replace('\n', ending);
        let mut files = vec![encoding_rs::WINDOWS_1252.encode(&text).0.to_vec()];
        for text in [
            format!("\u{feff}{text}"),
            format!("---{ending}{text}...{ending}"),
            text,
        ] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            files.push(text.into_bytes());
        }
        for bytes in files {
            assert_eq!(json(&load(&bytes).unwrap()), expected);
        }
    }
}

#[test]
fn other_code_pages_are_not_taken_for_windows_1252() {
    let text = changed("seed: 1\nname: Белок");
    let cyrillic = encoding_rs::WINDOWS_1251.encode(&text).0;
    assert_one(
        load(&cyrillic),
        "2:1: the text is in an unknown or mixed encoding",
    );
    let mixed = [changed("name: café").as_bytes(), b"# \xe9"].concat();
    assert_one(
        load(&mixed),
        "1:1: the text is in an unknown or mixed encoding",
    );
}

#[test]
fn a_file_that_is_no_pipeline_is_named_as_such() {
    assert_one(load(b""), "this is not a pipeline");
    assert_one(load(b"id,crp\n1,2\n"), "this is not a pipeline");
    assert_one(load(b"PAR1\x15\x04"), "Parquet");
    assert_one(
        load(b"version: 1\n\0seed: 2"),
        "2:1: found the control character U+0000",
    );
    assert_one(
        Config::load("no/such.yaml"),
        "no/such.yaml: there is no such file",
    );
}

#[test]
fn slips_of_syntax_are_named_by_their_cause() {
    assert_each_refused(
        "
        subjects:↵\tid: eid
            p.yaml:2:1: this line is indented with a tab
        subjects:↵\u{a0}\u{a0}id: eid
            no-break or invisible space (U+00A0)
        name:\u{a0}study
            no-break or invisible space (U+00A0)
        markers: [“x”]
            typographic (curly) quotes
        subjects: {where: sex = ‘F’}
            typographic (curly) quotes
        markers:↵  – x
            typographic dash
        ",
    );
    assert_each_refused(
        r#"
        output: "C:\data\out"
            write a Windows path with forward slashes
        output: "results\new"
            write the path with forward slashes
        markers: [${x}]
            a value with a parameter needs quotes
        tables: {t: ${lake}/t.csv}
            a value with a parameter needs quotes
        markers: [{match: *}]
            put a glob in quotes
        markers: [{match: *_mean}]
            put a glob in quotes
        markers: &m [*m]
            inside its own anchor
        subjects:↵  where: "Age" > 5
            wrap the whole value
        subjects:↵  where: ! smoker
            YAML tag
        ```yaml
            Markdown code fence
        seed: 1↵---
            a second YAML document
        "#,
    );
    if !cfg!(windows) {
        assert_one(
            parse(&changed(r"output: C:\data\out")),
            "is the Windows path",
        );
    }
}
