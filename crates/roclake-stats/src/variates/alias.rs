//! Draws from a finite distribution that is tabulated beforehand.

use std::hint::select_unpredictable;

use crate::resample::Stream;

/// Walker's table, which draws from a finite distribution in constant time.
pub(crate) struct AliasTable(Box<[Column]>);

#[derive(Clone, Copy)]
struct Column {
    /// The chance of the first outcome, out of 2³².
    threshold: u32,
    outcomes: [u32; 2],
}

impl AliasTable {
    /// From outcomes and their weights, by Vose's method.
    pub(crate) fn new(weighted: &[(u32, f64)]) -> Self {
        let scale = weighted.len() as f64 / weighted.iter().map(|(_, weight)| weight).sum::<f64>();
        let mut heights: Vec<f64> = weighted.iter().map(|(_, weight)| weight * scale).collect();
        let whole = |&(outcome, _): &(u32, f64)| Column {
            threshold: 0,
            outcomes: [outcome; 2],
        };
        let mut columns: Box<[Column]> = weighted.iter().map(whole).collect();
        let (mut short, mut tall): (Vec<usize>, Vec<usize>) =
            (0..heights.len()).partition(|&index| heights[index] < 1.0);
        while let (Some(filled), Some(&donor)) = (short.pop(), tall.last()) {
            columns[filled].threshold = (heights[filled] * (1_u64 << 32) as f64 + 0.5) as u32;
            columns[filled].outcomes[1] = weighted[donor].0;
            heights[donor] -= 1.0 - heights[filled];
            if heights[donor] < 1.0 {
                short.extend(tall.pop());
            }
        }
        Self(columns)
    }

    /// The Poisson distribution, without tails too thin for the table to express.
    pub(crate) fn poisson(mean: f64) -> Self {
        const NEGLIGIBLE: f64 = 1e-11;
        let mode = mean as u32;
        let lower = std::iter::successors(Some((mode, 1.0)), |&(count, weight)| {
            (count > 0 && weight > NEGLIGIBLE)
                .then(|| (count - 1, weight * f64::from(count) / mean))
        });
        let upper = std::iter::successors(Some((mode, 1.0)), |&(count, weight)| {
            (weight > NEGLIGIBLE).then(|| (count + 1, weight * mean / f64::from(count + 1)))
        });
        Self::new(&lower.chain(upper.skip(1)).collect::<Vec<_>>())
    }

    #[inline(always)]
    pub(crate) fn draw(&self, stream: &mut Stream) -> u32 {
        let (index, fraction) = stream.below_with_fraction(self.0.len());
        let Column {
            threshold,
            outcomes: [own, alias],
        } = self.0[index];
        select_unpredictable(fraction < threshold, own, alias)
    }
}
