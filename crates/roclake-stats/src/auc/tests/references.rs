//! Figures worked out by hand or by R.

use super::*;

/// Compares the area, standard error, limits and `−log₁₀ p` with figures of 13 digits.
#[track_caller]
fn assert_figures(estimate: &Estimate<Auc>, expected: &[f64]) {
    let Auc {
        auc,
        se,
        interval,
        p,
        ..
    } = estimate.value.unwrap();
    let Limits { lower, upper } = interval.unwrap();
    let found = [auc, se.unwrap(), lower, upper, p.unwrap().neg_log10()];
    for (found, &expected) in found.into_iter().zip(expected) {
        assert_close(found, expected, 1e-11 * expected);
    }
}

#[test]
fn a_tiny_cell_by_hand() {
    // Cases place at 3/4 and 1, and controls at 1 and 3/4: each variance is 1/32, and so is se².
    // U = 3½ of 4, and one tie of two gives σ² = 4/12 · (5 − 6/12) = 3/2.
    let value = by_default(&Study::binary(&[2.0, 4.0], &[1.0, 2.0]), Higher)
        .value
        .unwrap();
    assert_eq!((value.auc, value.interval.unwrap().upper), (0.875, 1.0));
    assert_close(value.se.unwrap(), (1.0_f64 / 32.0).sqrt(), 1e-16);
    assert_close(
        value.p.unwrap().value(),
        libm::erfc(1.0 / 3.0_f64.sqrt()),
        1e-15,
    );
}

/// From pROC 1.18.0 and R 4.2's `wilcox.test(exact = FALSE)`.
#[test]
fn wdbc_matches_proc() {
    let texture = by_default(&Study::wdbc("mean_texture"), Lower);
    let expected = [
        0.2241755192643,
        0.01973431309416,
        0.1854969763401,
        0.2628540621885,
        27.4648798219,
    ];
    assert_figures(&texture, &expected);

    let fractal = by_default(&Study::wdbc("mean_fractal_dimension"), Auto);
    let expected = [
        0.5154656202103,
        0.02629451492251,
        0.4639293179713,
        0.5670019224494,
        0.2698756359826,
    ];
    assert_figures(&fractal, &expected);
    assert_eq!(
        (
            fractal.direction,
            fractal.counts.cases,
            fractal.counts.controls
        ),
        (Lower, 212, 357)
    );
}

/// From `Score` in riskRegression 2022.11.28, on each marker's complete cases.
#[test]
fn pbc_matches_risk_regression() {
    let copper = by_default(&Study::pbc("copper", 1826.0), Higher);
    let expected = [
        0.8035278497846,
        0.0297022150876,
        0.7453125779518,
        0.8617431216173,
        23.78791341055,
    ];
    assert_figures(&copper, &expected);
    assert_eq!(
        copper.counts,
        Counts {
            cases: 84,
            controls: 158,
            censored: 68,
            missing: 108
        }
    );

    let settings = Settings {
        confidence: ConfidenceLevel::new(0.9).unwrap(),
        ..Settings::default()
    };
    let albumin = run(
        &Study::pbc("albumin", 2000.0),
        Auto,
        &settings,
        &with_interval(Interval::Logit),
    );
    assert_figures(
        &albumin,
        &[
            0.7662963053144,
            0.02888843224929,
            0.7154867590585,
            0.8104361160905,
        ],
    );
    assert_eq!(albumin.direction, Lower);
}

/// From `cdROC` in nsROC 1.1.
#[test]
fn pbc_matches_nsroc() {
    let [_, _, cox, km, weighted] = estimators();
    for (marker, direction, censoring, expected) in [
        ("albumin", Lower, cox, 0.7103368520271),
        ("albumin", Lower, km, 0.6704078730556),
        ("bili", Higher, weighted, 0.7991163108938),
    ] {
        let (study, settings) = (Study::pbc(marker, 3086.0), under(censoring));
        let estimate = run(&study, direction, &settings, &with_interval(Interval::None));
        let value = estimate.value.unwrap();
        assert_close(value.auc, expected, 1e-8);
        assert_eq!((value.se, value.interval, value.p), (None, None, None));
        assert_eq!(
            estimate.note.is_some(),
            matches!(settings.censoring, Censoring::KaplanMeier)
        );

        let wald = AucOptions {
            interval: Some(Interval::None),
            test: Some(AucTest::Wald),
            ..AucOptions::default()
        };
        let value = run(
            &study,
            direction,
            &Settings {
                replicates: 10,
                ..settings
            },
            &wald,
        )
        .value
        .unwrap();
        assert!(value.se.is_some() && value.p.is_some() && value.interval.is_none());
    }
}

/// From R 4.2's `wilcox.test(exact = FALSE)`, through `pnorm(log.p = TRUE)`.
#[test]
fn the_logarithm_outlives_the_p_value() {
    let controls: Vec<f64> = (1..=70_000).map(f64::from).collect();
    let cases: Vec<f64> = controls.iter().map(|value| value + 20_000.5).collect();
    let p = by_default(&Study::binary(&cases, &controls), Higher)
        .value
        .unwrap()
        .p
        .unwrap();
    assert_eq!(p.value(), 0.0);
    assert_close(p.neg_log10(), 5472.318905943, 1e-8);
}
