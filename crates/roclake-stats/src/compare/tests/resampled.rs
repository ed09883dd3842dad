//! The resampling tests, against their slow versions.

use super::slow::{
    Classes, mean, slow_distance, slow_permutation, slow_staircase, slow_statistic, untie,
};
use super::*;

use crate::testing::assert_close;

fn permutation_tests(across: Across) -> impl Iterator<Item = CompareOptions> {
    let distances = DISTANCES.map(|distance| CompareOptions {
        points: Some(12),
        resample: Some(Resample::Permutation),
        ..by(CompareTest::Distance(distance), across)
    });
    let others = [CompareTest::Venkatraman, CompareTest::AucPermutation];
    distances
        .into_iter()
        .chain(others.map(|test| by(test, across)))
}

fn members(seed: u64, across: Across, count: usize, grain: f64) -> Vec<Study> {
    let member = |index: usize| {
        let sizes = [[6, 8], [9, 4], [3, 12]][index * usize::from(across == Across::Cohorts)];
        binormal(
            3 * seed + index as u64,
            sizes,
            1.2 - 0.6 * index as f64,
            grain,
        )
    };
    (0..count).map(member).collect()
}

#[test]
fn statistics_agree_with_their_definitions() {
    for across in [Across::Markers, Across::Cohorts] {
        for seed in 0..12 {
            let grain = [1e-6, 0.5, 2.0][seed as usize % 3];
            let studies = members(seed, across, 2 + seed as usize % 2, grain);
            let classes: Vec<_> = studies.iter().map(classes).collect();
            for options in permutation_tests(across) {
                let found = value(&studies, &replicates(2), &options).statistic.unwrap();
                assert_close(found, slow_statistic(&classes, &options, 5000), 2e-7);
            }
        }
    }
}

#[test]
fn statistics_by_hand_and_from_proc() {
    // On quarters, the staircases are (1, 2, 3, 4, 4) / 4 and (0, 0, 2, 2, 4) / 4. With four cases,
    // |g| = (1, 2, 1, 2, 0) / 4 for each, and the mean curve rises by (1, 3, 1, 2) / 8.
    let a = Study::binary(&[2.0, 3.0, 4.0, 5.0], &[1.0, 2.0, 3.0, 4.0]);
    let b = Study::binary(&[1.0, 1.0, 3.0, 3.0], &[1.0, 1.0, 3.0, 3.0]);
    for (distance, expected) in DISTANCES.into_iter().zip([1.0, 0.6, 0.25, 0.34375]) {
        let mut options = by(CompareTest::Distance(distance), Across::Markers);
        options.points = Some(4);
        let found = value(&[a.clone(), b.clone()], &replicates(2), &options);
        assert_close(found.statistic.unwrap(), expected, 1e-15);
    }

    // pROC 1.18.0, roc.test(method = "venkatraman"), after adding id / 10⁹ to break the ties.
    let mut studies = ["mean_texture", "mean_smoothness"].map(Study::wdbc);
    for study in &mut studies {
        let values = study.values.iter_mut();
        values
            .zip(1..)
            .for_each(|(x, id)| *x += f64::from(id) * 1e-9);
    }
    let options = by(CompareTest::Venkatraman, Across::Markers);
    let found = value(&studies, &replicates(2), &options);
    assert_eq!(found.statistic, Some(9658.0));
}

/// Within four Monte Carlo SDs of the share of `verdicts`.
#[track_caller]
fn assert_similar(found: Comparison, fast_replicates: u32, verdicts: &[bool]) {
    let slow = mean(verdicts.iter().map(|&reached| f64::from(reached)));
    let p = found.p.unwrap().value();
    let variance = p * (1.0 - p) * (1.0 / verdicts.len() as f64 + 1.0 / f64::from(fast_replicates));
    assert_close(p, slow, 4.0 * variance.sqrt() + 1e-3);
}

