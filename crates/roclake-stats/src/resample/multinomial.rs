//! Drawing with replacement from rows that stand for many subjects each, in time that follows the
//! rows rather than the subjects.
//!
//! Independent Poisson counts, given their total, are multinomial. So each row gets a Poisson count
//! whose mean is a little below its size, and the few draws still owed are made one by one. That is
//! exact, and unlike a chain of binomials it needs only distributions that are known beforehand and
//! can be tabulated.

use std::collections::HashMap;

use super::Stream;
use crate::variates::AliasTable;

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
