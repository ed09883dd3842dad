use std::path::Path;

use roclake_stats::Direction;
use serde_json::json;

use super::{SMALLEST, changed, parse, resolved};
use crate::{Limits, Overrides, Pipeline};

#[test]
fn defaults_are_filled_in() {
    let expected = json!({
        "version": 1, "name": "p", "seed": 0,
        "tables": {"t": {"path": "t.csv", "duplicates": "error"}},
        "subjects": {"from": "t", "join": []},
        "cohorts": ["all"],
        "markers": [{"column": "x", "direction": "higher"}],
        "outcomes": [{"column": "y"}],
        "horizons": [],
    });
    let pipeline = resolved("");
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&pipeline[key], value, "{key}");
    }
    let analysis = &pipeline["analyses"][0];
    let found = [
        "name",
        "kind",
        "confidence",
        "replicates",
        "censoring",
        "adjust",
    ]
    .map(|key| &analysis[key]);
    assert_eq!(
        json!(found),
        json!(["auc", "auc", 0.95, 2000, "ipcw", "bh"])
    );
}

#[test]
fn names_and_labels_keep_their_spelling() {
    let pipeline = resolved(
        "markers: [1e3, true, {column: 0x1F, levels: [No, 007, 1.0, Null]}]\n\
         tables: {t: {path: t.csv, missing: NULL}}",
    );
    assert_eq!(pipeline["markers"][0]["column"], "1e3");
    assert_eq!(pipeline["markers"][1]["column"], "true");
    assert_eq!(pipeline["markers"][2]["column"], "0x1F");
    assert_eq!(
        pipeline["markers"][2]["levels"],
        json!(["No", "007", "1.0", "Null"])
    );
    assert_eq!(pipeline["tables"]["t"]["missing"], json!(["NULL"]));
}

#[test]
fn words_and_numbers_may_be_spelt_in_other_ways() {
    assert_eq!(
        resolved(
            "analyses: {kind: AUC, test: Mann-Whitney, replicates: 1e4, \
             stratified: FALSE, select: ~}"
        ),
        resolved(
            "analyses: [{kind: auc, test: mann_whitney, replicates: 10000, stratified: false}]"
        ),
    );
    assert_eq!(resolved("seed: 18446744073709551615")["seed"], u64::MAX);
}

#[test]
fn outcomes_take_three_forms() {
    let text = changed(
        r#"horizons: [5, 10]
outcomes:
  - {column: a, case: 1, control: rest}
  - {column: b, case: 1, control: [rest]}
  - {match: "event_*", time: "time_*", competing: 2, horizons: 3}
  - {column: d, start: s, end: e, unit: days}"#,
    );
    let pipeline = parse(&text).unwrap();
    let expected = json!([
        {"column": "a", "case": ["1"], "control": "rest"},
        {"column": "b", "case": ["1"], "control": ["rest"]},
        {"match": "event_*", "time": "time_*", "competing": ["2"], "horizons": [3.0]},
        {"column": "d", "start": "s", "end": "e", "unit": "days", "horizons": [5.0, 10.0]},
    ]);
    assert_eq!(super::json(&pipeline)["outcomes"], expected);
    assert_eq!(
        pipeline.outcomes[2].time_column("event_flu").unwrap().value,
        "time_flu"
    );
}

#[test]
fn own_keys_beat_merged_ones_and_earlier_merges_beat_later() {
    let pipeline = resolved(
        "analyses:
  - &a {kind: auc, name: a, confidence: 0.9}
  - &b {kind: auc, name: b, confidence: 0.8, min_cases: 5}
  - {name: c, <<: [*a, *b]}",
    );
    let merged = &pipeline["analyses"][2];
    assert_eq!(
        json!([merged["name"], merged["confidence"], merged["min_cases"]]),
        json!(["c", 0.9, 5])
    );
}

#[test]
fn each_select_adds_a_wave() {
    let text = changed(
        "analyses:
  - {kind: auc}
  - {kind: auc, name: b, select: {from: auc, top: 5}}
  - {kind: auc, name: c, select: {from: b, limit: 1}}
  - {kind: auc, name: d, select: {from: auc}}",
    );
    let waves: Vec<_> = parse(&text)
        .unwrap()
        .analyses
        .iter()
        .map(|one| one.wave)
        .collect();
    assert_eq!(waves, [0, 1, 2, 1]);
}

#[test]
fn horizons_narrow_by_number_or_glob() {
    let pipeline = resolved(
        "outcomes: {column: y, time: t, horizons: [1, 5, 10]}\n\
         analyses: {kind: auc, horizons: [5.0, \"1*\", 10]}",
    );
    assert_eq!(pipeline["analyses"][0]["horizons"], json!([5.0, 1.0, 10.0]));
}

#[test]
fn a_refusal_that_depends_on_the_data_waits_for_the_engine() {
    let text = changed(
        "outcomes: [y, {match: \"e_*\", time: t, horizons: 1}]\n\
         analyses: {kind: auc, test: mann_whitney, outcomes: [y, e_flu]}",
    );
    let analysis = &parse(&text).unwrap().analyses[0];
    assert_eq!(analysis.check(Direction::Higher, None), Ok(()));
    let message = analysis
        .check(Direction::Higher, Some("e_flu"))
        .unwrap_err()
        .to_string();
    assert!(
        message.starts_with("p.yaml:2:11: analysis `auc`, outcome `e_flu`: `test"),
        "{message}"
    );
}

#[test]
fn paths_start_at_the_file_and_the_output_option_at_the_current_directory() {
    let here = std::env::current_dir().unwrap();
    let output = |output: &str| {
        let overrides = Overrides {
            set: Vec::new(),
            output: Some(output.into()),
        };
        Pipeline::parse(SMALLEST, "study [1]/p.yaml", &overrides, &Limits::default())
    };
    let pipeline = output("out").unwrap();
    assert_eq!(pipeline.base, here.join("study [1]"));
    assert_eq!(Path::new(&pipeline.output.unwrap().value), here.join("out"));
    assert_eq!(
        output("s3://b/out").unwrap().output.unwrap().value,
        "s3://b/out"
    );
    super::assert_one(
        output("s3://me:pw@b/out"),
        "--output: the location is a URL that holds",
    );

    let home = std::env::home_dir().unwrap().join("out");
    assert_eq!(resolved("output: ~/out")["output"], home.to_str().unwrap());
    assert_eq!(
        resolved(r"output: results\today")["output"],
        "results/today"
    );
    for url in [
        "s3://b/at=x@y/part-?.csv",
        "s3://b/v?/token=1/",
        "http://h:9000/a@b",
    ] {
        assert_eq!(resolved(&format!("output: {url}"))["output"], url);
    }
}

#[test]
fn a_repeated_glob_is_expanded_once() {
    let horizons: Vec<u32> = (1..=10_000).collect();
    let pipeline = resolved(&format!(
        "outcomes: {{column: y, time: t, horizons: {horizons:?}}}\n\
         analyses: {{kind: auc, horizons: {:?}}}",
        ["*"; 10_000]
    ));
    assert_eq!(
        pipeline["analyses"][0]["horizons"],
        pipeline["outcomes"][0]["horizons"]
    );
}

#[test]
fn a_blank_delimiter_has_a_name() {
    for (word, delimiter) in [("tab", "\t"), ("space", " ")] {
        let pipeline = resolved(&format!(
            "tables: {{t: {{path: t.txt, delimiter: {word}}}}}"
        ));
        assert_eq!(pipeline["tables"]["t"]["delimiter"], delimiter);
    }
}
