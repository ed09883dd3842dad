//! Analyses whose cells have several members: comparisons and meta-analyses.

use serde_json::json;

use crate::support::{Row, Sandbox, data};

const AGES: &str = "{name: young, where: age < 50}, {name: middle, where: age >= 50 AND age < 60}, \
                    {name: old, where: age >= 60}";

/// Writes a pipeline over the simulated table.
fn study(sandbox: &Sandbox, analyses: &str) {
    sandbox.pipeline(&format!(
        "
        tables: {{t: LAKE/t.parquet}}
        cohorts: [all, {AGES}]
        markers: [{{match: 'm*'}}]
        outcomes: [{{match: 'y*'}}]
        analyses: [{analyses}]"
    ));
}

fn simulated(markers: usize, outcomes: usize, analyses: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.parquet("t.parquet", &data::cohort(300, markers, outcomes));
    study(&sandbox, analyses);
    sandbox
}

fn of_analysis(rows: &[Row], analysis: &str, columns: &[&str]) -> Vec<String> {
    let own = rows.iter().filter(|row| row.text("analysis") == analysis);
    let mut lines: Vec<_> = own.map(|row| row.show(columns)).collect();
    lines.sort();
    lines
}

#[test]
fn rows_are_named_after_their_members() {
    let ages = "across: cohorts, cohorts: [young, middle, old], markers: m000";
    let sandbox = simulated(
        3,
        1,
        &format!(
            "{{name: pairs, kind: compare, cohorts: all}},
             {{name: against, kind: compare, cohorts: all, against: m001}},
             {{name: joint, kind: compare, cohorts: all, jointly: true}},
             {{name: ages, kind: compare, {ages}}},
             {{name: all_ages, kind: compare, jointly: true, {ages}}},
             {{kind: meta, cohorts: [young, old], markers: m002, points: 4}}"
        ),
    );
    sandbox.run(&[]);
    let rows = sandbox.rows("compare");
    let names = |analysis| of_analysis(&rows, analysis, &["cohort", "marker", "versus", "members"]);
    assert_eq!(
        names("pairs"),
        ["all m000 m001 ", "all m000 m002 ", "all m001 m002 "]
    );
    assert_eq!(names("against"), ["all m000 m001 ", "all m002 m001 "]);
    assert_eq!(names("joint"), ["all   [m000, m001, m002]"]);
    assert_eq!(
        names("ages"),
        ["middle m000 old ", "young m000 middle ", "young m000 old "]
    );
    assert_eq!(names("all_ages"), [" m000  [young, middle, old]"]);
    assert_eq!(
        sandbox.show("meta", &["cohort", "marker", "n_studies"]),
        [" m002 2"]
    );
    assert_eq!(sandbox.rows("meta_points").len(), 5);
}

#[test]
fn a_pair_is_the_same_whatever_surrounds_it() {
    let analyses = |narrowing: &str| {
        let test = |name| format!("{{name: {name}, kind: compare, test: {name}, {narrowing}}}");
        ["delong", "venkatraman", "l2"].map(test).join(", ")
    };
    let sandbox = simulated(10, 1, &analyses("cohorts: old, replicates: 50"));
    let columns = [
        "analysis",
        "marker",
        "versus",
        "n_cases",
        "statistic",
        "p_value",
    ];
    sandbox.run(&["--threads", "1"]);
    let all = sandbox.show("compare", &columns);
    assert_eq!(all.len(), 3 * 45);

    // Pairs that were computed in other tiles come from the cache.
    let narrowed = "cohorts: old, replicates: 50, markers: [m001, m004, m009]";
    study(&sandbox, &analyses(narrowed));
    assert_eq!(
        sandbox.run(&[])["cells"],
        json!({"total": 9, "computed": 0, "reused": 9})
    );
    let reused = sandbox.show("compare", &columns);
    assert!(reused.iter().all(|row| all.contains(row)));

    sandbox.parquet("t.parquet", &data::shuffled(&data::cohort(300, 10, 1), 1));
    sandbox.run(&["--fresh", "--threads", "3"]);
    assert_eq!(sandbox.show("compare", &columns), reused);
}

