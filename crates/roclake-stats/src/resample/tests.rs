use super::*;
use crate::estimate::Notes;
use crate::testing::{Study, assert_close};
use crate::{ConfidenceLevel, Direction};

#[test]
fn counts_have_the_binomial_distribution_of_drawing_one_by_one() {
    const DRAWS: u32 = 40_000;
    // The first is drawn subject by subject, and the others through Poisson counts.
    for sizes in [vec![1, 2, 1], vec![1, 30, 7, 7, 55], vec![3, 900, 2000]] {
        let total: u32 = sizes.iter().sum();
        let sampler = Multinomial::new((0..).zip(sizes.iter().copied()));
        let mut seen = vec![vec![0.0; total as usize + 1]; sizes.len()];
        for replicate in 0..DRAWS {
            let mut counts = vec![0; sizes.len()];
            sampler.draw(&mut Stream::new(1, replicate), &mut counts);
            assert_eq!(counts.iter().sum::<u32>(), total);
            seen.iter_mut()
                .zip(counts)
                .for_each(|(seen, count)| seen[count as usize] += 1.0);
        }
        for (seen, &size) in seen.iter().zip(&sizes) {
            let (n, p) = (f64::from(total), f64::from(size) / f64::from(total));
            let mut gap = 0.0;
            for (k, seen) in (0..).map(f64::from).zip(seen) {
                let ways =
                    libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
                gap +=
                    seen / f64::from(DRAWS) - (ways + k * p.ln() + (n - k) * (1.0 - p).ln()).exp();
                // Kolmogorov's bound at a level of 0.001.
                assert_close(gap, 0.0, 1.95 / f64::from(DRAWS).sqrt());
            }
        }
    }
}

#[test]
fn replicates_are_usable_while_half_of_them_and_two_remain() {
    let usable = |requested: u32, kept: u32| {
        let firsts: Vec<usize> = (0..kept)
            .map(|i| Stream::new(5, i).below(usize::MAX))
            .collect();
        let keep_firsts = |stream: &mut Stream, _: &mut ()| {
            Some(stream.below(usize::MAX)).filter(|x| firsts.contains(x))
        };
        let results = Replicates::run(5, 0..requested, keep_firsts).usable(&mut Notes::default());
        results
            .inspect(|results| assert_eq!(*results, firsts))
            .is_some()
    };
    assert!(usable(100, 100) && usable(100, 50) && usable(2, 2));
    assert!(!usable(101, 50) && !usable(2, 1));
}

#[test]
fn percentiles_interpolate_and_stay_clear_of_infinities() {
    let half = ConfidenceLevel::new(0.5).unwrap();
    let ends = |values: &[f64]| {
        let limits = Distribution::new(values.to_vec()).limits(half);
        (limits.lower, limits.upper)
    };
    assert_eq!(ends(&[8.0, 1.0, 4.0, 2.0]), (1.75, 5.0)); // at positions 0.75 and 2.25
    let infinite = f64::INFINITY;
    assert_eq!(
        ends(&[-infinite, 1.0, 2.0, infinite]),
        (-infinite, infinite)
    );
    assert_eq!(ends(&[-infinite, 1.0, 2.0, 3.0, infinite]), (1.0, 3.0));
    assert_eq!(ends(&[1.0, infinite]), (1.0, infinite));
}

#[test]
fn the_standard_deviation_ignores_rounding() {
    assert_eq!(
        Distribution::new(vec![1.0, 3.0, 5.0]).standard_deviation(),
        2.0
    );
    assert_eq!(
        Distribution::new(vec![0.5, 0.5 + 1e-13]).standard_deviation(),
        0.0
    );
}

#[test]
fn the_shortcut_to_the_auc_agrees_with_weighing_each_replicate() {
    for seed in 0..100 {
        let settings = Settings {
            replicates: 30,
            stratified: seed % 2 == 0,
            ..Settings::default()
        };
        Study::random(seed, seed % 3 == 0).with_cell(Direction::Lower, |cell| {
            let Ok(ready) = cell.assess(&settings).ready else {
                return;
            };
            let notes = &mut Notes::default();
            let panel = Panel::new(&[ready], &settings, notes).unwrap();
            let bootstrap = Bootstrap::new(&panel, Detail::Shape, &settings);
            let weighed = bootstrap.run(seed, |samples| Some(samples[0].auc()));
            assert_eq!(bootstrap.aucs(seed).usable(notes), weighed.usable(notes));
        });
    }
}
