//! What no batching, name, number, size or fault may break.

use roclake_report::{Batch, Error, ScanError, Tables};

use super::*;

/// Every kind of analysis of these markers, with `number` making each estimate from a sound one.
fn of_every_kind(markers: &[&str], number: &mut dyn FnMut(f64) -> f64) -> Run {
    let outcomes = [markers[0], "other"];
    let cells = || {
        markers
            .iter()
            .flat_map(|marker| outcomes.map(|it| (*marker, it)))
    };
    let mut table = |rows: u32, texts: &[(&'static str, &str)], columns: &[&'static str]| {
        let mut table = Table::default();
        for ((marker, outcome), at) in cells().flat_map(|cell| (0..rows).map(move |at| (cell, at)))
        {
            let rate = (f64::from(at) + 0.5) / f64::from(rows);
            let mut fields = row(marker, outcome, &[("point", at.into())]);
            let all = columns.iter().chain(&["neg_log10_p", "p_value", "q_value"]);
            fields.extend(all.map(|&name| (name, Number(number(rate)))));
            fields.extend(texts.iter().map(|&(name, text)| (name, Text(text))));
            table.push(&fields);
        }
        table
    };
    let curve = [
        "fpr",
        "tpr",
        "threshold",
        "se",
        "tpr_lower",
        "tpr_upper",
        "tau_squared",
    ];
    let estimates = [
        "auc",
        "ci_lower",
        "ci_upper",
        "difference",
        "estimate",
        "versus_estimate",
        "area",
        "baseline_auc",
        "ratio",
        "sensitivity",
        "specificity",
        "threshold",
        "n_studies",
        "youden_sensitivity",
        "youden_specificity",
    ];
    let texts = [
        ("note", markers[0]),
        ("versus", markers[1]),
        ("test", "delong"),
        ("rule", "youden"),
        ("method", "psn"),
        ("model", "random"),
    ];
    let mut run = Run::new();
    for kind in [
        "auc",
        "curve",
        "cutpoint",
        "band",
        "compare",
        "meta",
        "added_value",
    ] {
        let mut tables = vec![match kind {
            "curve" => (kind, table(20, &[], &curve)),
            _ => (kind, table(1, &texts, &estimates)),
        }];
        tables.extend(["band_points", "meta_points"].map(|name| (name, table(20, &[], &curve))));
        tables.push((
            "meta_study_points",
            table(3, &[("study", markers[0])], &curve),
        ));
        let name = format!("{}{kind}", markers[0]);
        let options = json!({"name": name, "kind": kind, "baseline": markers, "at": ["youden"]});
        run.add(options, [cells().count() as u64, 0], tables);
    }
    run
}

#[test]
fn the_report_does_not_depend_on_how_rows_are_batched() {
    let every_kind = of_every_kind(&["a", "b", "c"], &mut |sound| sound);
    for mut run in [Run::screen(40, 25), every_kind] {
        let whole = files(&run);
        for batch_rows in [1, 7] {
            run.batch_rows = batch_rows;
            assert!(files(&run) == whole, "{batch_rows}");
        }
    }
}

#[test]
fn hostile_names_stay_text_and_make_no_path() {
    let long = "é".repeat(200);
    let names = [
        "</script><img src=x onerror=alert(1)>",
        "../x",
        "\0\u{1b}\u{202e}]]>&",
        &long,
    ];
    for first in 0..names.len() {
        let mut markers = names;
        markers.swap(0, first);
        let mut run = of_every_kind(&markers, &mut |sound| sound);
        run.manifest["name"] = markers[0].into();
        run.manifest["label"] = markers[0].into();
        run.manifest["warnings"] = json!(markers);
        for File { path, content, .. } in files(&run) {
            assert!(!content.contains("<img") && !content.contains(['\0', '\u{1b}', '\u{202e}']));
            assert_eq!(
                content.matches("</script>").count(),
                usize::from(path == PAGE)
            );
            let Some(name) = path.strip_prefix("plots/") else {
                assert_has(&content, &[&long, "&lt;img src=x onerror=alert(1)&gt;"]);
                continue;
            };
            let stem = name.strip_suffix(".svg").unwrap();
            let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-';
            assert!(stem.len() < 60 && stem.chars().all(is_plain), "{path}");
        }
    }
}

#[test]
fn no_number_breaks_a_figure() {
    let odd = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        1e-320,
        1e299,
        f64::MAX,
        f64::MIN,
        f64::INFINITY,
    ];
    let markers = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j"];
    for round in 0..27 {
        let mut at = round;
        let run = of_every_kind(&markers, &mut |sound| {
            at = (at * 31 + 17) % 1009;
            match round / odd.len() {
                0 => odd[round],
                1 => odd[at % odd.len()],
                _ => odd.get(at % 40).copied().unwrap_or(sound),
            }
        });
        for File { path, content, .. } in files(&run) {
            assert!(
                !content.contains("NaN") && content.len() < 1 << 20,
                "{round}: {path}"
            );
        }
    }
}

#[test]
fn the_figures_are_bounded_however_many_analyses_there_are() {
    let mut run = Run::new();
    for at in 0..150 {
        let mut table = Table::default();
        table.push(&row("a", "y", &[("auc", 0.7)]));
        run.add(
            json!({"name": format!("a{at}"), "kind": "auc"}),
            [1, 0],
            vec![("auc", table)],
        );
    }
    let files = files(&run);
    assert_eq!(files.len(), 100 + 1);
    assert_has(
        section(&files[100].content, "analysis-150"),
        &["The report is full", "0.700"],
    );
}

#[test]
fn faults_are_errors() {
    struct Broken;
    impl Tables for Broken {
        fn scan(&self, _: &str, _: &str, _: &mut dyn FnMut(&Batch)) -> Result<(), ScanError> {
            Err("the disk is gone".into())
        }
    }
    let run = Run::screen(1, 1);
    assert_eq!(
        draw(&run.manifest, &Broken).unwrap_err().to_string(),
        "the disk is gone"
    );
    assert!(matches!(draw(&json!({}), &run), Err(Error::Manifest(_))));
}
