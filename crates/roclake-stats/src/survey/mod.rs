//! The first look at a cell: its counts, its whole empirical AUC and that AUC's standard error.
//!
//! Every analysis needs these for its status and direction, and a screen needs nothing else. So
//! this is the tuned path: it visits only a cell's unusual subjects, and allocates nothing. Where
//! many binary outcomes meet one marker, a `sweep` finds the same for all of them at once,
//! and the horizons of a censored outcome share their way through its exits.

mod delong;
mod ipcw;
pub(crate) mod positions;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;

use std::cell::RefCell;

use crate::cell::Question;
use crate::marker::Place;
use crate::outcome::Ending;
use crate::{Cell, Counts, Direction, RankedMarker, Settings, cpu};
use ipcw::Follower;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Survey {
    pub(crate) counts: Counts,
    /// Absent if a class is empty or follow-up ends too soon.
    pub(crate) area: Option<Area>,
}

/// The whole empirical AUC; for a censored outcome, under inverse probability weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Area {
    higher: f64,
    lower: f64,
    favours_higher: bool,
    /// Absent with a single case or a single control.
    pub(crate) se: Option<f64>,
    /// The size of the normal deviate, for a binary outcome.
    pub(crate) mann_whitney: Option<f64>,
}

impl Area {
    /// The direction that gives an area of at least ½.
    pub(crate) fn best_direction(&self) -> Direction {
        if self.favours_higher {
            Direction::Higher
        } else {
            Direction::Lower
        }
    }

    pub(crate) fn auc(&self, direction: Direction) -> f64 {
        match direction {
            Direction::Higher => self.higher,
            Direction::Lower => self.lower,
            _ => self.auc(self.best_direction()),
        }
    }
}

#[derive(Default)]
struct Scratch {
    delong: delong::Scratch,
    ipcw: ipcw::Scratch,
    cases: Vec<u32>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Looks up the places of some subjects. A loop that does nothing else can wait for many cache
/// misses at once.
#[inline(always)]
fn gather<'a>(
    marker: &RankedMarker,
    subjects: impl ExactSizeIterator<Item = usize>,
    buffer: &'a mut Vec<Place>,
) -> &'a [Place] {
    let (places, gathered) = (marker.places(), room(buffer, subjects.len()));
    for (slot, subject) in gathered.iter_mut().zip(subjects) {
        *slot = places[subject];
    }
    gathered
}

/// The start of a buffer, with whatever an earlier cell left there.
#[inline(always)]
fn room<T: Clone + Default>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length {
        buffer.resize(length, T::default());
    }
    &mut buffer[..length]
}

impl Survey {
    pub(crate) fn of(cell: &Cell, question: Question) -> Self {
        SCRATCH.with_borrow_mut(|scratch| {
            cpu::accelerated(
                #[inline(always)]
                || Self::compute(cell, question, scratch),
            )
        })
    }

    /// The surveys of those cells that can share work with their neighbours.
    pub(crate) fn shared(cells: &[Cell], settings: &Settings) -> Vec<Option<Self>> {
        let mut surveys = sweep::surveys(cells);
        let is_later = |a: &Cell, b: &Cell| {
            std::ptr::eq(a.marker, b.marker)
                && std::ptr::eq(a.outcome, b.outcome)
                && a.horizon <= b.horizon
        };
        let mut rest = &mut surveys[..];
        for cells in cells.chunk_by(is_later) {
            let own;
            (own, rest) = rest.split_at_mut(cells.len());
            if cells.len() > 1 && cells[0].outcome.is_censored() {
                SCRATCH.with_borrow_mut(|scratch| {
                    cpu::accelerated(
                        #[inline(always)]
                        || Self::follow(cells, settings, own, scratch),
                    );
                });
            }
        }
        surveys
    }

    /// For cells of one marker and outcome, whose horizons ascend.
    #[inline(always)]
    fn follow(
        cells: &[Cell],
        settings: &Settings,
        surveys: &mut [Option<Self>],
        scratch: &mut Scratch,
    ) {
        let Ok(Question::Censored { .. }) = cells[0].question(settings) else {
            return;
        };
        let mut follower = Follower::new(cells[0].marker, cells[0].outcome, &mut scratch.ipcw);
        for (cell, survey) in cells.iter().zip(surveys) {
            if let Ok(Question::Censored { timeline, horizon }) = cell.question(settings) {
                *survey = Some(follower.survey(timeline.through(horizon)));
            }
        }
    }

    #[inline(always)]
    fn compute(cell: &Cell, question: Question, scratch: &mut Scratch) -> Self {
        let Cell {
            marker, outcome, ..
        } = *cell;
        let mut censored = 0;
        let cases = match question {
            Question::Binary { cases } => cases,
            Question::Censored { timeline, horizon } => {
                let mut follower = Follower::new(marker, outcome, &mut scratch.ipcw);
                return follower.survey(timeline.through(horizon));
            }
            Question::CensoringIgnored { timeline, horizon } => {
                scratch.cases.clear();
                for exit in timeline.through(horizon) {
                    match exit.ending() {
                        Ending::Event => scratch.cases.push(exit.subject() as u32),
                        Ending::Competing => {}
                        Ending::Censored => censored += u64::from(marker.has_value(exit.subject())),
                    }
                }
                &scratch.cases
            }
        };
        let mut survey = delong::survey(marker, outcome, cases, &mut scratch.delong);
        survey.counts.censored = censored;
        survey
    }
}
