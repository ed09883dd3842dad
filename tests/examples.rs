//! The demo and the pipelines that ship with the project run as they are.

use crate::support::{Row, Sandbox, files_below, repository};

fn run_example(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let pipeline = repository().join("pipelines").join(name);
    let done = sandbox
        .roclake(&["run", pipeline.to_str().unwrap(), "--output", "lake/out"])
        .succeeded();
    assert!(!done.stderr.contains("warning"), "{name}: {}", done.stderr);
    sandbox
}

fn find(rows: Vec<Row>, columns: &[&str], wanted: &str) -> Row {
    rows.into_iter()
        .find(|row| row.show(columns) == wanted)
        .expect("the cell has a row")
}

#[test]
fn every_example_estimates_every_cell() {
    let files = files_below(&repository().join("pipelines"));
    let examples: Vec<_> = files
        .iter()
        .filter(|path| path.extension().is_some_and(|e| e == "yaml"))
        .collect();
    assert!(examples.len() >= 2);
    for example in examples {
        let rows = run_example(example.to_str().unwrap())
            .tables()
            .into_values()
            .flatten();
        assert_eq!(
            rows.filter(|row| !matches!(row.text("status"), "ok" | ""))
                .count(),
            0,
            "{example:?}"
        );
    }
}

#[test]
fn breast_cancer_agrees_with_proc() {
    // pROC 1.18.0: roc(diagnosis, mean_texture), and the square root of its DeLong variance.
    let row = find(
        run_example("breast-cancer.yaml").rows("auc"),
        &["cohort", "marker"],
        "all mean_texture",
    );
    assert!((row.number("auc") - 0.7758244807357).abs() < 1e-12);
    assert!((row.number("se") - 0.01973431309416).abs() < 1e-12);
}

#[test]
fn the_demo_finds_what_was_planted_and_keeps_edits() {
    let sandbox = Sandbox::new();
    let done = sandbox.roclake(&["demo"]).says(0, &["simulated"]);
    assert!(done.stdout.contains("sim_protein_"), "{}", done.stdout);
    let sql = "SELECT marker FROM auc WHERE analysis = 'screen' AND outcome = 'sim_disease_a' ORDER BY neg_log10_p DESC LIMIT 1";
    let best = sandbox
        .roclake(&["query", "roclake-demo/results", sql, "--format", "json"])
        .json();
    assert_eq!(best[0]["marker"], "sim_protein_001");

    let edited =
        std::fs::read_to_string(sandbox.path("roclake-demo/pipeline.yaml")).unwrap() + "# mine\n";
    sandbox.write("roclake-demo/pipeline.yaml", &edited);
    sandbox.roclake(&["demo"]).says(0, &["nothing has changed"]);
    assert_eq!(
        std::fs::read_to_string(sandbox.path("roclake-demo/pipeline.yaml")).unwrap(),
        edited
    );

    sandbox.write("mine/pipeline.yaml", "my own");
    sandbox
        .roclake(&["demo", "mine"])
        .says(2, &["not the demo's"]);
}
