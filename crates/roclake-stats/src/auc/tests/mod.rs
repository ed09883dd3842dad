//! What holds for every estimator, and the helpers of the other tests.

mod areas;
mod failures;
mod references;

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
