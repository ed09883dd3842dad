use crate::resample::Stream;
use crate::testing::{Study, assert_close};
use crate::*;

/// Rows of tp, fp, fn and tn.
fn study(name: &str, rows: &[[u32; 4]]) -> Result<ReportedStudy, StudyError> {
    let confusion = |row: &[u32; 4]| Confusion {
        true_positives: row[0],
        false_positives: row[1],
        false_negatives: row[2],
        true_negatives: row[3],
    };
    ReportedStudy::new(name, &rows.iter().map(confusion).collect::<Vec<_>>())
}

fn pool(
    studies: &[&[[u32; 4]]],
    model: MetaModel,
    points: u32,
) -> Estimate<Meta, Option<Direction>> {
    let named = |(rows, name): (&&[_], _)| study(name, rows).unwrap();
    let studies: Vec<_> = studies
        .iter()
        .zip(["a", "b", "c", "d"])
        .map(named)
        .collect();
    meta(
        &studies,
        &Settings::default(),
        &MetaOptions { model, points },
    )
}

/// The straight-line curve at `j / points`, and the numbers of cases and controls.
fn slow_height(rows: &[[u32; 4]], j: u32, points: u32) -> [f64; 3] {
    let (m, n) = (rows[0][0] + rows[0][2], rows[0][1] + rows[0][3]);
    let all = rows
        .iter()
        .map(|row| (row[1], row[0]))
        .chain([(0, 0), (n, m)]);
    let within = |point: &(u32, u32)| point.0 * points <= j * n;
    let from = all.clone().filter(within).max().unwrap();
    let to = all.filter(|point| !within(point)).min();
    let [m, n, fp, tp] = [m, n, from.0, from.1].map(f64::from);
    let slope = to.map_or(0.0, |to| (f64::from(to.1) - tp) / (f64::from(to.0) - fp));
    [
        (tp + slope * (f64::from(j) / f64::from(points) * n - fp)) / m,
        m,
        n,
    ]
}

#[test]
fn pooling_agrees_with_the_formulas_at_each_rate() {
    for seed in 0..100 {
        let mut stream = Stream::new(seed, 0);
        let mut below = |bound: u32| stream.below(bound as usize) as u32;
        let (points, random) = (2 + below(45), seed % 2 == 0);
        let mut rows = |_| -> Vec<[u32; 4]> {
            let (m, n, thresholds) = (1 + below(20), 1 + below(20), 1 + below(4));
            let row = |_| {
                let (tp, fp) = (below(m + 1), below(n + 1));
                [tp, fp, m - tp, n - fp]
            };
            (0..thresholds).map(row).collect()
        };
        let studies: Vec<_> = (0..1 + seed % 4).map(&mut rows).collect();
        let model = [MetaModel::Fixed, MetaModel::Random][usize::from(random)];
        let slices: Vec<_> = studies.iter().map(Vec::as_slice).collect();
        let found = pool(&slices, model, points).value.unwrap().points;

        let mut highest = 0.0_f64;
        for (j, point) in (0..).zip(&found) {
            let inner = j.clamp(1, points - 1);
            let t = f64::from(inner) / f64::from(points);
            let sum = |term: &dyn Fn([f64; 3], f64) -> f64| -> f64 {
                let at = |rows, j| slow_height(rows, j, points);
                slices
                    .iter()
                    .map(|&s| term(at(s, inner), at(s, j)[0]))
                    .sum()
            };
            let v = |[r, m, n]: [f64; 3], g: f64| g * g * t * (1.0 - t) / n + r * (1.0 - r) / m;
            let precision = sum(&|s, _| 1.0 / v(s, 1.0));
            let fixed = sum(&|s, _| s[0] / v(s, 1.0)) / precision;
            let tau =
                f64::from(random) * sum(&|s, _| (s[0] - fixed).powi(2) / v(s, 1.0)) / precision;
            let w = |s| 1.0 / (v(s, 1.0) + tau);
            let total = sum(&|s, _| w(s));
            let raw = sum(&|s, own| w(s) * own) / total;
            highest = highest.max(raw);
            let reach = points.div_ceil(20);
            let [low, high] =
                [inner.saturating_sub(reach), points.min(inner + reach)].map(|j| found[j as usize]);
            let g = ((high.tpr - low.tpr) / (high.fpr - low.fpr)).max(1.0);
            let se = sum(&|s, _| w(s) * w(s) * (v(s, g) + tau)).sqrt() / total;
            assert_close(point.tpr_raw, raw, 1e-12);
            assert_close(point.tpr, highest, 1e-12);
            assert_close(point.tau_squared, tau, 1e-12);
            assert_close(point.se, se, 1e-11);
        }
    }
}

