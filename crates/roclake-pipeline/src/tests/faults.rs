use super::{assert_each_refused, assert_one, changed, parse};
use crate::{Limits, Overrides, Pipeline};

#[test]
fn all_faults_are_reported_in_file_order() {
    let text = "\
version: 1
analyses:
  - {kind: auc, confidence: 95, test: mann_whitney}
tables: {t: t.csv}
markers: [x, {colum: z}, x]
outcomes: [{column: y, time: t, horizons: 5, table: T}]
seed: ${seed}
";
    let problems = parse(text).unwrap_err();
    let places: Vec<_> = problems
        .iter()
        .map(|one| (one.at.line, one.at.column))
        .collect();
    assert_eq!(
        places,
        [(3, 5), (3, 29), (5, 15), (5, 26), (6, 53), (7, 7)],
        "{problems}"
    );
}

#[test]
fn a_wrong_key_or_value_is_one_fault() {
    assert_each_refused(
        r#"
        version: 47↵novelty: 1
            `version` is 47, but
        markers: [{column: x, directon: lower}]
            p.yaml:1:23: unknown key `directon` in a marker; did you mean `direction`?
        analyses: [{Kind: auc, interval: none}]
            did you mean `kind`?
        analyses: [{kind: acu, interval: none}]
            did you mean `auc`?
        analyses: [{interval: none}]
            an analysis needs `kind`
        analyses: [auc]
            write `{kind: auc}`
        analyses: [{kind: auc, replicates: 1}]
            a whole number, 2 or more
        analyses: [{kind: auc, replicates: 2.000}]
            in digits alone
        analyses: [{kind: auc, replicates: 1e9}]
            raise `limits.replicates`
        analyses: [{kind: auc, confidence: 95%}]
            0.95 for 95%
        analyses: [{kind: auc, stratified: no}]
            use one of `true`, `false`
        markers: []
            is an empty list
        markers: [[x, z]]
            has a list where it needs text
        markers: [x]↵markers: [z]
            key `markers` is repeated (first on line 1)
        subjects:↵  where: #1
            p.yaml:2:3: `where` has no value
        subjects: {where: a IN (1, 2)}
            a value that holds a comma
        subjects: {id:eid}
            a colon and then a space
        horizons: [0]
            use a positive number
        horizons: [5, 5.0]
            lists `5` twice
        horizons: 5, 10
            lists [brackets]
        "#,
    );
}

#[test]
fn keys_that_clash_are_one_fault() {
    assert_each_refused(
        &r#"
        tables: {a: a.csv, b: b.csv}
            needs `subjects`
        tables: {a: a.csv, b: b.csv}↵subjects: {from: a, join: b}
            needs a subject key
        tables: {a: a.csv, b: b.csv}↵subjects: {from: a}↵markers: {table: b, column: x}
            add it to `subjects.join`
        tables: {a: a, bb: b}↵subjects: {from: a, id: i, join: bc}↵markers: {table: bb, column: x}
            did you mean `bb`?
        subjects: {from: t, id: i, join: t}
            take it out of `join`
        tables: {t: {path: t.csv, sql: SELECT 1}}
            only one of `path`, `sql`
        tables: {t: {sql: SELECT 1, delimiter: ";"}}
            `delimiter` is for files
        tables: {t: {path: t.csv, long: {name: a, value: b}}}
            needs a subject key
        cohorts: [sex]
            `{by: sex}`
        cohorts: [{by: sex, where: a > 1}]
            `where` cannot go with `by`
        cohorts: [all, {name: all, where: a > 1}]
            two cohorts are named `all`
        markers: [x, {column: z, name: x}]
            two markers are named `x`
        markers: {sql: a / b}
            needs a `name`
        markers: {column: x, except: z}
            goes with `match`
        markers: {column: x, levels: [low, high, LOW]}
            lists `LOW` twice
        outcomes: {column: y, case: Poor, control: [good, poor]}
            in both `case` and `control`
        outcomes: {column: y, time: t, control: null, horizons: 1}
            cannot be a bare `null`
        outcomes: {column: y, time: t}
            needs `horizons`
        outcomes: {column: y, time: t}↵horizons: -1
            use a positive number
        outcomes: {column: y, tme: t, competing: 2, horizons: 1}
            did you mean `time`?
        outcomes: {column: y, time: t, competing: 1, horizons: 1}
            add `case`
        outcomes: {column: y, time: t, unit: days, horizons: 1}
            `unit` is for dates
        outcomes: {column: y, start: s, horizons: 1}
            both `start` and `end`
        outcomes: {column: y, horizons: 1}
            is for censored outcomes
        outcomes: {match: "e_*", time: "*_t_*", horizons: 1}
            more stars
        analyses: [{kind: auc}, {kind: auc}]
            two analyses are named `auc`
        analyses: [{kind: auc, select: {from: b}}, {kind: auc, name: b}]
            only an earlier analysis
        analyses: [{kind: auc, name: first}, {kind: auc, select: {from: frist}}]
            did you mean `first`?
        analyses: {kind: auc, bandwidth: 1}
            set `censoring: weighted_km`
        analyses: {kind: auc, censoring: weighted, bandwidth: 1}
            did you mean `weighted_km`?
        analyses: {kind: auc, horizons: 3}↵outcomes: {column: y, time: t, horizons: [1, 2]}
            [1, 2], and `3` is not among them
        analyses: {kind: auc, censoring: cox, interval: logit}↵CENSORED
            outcome `y`: `interval: logit` under `censoring: cox`
        analyses: {kind: auc, censoring: ignor, test: mann_whitney}↵CENSORED
            did you mean `ignore`?
        "#
        .replace("CENSORED", "outcomes: {column: y, time: t, horizons: 1}"),
    );
}

