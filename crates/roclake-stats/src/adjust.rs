//! Adjusting a family of p-values for multiple testing.

use std::cmp::Reverse;

use rayon::slice::ParallelSliceMut;
use serde::Serialize;

/// A correction for multiple testing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Adjustment {
    /// Controls the false discovery rate of independent or positively dependent tests.
    #[default]
    #[serde(rename = "bh")]
    BenjaminiHochberg,
    /// Controls the false discovery rate under any dependence.
    #[serde(rename = "by")]
    BenjaminiYekutieli,
    /// Controls the chance of any false rejection, and is never weaker than Bonferroni's.
    Holm,
    /// Multiplies by the number of tests.
    Bonferroni,
    /// Leaves the p-values as they are.
    None,
}

impl Adjustment {
    /// The word used in pipelines.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::BenjaminiHochberg => "bh",
            Self::BenjaminiYekutieli => "by",
            Self::Holm => "holm",
            Self::Bonferroni => "bonferroni",
            Self::None => "none",
        }
    }
}

/// Replaces each p-value of a family by its adjusted value.
///
/// With `p₁ ≤ … ≤ pₖ`, and capped at 1: Bonferroni gives `k·pᵢ`; Holm the largest `(k − j + 1)·pⱼ`
/// over `j ≤ i`; Benjamini-Hochberg the least `k·pⱼ / j` over `j ≥ i`; Benjamini-Yekutieli that
/// times `1 + ½ + … + 1/k`. A NaN stands for a missing p-value: it is left alone and not counted.
/// Takes O(k log k) time.
///
/// References: Holm (1979), *Scandinavian Journal of Statistics* 6, 65–70. Benjamini & Hochberg
/// (1995), *JRSS B* 57, 289–300. Benjamini & Yekutieli (2001), *Annals of Statistics* 29,
/// 1165–1188.
///
/// ```
/// # use roclake_stats::{Adjustment, adjust};
/// let mut p_values = [0.25, 0.0625, 0.5, 0.125];
/// adjust(&mut p_values, Adjustment::Holm);
/// assert_eq!(p_values, [0.5, 0.25, 0.5, 0.375]);
/// ```
pub fn adjust(p_values: &mut [f64], adjustment: Adjustment) {
    let adjuster = Adjuster::new(p_values.to_vec(), adjustment);
    p_values.iter_mut().for_each(|p| *p = adjuster.adjusted(*p));
}

/// What [`adjust`] does to each p-value of one family, for a family too large to hold twice.
///
/// The stepwise methods are step functions of `p`, and only the steps are kept: few, unless many
/// tests are significant.
///
/// ```
/// # use roclake_stats::{Adjuster, Adjustment};
/// let adjuster = Adjuster::new(vec![0.25, 0.0625, 0.5, 0.125], Adjustment::Holm);
/// assert_eq!(adjuster.adjusted(0.125), 0.375);
/// ```
#[derive(Clone, Debug)]
pub struct Adjuster(Rule);

#[derive(Clone, Debug)]
enum Rule {
    Unchanged,
    Times(f64),
    /// From the smallest p-value up, as in Holm's method.
    StepDown(Steps),
    /// From the largest p-value down.
    StepUp(Steps),
}

impl Adjuster {
    /// Takes O(k log k) time, and at most 8 more bytes for each value.
    pub fn new(mut family: Vec<f64>, adjustment: Adjustment) -> Self {
        family.retain(|p| !p.is_nan());
        let tests = family.len();
        let k = tests as f64;
        // The bits of numbers that are not negative sort as the numbers do.
        let order = |p: &f64| (p + 0.0).to_bits();
        let step_up = |mut family: Vec<f64>, factor: f64| {
            family.par_sort_unstable_by_key(|p| Reverse(order(p)));
            Rule::StepUp(Steps::of(family, 1.0, |least, larger, p| {
                least.min(factor / (tests - larger) as f64 * p)
            }))
        };
        Self(match adjustment {
            Adjustment::None => Rule::Unchanged,
            Adjustment::Bonferroni => Rule::Times(k),
            Adjustment::Holm => {
                family.par_sort_unstable_by_key(order);
                Rule::StepDown(Steps::of(family, 0.0, |largest, smaller, p| {
                    largest.max((k - smaller as f64) * p).min(1.0)
                }))
            }
            Adjustment::BenjaminiHochberg => step_up(family, k),
            Adjustment::BenjaminiYekutieli => {
                let harmonic: f64 = (1..=tests).rev().map(|j| 1.0 / j as f64).sum();
                step_up(family, k * harmonic)
            }
        })
    }

