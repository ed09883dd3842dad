//! From each subject to its place in a marker's order.

use std::hint::select_unpredictable;

use super::Keyed;

/// Where one subject stands among those with a value, counting from the lowest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    /// How many have a lower value; 0 if the subject has none.
    pub(crate) start: u32,
    /// How many have a lower or equal value; 0 if the subject has none.
    pub(crate) end: u32,
    /// A position of its own, within `start..end`, or past all those with a value. The order
    /// within a tie follows the rows, so no result may depend on it.
    pub(crate) position: u32,
}

impl Place {
    pub(crate) fn has_value(self) -> bool {
        self.end > 0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Places {
    pub(super) by_subject: Vec<Place>,
    /// `Σ (t³ − t)` over ties of size `t`.
    pub(super) tie_sum: u128,
}

impl Places {
    /// The first `present` of `sorted` have a value.
    pub(super) fn new(sorted: &[Keyed], present: usize) -> Self {
        let with_value = &sorted[..present];

        // Where a tie ends is anyone's guess, so neither pass branches on it.
        let mut ends = vec![0; present];
        let (mut end, mut key) = (0, super::MISSING);
        for (position, (item, slot)) in with_value.iter().zip(&mut ends).enumerate().rev() {
            end = select_unpredictable(item.key() == key, end, position as u32 + 1);
            key = item.key();
            *slot = end;
        }
        let mut by_subject = vec![Place::default(); sorted.len()];
        let (mut start, mut previous_end, mut tie_sum) = (0, 0, 0_u128);
        for (position, (item, &end)) in (0_u32..).zip(with_value.iter().zip(&ends)) {
            start = select_unpredictable(end == previous_end, start, position);
            previous_end = end;
            by_subject[item.subject()] = Place {
                start,
                end,
                position,
            };
            let size = u64::from(end - start);
            tie_sum += u128::from(size * size - 1);
        }
        for (position, item) in sorted.iter().enumerate().skip(present) {
            by_subject[item.subject()].position = position as u32;
        }
        Self {
            by_subject,
            tie_sum,
        }
    }
}