#[test]
fn select_chooses_the_members() {
    let best = |rule: &str| format!("select: {{from: screen, order_by: marker, {rule}}}");
    let uneven = best("where: \"marker = 'm001' OR outcome = 'y00'\", top: 3");
    let sandbox = simulated(
        5,
        2,
        &format!(
            "{{name: screen, kind: auc, cohorts: all}},
             {{name: pairs, kind: compare, cohorts: all, {uneven}}},
             {{name: against, kind: compare, cohorts: all, against: m004, {uneven}}},
             {{name: ages, kind: compare, across: cohorts, cohorts: [young, old], {}}}",
            best("limit: 1")
        ),
    );
    sandbox
        .try_run(&[])
        .says(0, &["`pairs` with fewer than two markers"]);
    let rows = sandbox.rows("compare");
    let names = |analysis| of_analysis(&rows, analysis, &["outcome", "marker", "versus"]);
    assert_eq!(
        names("pairs"),
        ["y00 m000 m001", "y00 m000 m002", "y00 m001 m002"]
    );
    assert_eq!(
        names("against"),
        [
            "y00 m000 m004",
            "y00 m001 m004",
            "y00 m002 m004",
            "y01 m001 m004"
        ]
    );
    // It passed in `all`, which is not one of the cohorts compared.
    assert_eq!(names("ages"), ["y00 m000 old"]);
}

#[test]
fn a_selected_row_stands_for_its_members() {
    let after = |name: &str, rule: &str| {
        format!("{{name: after_{name}, kind: auc, select: {{from: {name}, {rule}}}}}")
    };
    let analyses = [
        "{name: pairs, kind: compare, cohorts: all}",
        "{name: against, kind: compare, cohorts: all, against: m000}",
        "{name: pooled, kind: meta, cohorts: [young, old], points: 4}",
        &after("pairs", "top: 1, order_by: versus DESC"),
        &after("against", "where: marker = 'm002'"),
        &after("pooled", "top: 1, order_by: marker DESC"),
    ];
    let sandbox = simulated(3, 1, &analyses.join(", "));
    sandbox.run(&[]);
    let rows = sandbox.rows("auc");
    let names = |analysis| of_analysis(&rows, analysis, &["cohort", "marker"]);
    assert_eq!(names("after_pairs"), ["all m000", "all m002"]);
    assert_eq!(names("after_against"), ["all m002"]);
    assert_eq!(names("after_pooled"), ["old m002", "young m002"]);
}

