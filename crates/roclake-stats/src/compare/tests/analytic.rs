//! The tests that resample nothing, and the rules that all share.

use super::*;
use crate::testing::{assert_close, auc_by_pairs};

/// The AUCs and their covariances on the complete cases, from every pair of subjects.
fn slow_covariance(studies: &[Study]) -> (Vec<f64>, Vec<Vec<f64>>) {
    let is_complete = |&i: &usize| studies.iter().all(|study| !study.values[i].is_nan());
    let complete = |study: &Study| study.select((0..study.values.len()).filter(is_complete));
    let subjects = complete(&studies[0]).weighted();
    let (aucs, influences): (Vec<_>, Vec<_>) = studies
        .iter()
        .map(|study| auc_by_pairs(&complete(study).weighted()))
        .unzip();
    let correction = |case: bool| {
        let peers = subjects.iter();
        let size = peers.filter(|s| studies[0].horizon.is_some() || s.case == case);
        let size = size.count() as f64;
        size / (size - 1.0)
    };
    let corrections = [correction(false), correction(true)];
    let covariance = |a: &Vec<f64>, b: &Vec<f64>| -> f64 {
        let term = |i: usize| corrections[usize::from(subjects[i].case)] * a[i] * b[i];
        (0..subjects.len()).map(term).sum()
    };
    let row = |a| influences.iter().map(|b| covariance(a, b)).collect();
    (aucs, influences.iter().map(row).collect())
}

#[test]
fn delong_agrees_with_counting_every_pair() {
    let (settings, options) = Default::default();
    let mut checked = [0; 2];
    for seed in 0..300 {
        let studies = random_markers(seed, seed % 2 == 1, 3);
        if let Some(Comparison {
            se: Some(se),
            estimates: Some(estimates),
            ..
        }) = run(&studies[..2], &settings, &options).value
        {
            let (aucs, s) = slow_covariance(&studies[..2]);
            assert_close(estimates[0], aucs[0], 1e-12);
            assert_close(estimates[1], aucs[1], 1e-12);
            assert_close(se * se, s[0][0] + s[1][1] - 2.0 * s[0][1], 1e-12);
            checked[0] += 1;
        }
        let joint = run(&studies, &settings, &options).value;
        if let Some(joint) = joint.filter(|joint| joint.df == Some(2.0)) {
            // The two differences from the first marker, and the inverse of their covariance.
            let (aucs, s) = slow_covariance(&studies);
            let v = |i: usize, j: usize| s[i][j] - s[i][0] - s[0][j] + s[0][0];
            let (x, y) = (aucs[1] - aucs[0], aucs[2] - aucs[0]);
            let form = (x * x * v(2, 2) - 2.0 * x * y * v(1, 2) + y * y * v(1, 1))
                / (v(1, 1) * v(2, 2) - v(1, 2) * v(1, 2));
            assert_close(joint.statistic.unwrap(), form, 1e-8 * (1.0 + form));
            assert_close(joint.p.unwrap().value(), libm::exp(-form / 2.0), 1e-8);
            checked[1] += 1;
        }
    }
    assert!(checked.iter().all(|&count| count > 200), "{checked:?}");
}

#[test]
fn delong_by_hand() {
    // The cases' placements differ by (2, 0, 1) / 3 and the controls' by (1, 2, 0) / 3. Each list
    // has variance 1/9, so se² = 1/27 + 1/27.
    let a = Study::binary(&[4.0, 6.0, 7.0], &[1.0, 2.0, 5.0]);
    let b = Study::binary(&[1.0, 7.0, 5.0], &[2.0, 6.0, 4.0]);
    let found = value(&[a, b], &Settings::default(), &CompareOptions::default());
    assert_eq!(found.estimates, Some([8.0 / 9.0, 5.0 / 9.0]));
    assert_close(found.se.unwrap(), (2.0_f64 / 27.0).sqrt(), 1e-15);
}

#[test]
fn delong_matches_proc_and_risk_regression() {
    let settings = Settings::default();
    let mut options = CompareOptions::default();
    // pROC 1.18.0, roc.test(method = "delong"), paired and then for two halves of the data.
    let texture = Study::wdbc("mean_texture");
    let paired = [Study::wdbc("worst_area"), texture.clone()];
    let found = value(&paired, &settings, &options);
    assert_close(found.statistic.unwrap(), 9.330175803623, 1e-10);
    assert_close(found.p.unwrap().neg_log10(), 19.9759437258, 1e-8);

    // riskRegression 2022.11.28, Score, on the 310 who have both markers.
    let censored = ["bili", "copper"].map(|marker| Study::pbc(marker, 1826.0));
    let found = value(&censored, &settings, &options);
    assert_close(found.difference().unwrap(), 0.07433084118698, 1e-11);
    assert_close(found.se.unwrap(), 0.03135953719579, 1e-11);

    options.across = Across::Cohorts;
    let halves = [texture.select(0..250), texture.select(250..569)];
    let found = value(&halves, &settings, &options);
    assert_close(found.statistic.unwrap(), 0.4230742191994, 1e-11);
    assert_close(found.df.unwrap(), 543.2765990984309, 1e-8);
    assert_close(found.p.unwrap().value(), 0.6724085296459, 1e-11);
}

