//! Cells that lack an estimate or an interval, and say why.

use super::*;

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