    /// The adjusted value of `p`, which must be one of the family. NaN stays NaN.
    pub fn adjusted(&self, p: f64) -> f64 {
        match &self.0 {
            _ if p.is_nan() => p,
            Rule::Unchanged => p,
            Rule::Times(k) => (k * p).min(1.0),
            Rule::StepDown(steps) => steps.after(|edge| edge <= p).unwrap_or(0.0),
            Rule::StepUp(steps) => steps.after(|edge| edge >= p).unwrap_or(1.0),
        }
    }
}

/// The p-values at which a running adjusted value changes, and what it changes to.
#[derive(Clone, Debug)]
struct Steps {
    edges: Box<[f64]>,
    levels: Box<[f64]>,
}

impl Steps {
    /// `next` is given the level so far, how many p-values have gone by, and the next of them. Of
    /// tied p-values only the first can change the level, so they all get the same.
    fn of(mut in_order: Vec<f64>, mut level: f64, next: impl Fn(f64, usize, f64) -> f64) -> Self {
        // Room that is never written to takes no memory.
        let (mut levels, mut passed) = (Vec::with_capacity(in_order.len()), 0);
        in_order.retain(|&p| {
            let earlier = level;
            (level, passed) = (next(level, passed, p + 0.0), passed + 1);
            levels.extend((level != earlier).then_some(level));
            level != earlier
        });
        Self {
            edges: in_order.into(),
            levels: levels.into(),
        }
    }

    /// The level after the last edge that has been passed, if any has.
    fn after(&self, is_passed: impl Fn(f64) -> bool) -> Option<f64> {
        let passed = self.edges.partition_point(|&edge| is_passed(edge));
        Some(self.levels[passed.checked_sub(1)?])
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn by_definition(family: &[f64], adjustment: Adjustment) -> Vec<f64> {
        let k = family.len() as f64;
        let count = |keep: &dyn Fn(f64) -> bool| family.iter().filter(|&&p| keep(p)).count() as f64;
        let harmonic: f64 = (1..=family.len()).map(|j| 1.0 / j as f64).sum();
        let false_discovery = |p: f64| {
            let larger = family.iter().filter(|&&q| q >= p);
            larger
                .map(|&q| k * q / count(&|other| other <= q))
                .fold(f64::MAX, f64::min)
        };
        let holm = |p: f64| {
            let smaller = family.iter().filter(|&&q| q <= p);
            smaller
                .map(|&q| q * count(&|other| other >= q))
                .fold(0.0, f64::max)
        };
        let adjusted = |p| match adjustment {
            Adjustment::BenjaminiHochberg => false_discovery(p),
            Adjustment::BenjaminiYekutieli => false_discovery(p) * harmonic,
            Adjustment::Holm => holm(p),
            Adjustment::Bonferroni => k * p,
            Adjustment::None => p,
        };
        family.iter().map(|&p| adjusted(p).min(1.0)).collect()
    }

    #[test]
    fn every_method_agrees_with_its_definition_and_skips_missing_values() {
        use Adjustment::*;
        for seed in 0..200 {
            let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            // Few distinct values make ties, 0 and 1 common; a high power makes many significant.
            let (distinct, power) = ([3, 12, 1000][seed as usize % 3], random.random_range(1..9));
            let family: Vec<f64> = (0..seed % 40)
                .map(|_| (random.random_range(0..=distinct) as f64 / distinct as f64).powi(power))
                .collect();
            for adjustment in [
                BenjaminiHochberg,
                BenjaminiYekutieli,
                Holm,
                Bonferroni,
                None,
            ] {
                let mut fast = [&[f64::NAN], &family[..]].concat();
                adjust(&mut fast, adjustment);
                assert!(fast[0].is_nan());
                for (fast, slow) in fast[1..].iter().zip(by_definition(&family, adjustment)) {
                    assert!((fast - slow).abs() < 1e-14, "{adjustment:?}, seed {seed}");
                }
            }
        }
    }

    #[test]
    fn a_family_without_signal_leaves_few_steps() {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let family: Vec<f64> = (0..100_000).map(|_| random.random()).collect();
        for adjustment in [Adjustment::BenjaminiHochberg, Adjustment::Holm] {
            let Adjuster(Rule::StepUp(steps) | Rule::StepDown(steps)) =
                Adjuster::new(family.clone(), adjustment)
            else {
                panic!("{adjustment:?} is stepwise");
            };
            assert!(steps.edges.len() < 2000, "{}", steps.edges.len());
        }
    }

    #[test]
    fn benjamini_hochberg_takes_the_running_minimum() {
        // 3·0.01/1 = 0.03; 3·0.04/2 = 0.06, which 3·0.045/3 = 0.045 undercuts.
        let mut p_values = [0.04, 0.01, 0.045];
        adjust(&mut p_values, Adjustment::BenjaminiHochberg);
        assert_eq!(p_values, [0.045, 0.03, 0.045]);
    }
}
