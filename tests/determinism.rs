//! Values are the same to the bit, however a run is carried out. Every kind of analysis is here.

use std::collections::{BTreeMap, BTreeSet};

use crate::support::{Backend, Row, Sandbox, data, on_each_backend};

on_each_backend!(nothing_about_a_run_changes_a_value);

const PIPELINE: &str = "
    seed: 11
    tables: {t: LAKE/t/}
    cohorts: [all, {by: sex}]
    markers: [{match: 'm*', direction: auto}]
    outcomes: [y00, {column: status, time: time, competing: 2, horizons: [3, 5]}]
    analyses:
      - {name: screen, kind: auc, adjust_within: outcome}
      - {name: bootstrap, kind: auc, interval: bootstrap, replicates: 40, select: &best {from: screen, top: 2}}
      - {name: cox, kind: auc, censoring: cox, replicates: 10, stratified: false, select: *best}
      - {name: local, kind: auc, censoring: weighted_km, replicates: 10, select: {from: bootstrap, limit: 4}}
      - {kind: curve, points: 10, select: *best}
      - {kind: cutpoint, at: [youden, {specificity: 0.9}], replicates: 20, select: *best}
      - {name: smooth, kind: auc, smooth: logistic, partial: {specificity: [0.8, 1]}, replicates: 10, outcomes: y00, select: *best}
      - {name: tails, kind: auc, direction: outside, replicates: 10, outcomes: y00, select: *best}
      - {kind: band, points: 5, replicates: 100, select: *best}
      - {name: psn, kind: band, method: psn, points: 5, replicates: 20, outcomes: y00, select: *best}
      - {name: hhf, kind: band, method: hhf_bootstrap, points: 5, replicates: 10, outcomes: y00, select: *best}
      - {kind: compare, test: bootstrap, replicates: 10, select: *best}
      - {name: sexes, kind: compare, across: cohorts, cohorts: 'sex=*', test: l1, points: 5, replicates: 10, outcomes: y00}
      - {kind: meta, cohorts: 'sex=*', points: 5, outcomes: y00}
      - {kind: added_value, baseline: [age, sex], select: *best}";

pub fn sandbox(backend: Backend, files: usize, shuffle: bool) -> Sandbox {
    let (sandbox, whole) = (Sandbox::on(backend), data::cohort(240, 6, 1));
    let whole = if shuffle {
        data::shuffled(&whole, 5)
    } else {
        whole
    };
    (0..files).for_each(|file| {
        sandbox.parquet(
            &format!("t/{file}.parquet"),
            &whole.slice(file * 240 / files, 240 / files),
        )
    });
    sandbox.pipeline(PIPELINE);
    sandbox
}

fn tables_of(sandbox: &Sandbox, args: &[&str]) -> BTreeMap<String, Vec<Row>> {
    assert_eq!(sandbox.run(args)["published"], true);
    sandbox.tables()
}

fn nothing_about_a_run_changes_a_value(backend: Backend) {
    let plain = sandbox(backend, 1, false);
    let expected = tables_of(&plain, &["--threads", "1", "--memory", "8GiB"]);
    assert_eq!(tables_of(&plain, &["--label", "cached"]), expected);
    assert_eq!(
        tables_of(&plain, &["--fresh", "--threads", "4", "--memory", "160MiB"]),
        expected
    );
    assert_eq!(tables_of(&sandbox(backend, 5, true), &[]), expected);

    let sharded = sandbox(backend, 1, false);
    let mut shares = 0;
    for wave in ["0", "1", "2"] {
        for shard in ["0/3", "1/3", "2/3"] {
            let summary = sharded.run(&["--shard", shard, "--wave", wave]);
            assert_eq!(
                (sharded.latest(), summary["published"].as_bool()),
                (None, Some(false))
            );
            shares += summary["cells"]["total"].as_u64().unwrap();
        }
    }
    let cells = &sharded.run(&[])["cells"];
    assert_eq!(
        (cells["total"].as_u64(), cells["computed"].as_u64()),
        (Some(shares), Some(0))
    );
    assert_eq!(sharded.tables(), expected);
}

#[test]
fn the_pipeline_here_has_every_kind() {
    let sandbox = sandbox(Backend::Disk, 1, false);
    let plan = sandbox.roclake(&["plan", "pipeline.yaml", "--json"]).json();
    let analyses = plan["waves"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|wave| wave["analyses"].as_array().unwrap());
    let covered: BTreeSet<_> = analyses
        .map(|analysis| analysis["kind"].as_str().unwrap())
        .collect();

    sandbox.pipeline(&PIPELINE.replace("name: screen, kind: auc", "name: screen, kind: '?'"));
    let refusal = sandbox.try_run(&[]).stderr;
    let offered = refusal.lines().next().unwrap().split_once("`?`").unwrap().1;
    assert_eq!(covered, offered.split('`').skip(1).step_by(2).collect());
}

#[test]
fn a_cell_does_not_depend_on_the_others() {
    let sandbox = sandbox(Backend::Disk, 1, false);
    let without_q = |markers: &str, cohorts: &str| {
        let analyses = "[{kind: auc, interval: bootstrap, replicates: 30}, {kind: added_value, baseline: age}]";
        sandbox.pipeline(&format!("tables: {{t: LAKE/t/}}\ncohorts: {cohorts}\nmarkers: {markers}\noutcomes: y00\nanalyses: {analyses}"));
        let mut rows: Vec<_> = tables_of(&sandbox, &["--fresh"])
            .into_values()
            .flatten()
            .collect();
        rows.retain_mut(|row| {
            row.0.remove("q_value").is_some() && row.show(&["cohort", "marker"]) == "all m003"
        });
        rows
    };
    let alone = without_q("m003", "all");
    assert_eq!(
        (alone.len(), without_q("{match: 'm*'}", "[{by: sex}, all]")),
        (2, alone)
    );
}

/// Users' caches are keyed by `NUMERICS` in the engine. If this snapshot has to change because a
/// value did, raise that too, or they will be served the old values.
#[test]
fn values_are_those_that_caches_already_hold() {
    let tables = tables_of(&sandbox(Backend::Disk, 1, false), &[]);
    let mut checksums: BTreeMap<String, u64> = BTreeMap::new();
    for (table, row) in tables
        .iter()
        .flat_map(|(table, rows)| rows.iter().map(move |row| (table, row)))
    {
        let checksum = checksums
            .entry(format!("{table} {}", row.text("analysis")))
            .or_default();
        *checksum = format!("{row:?}").bytes().fold(*checksum, |sum, byte| {
            (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
    }
    let lines: String = checksums
        .iter()
        .map(|(name, checksum)| format!("{name}: {checksum:016x}\n"))
        .collect();
    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("numerics", lines);
    });
}