#[test]
fn permutations_agree_with_shuffling_and_ranking_again() {
    for across in [Across::Markers, Across::Cohorts] {
        for (count, grain) in [(2, 1e-6), (2, 1.0), (3, 1.0)] {
            let studies = members(4, across, count, grain);
            let data: Vec<_> = studies.iter().map(classes).collect();
            let mut stream = Stream::new(1, 0);
            let mut draw = |_| {
                let untied: Vec<_> = data.iter().map(|own| untie(own, &mut stream)).collect();
                (slow_permutation(&untied, across, &mut stream), untied)
            };
            let draws: Vec<_> = (0..1000).map(&mut draw).collect();
            for options in permutation_tests(across) {
                let statistic = |members: &[Classes]| slow_statistic(members, &options, 60);
                let reaches = |(replicate, untied): &(Vec<_>, Vec<_>)| {
                    statistic(replicate) >= statistic(untied) - 1e-9
                };
                let verdicts: Vec<_> = draws.iter().map(reaches).collect();
                assert_similar(
                    value(&studies, &replicates(4000), &options),
                    4000,
                    &verdicts,
                );
            }
        }
    }
}

#[test]
fn the_smoothed_bootstrap_agrees_with_copying_subjects() {
    for across in [Across::Markers, Across::Cohorts] {
        let studies = members(5, across, 2, 0.5);
        let data: Vec<_> = studies.iter().map(classes).collect();
        let mut stream = Stream::new(2, 0);
        let mut draw = |number| -> Vec<_> {
            let resample = |(index, member): (usize, &Classes)| {
                let mut picks =
                    Stream::new(index as u64 * u64::from(across == Across::Cohorts), number);
                let blurred = member.each_ref().map(|class| -> Vec<f64> {
                    let (size, centre) = (class.len() as f64, mean(class.iter().copied()));
                    let squares: f64 = class.iter().map(|x| (x - centre) * (x - centre)).sum();
                    let width = 2.0 * (squares / (size - 1.0)).sqrt() / libm::cbrt(size);
                    let one = |_| class[picks.below(class.len())] + width * stream.normal();
                    class.iter().map(one).collect()
                });
                slow_staircase(&blurred, 12)
            };
            data.iter().enumerate().map(resample).collect()
        };
        let mut draws: Vec<_> = (1..=3000).map(&mut draw).collect();
        for (member, j) in (0..2).flat_map(|member| (0..=12).map(move |j| (member, j))) {
            let centre = mean(draws.iter().map(|curves| curves[member][j]));
            draws
                .iter_mut()
                .for_each(|curves| curves[member][j] -= centre);
        }
        let options = CompareOptions {
            points: Some(12),
            scale: Some(2.0),
            resample: Some(Resample::Bootstrap),
            ..by(CompareTest::Distance(Distance::L2), across)
        };
        let reaches = |curves: &Vec<_>| {
            let untied: Vec<_> = data.iter().map(|own| untie(own, &mut stream)).collect();
            slow_distance(&Distance::L2, &data, curves) >= slow_statistic(&untied, &options, 0)
        };
        let verdicts: Vec<_> = draws.iter().map(reaches).collect();
        assert_similar(
            value(&studies, &replicates(4000), &options),
            4000,
            &verdicts,
        );
    }
}

#[test]
fn drawing_the_replicates_again_gives_what_keeping_them_would() {
    // With 6 and 8 subjects, every step of a staircase falls on both grids. The finer is too large
    // to keep at once.
    let studies = members(6, Across::Markers, 2, 1e-6);
    let [kept, replayed] = [24, 24_000].map(|points| {
        let mut options = by(CompareTest::Distance(Distance::Ks), Across::Markers);
        options.points = Some(points);
        value(&studies, &replicates(200), &options)
    });
    assert_eq!(kept, replayed);
    assert!(kept.p.unwrap().value() < 0.95);
}

#[test]
fn the_bootstrap_error_is_near_the_analytic_one() {
    let binary = ["mean_texture", "worst_texture"].map(Study::wdbc);
    let censored = ["bili", "copper"].map(|marker| Study::pbc(marker, 1826.0));
    for studies in [binary, censored] {
        for across in [Across::Markers, Across::Cohorts] {
            let [analytic, resampled] = [CompareTest::Delong, CompareTest::Bootstrap]
                .map(|test| value(&studies, &replicates(1500), &by(test, across)));
            let difference = analytic.difference().unwrap();
            assert_close(resampled.difference().unwrap(), difference, 1e-12);
            assert_close(resampled.se.unwrap() / analytic.se.unwrap(), 1.0, 0.08);
        }
    }
}

