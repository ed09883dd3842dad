//! Slow versions of the statistics and their replicates, which sort and count.

use super::*;

/// A member's cases and controls.
pub(super) type Classes = [Vec<f64>; 2];

fn count(values: &[f64], keep: impl Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| keep(value)).count() as f64
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    1.0 / values.len() as f64 * values.sum::<f64>()
}

pub(super) fn slow_staircase([cases, controls]: &Classes, points: u32) -> Vec<f64> {
    let alarms = |case: f64| count(controls, |x| x >= case) * f64::from(points);
    let reached = |j| count(cases, |x| alarms(x) <= f64::from(j) * controls.len() as f64);
    (0..=points)
        .map(|j| reached(j) / cases.len() as f64)
        .collect()
}

pub(super) fn slow_distance(distance: &Distance, members: &[Classes], curves: &[Vec<f64>]) -> f64 {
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
pub(super) fn slow_statistic(members: &[Classes], options: &CompareOptions, steps: usize) -> f64 {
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
pub(super) fn untie(member: &Classes, stream: &mut Stream) -> Classes {
    let jittered = member
        .each_ref()
        .map(|class| -> Vec<_> { class.iter().map(|&x| (x, stream.uniform())).collect() });
    let all = jittered.concat();
    let rank = |own| all.iter().filter(|other| **other <= own).count() as f64;
    jittered.map(|class| class.into_iter().map(rank).collect())
}

pub(super) fn slow_permutation(
    untied: &[Classes],
    across: Across,
    stream: &mut Stream,
) -> Vec<Classes> {
    let mut dealt = untied.to_vec();
    let total = |class: usize| untied.iter().map(|own| own[class].len()).sum::<usize>() as f64;
    for class in 0..2 {
        if across == Across::Markers {
            for subject in 0..untied[0][class].len() {
                let mut ranks: Vec<_> = untied.iter().map(|own| own[class][subject]).collect();
                stream.shuffle(&mut ranks);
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
        stream.shuffle(&mut pool);
        for member in &mut dealt {
            member[class].fill_with(|| pool.pop().unwrap());
        }
    }
    dealt.iter().map(|member| untie(member, stream)).collect()
}
