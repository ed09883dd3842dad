//! From labels, durations and dates to cases and controls.

use serde_json::json;

use crate::support::Sandbox;

const COUNTS: &[&str] = &[
    "outcome",
    "n_cases",
    "n_controls",
    "n_censored",
    "n_missing",
    "status",
];

fn with(csv: &str, rest: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("lake/t.csv", csv);
    sandbox.pipeline(&format!(
        "tables: {{t: LAKE/t.csv}}\nmarkers: [x]\nanalyses: [{{kind: auc}}]\n{rest}"
    ));
    sandbox
}

#[test]
fn labels_ignore_case_and_unlisted_values_are_missing() {
    let sandbox = with(
        "x,state\n1,Dead\n2,dead \n3,alive\n4,lost\n5,\n6,ALIVE\n",
        "outcomes:
          - {name: listed, column: state, case: DEAD, control: alive}
          - {name: rest, column: state, case: dead, control: rest}
          - {name: eligible, column: state, case: dead, where: x <> 4}",
    );
    sandbox.run(&[]);
    assert_eq!(
        sandbox.show("auc", COUNTS),
        [
            "eligible 2 2 0 1 ok",
            "listed 2 2 0 2 ok",
            "rest 2 3 0 1 ok"
        ]
    );
}

#[test]
fn a_case_value_need_only_occur_in_the_table() {
    let sandbox = with(
        "x,state\n1,dead\n2,alive\n3,alive\n",
        "subjects: {from: t, where: x > 1}\noutcomes: {column: state, case: dead}",
    );
    sandbox.run(&[]);
    assert_eq!(sandbox.show("auc", COUNTS), ["state 0 2 0 0 no_cases"]);
}

#[test]
fn a_status_of_1_and_2_draws_a_warning() {
    let sandbox = with(
        "x,t,s\n1,1,1\n2,2,2\n3,3,1\n",
        "outcomes: {column: s, time: t, horizons: 2}",
    );
    sandbox.try_run(&[]).says(0, &["1 is taken for the event"]);
}

#[test]
fn dates_become_follow_up_and_the_manifest_counts_who_left() {
    let sandbox = with(
        "x,start,end,died,onset
         9,2000-01-01,2010-01-01,,2004-01-01
         8,2000-01-01,2010-01-01,,2000-01-01
         7,2000-01-01,2010-01-01,2001-01-01,
         6,2000-01-01,2002-01-01,,2003-01-01
         5,2000-01-01,,,2001-01-01
         4,2000-01-01,2000-01-01,,
         3,2000-01-01,2010-01-01,,2004-01-02\n",
        "outcomes: {column: onset, start: start, end: end, competing_date: died}\nhorizons: [4, 30]",
    );
    sandbox.run(&[]);
    let rows = sandbox.rows("auc");
    let at = |horizon| {
        rows.iter()
            .find(|row| row.number("horizon") == horizon)
            .unwrap()
    };
    // An event after exactly 1,461 days is a case at 4 years, and one a day later is not.
    assert_eq!(at(4.0).show(COUNTS), "onset 1 2 1 1 ok");
    assert_eq!(
        sandbox.manifest()["outcomes"][0],
        json!({"outcome": "onset", "cases": 2, "competing": 1, "controls": 1, "missing": 1, "ineligible": 0, "prevalent": 1, "no_follow_up": 1})
    );
}

#[test]
fn a_horizon_beyond_follow_up_suggests_another() {
    let sandbox = with(
        "x,t,s\n1,1,1\n2,2,0\n3,3,0\n",
        "outcomes: {column: s, time: t, horizons: 5}",
    );
    sandbox.run(&[]);
    let row = &sandbox.rows("auc")[0];
    assert_eq!(row.text("status"), "no_controls");
    assert!(
        row.text("note").contains("longest follow-up is 3"),
        "{row:?}"
    );
}

#[test]
fn impossible_times_and_dates_are_named() {
    let negative = with(
        "x,t,s\n1,-3.5,1\n2,2,0\n",
        "outcomes: {column: s, time: t, horizons: 1}",
    );
    negative
        .try_run(&[])
        .says(2, &["`t`", "negative", "«-3.5»"]);
    let unreadable = with(
        "x,a,b,c\n1,2000-01-01,2001-01-01,\n2,2000-01-01,soon,\n3,2000-01-01,2001-01-01,\n",
        "outcomes: {column: c, start: a, end: b, horizons: 1}",
    );
    unreadable.try_run(&[]).says(2, &["`b`", "«soon»"]);
}

#[test]
fn a_censored_outcome_agrees_with_risk_regression() {
    let sandbox = Sandbox::new();
    sandbox.example_data("pbc.csv");
    sandbox.pipeline(
        "
        tables: {t: LAKE/pbc.csv}
        markers: [bili]
        outcomes: {column: status, time: time, case: 2, competing: 1, horizons: 1826}
        analyses: [{kind: auc}]",
    );
    sandbox.run(&[]);
    // From `Score` in riskRegression 2022.11.28, with death coded 1 and transplant 2.
    let row = &sandbox.rows("auc")[0];
    assert!(
        (row.number("auc") - 0.849646935494).abs() < 1e-10,
        "{row:?}"
    );
    assert!((row.number("se") - 0.021973907218).abs() < 1e-10, "{row:?}");
}