fn every_test(across: Across) -> Vec<CompareOptions> {
    let mut all: Vec<_> = permutation_tests(across).collect();
    all[0].resample = Some(Resample::Bootstrap);
    let others = [
        CompareTest::Delong,
        CompareTest::Bootstrap,
        CompareTest::Transformation,
    ];
    all.extend(others.map(|test| by(test, across)));
    all.push(CompareOptions {
        at: Some(CutRule::Specificity(0.8)),
        ..by(CompareTest::Bootstrap, across)
    });
    all
}

#[test]
fn no_result_is_nan_or_depends_on_the_order_of_subjects_or_the_threads() {
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads));
    let pools = pools.map(|builder| builder.build().unwrap());
    let mut tested = 0;
    for seed in 0..40 {
        let across = [Across::Markers, Across::Cohorts][seed as usize % 2];
        let studies = random_markers(seed, seed % 5 == 0, 2 + u32::from(seed % 3 == 0));
        let mut order: Vec<_> = (0..studies[0].values.len()).collect();
        Stream::new(seed, 9).shuffle(&mut order);
        let reorder = |study: &Study| study.select(order.iter().copied());
        let shuffled: Vec<_> = studies.iter().map(reorder).collect();
        for options in every_test(across) {
            let run = |studies| run_directed(studies, Direction::Auto, &replicates(40), &options);
            let first = pools[0].install(|| run(&studies));
            // NaN would be unequal to itself.
            assert_eq!(first, pools[1].install(|| run(&shuffled)), "seed {seed}");
            tested += usize::from(first.value.is_some_and(|found| found.p.is_some()));
        }
    }
    assert!(tested > 200, "{tested}");
}

#[test]
fn equal_curves_give_one_and_distant_ones_the_least_p_value() {
    let (useless, strong) = (
        binormal(1, [60, 70], 0.0, 1e-9),
        binormal(2, [60, 70], 3.0, 1e-9),
    );
    for across in [Across::Markers, Across::Cohorts] {
        for options in permutation_tests(across) {
            let p = |studies: &[Study]| value(studies, &replicates(99), &options).p.unwrap();
            assert_eq!(p(&vec![strong.clone(); 3]).value(), 1.0, "{options:?}");
            assert_eq!(p(&[strong.clone(), useless.clone()]).value(), 0.01);
        }
    }
}

#[test]
fn a_distance_and_a_bandwidth_of_ones_own_are_used_and_checked() {
    let (studies, settings) = (members(7, Across::Markers, 2, 1e-6), replicates(300));
    let with = |distance, rule: Option<BandwidthRule>, scale| {
        let options = CompareOptions {
            bandwidth_rule: rule,
            scale,
            points: Some(20),
            ..by(CompareTest::Distance(distance), Across::Markers)
        };
        run(&studies, &settings, &options)
    };
    let largest = Distance::custom(|g, _| g.iter().fold(0.0, |most, g| g.abs().max(most)));
    assert_eq!(with(largest, None, None), with(Distance::Ks, None, None));
    let fixed = |width: f64| Some(BandwidthRule::new(move |_| width));
    let wide = with(Distance::L1, fixed(4.0), None);
    assert_eq!(wide, with(Distance::L1, fixed(1.0), Some(4.0)));
    assert_ne!(wide, with(Distance::L1, fixed(0.01), None));

    for flawed in [
        with(Distance::custom(|_, _| f64::NAN), None, None),
        with(Distance::L1, fixed(-1.0), None),
    ] {
        assert_eq!(flawed.status, Status::NotEstimable);
    }
}

#[test]
fn smoothing_takes_any_finite_scale_but_no_infinity_or_constant() {
    let options = by(CompareTest::Distance(Distance::L1), Across::Markers);
    let changed = |change: &dyn Fn(f64) -> f64| {
        let mut studies = members(8, Across::Markers, 2, 0.25);
        studies[1].values.iter_mut().for_each(|x| *x = change(*x));
        run(&studies, &replicates(100), &options)
    };
    let plain = changed(&|x| x);
    assert_eq!(plain, changed(&|x| libm::ldexp(x, 1000)));
    assert_eq!(plain, changed(&|x| libm::ldexp(x, -1000)));
    assert_eq!(plain, changed(&|x| x + 1e15));
    for flawed in [
        changed(&|_| 0.1),
        changed(&|x| if x > 0.0 { f64::INFINITY } else { x }),
    ] {
        assert_eq!(flawed.status, Status::NotEstimable);
        assert!(flawed.note.unwrap().starts_with("`b`: "));
    }
}
