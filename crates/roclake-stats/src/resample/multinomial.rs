//! Drawing with replacement from rows that stand for many subjects each, in time that follows the
//! rows rather than the subjects.
//!
//! Independent Poisson counts, given their total, are multinomial. So each row gets a Poisson count
//! whose mean is a little below its size, and the few draws still owed are made one by one. That is
//! exact, and unlike a chain of binomials it needs only distributions that are known beforehand and
//! can be tabulated.

use std::collections::HashMap;
use std::hint::select_unpredictable;

use super::Stream;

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
    fn new(weighted: &[(u32, f64)]) -> Self {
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

/// Draws as many subjects as some rows stand for, with replacement, and counts them by row.
pub(super) struct Multinomial {
    total: u32,
    /// The row of one subject drawn at random.
    one_subject: AliasTable,
    /// The Poisson distribution for each size, and the rows of that size. Empty where drawing
    /// every subject is as quick.
    by_size: Vec<(AliasTable, Vec<u32>)>,
}

impl Multinomial {
    /// From row numbers and their sizes.
    pub(super) fn new(rows: impl Iterator<Item = (u32, u32)>) -> Self {
        let weighted: Vec<(u32, f64)> = rows.map(|(row, size)| (row, f64::from(size))).collect();
        let total: f64 = weighted.iter().map(|(_, size)| size).sum();

        // Aiming 1½ SDs short overshoots, and so starts again, once in 15 times.
        let shortfall = 1.5 * total.sqrt();
        let mut by_size = Vec::new();
        if total > 1.25 * weighted.len() as f64 + 2.0 * shortfall {
            let mut places = HashMap::new();
            for &(row, size) in &weighted {
                let place = *places.entry(size as u32).or_insert_with(|| {
                    let mean = size * (1.0 - shortfall / total);
                    by_size.push((AliasTable::poisson(mean), Vec::new()));
                    by_size.len() - 1
                });
                by_size[place].1.push(row);
            }
        }
        Self {
            total: total as u32,
            one_subject: AliasTable::new(&weighted),
            by_size,
        }
    }

    /// Fills in the counts of its own rows, which must be 0 beforehand.
    pub(super) fn draw(&self, stream: &mut Stream, counts: &mut [u32]) {
        let owed = loop {
            let mut drawn = 0;
            for (poisson, rows) in &self.by_size {
                for &row in rows {
                    let count = poisson.draw(stream);
                    counts[row as usize] = count;
                    drawn += u64::from(count);
                }
            }
            if let Some(owed) = u64::from(self.total).checked_sub(drawn) {
                break owed;
            }
        };
        for _ in 0..owed {
            counts[self.one_subject.draw(stream) as usize] += 1;
        }
    }
}