#[test]
fn one_study_by_hand() {
    // The curve goes (0, 0.2), (0.3, 0.5), straight up to (0.3, 0.8), and on to (1, 1). On tenths
    // the trapezoids are 0.025 + 0.035 + 0.06, and 0.7 · 0.9.
    let rows = [
        [16, 3, 4, 7],
        [4, 0, 16, 10],
        [10, 3, 10, 7],
        [4, 0, 16, 10],
    ];
    let found = pool(&[&rows], MetaModel::Random, 10);
    let summary = found.value.unwrap();
    assert_close(summary.auc, 0.75, 1e-15);
    assert_eq!(
        (summary.youden_sensitivity, summary.youden_specificity),
        (0.8, 0.7)
    );
    assert!(found.note.unwrap().contains("only one study"));
}

#[test]
fn empty_cells_match_nsroc_and_a_study_without_controls_is_named() {
    // nsROC 1.1, metaROC(model = "random-effects", Ni = 11), without the last study.
    let rows = [[15, 0, 0, 21], [0, 0, 12, 31], [25, 9, 8, 44], [7, 0, 3, 0]];
    let found = pool(
        &rows.each_ref().map(std::slice::from_ref),
        MetaModel::Random,
        10,
    );
    assert_eq!((found.counts.cases, found.counts.controls), (60, 105));
    assert!(found.note.unwrap().ends_with(": `d`"));
    let summary = found.value.unwrap();
    assert_close(summary.auc, 0.7848872343405, 1e-12);
    assert_close(summary.points[1].tau_squared, 0.1416456661254, 1e-12);
}

#[test]
fn unusable_and_impossible_studies() {
    let (cases, controls): (&[_], &[_]) = (&[[1, 0, 2, 0]], &[[0, 1, 0, 2]]);
    let status = |studies: &[&[_]]| pool(studies, MetaModel::Fixed, 10).status;
    assert_eq!(status(&[]), Status::NoCases);
    assert_eq!(status(&[controls]), Status::NoCases);
    assert_eq!(status(&[cases]), Status::NoControls);
    assert_eq!(status(&[cases, controls]), Status::TooFew);

    let falling = pool(&[&[[5, 1, 5, 9], [4, 2, 6, 8]]], MetaModel::Fixed, 10);
    assert!(falling.note.unwrap().contains("fewer true positives: `a`"));
    let error = study("Brown", &[[30, 12, 10, 48], [22, 4, 19, 56]]).unwrap_err();
    let message = error.to_string();
    assert!(
        message.contains("`Brown`") && message.contains("40 or 41"),
        "{message}"
    );
}

#[test]
fn a_cohort_is_a_study_that_reports_every_threshold() {
    let first = Study::binary(&[3.0, 2.0, 2.0, f64::NAN], &[2.0, 1.0]);
    let second = Study::binary(&[5.0, 1.0], &[4.0, 2.0, 0.0]);
    let options = MetaOptions {
        points: 30,
        ..MetaOptions::default()
    };
    let found = first.with_cell(Direction::Auto, |a| {
        second.with_cell(Direction::Auto, |b| {
            meta_of_cohorts(&[("b", b), ("a", a)], &Settings::default(), &options)
        })
    });
    let reported: [&[_]; 2] = [
        &[[1, 0, 2, 2], [3, 1, 0, 1]],
        &[[1, 0, 1, 3], [1, 1, 1, 2], [1, 2, 1, 1], [2, 2, 0, 1]],
    ];
    assert_eq!(found.value, pool(&reported, MetaModel::Random, 30).value);
    assert_eq!(
        (found.direction, found.counts.missing),
        (Some(Direction::Higher), 1)
    );
}
