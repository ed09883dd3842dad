//! The report of a run, and `roclake report`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use roclake_s3_server::Fault;

use crate::support::{Backend, Sandbox, data, files_below, on_each_backend};

on_each_backend!(a_stored_run_is_drawn_again_to_the_byte);

const EVERY_KIND: &str = "
    tables: {t: LAKE/t.parquet}
    cohorts: [{by: sex}]
    markers: [{match: 'm*'}]
    outcomes: [y00, {column: status, time: time, competing: 2, horizons: [3, 6]}]
    analyses:
      - {kind: auc}
      - {kind: curve, points: all, outcomes: y00}
      - {kind: cutpoint, replicates: 20, outcomes: y00}
      - {kind: band, method: pointwise, replicates: 20, points: 10, outcomes: y00}
      - {kind: compare, jointly: true, outcomes: y00}
      - {kind: meta, points: 10, outcomes: y00}
      - {kind: added_value, baseline: age, outcomes: y00}
    report: {hits: 2}";

/// The page and the figures in a folder, by name.
fn report_in(folder: &Path) -> BTreeMap<String, String> {
    let files = files_below(folder).into_iter();
    let drawn = files.filter(|path| {
        path.extension()
            .is_some_and(|it| it == "html" || it == "svg")
    });
    drawn
        .map(|path| {
            let name = path.strip_prefix(folder).unwrap().display().to_string();
            (name, fs::read_to_string(&path).unwrap())
        })
        .collect()
}

fn published(sandbox: &Sandbox) -> BTreeMap<String, String> {
    report_in(
        &sandbox
            .path("lake/out/runs")
            .join(sandbox.latest().unwrap()),
    )
}

fn screen(backend: Backend, report: &str) -> Sandbox {
    let sandbox = Sandbox::on(backend);
    sandbox.parquet("t.parquet", &data::cohort(100, 2, 1));
    sandbox.pipeline(&format!(
        "tables: {{t: LAKE/t.parquet}}\nmarkers: [m000, m001]\noutcomes: y00\n\
         analyses: {{kind: auc}}\nreport: {report}"
    ));
    sandbox
}

fn a_stored_run_is_drawn_again_to_the_byte(backend: Backend) {
    let sandbox = Sandbox::on(backend);
    sandbox.parquet("t.parquet", &data::cohort(300, 4, 1));
    sandbox.pipeline(EVERY_KIND);
    let done = sandbox.try_run(&["--label", "first"]).succeeded();
    assert!(done.stdout.contains("/report.html\n"), "{}", done.stdout);
    let first = published(&sandbox);
    let figures = [
        "volcano",
        "heat-map",
        "forest",
        "horizon",
        "roc",
        "distribution",
        "cutpoints",
        "band",
        "band-error",
        "differences",
        "compared-curves",
        "pooled",
        "between-studies",
        "gains",
    ];
    for figure in figures {
        let is_it = |name: &String| name.ends_with(&format!("-{figure}.svg"));
        assert!(first.keys().any(is_it), "{figure}: {:?}", first.keys());
    }
    let best = sandbox.rows("auc").into_iter().map(|row| row.number("auc"));
    let best = format!("<td class=\"n\">{:.3}</td>", best.fold(0.0, f64::max));
    for part in [
        best.as_str(),
        "A study",
        "pointwise intervals",
        "m000, m001, m002, m003",
    ] {
        assert!(first["report.html"].contains(part), "{part}");
    }

    // Neither the data nor the cache is needed.
    sandbox.run(&["--label", "second"]);
    fs::remove_file(sandbox.path("lake/t.parquet")).unwrap();
    fs::remove_dir_all(sandbox.path("lake/out/cache")).unwrap();
    let output = sandbox.location("out");
    sandbox
        .roclake(&["report", &output, "--run", "first", "--into", "again"])
        .succeeded();
    assert!(report_in(&sandbox.path("again")) == first);
}

#[test]
fn a_run_without_a_report_can_be_drawn_later() {
    let sandbox = screen(Backend::Disk, "false");
    sandbox.run(&[]);
    assert!(published(&sandbox).is_empty());
    let draw = || sandbox.roclake(&["report", "lake/out", "--into", "later"]);
    assert!(draw().succeeded().stdout.ends_with("later/report.html\n"));
    assert!(report_in(&sandbox.path("later"))["report.html"].contains("m001"));

    let part = sandbox.path("lake/out/latest/auc/part-00000.parquet");
    fs::write(&part, vec![0; fs::read(&part).unwrap().len()]).unwrap();
    draw().says(2, &["part-00000.parquet cannot be read"]);
    fs::remove_file(part).unwrap();
    draw().says(2, &["missing"]);
}

#[test]
fn the_settings_are_followed_and_checked() {
    let sandbox = screen(Backend::Disk, "{title: Tonight's screen, hits: 1}");
    sandbox.run(&[]);
    let page = &published(&sandbox)["report.html"];
    assert!(page.contains("<h1>Tonight&#x27;s screen</h1>"));
    let hits = page.split_once("id=\"analyses\"").unwrap().0;
    assert_eq!(hits.matches("<tr><td>m00").count(), 1);

    let faulty = screen(Backend::Disk, "{hits: 101, titel: x}");
    faulty
        .try_run(&[])
        .says(2, &["`hits` cannot exceed 100", "did you mean `title`"]);
}

#[test]
fn a_report_that_cannot_be_written_costs_no_results() {
    let sandbox = screen(Backend::S3, "true");
    sandbox.server().sabotage(|request| {
        let is_page = request.method == "PUT" && request.path.ends_with("report.html");
        is_page.then_some(Fault::Status(403))
    });
    sandbox
        .try_run(&[])
        .says(0, &["published without its report"]);
    assert_eq!(sandbox.rows("auc").len(), 2);
    assert!(published(&sandbox).is_empty());
    assert!(
        sandbox.manifest()["warnings"]
            .to_string()
            .contains("without its report")
    );
}

#[test]
fn a_table_of_studies_is_drawn_with_each_studys_thresholds() {
    let sandbox = Sandbox::new();
    let counts = "study,tp,fp,fn,tn\na,8,2,2,8\nb,2,1,2,3\nb,3,2,1,2\nno_cases,0,1,0,1\n";
    sandbox.write("lake/papers.csv", counts);
    sandbox.pipeline("tables: {t: LAKE/papers.csv}\nanalyses: {kind: meta, studies: t, points: 4}");
    sandbox.run(&[]);
    let points = sandbox.show("meta_study_points", &["study", "fpr", "tpr"]);
    let expected = "a 0.0 0.0, a 0.2 0.8, a 1.0 1.0, b 0.0 0.0, b 0.25 0.5, b 0.5 0.75, b 1.0 1.0";
    assert_eq!(points.join(", "), expected);
    // Three thresholds, and one more in the legend.
    let pooled = &published(&sandbox)["plots/01-meta-pooled.svg"];
    assert_eq!(pooled.matches("<circle").count(), 4);
}
