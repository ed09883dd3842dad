//! Whole reports, from made-up rows.

mod made_up;

use made_up::{Field, Null, Number, Run, Table, Text};
use roclake_report::{Batch, Error, File, PAGE, ScanError, Tables, draw};
use serde_json::json;

fn files(run: &Run) -> Vec<File> {
    let files = draw(&run.manifest, run).unwrap();
    assert_eq!(files.last().unwrap().path, PAGE);
    files
}

fn page(run: &Run) -> String {
    files(run).pop().unwrap().content
}

/// The page from the element with this id up to the end of its section.
fn section<'a>(page: &'a str, id: &str) -> &'a str {
    let from = page.split_once(&format!("id=\"{id}\"")).unwrap().1;
    from.split_once("</section>").unwrap().0
}

/// The words, with a space in place of each run of tags and white space.
fn words(html: &str) -> String {
    let texts = html.split('<').filter_map(|it| Some(it.split_once('>')?.1));
    let words: Vec<_> = texts.flat_map(str::split_whitespace).collect();
    words.join(" ")
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in: {text}");
    }
}

type Fields<'a> = Vec<(&'static str, Field<'a>)>;

/// The start of an estimated row of a binary outcome, followed by `numbers`.
fn row<'a>(marker: &'a str, outcome: &'a str, numbers: &[(&'static str, f64)]) -> Fields<'a> {
    let mut fields = vec![
        ("cohort", Text("all")),
        ("outcome", Text(outcome)),
        ("marker", Text(marker)),
        ("direction", Text("higher")),
        ("status", Text("ok")),
        ("n_cases", Number(40.0)),
        ("n_controls", Number(60.0)),
    ];
    fields.extend(numbers.iter().map(|&(name, value)| (name, Number(value))));
    fields
}

fn tested(evidence: f64) -> [(&'static str, f64); 3] {
    let p = 10_f64.powf(-evidence);
    [("neg_log10_p", evidence), ("p_value", p), ("q_value", p)]
}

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
