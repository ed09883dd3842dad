//! Confidence bands, from a pipeline to their two tables.

use crate::support::Sandbox;

fn wdbc(markers: &str, analyses: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.example_data("wdbc.csv");
    sandbox.pipeline(&format!(
        "tables: {{t: LAKE/wdbc.csv}}\nmarkers: {markers}\n\
         outcomes: {{column: diagnosis, case: malignant}}\nanalyses: {analyses}"
    ));
    sandbox
}

#[test]
fn each_direction_gets_its_default_band_round_the_curve() {
    let sandbox = wdbc(
        "[mean_texture, {column: mean_symmetry, direction: outside}]",
        "[{kind: band, points: 10, replicates: 200}, {kind: curve, points: 10}]",
    );
    sandbox.run(&[]);
    assert_eq!(
        sandbox.show("band", &["marker", "method", "simultaneous", "status"]),
        ["mean_symmetry psn true ok", "mean_texture melded true ok"]
    );
    let curve = ["marker", "fpr", "tpr"];
    assert_eq!(
        sandbox.show("band_points", &curve),
        sandbox.show("curve", &curve)
    );

    let points = sandbox.rows("band_points");
    for band in sandbox.rows("band") {
        let mut area = 0.0;
        for point in points
            .iter()
            .filter(|point| point.text("marker") == band.text("marker"))
        {
            let [fpr, lower, tpr, upper] =
                ["fpr", "tpr_lower", "tpr", "tpr_upper"].map(|name| point.number(name));
            assert!(lower <= tpr && tpr <= upper, "{point:?}");
            area += (upper - lower) * if fpr == 0.0 { 0.05 } else { 0.1 };
        }
        assert!(area > 0.05 && (area - band.number("area")).abs() < 1e-12);
    }
}

#[test]
fn a_methods_keys_reach_it_and_a_cell_without_a_band_has_no_points() {
    let sandbox = wdbc(
        "[mean_texture, {name: flat, sql: 0 * mean_texture}]",
        "[{name: a, kind: band, method: jms, points: 10, range: [0.2, 0.3], replicates: 50}, \
          {name: b, kind: band, method: psn, points: 2, alpha1: 0.25, confidence: 0.5, \
           replicates: 50}]",
    );
    sandbox.run(&[]);
    assert_eq!(
        sandbox.show("band", &["marker", "method", "status", "alpha1", "alpha2"]),
        [
            "flat jms not_estimable  ",
            "flat psn not_estimable  ",
            "mean_texture jms ok  ",
            "mean_texture psn ok 0.25 0.25"
        ]
    );
    assert_eq!(
        sandbox.show("band_points", &["analysis", "fpr"]),
        ["a 0.2", "a 0.3", "b 0.0", "b 0.5", "b 1.0"]
    );
}

#[test]
fn keys_that_clash_are_refused() {
    for (keys, words) in [
        ("scale: 2", &["`scale`", "`method: melded`"][..]),
        (
            "method: dek, direction: inside",
            &["`method: dek`", "inside"],
        ),
        (
            "method: jms, range: 0.5",
            &["`range`", "two false-positive rates"],
        ),
        ("points: all", &["`points`", "whole number"]),
    ] {
        let sandbox = wdbc("mean_texture", &format!("{{kind: band, {keys}}}"));
        sandbox.try_run(&[]).says(2, words);
    }
}

#[test]
fn replicates_that_would_not_fit_in_memory_are_refused_before_any_is_drawn() {
    for method in ["melded", "psn"] {
        let analysis =
            format!("{{kind: band, method: {method}, points: 50000, replicates: 200000}}");
        let done = wdbc("mean_texture", &analysis).try_run(&["--memory", "1GiB"]);
        done.says(2, &["memory is needed"]);
    }
}
