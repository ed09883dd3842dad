//! The order statistics of a binary cell, in which the theory of bands is written.

use crate::Direction;
use crate::cell::ReadyCell;
use crate::estimate::Failure;
use crate::marker::Tie;
use crate::panel::cases_of;
use crate::smooth::kernel::Values;

/// How many cases lie below a value, and how many at or below it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Below {
    pub(super) strictly: u32,
    pub(super) weakly: u32,
}

impl Below {
    /// For a value that ties with no case.
    pub(super) fn untied(count: u32) -> Self {
        Self {
            strictly: count,
            weakly: count,
        }
    }
}

/// Each class's values from the least case-like up, negated if the direction is lower.
///
/// This holds what a [`WeightedSample`](crate::sample::WeightedSample) does, but can be read by
/// rank. It comes straight from the marker's order, since laying out a panel of a large cohort
/// would take longer than all the replicates.
pub(super) struct Classes {
    controls: Vec<f64>,
    cases: Vec<f64>,
    /// What lies below each run of controls that the cases do not tell apart.
    runs: Vec<Below>,
    /// Where those runs start. A list by rank would be simpler, but too large for the cache.
    starts: Vec<Starts>,
}

/// 64 ranks of the controls.
#[derive(Clone, Copy, Default)]
struct Starts {
    /// Set for each rank that starts a run, other than rank 0.
    bits: u64,
    /// How many are set in the earlier words.
    before: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Control,
    Case,
    Excluded,
}

impl Classes {
    /// One pass over the subjects of a cell that is not weighted for censoring.
    pub(super) fn new(ready: &ReadyCell) -> Self {
        let (controls, cases) = (ready.counts.controls as usize, ready.counts.cases as usize);
        let mut classes = Self {
            controls: Vec::with_capacity(controls),
            cases: Vec::with_capacity(cases),
            runs: vec![Below::untied(0)],
            starts: vec![Starts::default(); (controls + 1) / 64 + 1],
        };
        let (marker, direction) = (ready.cell.marker, ready.cell.direction);
        let mut marks = marks_by_position(ready);
        marks.truncate(marker.present());
        if direction == Direction::Lower {
            marks.reverse();
            classes.fill(marker.ties().rev(), &marks, direction);
        } else {
            classes.fill(marker.ties(), &marks, direction);
        }
        classes.meet_control(Below::untied(cases as u32));
        let mut before = 0;
        for word in &mut classes.starts {
            word.before = before;
            before += word.bits.count_ones();
        }
        classes
    }

    fn fill<'a>(
        &mut self,
        ties: impl Iterator<Item = Tie<'a>>,
        mut marks: &[Mark],
        direction: Direction,
    ) {
        for tie in ties {
            let members;
            (members, marks) = marks.split_at(tie.subjects().count());
            let (value, strictly) = (direction.orient(tie.value), self.cases());
            if members == [Mark::Control] {
                self.meet_control(Below::untied(strictly));
                self.controls.push(value);
                continue;
            }
            let count = |wanted| members.iter().filter(|&&mark| mark == wanted).count();
            self.cases
                .resize(self.cases.len() + count(Mark::Case), value);
            if let controls @ 1.. = count(Mark::Control) {
                let weakly = self.cases();
                self.meet_control(Below { strictly, weakly });
                self.controls.resize(self.controls.len() + controls, value);
            }
        }
    }

    /// Records what lies below the control of the next rank.
    #[inline(always)]
    fn meet_control(&mut self, below: Below) {
        if self.runs.last() != Some(&below) {
            let rank = self.controls.len() + 1;
            self.starts[rank / 64].bits |= 1 << (rank % 64);
            self.runs.push(below);
        }
    }

    pub(super) fn controls(&self) -> u32 {
        self.controls.len() as u32
    }

    pub(super) fn cases(&self) -> u32 {
        self.cases.len() as u32
    }

    /// For the control of this `rank`, from 1. Rank 0 lies below everyone, and the rank after the
    /// last above everyone.
    #[inline(always)]
    pub(super) fn below(&self, rank: u32) -> Below {
        let Starts { bits, before } = self.starts[rank as usize / 64];
        self.runs[(before + (bits << (63 - rank % 64)).count_ones()) as usize]
    }

    /// The controls and the cases, if each has two or more values, all finite.
    pub(super) fn finite(&self) -> Result<[Values<'_>; 2], Failure> {
        Ok([
            Values::new(&self.controls, "controls")?,
            Values::new(&self.cases, "cases")?,
        ])
    }

    /// The same, if neither is constant.
    pub(super) fn varying(&self) -> Result<[Values<'_>; 2], Failure> {
        Values::both_varying(&self.controls, &self.cases)
    }
}

fn marks_by_position(ready: &ReadyCell) -> Vec<Mark> {
    assert!(
        !ready.is_censored(),
        "a weighted cell has no order statistics"
    );
    let places = ready.cell.marker.places();
    let mut marks = vec![Mark::Control; places.len()];
    let (cases, excluded) = (cases_of(ready), ready.cell.outcome.excluded());
    for (subjects, mark) in [(&*cases, Mark::Case), (excluded, Mark::Excluded)] {
        for &subject in subjects {
            marks[places[subject as usize].position as usize] = mark;
        }
    }
    marks
}
