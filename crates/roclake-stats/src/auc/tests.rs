use super::*;
use crate::resample::Stream;
use crate::testing::{Study, assert_close, auc_by_pairs};
use crate::{Censoring, Class, Counts, Direction, FollowUp, Kernel, Outcome, RankedMarker, Status};
use Direction::{Auto, Higher, Lower};

fn run(
    study: &Study,
    direction: Direction,
    settings: &Settings,
    options: &AucOptions,
) -> Estimate<Auc> {
    study.with_cell(direction, |cell| auc(&[cell], settings, options).remove(0))
}

fn by_default(study: &Study, direction: Direction) -> Estimate<Auc> {
    run(
        study,
        direction,
        &Settings::default(),
        &AucOptions::default(),
    )
}

fn with_interval(interval: Interval) -> AucOptions {
    AucOptions {
        interval: Some(interval),
        test: None,
        ..AucOptions::default()
    }
}

fn under(censoring: Censoring) -> Settings {
    Settings {
        censoring,
        ..Settings::default()
    }
}

fn estimators() -> [Censoring; 5] {
    let weighted = Censoring::WeightedKaplanMeier {
        kernel: Kernel::Biweight,
        bandwidth: None,
    };
    [
        Censoring::Ipcw,
        Censoring::Ignore,
        Censoring::Cox,
        Censoring::KaplanMeier,
        weighted,
    ]
}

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

#[test]
fn ignoring_censoring_makes_the_cell_binary() {
    let study = Study::pbc("bili", 1826.0);
    let by_horizon = |&follow_up| match follow_up {
        FollowUp::Event(time) if time <= 1826.0 => follow_up,
        _ => FollowUp::Censored(0.0),
    };
    let follow_up = study.follow_up.iter().map(by_horizon).collect();
    let binary = Study {
        follow_up,
        horizon: None,
        ..study.clone()
    };
    for options in [AucOptions::default(), with_interval(Interval::Bootstrap)] {
        let [ignored, binary] =
            [&study, &binary].map(|it| run(it, Higher, &under(Censoring::Ignore), &options));
        assert_eq!(ignored.value, binary.value);
        assert_eq!(
            ignored.counts,
            Counts {
                censored: 106,
                ..binary.counts
            }
        );
    }
}

/// The bootstrap by copying subjects and counting every pair.
fn copied_replicates(study: &Study, stratified: bool, replicates: u32) -> Distribution {
    let subjects = study.weighted();
    let area = |replicate| {
        let mut stream = Stream::new(99, replicate);
        let drawn = subjects.iter().map(|own| {
            loop {
                let other = subjects[stream.below(subjects.len())];
                if !stratified || (other.case, other.unknown) == (own.case, own.unknown) {
                    break other.index;
                }
            }
        });
        auc_by_pairs(&study.select(drawn).weighted()).0
    };
    Distribution::new(
        (0..replicates)
            .map(area)
            .filter(|area| !area.is_nan())
            .collect(),
    )
}

#[test]
fn the_bootstrap_agrees_with_copying_subjects() {
    // Few cases among many controls, so that runs of controls are merged.
    let pbc = Study::pbc("protime", 1100.0).select(270..418);
    let breast = Study::wdbc("mean_texture").select(420..569);
    for (study, stratified) in [
        (&pbc, true),
        (&pbc, false),
        (&breast, true),
        (&breast, false),
    ] {
        let settings = Settings {
            stratified,
            replicates: 20_000,
            ..Settings::default()
        };
        let fast = run(
            study,
            Higher,
            &settings,
            &with_interval(Interval::Bootstrap),
        )
        .value
        .unwrap();
        let slow = copied_replicates(study, stratified, 1500);
        // About four Monte Carlo errors: 2% of the SD for the SD, and 7% for a limit.
        let (sd, limits) = (slow.standard_deviation(), slow.limits(settings.confidence));
        assert_close(fast.se.unwrap(), sd, 0.08 * sd);
        assert_close(fast.interval.unwrap().lower, limits.lower, 0.3 * sd);
        assert_close(fast.interval.unwrap().upper, limits.upper, 0.3 * sd);
    }
}

#[test]
fn no_bit_depends_on_the_order_of_the_subjects_or_on_the_threads() {
    let pools = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap()
    });
    for (seed, censoring) in (0..100).zip(estimators().into_iter().cycle()) {
        let study = Study::random(seed, seed % 7 > 1);
        let reversed = study.select((0..study.values.len()).rev());
        let settings = Settings {
            replicates: 20,
            stratified: seed % 2 == 0,
            ..under(censoring)
        };
        for options in [
            with_interval(Interval::None),
            with_interval(Interval::Bootstrap),
        ] {
            let first = pools[0].install(|| run(&study, Auto, &settings, &options));
            assert_eq!(
                first,
                pools[1].install(|| run(&reversed, Auto, &settings, &options))
            );
            assert!(
                first
                    .value
                    .is_none_or(|value| (0.0..=1.0).contains(&value.auc))
            );
        }
    }
}