#[test]
fn rows_without_a_marker_are_one_family_whoever_their_members_are() {
    let sandbox = simulated(
        4,
        2,
        "{name: screen, kind: auc, cohorts: all},
         {kind: compare, jointly: true, cohorts: all, adjust: bonferroni, adjust_within: marker,
          select: {from: screen, where: \"outcome = 'y00' OR marker <> 'm001'\"}},
         {name: later, kind: compare, jointly: true, cohorts: all, adjust: bonferroni,
          adjust_within: marker,
          select: {from: screen, where: \"outcome = 'y00' OR marker <> 'm000'\"}}",
    );
    sandbox.run(&[]);
    let rows = sandbox.rows("compare");
    assert_eq!(rows.len(), 4);
    for row in rows {
        assert_eq!(
            row.number("q_value"),
            (2.0 * row.number("p_value")).min(1.0)
        );
    }
}

#[test]
fn millions_of_pairs_are_counted_and_limited_without_being_made() {
    let sandbox = Sandbox::new();
    sandbox.parquet("t.parquet", &data::cohort(4, 2000, 2));
    study(&sandbox, "{kind: compare}");
    let plan = sandbox.roclake(&["plan", "pipeline.yaml", "--json"]).json();
    assert_eq!(plan["cells"], 2000 * 1999 / 2 * 4 * 2);
    sandbox
        .try_run(&["--memory", "512MiB"])
        .says(2, &["keep track of the cells"]);
    sandbox.write("site.yaml", "limits: {cells: 1000000}");
    sandbox
        .try_run(&["--config", "site.yaml"])
        .says(2, &["15992000 cells and pairs"]);
}

#[test]
fn members_that_cannot_be_compared_are_refused_by_name() {
    let sandbox = simulated(
        2,
        1,
        "{kind: compare, across: cohorts, cohorts: [all, old]},
         {name: lonely, kind: compare, markers: m001},
         {name: lost, kind: compare, against: m0001},
         {kind: meta, cohorts: young}",
    );
    let words = [
        "`all` and `old` overlap",
        "two markers, but has only `m001`",
        "`against` names `m0001`",
        "two cohorts, but has only `young`",
    ];
    sandbox.try_run(&[]).says(2, &words);
}

fn papers(sandbox: &Sandbox, rows: &str) {
    sandbox.write("lake/papers.csv", format!("study,tp,fp,fn,tn,year\n{rows}"));
}

#[test]
fn a_table_of_studies_needs_no_subjects_and_is_never_stale() {
    let sandbox = Sandbox::new();
    papers(&sandbox, "7,8,2,2,8,2001\n9,1,1,1,1,1980\n");
    sandbox.pipeline(
        "
        tables: {papers: {path: LAKE/papers.csv, where: year > 1990}}
        analyses: [{kind: meta, studies: papers, points: 5}]",
    );
    let columns = [
        "cohort",
        "outcome",
        "marker",
        "direction",
        "youden_sensitivity",
    ];
    sandbox.run(&[]);
    assert_eq!(sandbox.show("meta", &columns), ["    0.8"]);
    papers(&sandbox, "7,9.0,2,1,8,2001\n");
    sandbox.run(&[]);
    assert_eq!(sandbox.show("meta", &columns), ["    0.9"]);

    // Beside the subjects, it is not joined to them, and needs no key.
    sandbox.parquet("t.parquet", &data::cohort(50, 1, 0));
    for subjects in ["", "subjects: {from: t, id: id}"] {
        sandbox.pipeline(&format!(
            "
            tables: {{papers: LAKE/papers.csv, t: LAKE/t.parquet}}
            {subjects}
            markers: m000
            outcomes: {{column: status, time: time, competing: 2, horizons: 3}}
            analyses: [{{kind: auc}}, {{kind: meta, studies: papers, points: 5}}]"
        ));
        sandbox.run(&[]);
        assert_eq!(sandbox.show("meta", &columns), ["    0.9"]);
    }
}

#[test]
fn every_impossible_count_is_reported_at_once() {
    let sandbox = Sandbox::new();
    let pipeline = |more: &str| {
        sandbox.pipeline(&format!(
            "
            tables: {{papers: LAKE/papers.csv}}
            analyses: [{{kind: meta, studies: papers{more}}}]"
        ));
    };
    pipeline("");
    papers(
        &sandbox,
        "Adams,-1,2,3,4,\nBrown,1,2.5,3,4,\nClark,1,2,,4,\nDavis,1,2,3,few,\n,1,2,3,4,\n\
         Evans,1,2,3,4,\nEvans,2,2,3,4,\n",
    );
    let words = [
        "Adams",
        "negative",
        "Brown",
        "whole",
        "Clark",
        "`fn` is missing",
        "Davis",
        "few",
        "row 5, `study` is missing",
        "Evans",
        "4 or 5",
    ];
    sandbox.try_run(&[]).says(2, &words);
    papers(&sandbox, "");
    sandbox.try_run(&[]).says(2, &["papers", "no rows"]);
    pipeline(", cohorts: all");
    sandbox
        .try_run(&[])
        .says(2, &["`cohorts` cannot be used with `studies`"]);
    pipeline("}, {kind: auc");
    sandbox
        .try_run(&[])
        .says(2, &["needs `markers`", "needs `outcomes`"]);
}
