//! Adjusting a family of p-values for multiple testing.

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
/// Takes O(k log k) time and 13 more bytes for each value.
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
    let tests = p_values.iter().filter(|p| !p.is_nan()).count();
    let k = tests as f64;
    match adjustment {
        Adjustment::None => {}
        Adjustment::Bonferroni => {
            for p in p_values.iter_mut().filter(|p| !p.is_nan()) {
                *p = (k * *p).min(1.0);
            }
        }
        Adjustment::Holm => {
            let mut largest = 0.0_f64;
            for (smaller, entry) in ascending(p_values, tests).iter().enumerate() {
                largest = largest.max((k - smaller as f64) * entry.p);
                p_values[entry.index()] = largest.min(1.0);
            }
        }
        Adjustment::BenjaminiHochberg => step_up(p_values, tests, k),
        Adjustment::BenjaminiYekutieli => {
            let harmonic: f64 = (1..=tests).rev().map(|j| 1.0 / j as f64).sum();
            step_up(p_values, tests, k * harmonic);
        }
    }
}

fn step_up(p_values: &mut [f64], tests: usize, factor: f64) {
    let mut least = 1.0_f64;
    for (smaller, entry) in ascending(p_values, tests).iter().enumerate().rev() {
        least = least.min(factor / (smaller + 1) as f64 * entry.p);
        p_values[entry.index()] = least;
    }
}

/// A p-value and its place, packed because a family can have hundreds of millions.
#[repr(C, packed)]
struct Entry {
    p: f64,
    index: [u8; 5],
}

impl Entry {
    fn index(&self) -> usize {
        let mut bytes = [0; 8];
        bytes[..5].copy_from_slice(&self.index);
        u64::from_le_bytes(bytes) as usize
    }
}

/// Tied p-values get equal results under every method, so their order does not matter.
fn ascending(p_values: &[f64], tests: usize) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(tests);
    for (index, &p) in p_values.iter().enumerate().filter(|(_, p)| !p.is_nan()) {
        let [a, b, c, d, e, ..] = (index as u64).to_le_bytes();
        entries.push(Entry {
            p: p + 0.0,
            index: [a, b, c, d, e],
        });
    }
    // The bits of numbers that are not negative sort as the numbers do.
    entries.par_sort_unstable_by_key(|entry| { entry.p }.to_bits());
    entries
}

#[cfg(test)]
mod tests {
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
        for size in 0..40_u32 {
            let family: Vec<f64> = (0..size)
                .map(|i| f64::from((i * 7 + size) % 13).powi(3) / 1728.0)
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
                    assert!((fast - slow).abs() < 1e-14, "{adjustment:?} of {size}");
                }
            }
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
