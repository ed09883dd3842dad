//! Curves, cutpoints and the options of an area, from a pipeline to its tables.

use crate::support::Sandbox;

/// `x` has cases at 5, 4, 4 and 2 and controls at 4, 3, 2 and 1. `tails` has its cases at both
/// ends, and `lost` has none.
const DATA: &str = "\
ill,x,tails,lost
1,5,1,\n1,4,2,\n1,4,7,\n1,2,8,
0,4,3,1\n0,3,4,2\n0,2,5,3\n0,1,6,4
";

fn analysed(markers: &str, analyses: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("lake/t.csv", DATA);
    sandbox.pipeline(&format!(
        "tables: {{t: LAKE/t.csv}}\nmarkers: {markers}\noutcomes: ill\nanalyses: {analyses}"
    ));
    sandbox.run(&[]);
    sandbox
}

#[test]
fn curves_and_cutpoints_have_a_row_for_each_point_or_rule() {
    let sandbox = analysed(
        "[x, lost]",
        "[{kind: curve, points: all}, {kind: cutpoint, at: [youden, {threshold: 3}]}]",
    );
    let columns = [
        "marker",
        "status",
        "point",
        "fpr",
        "tpr",
        "threshold",
        "precision",
    ];
    let points = [
        "lost no_cases     ",
        "x ok 0 0.0 0.0 inf ",
        "x ok 1 0.0 0.25 4.5 1.0",
        "x ok 2 0.25 0.75 3.5 0.75",
        "x ok 3 0.5 0.75 2.5 0.6",
        "x ok 4 0.75 1.0 1.5 0.5714285714285714",
        "x ok 5 1.0 1.0 -inf 0.5",
    ];
    assert_eq!(sandbox.show("curve", &columns), points);
    let columns = [
        "marker",
        "rule",
        "target",
        "threshold",
        "ppv",
        "sensitivity_ci_upper",
    ];
    let cuts = [
        "lost threshold 3.0   ",
        "lost youden    ",
        "x threshold 3.0 3.0 0.6 1.0",
        "x youden  3.5 0.75 1.0",
    ];
    assert_eq!(sandbox.show("cutpoint", &columns), cuts);
}

#[test]
fn a_two_sided_marker_has_two_thresholds() {
    let sandbox = analysed(
        "{column: tails, direction: outside}",
        "[{kind: auc}, {kind: cutpoint}, {kind: curve, points: 1, direction: inside}]",
    );
    assert_eq!(sandbox.show("auc", &["direction", "auc"]), ["outside 1.0"]);
    let columns = ["threshold", "threshold_upper"];
    assert_eq!(sandbox.show("cutpoint", &columns), ["2.5 6.5"]);
    assert_eq!(sandbox.show("curve", &columns), ["-inf 2.5", "-inf inf"]);
}

#[test]
fn each_option_of_an_area_reaches_its_row() {
    let sandbox = analysed(
        "x",
        "[{name: a, kind: auc, average_precision: true}, \
          {name: b, kind: auc, partial: {specificity: [1, 0.75]}}, \
          {name: c, kind: auc, partial: {sensitivity: [0, 0.25], standardize: true}}, \
          {name: d, kind: auc, smooth: exponential}]",
    );
    let rows = sandbox.rows("auc");
    // b is a trapezoid ¼ wide, from ¼ to ¾ high; d is 15 / (15 + 10), from the classes' sums.
    for (row, area) in rows.iter().zip([12.5 / 16.0, 0.125, 1.0, 0.6]) {
        assert!((row.number("auc") - area).abs() < 1e-12, "{row:?}");
    }
    let precision = (1.0 + 2.0 * 0.75 + 4.0 / 7.0) / 4.0;
    assert!((rows[0].number("average_precision") - precision).abs() < 1e-12);
    assert_eq!(rows[3].text("average_precision"), "");
}

#[test]
fn clashing_options_are_refused_before_any_data_is_read() {
    let refusals = [
        (
            "auc, interval: normal, partial: {specificity: [0.9, 1]}",
            "`interval: normal` cannot be used with `partial`",
        ),
        (
            "auc, interval: logit, smooth: gamma",
            "`interval: logit` cannot be used with `smooth: gamma`",
        ),
        (
            "auc, interval: logit, direction: inside",
            "`interval: logit` cannot be used with `direction: inside`",
        ),
        (
            "auc, test: wald, direction: inside",
            "`test: wald` cannot be used with `direction",
        ),
        (
            "auc, partial: {sensitivity: [0, 1]}, direction: outside",
            "`partial` cannot be used with `direction",
        ),
        (
            "auc, average_precision: true, direction: outside",
            "`average_precision: true` cannot",
        ),
        ("auc, partial: {specificity: [1, 1]}", "two different rates"),
        ("auc, partial: {specificity: 0.9}", "give its two ends"),
        (
            "auc, partial: {specificity: [90, 100]}",
            "a rate from 0 to 1",
        ),
        (
            "auc, partial: {standardize: true}",
            "`partial` needs one of",
        ),
        (
            "auc, test: permutation, outcomes: death",
            "`test: permutation` cannot be used with a censored",
        ),
        (
            "curve, direction: outside, outcomes: death",
            "`direction: outside` cannot be used with a censored",
        ),
        (
            "curve, smooth: density, points: all",
            "cannot be used with `points: all`",
        ),
        ("curve, points: 0", "`points` cannot be `0`"),
        (
            "cutpoint, interpolate: true, direction: inside",
            "`interpolate: true` cannot",
        ),
        (
            "cutpoint, at: {threshold: 2}, direction: inside",
            "`{threshold: 2}` in `at` cannot",
        ),
        (
            "cutpoint, at: {specificity: 1, threshold: 2}",
            "takes only one of",
        ),
        (
            "added_value, baseline: age, direction: inside",
            "`added_value` cannot be used with `direction",
        ),
    ];
    let entry = |(index, (keys, _))| format!("- {{name: a{index}, kind: {keys}}}\n");
    let sandbox = Sandbox::new();
    sandbox.pipeline(&format!(
        "tables: {{t: LAKE/absent.csv}}\nmarkers: x\nhorizons: 5\n\
         outcomes: [ill, {{column: death, time: years}}]\nanalyses:\n{}",
        refusals
            .into_iter()
            .enumerate()
            .map(entry)
            .collect::<String>()
    ));
    let done = sandbox
        .try_run(&[])
        .says(2, &refusals.map(|(_, words)| words));
    assert!(!done.stderr.contains("absent.csv"));
}
