//! Curves without ties, as every replicate of a test of whole curves has them.

use std::ops::Range;

use crate::panel::{Panel, Role};
use crate::resample::Stream;
use crate::sample::WeightedSample;

/// An untied curve. It is all in how many controls rank above each case.
#[derive(Clone, Debug, Default)]
pub(super) struct Ladder {
    /// By case, from the most case-like down. One spare place follows them.
    rungs: Vec<u32>,
    cases: u32,
    controls: u32,
}

impl Ladder {
    /// Starts afresh, with room for this many cases.
    pub(super) fn reset(&mut self, cases: usize) {
        self.rungs.resize(cases + 1, 0);
        (self.cases, self.controls) = (0, 0);
    }

    /// Adds the next subject down. Classes come in no pattern, so this does not branch.
    #[inline(always)]
    pub(super) fn push(&mut self, is_case: bool) {
        self.rungs[self.cases as usize] = self.controls;
        self.cases += u32::from(is_case);
        self.controls += u32::from(!is_case);
    }

    /// How many controls rank above each case.
    pub(super) fn rungs(&self) -> &[u32] {
        &self.rungs[..self.cases as usize]
    }

    pub(super) fn controls(&self) -> u32 {
        self.controls
    }

    pub(super) fn auc(&self) -> f64 {
        let pairs = u64::from(self.cases) * u64::from(self.controls);
        let losses: u64 = self.rungs().iter().map(|&above| u64::from(above)).sum();
        (pairs - losses) as f64 / pairs as f64
    }

    /// The true-positive rates that go with [`Self::reached`].
    pub(super) fn staircase(&self, points: u32) -> Vec<f64> {
        rates(&self.reached(points))
    }

    /// How many cases the staircase has reached at each of the rates `0, 1 / points, …, 1`.
    pub(super) fn reached(&self, points: u32) -> Vec<u32> {
        let mut reached = vec![0; points as usize + 1];
        for &above in self.rungs() {
            let first = (u64::from(above) * u64::from(points)).div_ceil(u64::from(self.controls));
            reached[first as usize] += 1;
        }
        let mut total = 0;
        for count in &mut reached {
            total += *count;
            *count = total;
        }
        reached
    }
}

/// Rising counts, as shares of the last.
pub(super) fn rates(reached: &[u32]) -> Vec<f64> {
    let cases = f64::from(reached[reached.len() - 1]);
    let rate = |&count: &u32| f64::from(count) / cases;
    reached.iter().map(rate).collect()
}

/// One member's subjects from the most case-like down, as rows of its panel.
pub(super) struct Ranking {
    rows: Vec<u32>,
    /// The stretches of `rows` that share a value.
    ties: Vec<Range<usize>>,
    /// The rows below this number are the cases.
    cases: usize,
    /// Whether a case ties with a control. If none does, breaking ties leaves the curve as it is.
    has_mixed_ties: bool,
}

impl Ranking {
    /// For each member of these panels of a binary outcome, given its sample.
    pub(super) fn all(panels: &[Panel], samples: &[WeightedSample]) -> Vec<Self> {
        let in_each = samples.len() / panels.len();
        let rank = |(member, sample): (usize, _)| {
            let panel = &panels[member / in_each];
            Self::new(panel, panel.groups(member % in_each), sample)
        };
        samples.iter().enumerate().map(rank).collect()
    }

    fn new(panel: &Panel, groups: &[u32], sample: &WeightedSample) -> Self {
        let (mut next, mut ties, mut start) = (Vec::new(), Vec::new(), 0);
        for group in sample.groups() {
            let end = start + (group.cases + group.controls) as usize;
            next.push(start);
            ties.extend((end > start + 1).then_some(start..end));
            start = end;
        }
        let mut rows = vec![0; groups.len()];
        for (row, &group) in (0..).zip(groups) {
            rows[next[group as usize]] = row;
            next[group as usize] += 1;
        }
        let mut groups = sample.groups().iter();
        Self {
            rows,
            ties,
            cases: panel.rows().partition_point(|row| row.role == Role::Case),
            has_mixed_ties: groups.any(|group| group.cases > 0.0 && group.controls > 0.0),
        }
    }

    pub(super) fn cases(&self) -> usize {
        self.cases
    }

    pub(super) fn controls(&self) -> usize {
        self.rows.len() - self.cases
    }

    pub(super) fn has_mixed_ties(&self) -> bool {
        self.has_mixed_ties
    }
}

/// The members' data, with tied subjects in a random order.
#[derive(Default)]
pub(super) struct Untied {
    /// Each member's rows from the most case-like down.
    pub(super) orders: Vec<Vec<u32>>,
    ladders: Vec<Ladder>,
}

impl Untied {
    /// Breaks every tie afresh, and independently for each member.
    pub(super) fn draw(&mut self, rankings: &[Ranking], stream: &mut Stream) {
        self.orders.resize_with(rankings.len(), Vec::new);
        for (order, ranking) in self.orders.iter_mut().zip(rankings) {
            order.clone_from(&ranking.rows);
            for tie in &ranking.ties {
                stream.shuffle(&mut order[tie.clone()]);
            }
        }
    }

    /// The curves of the last draw.
    pub(super) fn ladders(&mut self, rankings: &[Ranking]) -> &[Ladder] {
        self.ladders.resize_with(rankings.len(), Ladder::default);
        for ((slot, order), ranking) in self.ladders.iter_mut().zip(&self.orders).zip(rankings) {
            // On the stack its counts can stay in registers.
            let mut ladder = std::mem::take(slot);
            ladder.reset(ranking.cases);
            for &row in order {
                ladder.push((row as usize) < ranking.cases);
            }
            *slot = ladder;
        }
        &self.ladders
    }
}
