//! Wrong pipelines and data: exit status 2, every fault at once, and nothing published.

use crate::support::{Done, Sandbox, data};

fn refused(body: &str, args: &[&str]) -> Done {
    let sandbox = Sandbox::new();
    sandbox.example_data("pbc.csv");
    sandbox.write("lake/twice.csv", "id,x\n73,1\n74,2\n73,3\n");
    sandbox.write(
        "lake/others.csv",
        "id,z\nP001,1\nP002,<0.5\nP003,3\nP004,4\n",
    );
    sandbox.parquet("large.parquet", &data::cohort(1500, 2, 1));
    sandbox.write("small.yaml", "limits: {cells: 10}\n");
    sandbox.pipeline(body);
    let done = sandbox.try_run(args).says(2, &[]);
    assert!(!sandbox.path("lake/out").exists());
    done
}

#[test]
fn faults_in_the_file_are_reported_together() {
    let body = "
        tables: {t: LAKE/pbc.csv}
        markers: [{column: bili, directon: lower}]
        outcomes: [{column: status, time: time}]
        analyses: [{kind: auc, confidence: 95}]";
    refused(body, &[]).matches_snapshot("faults_in_the_file");
}

#[test]
fn faults_against_the_data_are_reported_together() {
    let body = "
        tables: {t: LAKE/pbc.csv}
        cohorts: [{by: Sex}, {name: older, where: agee > 60}, {name: lucky, where: random() < 0.5}]
        markers: [albumen, sex, {match: 'olink_*'}]
        outcomes: [{column: status, case: 2}, {column: hepato, case: 7, control: 0}]
        analyses: [{kind: auc}]";
    refused(body, &[]).matches_snapshot("faults_against_the_data");
}

#[test]
fn faults_in_tables_are_reported_together() {
    let body = "
        tables:
          t: LAKE/pbc.csv
          a: {sql: SELECT * FROM b}
          b: {sql: SELECT * FROM a}
          c: {sql: \"SELECT * FROM 'secret.csv'\"}
          d: {sql: DROP TABLE t}
          e: {sql: 'SELECT id, now() AS day FROM t'}
          f: {path: LAKE/pbc.csv, where: bili}
        subjects: {from: t, id: id}
        markers: [bili]
        outcomes: [hepato]
        analyses: [{kind: auc}]";
    refused(body, &[]).matches_snapshot("faults_in_tables");
}

fn joining(table: &str) -> String {
    format!(
        "
        tables: {{t: LAKE/pbc.csv, more: LAKE/{table}}}
        subjects: {{from: t, id: id, join: more}}
        markers: [bili]
        outcomes: [hepato]
        analyses: [{{kind: auc}}]"
    )
}

#[test]
fn a_bad_join_shows_keys_unless_they_are_redacted() {
    refused(&joining("twice.csv"), &[]).says(2, &["`more`", "«73»", "duplicates"]);
    refused(&joining("others.csv"), &[]).says(2, &["«P001»", "«1»"]);
    for (table, key) in [("twice.csv", "«73"), ("others.csv", "P001")] {
        let done = refused(&joining(table), &["--redact"]).says(2, &["«redacted»"]);
        assert!(!done.stderr.contains(key), "{}", done.stderr);
    }
}

#[test]
fn a_value_in_an_sql_error_is_redacted_too() {
    let body = "
        tables: {t: LAKE/others.csv}
        markers: [{name: z, sql: CAST(z AS DOUBLE)}]
        outcomes: [{column: id, case: P001, control: rest}]
        analyses: [{kind: auc}]";
    let sandbox = Sandbox::new();
    sandbox.write("lake/others.csv", "id,z\nP001,1\nP002,<0.5\n");
    sandbox.pipeline(body);
    sandbox.try_run(&[]).says(2, &["<0.5"]);
    assert!(
        !sandbox
            .try_run(&["--redact"])
            .says(2, &["«redacted»"])
            .stderr
            .contains("<0.5")
    );
    assert_eq!(sandbox.latest(), None);
}

#[test]
fn limits_say_how_to_raise_them() {
    let large = |rest: &str| {
        format!(
            "tables: {{t: LAKE/large.parquet}}\nmarkers: [{{match: 'm*'}}]\noutcomes: [y00]\nanalyses: [{{kind: auc}}]\n{rest}"
        )
    };
    refused(&large("cohorts: [{by: id}]"), &[])
        .says(2, &["more than 1000 cohorts", "limits.cohorts"]);
    refused(&large("cohorts: [{by: age}]"), &["--config", "small.yaml"])
        .says(2, &["60 cells", "limits.cells"]);
    let deep = format!(
        "cohorts: [{{name: c, where: {}age > 1{}}}]",
        "(".repeat(5000),
        ")".repeat(5000)
    );
    refused(&large(&deep), &[]).says(2, &["limits.sql_depth"]);
    refused(&large(""), &["--memory", "20MiB"]).says(2, &["memory is needed", "`--memory "]);
    refused(&large(""), &["--shard", "0/2", "--wave", "1"]).says(2, &["no wave 1"]);
}

#[test]
fn the_memory_asked_for_is_enough_with_fewer_threads() {
    let sandbox = Sandbox::new();
    sandbox.parquet("t.parquet", &data::cohort(60_000, 2, 1));
    sandbox.pipeline(
        "tables: {t: LAKE/t.parquet}\nmarkers: m000\noutcomes: y00\nanalyses: {kind: auc}",
    );
    let refusal = sandbox
        .try_run(&["--memory", "112MiB", "--threads", "16"])
        .says(2, &[])
        .stderr;
    let asked = refusal
        .split_once("`--memory ")
        .unwrap()
        .1
        .split('`')
        .next()
        .unwrap();
    sandbox
        .try_run(&["--memory", asked, "--threads", "16"])
        .says(0, &["memory for only"]);
}

#[test]
fn narrowing_to_nothing_is_refused() {
    let body = "
        tables: {t: LAKE/pbc.csv}
        markers: [bili]
        outcomes: [hepato]
        analyses:
          - {name: a, kind: auc, markers: bilii}
          - {name: b, kind: auc, select: {from: a, where: q_valeu < 0.05}}
          - {kind: added_value, baseline: [agee]}";
    refused(body, &[]).says(
        2,
        &[
            "did you mean `bili`",
            "did you mean `q_value`",
            "did you mean `age`",
        ],
    );
}
