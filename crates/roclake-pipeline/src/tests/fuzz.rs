//! Fuzz targets: any text is refused with a place, or resolves to a pipeline that is stable.

use serde_json::{Value as Json, json};

use super::fuzzer::{Random, fuzz};
use super::{SMALLEST, json, manual, parse, parse_with};
use crate::json_schema;

const SYNTAX: &str = "[|]|{|}|:|: |,|-|- |? |*|&|!|!!str |>|>-\n|#| #|\n  |\n\t|---|...|\n---\n|\
    %YAML 1.2\n|%TAG ! é\n|&a |*a|<<: |<<: *a|~|null|[]|{}|\\u|\\x0a|\\n|${|$${|${lake}|${years}|\
    \"${p}\"|params: {p: [1, 2]}\n|“|–|://|@";

const NUMBERS: &str = "0|1|2|3|5|10|100|0.5|0.9|0.05|1.0|-0|1e3|1e-320|1e308|2.000|4294967296|nan";

const TEXTS: &str = "t|u|x|y|auc|all|rest|1|true|null|~|*|x*|[a-c]|{x,y}|1*|,|.|;|tab| |\n|\t|\
    \u{1b}|é|“|'|\"|#|<<|$|$${|}|s3:|//|\\|\\\\|me:pw@|~/|C:|?sig=";

fn samples() -> Vec<String> {
    let files = std::fs::read_dir(manual::in_repository("pipelines")).unwrap();
    let mut paths: Vec<_> = files.map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.is_file());
    paths.sort();
    let examples = paths.iter().map(|p| std::fs::read_to_string(p).unwrap());
    let anchors = SMALLEST.replace("[{kind: auc}]", "\n- &a {kind: auc}\n- {<<: *a, name: b}");
    let mut samples = manual::pipelines();
    samples.extend(examples.chain([anchors]));
    samples
}

#[test]
fn fuzz_pipeline_text() {
    let samples = samples();
    let make = |random: &mut Random| {
        let sample = random.pick(&samples);
        let tokens = random.pick(&[SYNTAX, SYNTAX, NUMBERS, TEXTS]);
        if !random.one_in(5) {
            return (random.mutate_text(&sample, tokens), None);
        }
        let value = random.token("[1, 3]|s3://b/k|[a, 'b', \"c\"]");
        let set = (
            random.token("lake|years|p"),
            random.mutate_text(value, tokens),
        );
        (sample, Some(set))
    };
    fuzz(500, make, |(text, set)| {
        let set = set.as_ref().map(|(name, value)| (*name, value.as_str()));
        check(text, set.as_slice()).is_some()
    });
}

/// Keys and words come from the schema, so a new option is fuzzed from the day it is declared.
#[test]
fn fuzz_pipeline_keys_and_parameters() {
    let schema = json_schema();
    let make = |random: &mut Random| {
        let mut pipeline = json!({
            "version": 1, "tables": {"t": "t.csv"}, "markers": ["x"], "horizons": [1, 5, 10],
            "outcomes": [{"column": "y"}, {"column": "z", "time": "t"}],
            "analyses": {"kind": "auc"},
        });
        for _ in 0..=random.below(2) {
            let key = random.token(
                "name|seed|tables|tables|subjects|cohorts|markers|outcomes|outcomes|horizons|\
                 analyses|analyses|analyses|analyses|report|output",
            );
            pipeline[key] = draw(random, &schema["properties"][key]);
        }
        let mut template = pipeline.clone();
        let value = std::mem::replace(any_leaf(random, &mut template), json!("${p}"));
        (pipeline, template, value)
    };
    fuzz(500, make, |(pipeline, template, value)| {
        let resolved = check(&yaml(pipeline), &[]);
        let is_plain = |text: &&str| !text.contains(['$', '[']);
        if let Some(value) = value.as_str().filter(is_plain) {
            let by_set = check(&yaml(template), &[("p", value)]);
            assert_eq!(by_set, resolved, "--set differs from the value written out");
            let mut template = template.clone();
            template["params"] = json!({"p": value});
            assert_eq!(check(&yaml(&template), &[]), resolved, "a default differs");
        }
        resolved.is_some()
    });
}