#[test]
fn a_cell_without_an_estimate_says_why() {
    use FollowUp::*;
    let follow_up = vec![
        Event(1.0),
        Competing(2.0),
        Event(3.0),
        Competing(4.0),
        Censored(5.0),
    ];
    let study = Study {
        values: vec![5.0, 3.0, 2.0, 1.0, 4.0],
        follow_up,
        horizon: Some(6.0),
    };
    let strict = Settings {
        min_controls: 3,
        ..Settings::default()
    };
    let usual = Settings::default();
    for (study, settings, status, words) in [
        (
            Study::binary(&[], &[]),
            &strict,
            Status::NoCases,
            "no subject",
        ),
        (
            Study::binary(&[f64::NAN], &[1.0]),
            &strict,
            Status::NoCases,
            "case",
        ),
        (
            Study::binary(&[1.0], &[]),
            &strict,
            Status::NoControls,
            "control",
        ),
        (
            Study {
                horizon: Some(0.5),
                ..study.clone()
            },
            &strict,
            Status::NoCases,
            "horizon",
        ),
        (
            study.select([0, 4].into_iter()),
            &strict,
            Status::NoControls,
            "follow-up is 5",
        ),
        (study.clone(), &strict, Status::TooFew, "min_controls: 3"),
        (
            study.clone(),
            &usual,
            Status::NotEstimable,
            "follow-up is 5",
        ),
    ] {
        let estimate = run(&study, Auto, settings, &AucOptions::default());
        assert_eq!(
            (estimate.status, estimate.direction, estimate.value),
            (status, Higher, None)
        );
        assert!(
            estimate.note.as_ref().unwrap().contains(words),
            "{:?}",
            estimate.note
        );
    }
    // Without the censored subject, 5 and 2 win three of their four pairs with 3 and 1.
    assert_eq!(
        by_default(&study.select(0..4), Higher).value.unwrap().auc,
        0.75
    );
}

#[test]
fn one_case_or_no_variance_leaves_a_note_in_place_of_the_interval() {
    for interval in [Interval::Normal, Interval::Logit, Interval::Bootstrap] {
        for test in [AucTest::MannWhitney, AucTest::Wald] {
            let options = AucOptions {
                interval: Some(interval),
                test: Some(test),
                ..AucOptions::default()
            };
            let estimate = |cases: &[f64], controls: &[f64]| {
                let estimate = run(
                    &Study::binary(cases, controls),
                    Higher,
                    &Settings::default(),
                    &options,
                );
                assert!(estimate.note.is_some());
                estimate.value.unwrap()
            };
            let alone = Auc {
                average_precision: None,
                auc: 0.5,
                se: None,
                interval: None,
                p: None,
            };
            assert_eq!(estimate(&[3.0], &[1.0, 4.0]), alone);
            assert_eq!(estimate(&[1.0, 4.0], &[3.0]), alone);
            let p = (test == AucTest::MannWhitney).then(|| PValue::new(1.0));
            assert_eq!(
                estimate(&[7.0; 2], &[7.0; 3]),
                Auc {
                    se: Some(0.0),
                    p,
                    ..alone
                }
            );
            let perfect = estimate(&[3.0, 4.0], &[1.0, 2.0]);
            assert_eq!(
                (perfect.auc, perfect.se, perfect.interval),
                (1.0, Some(0.0), None)
            );
        }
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

#[test]
fn misuse_gives_a_row_that_explains_it() {
    let assert_refused = |estimate: Estimate<Auc>, words: &str| {
        assert_eq!(
            (estimate.status, estimate.value),
            (Status::NotEstimable, None)
        );
        assert!(
            estimate.note.as_ref().unwrap().contains(words),
            "{:?}",
            estimate.note
        );
    };
    let (study, settings) = (Study::pbc("bili", 1000.0), Settings::default());
    let ranks = AucOptions {
        interval: None,
        test: Some(AucTest::MannWhitney),
        ..AucOptions::default()
    };
    assert_refused(run(&study, Higher, &settings, &ranks), "mann_whitney");
    assert!(
        ranks
            .check(&settings, Higher, true)
            .unwrap_err()
            .is_due_to_censored_outcome()
    );
    assert!(ranks.check(&under(Censoring::Ignore), Higher, true).is_ok());
    let logit = with_interval(Interval::Logit);
    assert_refused(
        run(&study, Higher, &under(Censoring::Cox), &logit),
        "`censoring: cox`",
    );
    assert!(logit.check(&under(Censoring::Cox), Higher, false).is_ok());
    assert_refused(
        run(
            &study,
            Higher,
            &Settings {
                replicates: 1,
                ..under(Censoring::Ipcw)
            },
            &logit,
        ),
        "replicates",
    );

    let short = Outcome::binary([Class::Case, Class::Control]);
    let unscaled = RankedMarker::from_integers(&[Some(1), Some(2)], -1.0);
    study.with_cell(Higher, |cell| {
        let cells = [
            Cell {
                horizon: None,
                ..cell
            },
            Cell {
                horizon: Some(f64::NAN),
                ..cell
            },
            Cell {
                outcome: &short,
                ..cell
            },
            Cell {
                marker: &unscaled,
                outcome: &short,
                ..cell
            },
        ];
        let estimates = auc(&cells, &settings, &logit).into_iter();
        for (estimate, words) in estimates.zip(["horizon", "horizon", "418 subjects", "divisor"]) {
            assert_refused(estimate, words);
        }
    });
}
