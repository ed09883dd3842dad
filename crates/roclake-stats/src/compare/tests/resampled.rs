//! The resampling tests, against slow versions that sort and count.

use super::*;
use crate::compare::untied::shuffle;
use crate::testing::assert_close;

/// A member's cases and controls.
type Classes = [Vec<f64>; 2];

fn count(values: &[f64], keep: impl Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| keep(value)).count() as f64
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    1.0 / values.len() as f64 * values.sum::<f64>()
}

fn slow_staircase([cases, controls]: &Classes, points: u32) -> Vec<f64> {
    let alarms = |case: f64| count(controls, |x| x >= case) * f64::from(points);
    let reached = |j| count(cases, |x| alarms(x) <= f64::from(j) * controls.len() as f64);
    (0..=points)
        .map(|j| reached(j) / cases.len() as f64)
        .collect()
}

fn slow_distance(distance: &Distance, members: &[Classes], curves: &[Vec<f64>]) -> f64 {
    let rates = curves[0].len();
    let centre = |j: usize| mean(curves.iter().map(|curve| curve[j]));
    let of_member = |([cases, _], curve): (&Classes, &Vec<f64>)| {
        let g = |j: usize| (cases.len() as f64).sqrt() * (curve[j] - centre(j)).abs();
        match distance {
            Distance::Ks => (0..rates).map(g).fold(0.0, f64::max),
            Distance::L1 => mean((0..rates).map(g)),
            Distance::L2 => mean((0..rates).map(|j| g(j) * g(j))),
            _ => (1..rates)
                .map(|j| g(j - 1) * g(j - 1) * (centre(j) - centre(j - 1)))
                .sum(),
        }
    };
    members.iter().zip(curves).map(of_member).sum()
}

/// The error rate when the lowest `share` are called negative, at this prevalence.
fn slow_error([cases, controls]: &Classes, prevalence: f64) -> impl Fn(f64) -> f64 + use<> {
    let mut cuts = [&cases[..], controls].concat();
    cuts.sort_by(f64::total_cmp);
    let below = |class: &[f64], cut| count(class, |x| x <= cut) / class.len() as f64;
    let knot = |&cut: &f64| {
        let (missed, cleared) = (prevalence * below(cases, cut), below(controls, cut));
        let controls = 1.0 - prevalence;
        (
            missed + controls * cleared,
            missed + controls * (1.0 - cleared),
        )
    };
    let mut knots = vec![(0.0, 1.0 - prevalence)];
    knots.extend(cuts.iter().map(knot));
    move |share| {
        let next = knots.iter().position(|knot| knot.0 >= share - 1e-12);
        let (a, b) = (knots[next.unwrap() - 1], knots[next.unwrap()]);
        a.1 + (b.1 - a.1) * (share - a.0) / (b.0 - a.0)
    }
}

/// With `steps` midpoints for the integral of Venkatraman's test across cohorts.
fn slow_statistic(members: &[Classes], options: &CompareOptions, steps: usize) -> f64 {
    let venkatraman = |(a, b): (&Classes, &Classes)| {
        let size = |class: usize| (a[class].len() + b[class].len()) as f64;
        let [first, second] = [a, b].map(|own| slow_error(own, size(0) / (size(0) + size(1))));
        let gap = |share: f64| (first(share) - second(share)).abs();
        let subjects = a[0].len() + a[1].len();
        match options.across {
            Across::Markers => (1..=subjects)
                .map(|rank| subjects as f64 * gap(rank as f64 / subjects as f64))
                .sum(),
            Across::Cohorts => mean((0..steps).map(|i| gap((i as f64 + 0.5) / steps as f64))),
        }
    };
    match options.test.as_ref().unwrap() {
        CompareTest::Distance(distance) => {
            let curve = |member| slow_staircase(member, options.points());
            let curves: Vec<_> = members.iter().map(curve).collect();
            slow_distance(distance, members, &curves)
        }
        CompareTest::Venkatraman => (0..members.len())
            .flat_map(|i| (0..i).map(move |j| (&members[j], &members[i])))
            .map(venkatraman)
            .sum(),
        _ => {
            let auc = |[cases, controls]: &Classes| {
                let wins = |&x: &f64| count(controls, |y| y < x) + count(controls, |y| y <= x);
                mean(cases.iter().map(wins)) / (2 * controls.len()) as f64
            };
            let centre = mean(members.iter().map(auc));
            mean(members.iter().map(|member| (auc(member) - centre).abs()))
        }
    }
}

/// Ranks from 1, with ties in a random order.
fn untie(member: &Classes, stream: &mut Stream) -> Classes {
    let jittered = member
        .each_ref()
        .map(|class| -> Vec<_> { class.iter().map(|&x| (x, stream.uniform())).collect() });
    let all = jittered.concat();
    let rank = |own| all.iter().filter(|other| **other <= own).count() as f64;
    jittered.map(|class| class.into_iter().map(rank).collect())
}

fn slow_permutation(untied: &[Classes], across: Across, stream: &mut Stream) -> Vec<Classes> {
    let mut dealt = untied.to_vec();
    let total = |class: usize| untied.iter().map(|own| own[class].len()).sum::<usize>() as f64;
    for class in 0..2 {
        if across == Across::Markers {
            for subject in 0..untied[0][class].len() {
                let mut ranks: Vec<_> = untied.iter().map(|own| own[class][subject]).collect();
                shuffle(&mut ranks, stream);
                for (member, rank) in dealt.iter_mut().zip(ranks) {
                    member[class][subject] = rank;
                }
            }
            continue;
        }
        let mut pool = Vec::new();
        for member in untied {
            let width = |c: usize| total(c) / member[c].len() as f64;
            for &rank in &member[class] {
                let start = |c: usize| width(c) * count(&member[c], |x| x < rank);
                pool.push(start(0) + start(1) + width(class) * stream.uniform());
            }
        }
        shuffle(&mut pool, stream);
        for member in &mut dealt {
            member[class].fill_with(|| pool.pop().unwrap());
        }
    }
    dealt.iter().map(|member| untie(member, stream)).collect()
}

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
        shuffle(&mut order, &mut Stream::new(seed, 9));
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
