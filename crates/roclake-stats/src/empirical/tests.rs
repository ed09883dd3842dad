use super::*;
use crate::testing::{Study, assert_close};
use Direction::{Higher, Inside, Lower, Outside};

#[test]
fn a_midpoint_always_separates_its_values() {
    let infinity = f64::INFINITY;
    assert_eq!(midpoint(2.0, 1.0), 1.5);
    assert_eq!(midpoint(1.0_f64.next_up(), 1.0), 1.0_f64.next_up());
    assert_eq!(midpoint(1.5e308, 1e308), 1.25e308);
    assert_eq!(midpoint(1.0, -infinity), 1.0);
    assert_eq!(midpoint(infinity, -infinity), infinity);
    assert!(midpoint(0.0, -5e-324).is_sign_positive());
}

/// The true and false positives of every two-sided rule, from short lower tails and low windows on.
fn every_rule(study: &Study, direction: Direction) -> Vec<(f64, f64, [f64; 2])> {
    let subjects = study.weighted();
    let mut values: Vec<f64> = subjects.iter().map(|s| s.value).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    let mut cuts: Vec<f64> = values.windows(2).map(|v| (v[0] + v[1]) / 2.0).collect();
    cuts.insert(0, f64::NEG_INFINITY);
    cuts.push(f64::INFINITY);
    let mut rules = Vec::new();
    for (index, &low) in cuts.iter().enumerate() {
        for &high in &cuts[index..] {
            let is_positive = |x| (low < x && x < high) == (direction == Inside);
            let positive = || subjects.iter().filter(|s| is_positive(s.value));
            let cases = positive().filter(|s| s.case).count() as f64;
            rules.push((cases, positive().count() as f64 - cases, [low, high]));
        }
    }
    rules
}

#[test]
fn two_sided_rules_agree_with_trying_every_pair_of_cuts() {
    for seed in 0..200 {
        let (study, direction) = (
            Study::random(seed, false),
            [Outside, Inside][seed as usize % 2],
        );
        let Some(sample) = study.sample(direction) else {
            continue;
        };
        let (empirical, rules) = (
            Empirical::new(&sample, direction),
            every_rule(&study, direction),
        );
        let (cases, controls) = (sample.case_weight(), sample.control_weight());
        let staircase = empirical.staircase(controls as u32);
        for (budget, &point) in staircase.iter().enumerate() {
            let affordable = rules.iter().filter(|rule| rule.1 <= budget as f64);
            let best = affordable.min_by_key(|rule| (-rule.0 as i64, rule.1 as i64));
            let &(found, alarms, mut cuts) = best.unwrap();
            if found == 0.0 && direction == Inside {
                cuts = [f64::INFINITY, f64::NEG_INFINITY];
            }
            assert_eq!(
                (point.cases, point.controls),
                (found, alarms),
                "seed {seed}"
            );
            assert_eq!(
                empirical.thresholds(point),
                cuts.map(Some).into(),
                "seed {seed}"
            );
        }
        let steps = staircase[..controls as usize]
            .iter()
            .map(|point| point.cases);
        assert_close(
            empirical.area(),
            steps.sum::<f64>() / (cases * controls),
            1e-14,
        );

        let everyone = Point {
            groups: 0,
            ..sample.everyone()
        };
        let mut corners = [vec![Point::default()], staircase, vec![everyone]].concat();
        corners.dedup();
        assert_eq!(empirical.points(), corners, "seed {seed}");
    }
}

#[test]
fn cases_in_both_tails_are_found_by_outside_and_half_by_inside() {
    let study = Study::binary(&[1.0, 2.0, 7.0, 8.0], &[3.0, 4.0, 5.0, 6.0]);
    let sample = study.sample(Outside).unwrap();
    // A window gets two cases free, and the other two only with all four controls.
    assert_eq!(Empirical::new(&sample, Inside).area(), 0.5);
    let outside = Empirical::new(&sample, Outside);
    assert_eq!(outside.area(), 1.0);
    assert_eq!(
        outside.thresholds(outside.points()[1]),
        (Some(2.5), Some(6.5))
    );
}

#[test]
fn an_unused_tail_has_no_threshold_if_its_infinity_is_a_value() {
    let study = Study::binary(&[5.0], &[f64::NEG_INFINITY, 1.0]);
    let sample = study.sample(Outside).unwrap();
    let outside = Empirical::new(&sample, Outside);
    assert_eq!(outside.thresholds(outside.points()[1]), (None, Some(3.0)));
}

#[test]
fn many_cases_are_thinned_within_the_stated_error() {
    let spread = |i: u32, step: u32| f64::from(i * step % 10_007);
    let cases: Vec<f64> = (0..9001).map(|i| 1.5 * spread(i, 4729) - 2500.25).collect();
    let controls: Vec<f64> = (0..3000).map(|i| spread(i, 7919)).collect();
    let sample = Study::binary(&cases, &controls).sample(Outside).unwrap();
    for direction in [Outside, Inside] {
        let empirical = Empirical::new(&sample, direction);
        let exact = empirical.staircase(3000);
        let area = exact[..3000].iter().map(|point| point.cases).sum::<f64>() / (9001.0 * 3000.0);
        assert_close(empirical.area(), area, 1.0 / 8192.0);
        let corners = empirical.points();
        for &corner in &corners[1..corners.len() - 1] {
            assert_eq!(corner, exact[corner.controls as usize]);
        }
    }
}

#[test]
fn the_staircase_agrees_with_trying_every_threshold() {
    for seed in 0..200 {
        let study = Study::random(seed, seed % 2 == 0);
        let direction = if seed % 3 == 0 { Lower } else { Higher };
        let Some(sample) = study.sample(direction) else {
            continue;
        };
        let (rules, empirical) = (study.rules(direction), Empirical::new(&sample, direction));
        for (step, point) in (0..).zip(empirical.staircase(12)) {
            let within = rules
                .iter()
                .filter(|rule| rule.fpr <= f64::from(step) / 12.0 + 1e-10);
            let best = within.reduce(|best, rule| if rule.tpr > best.tpr { rule } else { best });
            assert_close(sample.rates(point).0, best.unwrap().tpr, 1e-12);
            assert_eq!(empirical.thresholds(point).0, Some(best.unwrap().threshold));
        }
    }
}
