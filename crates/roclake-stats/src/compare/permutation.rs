//! Making curves that differ only by chance, by exchanging subjects between the members.

use super::untied::{Ladder, Ranking};
use crate::resample::Stream;

/// Room for one replicate, to be used again by the next.
#[derive(Default)]
pub(super) struct Exchange {
    ladders: Vec<Ladder>,
    /// The member that each rank, or each case and each control, is dealt to.
    decks: [Vec<u32>; 2],
    /// Subjects on a common scale, with 1 in the last bit of a control.
    positions: Vec<u64>,
}

impl Exchange {
    fn reset(&mut self, rankings: &[Ranking]) {
        self.ladders.resize_with(rankings.len(), Ladder::default);
        for (ladder, ranking) in self.ladders.iter_mut().zip(rankings) {
            ladder.reset(ranking.cases());
        }
    }

    /// Shuffles each subject's ranks among the markers, and ranks every marker again with the new
    /// ties in a random order. Going through the old ranks in turn does that without a sort.
    pub(super) fn of_markers(
        &mut self,
        rankings: &[Ranking],
        orders: &[Vec<u32>],
        stream: &mut Stream,
    ) -> &[Ladder] {
        self.reset(rankings);
        let cases = rankings[0].cases() as u32;
        match orders {
            [first, second] => self.swap(first, second, cases, stream),
            _ => self.redistribute(orders, cases, stream),
        }
        &self.ladders
    }

    fn redistribute(&mut self, orders: &[Vec<u32>], cases: u32, stream: &mut Stream) {
        let (markers, subjects) = (orders.len(), orders[0].len());
        let [receivers, turns] = &mut self.decks;
        turns.clear();
        turns.extend(0..markers as u32);
        receivers.clear();
        for _ in 0..subjects {
            stream.shuffle(turns);
            receivers.extend_from_slice(turns);
        }
        let row_at = |marker: u32, rank: usize| orders[marker as usize][rank];
        for rank in 0..subjects {
            stream.shuffle(turns);
            for &marker in &*turns {
                let row = row_at(marker, rank);
                let receiver = receivers[row as usize * markers + marker as usize];
                self.ladders[receiver as usize].push(row < cases);
            }
        }
    }

    /// The same for two markers, where each shuffle is one bit.
    fn swap(&mut self, first: &[u32], second: &[u32], cases: u32, stream: &mut Stream) {
        let swaps = &mut self.decks[0];
        swaps.resize(first.len(), 0);
        for swaps in swaps.chunks_mut(32) {
            let coins = stream.bits() as u32;
            for (swap, bit) in swaps.iter_mut().zip(0..) {
                *swap = coins >> bit & 1;
            }
        }
        let ladders = &mut self.ladders[..2];
        for (first, second) in first.chunks(32).zip(second.chunks(32)) {
            let mut coins = stream.bits() as u32;
            for (&first, &second) in first.iter().zip(second) {
                // The receiver in the last bit, and whether it is a case in the one before.
                let first = u32::from(first < cases) << 1 | swaps[first as usize];
                let second = u32::from(second < cases) << 1 | (swaps[second as usize] ^ 1);
                let reversal = (first ^ second) * (coins & 1);
                coins >>= 1;
                for entry in [first ^ reversal, second ^ reversal] {
                    ladders[entry as usize & 1].push(entry > 1);
                }
            }
        }
    }

    /// Deals the cases, and the controls, among the cohorts.
    ///
    /// A rank means different things in cohorts of different size or prevalence. So each cohort is
    /// first laid along one line, with its cases taking up the share that they have of all the
    /// cohorts, and each subject is put at random within its own stretch.
    pub(super) fn of_cohorts(
        &mut self,
        rankings: &[Ranking],
        orders: &[Vec<u32>],
        stream: &mut Stream,
    ) -> &[Ladder] {
        self.reset(rankings);
        let sizes = |ranking: &Ranking| [ranking.cases(), ranking.controls()];
        for (class, deck) in self.decks.iter_mut().enumerate() {
            deck.clear();
            for (cohort, ranking) in (0..).zip(rankings) {
                deck.resize(deck.len() + sizes(ranking)[class], cohort);
            }
            stream.shuffle(deck);
        }

        let totals = self.decks.each_ref().map(|deck| deck.len() as u128);
        self.positions.clear();
        for (ranking, order) in rankings.iter().zip(orders) {
            // The line is 2⁶² long.
            let widths = [0, 1].map(|class| {
                let share = (totals[class] << 62) / (totals[0] + totals[1]);
                (share / sizes(ranking)[class] as u128) as u64
            });
            let mut start = 0;
            self.positions.extend(order.iter().map(|&row| {
                let class = usize::from(row as usize >= ranking.cases());
                let offset = (u128::from(stream.bits()) * u128::from(widths[class])) >> 64;
                let position = start + offset as u64;
                start += widths[class];
                position << 1 | class as u64
            }));
        }
        // The stable sort finds each cohort's run and merges them.
        self.positions.sort();

        let mut dealt = [0; 2];
        for &position in &self.positions {
            let class = position as usize & 1;
            self.ladders[self.decks[class][dealt[class]] as usize].push(class == 0);
            dealt[class] += 1;
        }
        &self.ladders
    }
}
