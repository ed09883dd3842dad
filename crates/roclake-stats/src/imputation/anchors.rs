//! The marker values at which incidence is swept, and who reads their chance from each.
//!
//! A sweep takes O(n) time, so one for every unknown subject would be quadratic. In a large cell
//! only some of their values, the anchors, get one, and the rest are interpolated.

use super::Subject;

/// Neighbouring anchors are swept side by side, one in each lane of a vector.
pub(super) const LANES: usize = 8;

/// A value for each anchor of a block.
pub(super) type Lanes = [f64; LANES];

/// The most anchors for `n` subjects: about 2²⁴ steps in all, and every value up to n = 4,096.
pub(super) fn limit(n: usize) -> usize {
    ((1 << 24) / n.max(1)).max(256)
}

pub(super) struct Anchors {
    pub(super) blocks: Vec<Block>,
    anchors: usize,
    distinct_values: usize,
}

/// Up to [`LANES`] neighbouring anchors.
pub(super) struct Block {
    /// A subject who has each anchor's value, in rising order. The last fills any spare lanes.
    pub(super) holders: [usize; LANES],
    /// Latest first.
    readings: Vec<Reading>,
}

/// One anchor's part in one unknown subject's chance.
struct Reading {
    time: f64,
    subject: usize,
    lane: usize,
    share: f64,
}

impl Anchors {
    pub(super) fn new(subjects: &[Subject], horizon: f64, limit: usize) -> Self {
        let unknown: Vec<usize> = (0..subjects.len())
            .filter(|&subject| subjects[subject].is_unknown(horizon))
            .collect();
        let rank = |&subject: &usize| subjects[subject].rank;
        let mut distinct = unknown.clone();
        distinct.sort_by_key(rank);
        distinct.dedup_by_key(|subject| rank(subject));

        let numbers = anchor_numbers(distinct.len(), limit);
        let block = |numbers: &[usize]| Block {
            holders: std::array::from_fn(|lane| distinct[numbers[lane.min(numbers.len() - 1)]]),
            readings: Vec::new(),
        };
        let mut blocks: Vec<Block> = numbers.chunks(LANES).map(block).collect();

        for &subject in unknown.iter().rev() {
            let mut read = |anchor: usize, share: f64| {
                blocks[anchor / LANES].readings.push(Reading {
                    time: subjects[subject].time,
                    subject,
                    lane: anchor % LANES,
                    share,
                });
            };
            let number = distinct.partition_point(|other| rank(other) < rank(&subject));
            match numbers.binary_search(&number) {
                Ok(anchor) => read(anchor, 1.0),
                Err(above) => {
                    let (from, to) = (numbers[above - 1], numbers[above]);
                    let share = (number - from) as f64 / (to - from) as f64;
                    read(above - 1, 1.0 - share);
                    read(above, share);
                }
            }
        }
        Self {
            blocks,
            anchors: numbers.len(),
            distinct_values: distinct.len(),
        }
    }

    /// Says so if some values are interpolated.
    pub(super) fn note(&self) -> Option<String> {
        (self.anchors < self.distinct_values).then(|| {
            format!(
                "the risk of censored subjects was computed at {} anchors among their {} marker \
                 values, and interpolated between them",
                self.anchors, self.distinct_values
            )
        })
    }
}

/// Which of `values` distinct values, numbered upward, are anchors. They follow the curve
/// `3t² − 2t³`, which crowds them into the tails, where neighbouring values lie furthest apart.
fn anchor_numbers(values: usize, limit: usize) -> Vec<usize> {
    if values <= limit {
        return (0..values).collect();
    }
    let (top, last) = (values as u128 - 1, limit as u128 - 1);
    let mut numbers: Vec<usize> = (0..=last)
        .map(|j| (top * j * j * (3 * last - 2 * j) / last.pow(3)) as usize)
        .collect();
    numbers.dedup();
    numbers
}

impl Block {
    /// Sweeps back in time, and adds this block's part to the chances of the subjects it serves.
    ///
    /// `steps` come latest first, each with its time, and `advance` takes the incidence back over
    /// one. A subject reads the incidence once every step after their own time is taken.
    pub(super) fn sweep<Step>(
        &self,
        steps: impl Iterator<Item = (f64, Step)>,
        mut advance: impl FnMut(&mut Lanes, Step),
        chances: &mut [f64],
    ) {
        let mut read = |reading: &Reading, incidence: Lanes| {
            let chance = &mut chances[reading.subject];
            *chance = (*chance + reading.share * incidence[reading.lane]).clamp(0.0, 1.0);
        };
        let mut incidence = [0.0; LANES];
        let mut readings = self.readings.iter().peekable();
        for (time, step) in steps {
            while let Some(reading) = readings.next_if(|reading| reading.time >= time) {
                read(reading, incidence);
            }
            if readings.peek().is_none() {
                return;
            }
            advance(&mut incidence, step);
        }
        readings.for_each(|reading| read(reading, incidence));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn anchors_crowd_towards_the_tails() {
        // 64 · (3t² − 2t³) at t = 0, ¼, ½, ¾, 1.
        assert_eq!(anchor_numbers(65, 5), [0, 10, 32, 54, 64]);
        assert_eq!(anchor_numbers(5, 5), [0, 1, 2, 3, 4]);
        // 5 · (0, 10, 32, 54, 64) / 64, rounded down, repeats 0.
        assert_eq!(anchor_numbers(6, 5), [0, 2, 4, 5]);
        assert_eq!([4096, 50_000, 600_000].map(limit), [4096, 335, 256]);
    }
}
