//! `runs`, `diff`, `gc` and `query --run`, on new runs and on those stored by earlier releases.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Backend, Sandbox, data, files_below, on_each_backend, repository};

on_each_backend!(
    runs_are_found_by_id_and_label,
    gc_spares_the_latest_the_labelled_and_the_unfinished
);

fn sandbox(backend: Backend) -> Sandbox {
    let sandbox = Sandbox::on(backend);
    sandbox.parquet("t.parquet", &data::cohort(200, 3, 1));
    sandbox.pipeline(
        "
        params: {age: 0}
        tables: {t: LAKE/t.parquet}
        subjects: {from: t, where: 'age >= ${age}'}
        markers: [{match: 'm*'}]
        outcomes: [y00]
        analyses: [{kind: auc}]",
    );
    sandbox
}

fn listed(sandbox: &Sandbox, field: &str) -> Value {
    let runs = sandbox
        .roclake(&["runs", &sandbox.location("out"), "--json"])
        .json();
    runs.as_array()
        .unwrap()
        .iter()
        .map(|run| run[field].clone())
        .collect()
}

fn runs_are_found_by_id_and_label(backend: Backend) {
    let sandbox = sandbox(backend);
    let first = sandbox.run(&["--label", "paper"]);
    sandbox.run(&["--set", "age=50"]);
    sandbox.run(&["--set", "age=60", "--no-latest", "--label", "backfill"]);
    assert_eq!(
        listed(&sandbox, "label"),
        json!(["backfill", null, "paper"])
    );
    assert_eq!(listed(&sandbox, "latest"), json!([false, true, false]));

    let output = sandbox.location("out");
    let sql = "SELECT max(n_cases + n_controls + n_missing) AS n FROM auc";
    let query =
        |run: &str| sandbox.roclake(&["query", &output, sql, "--format", "json", "--run", run]);
    let size = |run: &str| query(run).json()[0]["n"].as_u64().unwrap();
    assert_eq!(
        (size("paper"), size(first["run"].as_str().unwrap())),
        (200, 200)
    );
    assert!(size("backfill") < size("latest") && size("latest") < 200);
    query("../..").says(2, &["backfill", "paper"]);
}