#[test]
fn ignoring_censoring_makes_the_outcome_binary() {
    let censored = ["bili", "copper"].map(|marker| Study::pbc(marker, 1826.0));
    let mut binary = censored.clone();
    for study in &mut binary {
        study.horizon = None;
        for end in &mut study.follow_up {
            if matches!(*end, FollowUp::Event(time) if time > 1826.0) {
                *end = FollowUp::Censored(0.0);
            }
        }
    }
    let settings = Settings {
        censoring: Censoring::Ignore,
        ..replicates(50)
    };
    for test in [CompareTest::Delong, CompareTest::Venkatraman] {
        for across in [Across::Markers, Across::Cohorts] {
            let options = by(test.clone(), across);
            let [ignored, plain] = [&censored, &binary].map(|own| value(own, &settings, &options));
            assert_eq!(ignored, plain);
        }
    }
}

#[test]
fn reversing_both_markers_changes_only_the_sign() {
    let (settings, options) = Default::default();
    let studies = [1, 2].map(|seed| binormal(seed, [30, 50], 1.0, 0.5));
    let higher = value(&studies, &settings, &options);
    let lower = run_directed(&studies, Direction::Lower, &settings, &options);
    let lower = lower.value.unwrap();
    assert_eq!(higher.se, lower.se);
    assert_close(higher.statistic.unwrap(), -lower.statistic.unwrap(), 1e-13);
}

#[test]
fn no_variance_gives_a_p_value_only_for_no_difference() {
    let settings = Settings::default();
    let perfect = Study::binary(&[4.0, 5.0, 6.0], &[1.0, 2.0, 3.0]);
    let flat = Study::binary(&[7.0; 3], &[7.0; 3]);
    for (across, jointly) in [Across::Markers, Across::Cohorts]
        .into_iter()
        .flat_map(|across| [(across, false), (across, true)])
    {
        let options = CompareOptions {
            across,
            jointly,
            ..CompareOptions::default()
        };
        let same = value(&[perfect.clone(), perfect.clone()], &settings, &options);
        assert_eq!(
            (same.statistic, same.p),
            (Some(0.0), Some(PValue::new(1.0)))
        );
        let unequal = run(&[perfect.clone(), flat.clone()], &settings, &options);
        let found = unequal.value.unwrap();
        assert_eq!(
            (found.statistic, found.p, found.interval),
            (None, None, None)
        );
        assert!(unequal.note.is_some());
    }

    // Rounding in the censoring weights must not pass for variance.
    let mut copies = vec![Study::pbc("bili", 1826.0); 3];
    copies[2].values.iter_mut().for_each(|value| *value *= 2.0);
    let joint = value(&copies, &settings, &CompareOptions::default());
    assert_eq!((joint.df, joint.p), (Some(0.0), Some(PValue::new(1.0))));
}

#[test]
fn auto_is_settled_on_the_cohorts_together() {
    // Each cohort alone would say `higher`. But the first has most of the cases, and low values.
    // Of the 54 pairs in their union, the cases win only 8 + 18.
    let (settings, options) = (
        Settings::default(),
        by(CompareTest::Delong, Across::Cohorts),
    );
    let first = Study::binary(&[2.0, 3.0, 4.0, 5.0], &[1.0, 1.0]);
    let second = Study::binary(&[20.0, 21.0], &[10.0, 11.0, 12.0, 13.0, 14.0, 15.0, 16.0]);
    let found = run_directed(&[first, second], Direction::Auto, &settings, &options);
    assert_eq!(found.direction, Some(Direction::Lower));
    assert_eq!(found.value.unwrap().estimates, Some([0.0, 0.0]));
}

#[test]
fn the_gravest_status_of_any_cohort_wins() {
    let studies = [
        Study::binary(&[1.0], &[]),
        Study::binary(&[], &[1.0, 2.0]),
        Study::binary(&[1.0, 2.0], &[1.0]),
    ];
    let options = by(CompareTest::Delong, Across::Cohorts);
    let found = run(&studies, &Settings::default(), &options);
    assert_eq!(found.status, Status::NoCases);
    assert_eq!((found.counts.cases, found.counts.controls), (3, 3));
    assert!(found.note.unwrap().starts_with("`b`: "));
}

#[test]
fn the_transformation_test_matches_an_implementation_in_numpy() {
    let options = by(CompareTest::Transformation, Across::Markers);
    let mut studies = ["mean_texture", "mean_smoothness"].map(Study::wdbc);
    for _ in 0..2 {
        let found = value(&studies, &Settings::default(), &options);
        assert_close(found.statistic.unwrap(), 4.136082638245, 1e-9);
        assert_close(found.p.unwrap().value(), 0.03811537146149, 1e-9);
        // Neither the scale nor the order matters.
        studies.reverse();
        studies[0]
            .values
            .iter_mut()
            .for_each(|x| *x = libm::log(*x));
    }
}

#[test]
fn the_transformation_test_treats_unrelated_markers_much_like_cohorts() {
    let studies = [(1, 1.0), (2, 0.8)].map(|(seed, by)| binormal(seed, [900, 1200], by, 1e-6));
    let [paired, separate] = [Across::Markers, Across::Cohorts].map(|across| {
        let options = by(CompareTest::Transformation, across);
        value(&studies, &Settings::default(), &options)
    });
    // Two cohorts have twice the subjects.
    assert_eq!(2.0 * paired.statistic.unwrap(), separate.statistic.unwrap());
    let ratio = paired.p.unwrap().neg_log10() / separate.p.unwrap().neg_log10();
    assert_close(ratio, 1.0, 0.1);
}
