//! Tomorrow night's run does only what has changed, and is never served anything stale.

use std::fs::{self, File};

use serde_json::{Value, json};

use crate::support::{Backend, Sandbox, data, files_below, on_each_backend};

on_each_backend!(
    an_unchanged_rerun_does_nothing,
    only_new_cells_are_computed,
    changed_data_of_the_same_size_is_noticed,
    a_damaged_cache_is_recomputed
);

fn grid(sandbox: &Sandbox, markers: usize, outcomes: usize, more_analyses: &str) {
    sandbox.parquet("t.parquet", &data::cohort(150, markers, outcomes));
    // The newest marker comes first, which moves every block.
    sandbox.pipeline(&format!(
        "
        tables: {{t: LAKE/t.parquet}}
        markers: [{{match: 'm03[0-9]'}}, {{match: 'm0[0-2]?'}}]
        outcomes: [{{match: 'y*'}}]
        analyses: [{{kind: auc}}, {more_analyses}]"
    ));
}

fn cells(total: u64, computed: u64) -> Value {
    json!({"total": total, "computed": computed, "reused": total - computed})
}

fn an_unchanged_rerun_does_nothing(backend: Backend) {
    let sandbox = Sandbox::on(backend);
    grid(&sandbox, 31, 4, "");
    let first = sandbox.run(&[]);
    let before = files_below(&sandbox.path("lake/out"));
    let requests = || {
        if backend == Backend::S3 {
            sandbox.server().take_requests()
        } else {
            Vec::new()
        }
    };
    requests();

    let second = sandbox.run(&[]);
    assert_eq!(
        (&second["published"], &second["run"], &second["cells"]),
        (&json!(false), &first["run"], &cells(124, 0))
    );
    assert_eq!(files_below(&sandbox.path("lake/out")), before);
    assert!(!requests().iter().any(|request| request.method == "PUT"
        || (request.method == "GET" && request.path.ends_with(".parquet"))));

    assert_eq!(sandbox.run(&["--label", "paper"])["cells"], cells(124, 0));
    assert_eq!(
        sandbox.run(&["--label", "paper", "--fresh"])["cells"],
        cells(124, 124)
    );
}

fn only_new_cells_are_computed(backend: Backend) {
    let sandbox = Sandbox::on(backend);
    grid(&sandbox, 31, 4, "");
    sandbox.run(&[]);
    grid(&sandbox, 32, 4, "");
    assert_eq!(sandbox.run(&[])["cells"], cells(128, 4));
    grid(&sandbox, 32, 5, "");
    assert_eq!(sandbox.run(&[])["cells"], cells(160, 32));
    grid(
        &sandbox,
        32,
        5,
        "{name: logit, kind: auc, interval: logit, markers: m000}",
    );
    assert_eq!(sandbox.run(&[])["cells"], cells(165, 5));

    let reused = sandbox.tables();
    sandbox.run(&["--fresh"]);
    assert_eq!(sandbox.tables(), reused);
}

fn changed_data_of_the_same_size_is_noticed(backend: Backend) {
    let sandbox = Sandbox::on(backend);
    sandbox.write("lake/t.csv", "a,b,y\n1,1,0\n2,2,1\n");
    sandbox.pipeline(
        "tables: {t: LAKE/t.csv}\nmarkers: [a, b]\noutcomes: [y]\nanalyses: [{kind: auc}]",
    );
    sandbox.run(&[]);
    let modified = sandbox
        .path("lake/t.csv")
        .metadata()
        .unwrap()
        .modified()
        .unwrap();
    sandbox.write("lake/t.csv", "a,b,y\n1,3,0\n2,2,1\n");
    File::open(sandbox.path("lake/t.csv"))
        .unwrap()
        .set_modified(modified)
        .unwrap();
    assert_eq!(sandbox.run(&[])["cells"], cells(2, 1));
    assert_eq!(sandbox.show("auc", &["marker", "auc"]), ["a 1.0", "b 0.0"]);
}

fn a_damaged_cache_is_recomputed(backend: Backend) {
    let sandbox = Sandbox::on(backend);
    grid(&sandbox, 31, 4, "");
    sandbox.run(&[]);
    let expected = sandbox.tables();
    let entries = files_below(&sandbox.path("lake/out/cache/tasks"));
    let mut flipped = fs::read(&entries[0]).unwrap();
    let middle = flipped.len() / 2;
    flipped[middle] ^= 1;
    fs::write(&entries[0], flipped).unwrap();
    fs::write(&entries[1], "").unwrap();
    fs::copy(&entries[3], &entries[2]).unwrap();
    files_below(&sandbox.path("lake/out/cache/indexes"))
        .iter()
        .for_each(|index| fs::write(index, "{").unwrap());

    let computed = sandbox.run(&["--label", "again"])["cells"]["computed"]
        .as_u64()
        .unwrap();
    assert!(
        (12..=36).contains(&computed),
        "three tasks have {computed} cells"
    );
    assert_eq!(sandbox.tables(), expected);
}

#[test]
fn every_setting_that_changes_a_result_is_in_the_key() {
    let sandbox = Sandbox::new();
    sandbox.parquet("t.parquet", &data::cohort(150, 2, 2));
    let original = "
        seed: 1
        tables: {t: {path: LAKE/t.parquet, missing: [-1], where: age > 0}}
        subjects: {from: t, id: id, where: age > 1}
        cohorts: [{name: c, where: age > 2}]
        markers: [{name: m, sql: m000 + 0, direction: higher}]
        outcomes: [{name: o, column: status, time: time, case: 1, competing: 2, where: age > 3, horizons: 4}]
        analyses:
          - {kind: auc, interval: bootstrap, replicates: 20, confidence: 0.9, adjust: none}
          - {kind: added_value, baseline: [age]}";
    for (old, new) in [
        ("seed: 1", "seed: 2"),
        ("[-1]", "[40]"),
        ("age > 0", "age > 45"),
        ("age > 1", "age > 45"),
        ("age > 2", "age > 45"),
        ("age > 3", "age > 45"),
        ("m000 + 0", "m001 + 0"),
        ("higher", "lower"),
        ("case: 1, competing: 2", "case: 2, competing: 1"),
        ("horizons: 4", "horizons: 3"),
        ("replicates: 20", "replicates: 21"),
        ("0.9", "0.8"),
        ("[age]", "[sex]"),
    ] {
        let _ = fs::remove_dir_all(sandbox.path("lake/out"));
        sandbox.pipeline(original);
        sandbox.run(&[]);
        let before = sandbox.tables();
        sandbox.pipeline(&original.replace(old, new));
        sandbox.run(&[]);
        let cached = sandbox.tables();
        sandbox.run(&["--fresh"]);
        assert_eq!(cached, sandbox.tables(), "{new}");
        assert_ne!(cached, before, "{new}");
    }
}
