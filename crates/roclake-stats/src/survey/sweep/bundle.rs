//! Binary outcomes stored by subject, as bits.

use super::moments::WHOLE;
use crate::Outcome;
use crate::cpu::{self, LANES};
use crate::outcome::Observed;

/// One bit for each outcome: that of seat `s` is bit `s / 16` of lane `s % 16`.
type Bits = [u16; LANES];

/// Where one subject is a case, and where a control. It fills one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row(pub(super) [Bits; 2]);

/// Up to 256 outcomes of the same subjects.
pub(crate) struct Bundle {
    rows: Box<[Row]>,
    outcomes: usize,
}

impl std::fmt::Debug for Bundle {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "a bundle of {} outcomes", self.outcomes)
    }
}

// Costs are in processor cycles. They decide only which way the same integers are found.

fn cost_alone(outcome: &Outcome) -> usize {
    16 * (outcome.events() + outcome.excluded().len()) + outcome.len() / 10
}

fn cost_together(subjects: usize, outcomes: usize) -> usize {
    (subjects + 200) * (10 + 5 * outcomes.div_ceil(LANES))
}

impl Bundle {
    pub(crate) const MOST_OUTCOMES: usize = LANES * u16::BITS as usize;
    pub(crate) const BYTES_PER_SUBJECT: usize = size_of::<Row>();

    /// Whether an outcome is binary, has sums that fit, and enough unusual subjects to pay for a
    /// lane.
    pub(crate) fn welcomes(outcome: &Outcome) -> bool {
        !outcome.is_censored()
            && outcome.len() <= WHOLE
            && cost_alone(outcome) * LANES > 5 * outcome.len()
    }

    /// Whether these outcomes of the same subjects are quicker together.
    pub(crate) fn pays(outcomes: &[&Outcome]) -> bool {
        let alone: usize = outcomes.iter().map(|it| cost_alone(it)).sum();
        alone > cost_together(outcomes[0].len(), outcomes.len())
    }

    /// Each outcome's seat is its place in `outcomes`.
    pub(crate) fn new(outcomes: &[&Outcome]) -> Self {
        let everyone_a_control = Row([[0; LANES], [u16::MAX; LANES]]);
        let mut rows = vec![everyone_a_control; outcomes[0].len()];
        for (seat, outcome) in outcomes.iter().enumerate() {
            let (lane, bit) = (seat % LANES, 1 << (seat / LANES));
            if let Observed::Binary(cases) = outcome.observed() {
                for &case in cases {
                    let Row([as_case, as_control]) = &mut rows[case as usize];
                    (as_case[lane], as_control[lane]) =
                        (as_case[lane] | bit, as_control[lane] & !bit);
                }
            }
            for &subject in outcome.excluded() {
                rows[subject as usize].0[1][lane] &= !bit;
            }
        }
        Self {
            rows: rows.into(),
            outcomes: outcomes.len(),
        }
    }

    pub(super) fn subjects(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn outcomes(&self) -> usize {
        self.outcomes
    }

    /// One outcome's share of its memory.
    pub(crate) fn bytes_each(&self) -> usize {
        size_of_val(&*self.rows) / self.outcomes
    }

    /// Whether enough of `wanted` are in it.
    pub(super) fn is_worth_sweeping_for<'a>(
        &self,
        wanted: impl Iterator<Item = &'a Outcome>,
    ) -> bool {
        let is_ours = |it: &&Outcome| it.seat().is_some_and(|(its, _)| std::ptr::eq(its, self));
        let alone: usize = wanted.filter(is_ours).map(cost_alone).sum();
        alone > cost_together(self.subjects(), self.outcomes)
    }

    #[inline(always)]
    pub(super) fn row(&self, subject: usize) -> &Row {
        &self.rows[subject]
    }

    /// Rows are read in no order, so each is asked for well before it is needed.
    #[inline(always)]
    pub(super) fn will_need(&self, subject: usize) {
        cpu::prefetch(self.rows.as_ptr().wrapping_add(subject));
    }
}
