//! The manual, the example configs and the schema stay true.

use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use super::{changed, json, parse};
use crate::{Config, Limits, json_schema};

pub(super) fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
}

fn page(name: &str) -> String {
    std::fs::read_to_string(in_repository("docs").join(name)).unwrap()
}

fn yaml_blocks(name: &str) -> Vec<String> {
    let block = |rest: &str| rest.split("```").next().unwrap().to_owned();
    let blocks: Vec<String> = page(name).split("```yaml\n").skip(1).map(block).collect();
    assert!(!blocks.is_empty(), "{name} has no example");
    blocks
}

pub(super) fn pipelines() -> Vec<String> {
    yaml_blocks("pipeline.md")
}

#[test]
fn examples_are_valid_and_so_is_what_they_resolve_to() {
    let more = changed(
        "tables: {t: {path: t.csv, missing: {a*: -9}, delimiter: tab}}\n\
         analyses: {kind: auc, censoring: weighted_km, kernel: uniform, bandwidth: 2}",
    );
    for text in pipelines().into_iter().chain([more]) {
        let resolved = json(&parse(&text).unwrap());
        assert_eq!(json(&parse(&resolved.to_string()).unwrap()), resolved);
    }
}

#[test]
fn example_configs_are_valid() {
    let files = std::fs::read_dir(in_repository("configs")).unwrap();
    let mut configs: Vec<_> = files
        .map(|file| Config::load(file.unwrap().path()))
        .collect();
    assert!(configs.len() >= 3);
    configs.extend(
        yaml_blocks("configuration.md")
            .iter()
            .map(|text| Config::parse(text, "docs")),
    );
    for config in configs {
        assert_ne!(config.unwrap(), Config::default());
    }
}

#[test]
fn the_manual_gives_every_limit() {
    let page = page("configuration.md")
        .replace(',', "")
        .replace("1MiB", "1048576");
    for (key, value) in serde_json::to_value(Limits::default())
        .unwrap()
        .as_object()
        .unwrap()
    {
        let row = page
            .lines()
            .find(|line| line.starts_with(&format!("| `{key}` |")));
        assert!(row.unwrap().ends_with(&format!("| {value} |")), "{key}");
    }
}

#[test]
fn every_key_and_word_of_the_schema_is_described_and_in_the_manual() {
    let (page, schema) = (page("pipeline.md"), json_schema());
    let is_documented = |word: &str| {
        [
            format!("`{word}`"),
            format!("{word}: "),
            format!(": {word}"),
        ]
        .iter()
        .any(|form| page.contains(form))
    };
    let (mut pending, mut keys) = (vec![&schema], 0);
    while let Some(part) = pending.pop() {
        for (key, property) in part["properties"].as_object().into_iter().flatten() {
            assert!(
                property["description"].is_string() && is_documented(key),
                "{key}"
            );
            keys += 1;
        }
        for word in part["enum"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Json::as_str)
        {
            assert!(word == "false" || is_documented(word), "{word}");
        }
        pending.extend(
            part.as_object()
                .into_iter()
                .flat_map(|object| object.values()),
        );
        pending.extend(part.as_array().into_iter().flatten());
    }
    assert!(keys > 70, "{keys}");
}
