//! Covariates, markers, folds and options that cannot be used as they are.

use super::*;
use crate::Kernel;

#[test]
fn five_cases_are_dealt_one_to_a_fold_and_four_are_too_few() {
    let trial = |cases: &[f64]| Trial {
        fold_column: None,
        ..Trial::new(
            Study::binary(cases, &[0.0, 1.0, 2.0, 3.0, 4.0]),
            vec![Covariate::categories(
                "site",
                vec![Some(7); cases.len() + 5],
            )],
        )
    };
    // Each fold's one pair is tied by the baseline, and won by the marker.
    let value = trial(&[9.0; 5])
        .expect(Status::Ok, "`site` has only one value")
        .unwrap();
    assert_eq!((value.baseline_auc, value.auc, value.se), (0.5, 1.0, 0.0));
    assert_eq!(
        (value.interval, value.ratio, value.ratio_interval),
        (None, None, None)
    );
    // The log-likelihood rises from 10 ln ½ to nearly 0.
    let expected = PValue::two_sided_normal((20.0 * 2f64.ln()).sqrt());
    assert_close(value.p.neg_log10(), expected.neg_log10(), 1e-3);
    trial(&[9.0; 4]).expect(Status::TooFew, "fewer `folds`");
}

#[test]
fn a_faulty_covariate_is_named_and_harms_nothing() {
    let sound = Trial::wdbc("mean_texture");
    let with = |covariate| {
        let mut trial = sound.clone();
        trial.baseline.push(covariate);
        trial
    };
    let radius = || sound.baseline[0].values.iter().copied();
    let repeated = with(Covariate::numbers("girth", radius().map(|r| 6.0 * r + 1.0)));
    assert_eq!(
        repeated.expect(Status::Ok, "`girth` repeats"),
        sound.run().value
    );

    // The reference category holds only controls, who say nothing about the marker.
    let in_annex = || {
        (0..)
            .zip(sound.is_case())
            .map(|(i, case)| i % 7 == 0 && !case)
    };
    let annex = with(Covariate::categories(
        "site",
        in_annex().map(|a| Some((!a).into())),
    ));
    let mut outside = sound.clone();
    for (value, _) in (outside.study.values.iter_mut().zip(in_annex())).filter(|(_, a)| *a) {
        *value = f64::NAN;
    }
    let p = annex.expect(Status::Ok, "effect of `site`").unwrap().p;
    assert_close(
        p.neg_log10(),
        outside.run().value.unwrap().p.neg_log10(),
        1e-4,
    );

    let refused = |covariate, words| with(covariate).expect(Status::NotEstimable, words);
    refused(
        Covariate::categories("id", (0..569).map(Some)),
        "`id` has 569 different",
    );
    refused(
        Covariate::numbers("x", radius().map(|r| r / 0.0)),
        "`x` has an infinite",
    );
    refused(Covariate::numbers("x", [1.0]), "`x` has 1 subjects");
    refused(
        Covariate::numbers("x", sound.study.values.clone()),
        "is in the baseline",
    );
}

#[test]
fn markers_and_folds_that_cannot_work() {
    let sound = Trial::wdbc("mean_texture");
    for (value, words) in [(7.0, "only one value"), (f64::INFINITY, "infinite")] {
        let mut trial = sound.clone();
        trial.study.values.fill(value);
        trial.expect(Status::NotEstimable, words);
    }
    let check = |fold: fn(u32, bool) -> u32, words| {
        let codes = (0..)
            .zip(sound.is_case())
            .map(|(i, case)| Some(fold(i, case)));
        let mut trial = sound.clone();
        trial.fold_column = Some(codes.collect());
        trial.expect(Status::NotEstimable, words);
    };
    check(|_, _| 1, "in one fold");
    check(|i, case| if case { 0 } else { i % 3 }, "in one fold");
    check(|i, case| if case { i % 3 } else { 0 }, "no controls");
    check(|i, _| i, "no controls");
}

#[test]
fn refusals_name_the_keys() {
    let refusal = |folds, censoring, covariates, has_fold_column| {
        let settings = Settings {
            censoring,
            ..Settings::default()
        };
        let options = AddedValueOptions { folds };
        let result = options.check(&settings, Direction::Auto, covariates, has_fold_column);
        result.unwrap_err().to_string()
    };
    let weighted = Censoring::WeightedKaplanMeier {
        kernel: Kernel::Normal,
        bandwidth: None,
    };
    assert!(refusal(None, Censoring::Ipcw, 0, false).contains("`baseline`"));
    assert!(refusal(None, weighted, 1, false).contains("`censoring: weighted_km`"));
    assert!(refusal(Some(3), Censoring::Ignore, 1, true).contains("`fold_column`"));
    assert!(refusal(Some(1), Censoring::Ipcw, 1, false).contains("`folds: 1`"));
}