fn gc_spares_the_latest_the_labelled_and_the_unfinished(backend: Backend) {
    let sandbox = sandbox(backend);
    sandbox.run(&["--label", "paper"]);
    let runs =
        ["age=45", "age=50", "age=55"].map(|age| sandbox.run(&["--set", age])["run"].clone());
    sandbox.run(&["--set", "age=60", "--shard", "0/1"]);
    sandbox.write(
        "lake/out/runs/20200101T000000.000000Z-abcdef/auc/part-00000.parquet",
        "being written",
    );
    sandbox.write("lake/out/runs/notes.txt", "the user's own");
    let gc = |args: &[&str]| {
        sandbox
            .roclake(&[&["gc", &sandbox.location("out"), "--json"], args].concat())
            .json()
    };

    let before = files_below(&sandbox.path("lake/out"));
    assert_eq!(gc(&["--keep", "0", "--dry-run"])["runs"], json!(runs[..2]));
    assert_eq!(files_below(&sandbox.path("lake/out")), before);

    let removed = gc(&["--keep", "2"]);
    assert_eq!(
        (
            &removed["runs"],
            &removed["unfinished"],
            &removed["cache_files"]
        ),
        (&json!(runs[..1]), &json!([]), &json!(4))
    );
    assert_eq!(sandbox.run(&["--set", "age=60"])["cells"]["computed"], 0);

    assert_eq!(
        gc(&["--keep", "0", "--grace-hours", "0"])["unfinished"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
    assert_eq!(listed(&sandbox, "label"), json!([null, "paper"]));
    assert_eq!(
        sandbox.run(&["--set", "age=60", "--label", "again"])["cells"]["computed"],
        0
    );
    assert!(sandbox.path("lake/out/runs/notes.txt").exists());
}

#[test]
fn diff_shows_hits_moves_and_inputs() {
    let sandbox = sandbox(Backend::Disk);
    sandbox.run(&[]);
    sandbox
        .roclake(&["diff", "lake/out"])
        .says(2, &["no run before"]);
    let old = data::cohort(200, 4, 1);
    let swapped = data::replacing(&old, "m000", data::shuffled(&old, 3)["m000"].clone());
    sandbox.parquet(
        "t.parquet",
        &data::replacing(&swapped, "m003", old["m000"].clone()),
    );
    sandbox.run(&[]);
    sandbox
        .roclake(&["diff", "lake/out"])
        .matches_snapshot("diff");
}

#[test]
fn a_run_that_lost_a_file_is_refused_and_made_again() {
    let sandbox = sandbox(Backend::Disk);
    sandbox.run(&[]);
    fs::remove_file(sandbox.path("lake/out/latest/auc/part-00000.parquet")).unwrap();
    sandbox
        .roclake(&["query", "lake/out", "SELECT * FROM auc"])
        .says(2, &["part-00000.parquet is missing"]);
    assert_eq!(sandbox.run(&[])["published"], true);
}

#[test]
fn a_link_left_behind_by_a_kill_is_mended() {
    let sandbox = sandbox(Backend::Disk);
    sandbox.run(&[]);
    let link = sandbox.path("lake/out/latest");
    let stale = link.read_link().unwrap();
    sandbox.run(&["--fresh"]);
    fs::remove_file(&link).unwrap();
    std::os::unix::fs::symlink(stale, &link).unwrap();
    assert_eq!(sandbox.run(&[])["published"], false);
    assert!(
        link.read_link()
            .unwrap()
            .ends_with(sandbox.latest().unwrap())
    );
}

/// The output in `fixtures/format-1` was written by the first release. It is never regenerated.
fn stored_by_the_first_release() -> Sandbox {
    let (sandbox, fixture) = (Sandbox::new(), repository().join("tests/fixtures/format-1"));
    for file in files_below(&fixture) {
        sandbox.write(
            &format!(
                "lake/out/{}",
                file.strip_prefix(&fixture).unwrap().display()
            ),
            fs::read(&file).unwrap(),
        );
    }
    sandbox
}

#[test]
fn results_in_format_1_still_open() {
    let sandbox = stored_by_the_first_release();
    assert_eq!(listed(&sandbox, "label"), json!([null, "first"]));
    for (table, rows) in sandbox.tables() {
        let all = sandbox
            .roclake(&[
                "query",
                "lake/out",
                &format!("SELECT * FROM {table}"),
                "--format",
                "json",
            ])
            .json();
        assert_eq!(all.as_array().unwrap().len(), rows.len(), "{table}");
    }
    let sql =
        "SELECT marker, horizon, auc, se, q_value FROM auc WHERE cohort = 'all' ORDER BY 1, 2";
    sandbox
        .roclake(&[
            "query", "lake/out", sql, "--run", "first", "--format", "csv",
        ])
        .matches_snapshot("format_1_query");
    sandbox
        .roclake(&["diff", "lake/out", "first", "latest", "--top", "3"])
        .matches_snapshot("format_1_diff");
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let sandbox = sandbox(Backend::Disk);
    sandbox.run(&[]);
    sandbox.write(
        "lake/out/latest/manifest.json",
        r#"{"format_version": 2, "all": "different"}"#,
    );
    let before = files_below(&sandbox.path("lake/out"));
    for command in [
        &["query", "lake/out", "SELECT 1"][..],
        &["runs", "lake/out"],
        &["diff", "lake/out"],
        &["gc", "lake/out", "--keep", "0"],
        &["run", "pipeline.yaml"],
    ] {
        sandbox
            .roclake(command)
            .says(2, &["format_version 2", "upgrade"]);
    }
    assert_eq!(files_below(&sandbox.path("lake/out")), before);
}