#[test]
fn credentials_are_refused_and_never_printed() {
    for table in [
        "s3://AKIA:hunter2@bucket/x",
        "s3://AKIA:hunter2/more@bucket/x",
        "gs://hunter2@bucket/x",
        r"s3:\\AKIA:hunter2@bucket\x",
        "az://box/x?sv=1&sig=hunter2",
        "{path: t.csv, aws_secret_access_key: hunter2}",
    ] {
        let result = parse(&changed(&format!("tables:\n  t: {table}")));
        assert!(!format!("{result:?}").contains("hunter2"), "{table}");
        assert_one(result, "environment variables");
    }
}

#[test]
fn size_depth_and_expansion_are_bounded() {
    assert_one(parse(&"#".repeat(2 << 20)), "raise `limits.pipeline_size`");
    for opening in ["[", "{a: ", "- ", "? "] {
        assert_one(parse(&opening.repeat(100_000)), "nested");
    }
    let chain = |link: &dyn Fn(usize) -> String| {
        let links: String = (1..40)
            .map(|i| format!("  a{i}: &a{i} {}\n", link(i - 1)))
            .collect();
        parse(&changed(&format!(
            "name: ${{a25}}\nparams:\n  a0: &a0 x\n{links}"
        )))
    };
    assert_one(chain(&|i| format!("[*a{i}]")), "nested more than 32 deep");
    assert_one(
        chain(&|i| format!("[*a{i}, *a{i}]")),
        "raise `limits.expansion`",
    );
    assert_one(
        chain(&|i| format!("${{a{i}}}${{a{i}}}")),
        "raise `limits.expansion`",
    );
    assert_one(
        chain(&|i| format!("['${{a{i}}}', '${{a{i}}}']")),
        "raise `limits.expansion`",
    );

    let keys: String = (0..5000).map(|i| format!("key{i}: 1\n")).collect();
    assert_eq!(parse(&changed(&keys)).unwrap_err().len(), 201);
}

#[test]
fn a_raised_limit_is_honoured() {
    let limits = Limits {
        replicates: u64::MAX,
        ..Limits::default()
    };
    let with = |replicates: &str| {
        let text = changed(&format!(
            "analyses: {{kind: auc, replicates: {replicates}}}"
        ));
        Pipeline::parse(&text, "p.yaml", &Overrides::default(), &limits)
    };
    assert_eq!(
        with("1e9").unwrap().analyses[0].settings.replicates,
        1_000_000_000
    );
    assert_one(with("1e10"), "cannot exceed 4294967295");
}

#[test]
fn a_fault_takes_one_line_whatever_the_value_holds() {
    assert_each_refused(
        r#"
        seed: "1\n2"
            cannot be `1\n2`
        "a\e[2J": 1
            unknown key `a\u{1b}[2J`
        "#,
    );
}

#[test]
fn a_file_that_is_cut_short_is_faulted_on_a_line_that_it_has() {
    assert_one(parse("version: 1\nmarkers: [x, y"), "p.yaml:2:15: ");
}
