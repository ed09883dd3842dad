//! Tests through the public API, on pipelines written as a user would write them.

mod config;
mod faults;
mod files;
mod fuzz;
#[path = "../../../../tests/fuzzer/mod.rs"]
mod fuzzer;
mod manual;
mod params;
mod valid;

use serde_json::Value as Json;

use crate::{Limits, Overrides, Pipeline, Problems};

const SMALLEST: &str = "\
version: 1
tables: {t: t.csv}
markers: [x]
outcomes: [y]
analyses: [{kind: auc}]
";

/// The smallest pipeline with `changes` at its top, in place of the keys that they give.
fn changed(changes: &str) -> String {
    let key = |line: &str| line.split(':').next().map(str::to_owned);
    let kept = SMALLEST
        .lines()
        .filter(|line| !changes.lines().any(|new| key(new) == key(line)));
    format!("{changes}\n{}\n", kept.collect::<Vec<_>>().join("\n"))
}

fn parse_with(text: &str, set: &[(&str, &str)]) -> Result<Pipeline, Problems> {
    let set = set
        .iter()
        .map(|&(name, value)| (name.into(), value.into()))
        .collect();
    Pipeline::parse(
        text,
        "p.yaml",
        &Overrides { set, output: None },
        &Limits::default(),
    )
}

fn parse(text: &str) -> Result<Pipeline, Problems> {
    parse_with(text, &[])
}

fn json(pipeline: &Pipeline) -> Json {
    serde_json::to_value(pipeline).unwrap()
}

#[track_caller]
fn resolved(changes: &str) -> Json {
    json(&parse(&changed(changes)).unwrap())
}

/// Asserts that there is just one fault, and that its message holds `words`.
#[track_caller]
fn assert_one<T>(result: Result<T, Problems>, words: &str) {
    let Err(problems) = result else {
        panic!("accepted, but expected: {words}")
    };
    let message = problems.to_string();
    assert!(
        problems.len() == 1 && message.contains(words),
        "expected: {words}\ngot: {message}"
    );
}

/// Checks pairs of lines: a change to the smallest pipeline, then words from its one fault.
/// In the change, `↵` is a line break.
#[track_caller]
fn assert_each_refused(table: &str) {
    let mut lines = table.lines().map(str::trim).filter(|line| !line.is_empty());
    while let Some(changes) = lines.next() {
        assert_one(
            parse(&changed(&changes.replace('↵', "\n"))),
            lines.next().unwrap(),
        );
    }
}
