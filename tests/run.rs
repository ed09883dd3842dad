//! The main job and what it prints.

use serde_json::json;

use crate::support::{Sandbox, data, files_below};

/// The cases 2 and 4 against the controls 1 and 2: three wins and a tie in four pairs.
const TINY: &str = "id,x,ill\n1,2,yes\n2,4,yes\n3,1,no\n4,2,no\n5,,no\n";

fn tiny() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("lake/t.csv", TINY);
    sandbox.pipeline(
        "
        tables: {t: LAKE/t.csv}
        markers: [x]
        outcomes: [{column: ill, case: yes}]
        analyses: [{kind: auc}]",
    );
    sandbox
}

#[test]
fn a_tiny_run_gives_the_area_counted_by_hand() {
    let sandbox = tiny();
    sandbox.try_run(&[]).matches_snapshot("run");
    let columns = ["auc", "n_cases", "n_controls", "n_missing", "status"];
    assert_eq!(sandbox.show("auc", &columns), ["0.875 2 2 1 ok"]);
    assert!(sandbox.path("lake/out/latest/manifest.json").is_file());
}

#[test]
fn json_is_one_object_and_logs_can_be_json_too() {
    let sandbox = tiny();
    let done = sandbox.try_run(&["--json", "--log-format", "json"]);
    for line in done.stderr.lines() {
        let event: serde_json::Value = serde_json::from_str(line).unwrap();
        assert!(
            event["time"].is_string() && event["level"] == "info" && event["message"].is_string()
        );
    }
    let (summary, run) = (done.json(), sandbox.latest().unwrap());
    assert_eq!(
        (&summary["run"], &summary["published"]),
        (&json!(run), &json!(true))
    );
    assert_eq!(
        summary["cells"],
        json!({"total": 1, "computed": 1, "reused": 0})
    );
    assert!(
        summary["path"]
            .as_str()
            .unwrap()
            .ends_with(&format!("lake/out/runs/{run}"))
    );
}

#[test]
fn a_cell_that_cannot_be_estimated_is_a_row() {
    let sandbox = tiny();
    sandbox.pipeline(
        "
        tables: {t: LAKE/t.csv}
        cohorts: [all, {by: ill}]
        markers: [x]
        outcomes: [{column: ill, case: yes}]
        analyses: [{kind: auc}]",
    );
    sandbox.try_run(&[]).says(0, &["1 no_cases, 1 no_controls"]);
    assert_eq!(
        sandbox.show("auc", &["cohort", "status", "auc"]),
        ["all ok 0.875", "ill=no no_cases ", "ill=yes no_controls "]
    );
}

fn screen(analyses: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.parquet("t.parquet", &data::cohort(300, 20, 3));
    sandbox.pipeline(&format!(
        "
        tables: {{t: LAKE/t.parquet}}
        cohorts: [all, {{by: sex}}]
        markers: [{{match: 'm*'}}]
        outcomes: [{{match: 'y*'}}]
        analyses: [{{name: screen, kind: auc}}, {analyses}]"
    ));
    sandbox
}

#[test]
fn select_agrees_with_sorting_all_the_rows() {
    let sandbox = screen(
        "{name: best, kind: auc, select: {from: screen, where: auc > 0.5, top: 3, limit: 20}}",
    );
    sandbox.run(&[]);
    let (mut screened, best): (Vec<_>, Vec<_>) = sandbox
        .rows("auc")
        .into_iter()
        .partition(|row| row.text("analysis") == "screen");
    screened.retain(|row| row.number("auc") > 0.5);
    screened.sort_by(|a, b| b.number("neg_log10_p").total_cmp(&a.number("neg_log10_p")));
    let group = |at: usize| screened[at].show(&["cohort", "outcome"]);
    let within_top = (0..screened.len()).filter(|&at| {
        (0..at)
            .filter(|&earlier| group(earlier) == group(at))
            .count()
            < 3
    });

    let columns = ["cohort", "outcome", "marker", "auc"];
    let mut expected: Vec<_> = within_top
        .take(20)
        .map(|at| screened[at].show(&columns))
        .collect();
    let mut found: Vec<_> = best.iter().map(|row| row.show(&columns)).collect();
    expected.sort();
    found.sort();
    assert_eq!((found.len(), found), (20, expected));
}