/// A value that is roughly what `schema` asks for.
fn draw(random: &mut Random, schema: &Json) -> Json {
    if let Some(options) = schema["anyOf"].as_array() {
        let is_main = |option: &&Json| option["$ref"].is_null() && option["pattern"].is_null();
        let options: Vec<_> = options.iter().filter(is_main).collect();
        let option = random.pick(&options);
        return draw(random, option);
    }
    if let Some(words) = schema["enum"].as_array() {
        return random.pick(words);
    }
    match (schema["type"].as_str(), schema["properties"].as_object()) {
        (Some("object"), Some(keys)) => {
            let mut mapping = json!({});
            for (key, value) in keys.iter().filter(|(key, _)| *key != "<<") {
                let is_required = schema["required"].as_array().unwrap().contains(&json!(key));
                let is_usual = matches!(key.as_str(), "column" | "path") && !random.one_in(4);
                if is_required || is_usual || random.below(keys.len() + 1) < 2 {
                    mapping[key] = draw(random, value);
                }
            }
            mapping
        }
        (Some("object"), None) => {
            let mut mapping = json!({});
            for _ in 0..random.pick(&[0, 1, 1, 1, 1, 2]) {
                let key = random.token(TEXTS);
                mapping[key] = draw(random, &schema["additionalProperties"]);
            }
            mapping
        }
        (Some("array"), _) => (0..random.below(4))
            .map(|_| draw(random, &schema["items"]))
            .collect(),
        (Some("null"), _) => Json::Null,
        (Some("boolean"), _) => random.one_in(2).into(),
        (Some("number" | "integer"), _) => random.token(NUMBERS).into(),
        _ if random.one_in(2) => random.token(TEXTS).into(),
        _ => random.text(TEXTS, 4).into(),
    }
}

fn any_leaf<'a>(random: &mut Random, value: &'a mut Json) -> &'a mut Json {
    let count = value.as_object().map(|mapping| mapping.len());
    let count = count.or(value.as_array().map(Vec::len)).unwrap_or(0);
    if count == 0 {
        return value;
    }
    let index = random.below(count);
    let child = match value {
        Json::Object(mapping) => mapping.values_mut().nth(index).unwrap(),
        list => &mut list[index],
    };
    any_leaf(random, child)
}

/// JSON is YAML, once the control characters that it leaves bare are escaped.
fn yaml(value: &Json) -> String {
    let escaped = |c: char| match c.is_control() {
        true => format!("\\u{:04x}", u32::from(c)),
        false => c.to_string(),
    };
    value.to_string().chars().map(escaped).collect()
}

/// `value` with nothing in it that could be taken for a parameter.
fn literal(value: &Json) -> Json {
    match value {
        Json::String(text) => text.replace("${", "$${").into(),
        Json::Array(items) => items.iter().map(literal).collect(),
        Json::Object(keys) => keys.iter().map(|(k, v)| (k.clone(), literal(v))).collect(),
        other => other.clone(),
    }
}

/// What `text` resolves to, unless it is refused.
fn check(text: &str, set: &[(&str, &str)]) -> Option<Json> {
    let problems = match parse_with(text, set) {
        Ok(pipeline) => {
            let resolved = json(&pipeline);
            let again = parse(&yaml(&literal(&resolved))).map(|pipeline| json(&pipeline));
            match again {
                // Defaults and inherited horizons make it longer.
                Err(problems) if problems.to_string().contains("limits.pipeline_size") => {}
                // A lone table may have a blank name, which `subjects.from` cannot repeat.
                Err(_) if pipeline.subjects.from.trim().is_empty() => {}
                again => assert_eq!(again.as_ref(), Ok(&resolved), "it is not stable"),
            }
            return Some(resolved);
        }
        Err(problems) => problems,
    };
    assert!(!problems.is_empty(), "refused without a reason");
    let text = text.replace("\r\n", "\n");
    let lines: Vec<&str> = text.split(['\n', '\r']).collect();
    for problem in problems.iter() {
        let (at, message) = (&problem.at, &problem.message);
        let has_place = match at.line.checked_sub(1) {
            Some(index) => lines
                .get(index)
                .is_some_and(|line| at.column <= line.len() + 2),
            None => &*at.file == "--set" || message.starts_with("this is not a pipeline"),
        };
        assert!(has_place, "no such place: {problem}");
        assert!(
            !message.contains(char::is_control),
            "not one line: {message:?}"
        );
    }
    None
}
