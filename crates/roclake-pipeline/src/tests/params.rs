use serde_json::json;

use super::{assert_each_refused, assert_one, changed, json, parse_with, resolved};

const WITH_PARAMS: &str = r#"
params: {root: lake, file: "${root}/t.csv", n: 500, more: [b, c], label: 007}
tables: {t: "${file}"}
markers: [{column: a, name: "${label}"}, "${more}"]
analyses: {kind: auc, replicates: "${n}"}"#;

#[test]
fn defaults_stand_for_text_numbers_and_lists() {
    let written_out = "tables: {t: lake/t.csv}\nmarkers: [{column: a, name: 007}, b, c]\n\
                       analyses: {kind: auc, replicates: 500}";
    assert_eq!(resolved(WITH_PARAMS), resolved(written_out));
    assert_eq!(resolved("name: a$${b}$c")["name"], "a${b}$c");
}

#[test]
fn set_text_is_a_list_only_where_one_is_expected_and_never_adds_keys() {
    let run = |set: &[(&str, &str)]| parse_with(&changed(WITH_PARAMS), set);
    let set = [
        ("root", "${n}"),
        ("n", "9"),
        ("n", "30"),
        ("more", "[d, 'e,f']"),
        ("label", "[x]"),
    ];
    let pipeline = json(&run(&set).unwrap());
    assert_eq!(pipeline["tables"]["t"]["path"], "${n}/t.csv");
    assert_eq!(pipeline["analyses"][0]["replicates"], 30);
    assert_eq!(pipeline["markers"][0]["name"], "[x]");
    assert_eq!(pipeline["markers"][2]["column"], "e,f");

    let pipeline = json(&run(&[("more", "{match: z}")]).unwrap());
    assert_eq!(
        pipeline["markers"][1],
        json!({"column": "{match: z}", "direction": "higher"})
    );
    assert_one(
        run(&[("more", "[{match: z}]")]),
        "only a list of plain values",
    );
    assert_one(
        run(&[("rot", "x")]),
        "nor uses a parameter `rot`; did you mean `root`?",
    );
    assert_eq!(
        parse_with(&changed("seed: ${s}"), &[("s", "4")])
            .unwrap()
            .seed,
        4
    );
}

#[test]
fn a_faulty_parameter_is_one_fault() {
    assert_each_refused(
        r#"
        params: {release: 1}↵seed: ${relase}↵name: v${relase}
            `relase` is not defined (did you mean `release`?)
        params: {site: }↵name: ${site}
            pass --set site=VALUE
        params: {a: "${b}", b: "${a}"}↵name: ${a}
            in terms of itself
        params: {a: [1, 2]}↵name: v${a}
            is a list
        params: {a: {kind: auc}}↵analyses: ${a}
            use a YAML anchor
        parms: {a: 1}↵seed: ${a}
            did you mean `params`?
        params: [a]↵seed: ${a}
            `params` has a list
        params: ${a}
            `params` is a single value
        name: ${a
            never closed
        "#,
    );
}
