//! What the page and its figures say.

use super::*;

#[test]
fn hits_are_each_pairs_best_cell_in_order_of_evidence() {
    // Far more rows than are kept, in a scrambled order; pair 7 has the two strongest.
    let evidence = |at: u32| f64::from(at * 1237 % 4001) / 10.0;
    let markers: Vec<_> = (0..4000).map(|at| format!("m{}", at / 2)).collect();
    let mut table = Table::default();
    let mut all = Vec::new();
    for (at, marker) in (0..).zip(&markers) {
        let evidence = evidence(at) + if at / 2 == 7 { 1000.0 } else { 0.0 };
        let mut fields = row(marker, "y", &tested(evidence));
        fields.extend([
            ("auc", Number(0.7)),
            ("horizon", Number(f64::from(at % 2 + 1))),
        ]);
        table.push(&fields);
        all.push((evidence, marker.as_str()));
    }
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut run = Run::new();
    run.add(
        json!({"name": "screen", "kind": "auc"}),
        [4000, 0],
        vec![("auc", table)],
    );
    run.manifest["pipeline"]["report"] = json!({"title": "Tonight", "hits": 4});

    let page = page(&run);
    let markers_in = |id| -> Vec<_> {
        let rows = section(&page, id).split("<tr><td>").skip(1);
        rows.map(|row| row.split_once('<').unwrap().0).collect()
    };
    assert_eq!(markers_in("hits"), ["m7", all[2].1, all[3].1, all[4].1]);
    let strongest: Vec<_> = all[..1000].iter().map(|it| it.1).collect();
    assert_eq!(markers_in("analysis-1"), strongest);
    // Row 15 has 15 × 1237 mod 4001 = 2551, so p = 10^−1255.1 = 7.9e-1256.
    assert_has(
        &page,
        &[
            "<h1>Tonight</h1>",
            "7.9e-1256",
            "the strongest 1,000 of 4,000 rows",
        ],
    );
}

#[test]
fn a_run_with_no_estimate_says_why() {
    let mut table = Table::default();
    for (marker, cases, missing) in [("a", 3, 0.0), ("b", 11, 90.0), ("c", 7, 10.0)] {
        let note = format!("only {cases} cases");
        table.push(&[
            ("marker", Text(marker)),
            ("outcome", Text("y")),
            ("status", Text("too_few")),
            ("note", Text(&note)),
            ("n_cases", Number(cases.into())),
            ("n_controls", Number(49.0)),
            ("n_missing", Number(missing)),
            ("auc", Null),
        ]);
    }
    let mut run = Run::new();
    run.add(
        json!({"name": "screen", "kind": "auc"}),
        [0, 3],
        vec![("auc", table)],
    );
    run.add(json!({"name": "later", "kind": "band"}), [0, 0], Vec::new());
    run.add(
        json!({"name": "newer", "kind": "not_yet_invented"}),
        [5, 0],
        Vec::new(),
    );
    run.manifest["warnings"] = json!(["a column was left out"]);

    let [page] = &files(&run)[..] else {
        panic!("there is nothing to draw");
    };
    let expected = [
        "No cell could be estimated",
        "3 cells of screen with too few subjects : only 3–11 cases",
        "1 cell of screen with heavy missingness",
        "At worst 60%: b, y",
        "later. No cell was estimated.",
        "a column was left out",
    ];
    assert_has(&words(&page.content), &expected);
}

#[test]
fn a_failed_cell_counts_once_however_many_rows_it_has() {
    let mut table = Table::default();
    for marker in ["a", "a", "a", "b", "b", "b"] {
        table.push(&[
            ("marker", Text(marker)),
            ("status", Text("no_cases")),
            ("note", Text("none")),
        ]);
    }
    let mut run = Run::new();
    run.add(
        json!({"name": "cuts", "kind": "cutpoint"}),
        [0, 2],
        vec![("cutpoint", table)],
    );
    assert_has(&words(&page(&run)), &["2 cells of cuts with no cases"]);
}

#[test]
fn a_curve_carries_only_what_was_found_for_the_same_curve() {
    let draw_with = |direction, censoring| {
        let (mut curve, mut areas) = (Table::default(), Table::default());
        for (point, rate) in [(0.0, 0.0), (1.0, 1.0)] {
            let numbers = [
                ("point", point),
                ("fpr", rate),
                ("tpr", rate),
                ("horizon", 5.0),
            ];
            curve.push(&row("a", "y", &numbers));
        }
        let mut area = row("a", "y", &[("auc", 0.625), ("horizon", 5.0)]);
        area[3].1 = Text(direction);
        areas.push(&area);
        let mut run = Run::new();
        let options = json!({"name": "curve", "kind": "curve", "censoring": "ipcw"});
        run.add(options, [1, 0], vec![("curve", curve)]);
        let options = json!({"name": "auc", "kind": "auc", "censoring": censoring});
        run.add(options, [1, 0], vec![("auc", areas)]);
        files(&run)[0].content.contains("AUC 0.625")
    };
    assert!(draw_with("higher", "ipcw"));
    assert!(!draw_with("lower", "ipcw"));
    assert!(!draw_with("higher", "km"));
}

#[test]
fn the_methods_follow_the_options_and_cite_only_what_was_used() {
    let methods = |options: serde_json::Value, horizons: &[Field]| {
        let mut table = Table::default();
        for &horizon in horizons {
            let mut fields = row("a", "y", &tested(2.0));
            fields.extend([("auc", Number(0.7)), ("horizon", horizon)]);
            table.push(&fields);
        }
        let mut run = Run::new();
        run.add(options, [2, 0], vec![("auc", table)]);
        words(section(&page(&run), "methods"))
    };
    let plain = methods(json!({"name": "a", "kind": "auc"}), &[Null, Null]);
    let expected = [
        "95% confidence intervals came from DeLong",
        "Biometrics 44",
        "all 2 tests",
    ];
    assert_has(&plain, &expected);
    assert!(
        !plain.contains("Blanche") && !plain.contains("bootstrap"),
        "{plain}"
    );

    let options = json!({
        "name": "a", "kind": "auc", "censoring": "cox", "confidence": 0.9, "replicates": 1500,
        "adjust": "holm", "adjust_within": ["outcome"],
    });
    let expected = [
        "For binary outcomes, 90% confidence intervals came from DeLong",
        "For time-to-event outcomes, 90% confidence intervals were percentiles of 1,500 stratified",
        "For time-to-event outcomes, p-values came from a two-sided Wald test",
        "by a Cox model of the marker",
        "within each outcome",
        "Holm (1979)",
    ];
    assert_has(&methods(options, &[Null, Number(5.0)]), &expected);
}
