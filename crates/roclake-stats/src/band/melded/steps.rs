//! How many of some uniform draws fall in each step of the grid, without making most of them.

use crate::resample::Stream;
use crate::variates::AliasTable;

/// The multinomial distribution with equal chances. As in the bootstrap, each step gets a Poisson
/// count that is a little too small, and the few draws still owed are made one by one.
pub(super) struct Steps {
    steps: u32,
    total: u32,
    /// Absent where making every draw is as quick.
    poisson: Option<AliasTable>,
}

impl Steps {
    pub(super) fn new(steps: u32, total: u32) -> Self {
        // Aiming one SD short overshoots, and so starts again, once in six times.
        let mean = (f64::from(total) - f64::from(total).sqrt()) / f64::from(steps);
        Self {
            steps,
            total,
            poisson: (mean > 3.0).then(|| AliasTable::poisson(mean)),
        }
    }

    pub(super) fn draw(&self, stream: &mut Stream, counts: &mut Vec<u32>) {
        counts.clear();
        counts.resize(self.steps as usize, 0);
        // A copy can stay in registers.
        let mut random = stream.clone();
        let mut owed = self.total;
        if let Some(poisson) = &self.poisson {
            owed = loop {
                counts.fill_with(|| poisson.draw(&mut random));
                if let Some(owed) = self.total.checked_sub(counts.iter().sum()) {
                    break owed;
                }
            };
        }
        // Each draw uses up log₂(steps) of the 64 bits. With half to spare, no bias can be seen.
        let fours = if self.steps <= 256 { owed / 4 } else { 0 };
        for _ in 0..fours {
            let mut bits = random.bits();
            for _ in 0..4 {
                let scaled = u128::from(bits) * counts.len() as u128;
                counts[(scaled >> 64) as usize] += 1;
                bits = scaled as u64;
            }
        }
        for _ in 4 * fours..owed {
            counts[random.below(self.steps as usize)] += 1;
        }
        *stream = random;
    }
}