#[test]
fn selecting_nothing_is_a_warning() {
    let sandbox = screen("{name: none, kind: auc, select: {from: screen, where: auc > 1}}");
    sandbox.try_run(&[]).says(0, &["`none` with nothing to do"]);
    assert_eq!(sandbox.rows("auc").len(), 180);
}

#[test]
fn plan_counts_the_work_and_writes_nothing() {
    let sandbox = screen("{name: best, kind: auc, select: {from: screen, top: 2}}");
    let before = files_below(&sandbox.path(""));
    sandbox
        .roclake(&["plan", "pipeline.yaml"])
        .matches_snapshot("plan");
    assert_eq!(files_below(&sandbox.path("")), before);

    sandbox.run(&[]);
    let plan = |args: &[&str]| {
        sandbox
            .roclake(&[&["plan", "pipeline.yaml", "--json"], args].concat())
            .json()
    };
    assert_eq!(
        (&plan(&[])["current"], &plan(&["--label", "new"])["current"]),
        (&json!(true), &json!(false))
    );
    assert_eq!(plan(&[])["waves"][1]["analyses"][0]["cells"], 18);
}

#[test]
fn query_prints_tables_csv_and_json() {
    let sandbox = tiny();
    sandbox.run(&[]);
    let sql = "SELECT marker, auc, -n_cases AS negative, horizon, '=1+1' AS \"@text\" FROM auc";
    let query = |format| {
        sandbox
            .roclake(&["query", "lake/out", sql, "--format", format])
            .succeeded()
    };
    query("table").matches_snapshot("query");
    assert_eq!(
        query("csv").stdout,
        "marker,auc,negative,horizon,'@text\nx,0.875,-2,,'=1+1\n"
    );
    assert_eq!(
        query("json").json(),
        json!([{"marker": "x", "auc": 0.875, "negative": -2, "horizon": null, "@text": "=1+1"}])
    );

    sandbox
        .roclake(&["query", "lake/out", "SELECT aucc FROM auc"])
        .says(2, &["did you mean `auc`"]);
    sandbox
        .roclake(&["query", "lake/out", "COPY auc TO 'x.csv'"])
        .says(2, &["only read"]);
    sandbox
        .roclake(&["query", "lake/none", "SELECT 1"])
        .says(2, &["no published run"]);
}

#[test]
fn init_writes_a_pipeline_that_runs() {
    let sandbox = Sandbox::new();
    sandbox.example_data("wdbc.csv");
    let starter = sandbox.roclake(&["init", "lake/wdbc.csv"]);
    starter.matches_snapshot("init");
    sandbox.write("elsewhere/pipeline.yaml", starter.stdout);
    let summary = sandbox
        .roclake(&["run", "elsewhere/pipeline.yaml", "--json"])
        .json();
    assert_eq!(summary["cells"]["total"], 30);
}

#[test]
fn init_warns_that_a_table_may_be_long() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "long.csv",
        "SampleID,Assay,NPX\na,IL6,1.5\na,CRP,2.5\nb,IL6,3.5\nb,CRP,0.5\n",
    );
    sandbox
        .roclake(&["init", "long.csv"])
        .says(0, &["`SampleID` looks like an id, but repeats", "`long`"]);
}

#[test]
fn init_keeps_odd_names_as_text() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "odd.csv",
        "\"a: ${b}\",\"# x\",note\nnull!,1,a\n[y],2,b\n[y],3,c\nnull!,5,d\n",
    );
    sandbox.write(
        "pipeline.yaml",
        sandbox.roclake(&["init", "odd.csv"]).succeeded().stdout,
    );
    sandbox.run(&["--output", "lake/out"]);
    assert_eq!(sandbox.show("auc", &["outcome", "marker"]), ["a: ${b} # x"]);
}

#[test]
fn schema_and_completions_are_printed() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .roclake(&["schema"])
            .json()
            .to_string()
            .contains("adjust_within")
    );
    assert!(
        sandbox
            .roclake(&["completions", "bash"])
            .succeeded()
            .stdout
            .contains("--no-latest")
    );
}
