use super::*;
use crate::testing::{Study, assert_close};
use crate::{Class, RankedMarker, Status};
use Direction::{Higher, Lower, Outside};

fn run(
    study: &Study,
    direction: Direction,
    points: Points,
    smooth: Option<Smoother>,
) -> Estimate<Curve> {
    let options = CurveOptions { points, smooth };
    study.with_cell(direction, |cell| {
        curve(&[cell], &Settings::default(), &options).remove(0)
    })
}

#[test]
fn all_points_agree_with_applying_every_threshold() {
    for seed in 0..200 {
        let study = Study::random(seed, seed % 2 == 0);
        let direction = if seed % 3 == 0 { Lower } else { Higher };
        let Some(Curve { points }) = run(&study, direction, Points::All, None).value else {
            continue;
        };
        let rules = study.rules(direction);
        assert_eq!(points.len(), rules.len(), "seed {seed}");
        assert_eq!(points[0].precision, None);
        for (point, rule) in points.iter().zip(rules).skip(1) {
            assert_eq!(point.threshold, Some(rule.threshold), "seed {seed}");
            assert_close(point.tpr, rule.tpr, 1e-12);
            assert_close(point.fpr, rule.fpr, 1e-12);
            assert_close(point.precision.unwrap(), rule.precision, 1e-12);
        }
    }
}

#[test]
fn precision_matches_scikit_learn() {
    // precision_recall_curve of scikit-learn 1.9.1, counted from its last entry.
    let estimate = run(&Study::wdbc("mean_texture"), Higher, Points::All, None);
    let points = estimate.value.unwrap().points;
    assert_eq!(points.len(), 480);
    for (number, precision, recall) in [
        (1, 1.0, 0.004_716_981_132_075),
        (10, 0.6, 0.028_301_886_792_453),
        (100, 0.644_859_813_084_112, 0.325_471_698_113_208),
        (300, 0.522_598_870_056_497, 0.872_641_509_433_962),
        (479, 0.372_583_479_789_104, 1.0),
    ] {
        assert_close(points[number].precision.unwrap(), precision, 1e-14);
        assert_close(points[number].tpr, recall, 1e-14);
    }
}

#[test]
fn a_grid_rate_reaches_the_point_that_has_it_exactly() {
    // In doubles 0.29 · 100 is below 29. Here j false positives buy j + 1 cases.
    let controls: Vec<f64> = (0..100).map(f64::from).collect();
    let cases: Vec<f64> = controls.iter().map(|x| x + 0.5).collect();
    let estimate = run(
        &Study::binary(&cases, &controls),
        Higher,
        Points::default(),
        None,
    );
    for (step, point) in (0..).zip(estimate.value.unwrap().points) {
        assert_eq!(point.fpr, f64::from(step) / 100.0);
        assert_eq!(point.tpr, f64::from(100.min(step + 1)) / 100.0);
    }
}

#[test]
fn every_smooth_curve_climbs_from_corner_to_corner() {
    let study = Study::wdbc("mean_texture");
    for &smoother in Smoother::ALL {
        for steps in [1, 50] {
            let estimate = run(&study, Lower, Points::Grid(steps), Some(smoother));
            let points = estimate.value.unwrap().points;
            assert_eq!(points.len(), steps as usize + 1);
            assert_eq!((points[0].tpr, points[steps as usize].tpr), (0.0, 1.0));
            assert!(points.is_sorted_by(|a, b| a.tpr < b.tpr), "{smoother:?}");
            assert!(points.iter().all(|point| point.threshold.is_none()));
        }
    }
}

#[test]
fn integers_that_share_a_double_keep_their_points_and_get_a_note() {
    let marker = &RankedMarker::from_integers(&[Some(1 << 53), Some((1 << 53) + 1)], 1.0);
    let outcome = &Outcome::binary([Class::Control, Class::Case]);
    let cell = Cell {
        marker,
        outcome,
        horizon: None,
        direction: Higher,
        seed: 0,
    };
    let options = CurveOptions {
        points: Points::All,
        smooth: None,
    };
    let estimate = curve(&[cell], &Settings::default(), &options).remove(0);
    assert_eq!(estimate.value.unwrap().points.len(), 3);
    assert!(estimate.note.unwrap().contains("may not reproduce"));
}

#[test]
fn refused_options_give_a_reason_and_no_curve() {
    let (binary, censored) = (Study::wdbc("mean_texture"), Study::pbc("bili", 1000.0));
    let (grid, smooth) = (Points::default(), Some(Smoother::Normal));
    for (study, direction, points, smooth, words) in [
        (&binary, Higher, Points::Grid(0), None, "`points: 0`"),
        (&binary, Higher, Points::All, smooth, "`points: all`"),
        (&binary, Outside, grid, smooth, "`direction: outside`"),
        (&censored, Higher, grid, smooth, "censored"),
        (&censored, Outside, grid, None, "censored"),
    ] {
        let estimate = run(study, direction, points, smooth);
        assert_eq!(estimate.status, Status::NotEstimable);
        assert!(estimate.note.unwrap().contains(words), "{words}");
    }
}
