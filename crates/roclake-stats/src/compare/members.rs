//! The members of a comparison, brought to common subjects or a common direction.

use std::borrow::Cow;

use super::Across;
use crate::cell::{Assessment, ReadyCell};
use crate::estimate::{Failure, Notes};
use crate::outcome::{Ending, Observed};
use crate::panel::Panel;
use crate::sample::WeightedSample;
use crate::{Cell, Class, Counts, Direction, FollowUp, Outcome, RankedMarker, Settings, Status};

/// The curves of one comparison, each with enough cases and controls.
pub(super) struct Members<'a> {
    pub(super) across: Across,
    pub(super) names: Vec<&'a str>,
    pub(super) cells: Vec<ReadyCell<'a>>,
}

impl<'a> Members<'a> {
    /// Fails with the gravest status of any member.
    pub(super) fn new(
        across: Across,
        names: Vec<&'a str>,
        assessed: Vec<Assessment<'a>>,
    ) -> Result<Self, Failure> {
        let (mut cells, mut failures) = (Vec::new(), Vec::new());
        for (name, member) in names.iter().zip(assessed) {
            match (member.ready, across) {
                (Ok(cell), _) => cells.push(cell),
                (Err(failure), Across::Cohorts) => failures.push(blame(name, failure)),
                (Err(failure), Across::Markers) => failures.push(failure),
            }
        }
        let gravity = |failure: &Failure| match failure.status {
            Status::NoCases => 0,
            Status::NoControls => 1,
            Status::TooFew => 2,
            _ => 3,
        };
        match failures.into_iter().min_by_key(gravity) {
            Some(failure) => Err(failure),
            None => Ok(Self {
                across,
                names,
                cells,
            }),
        }
    }

    /// One panel for each set of subjects: the markers share one, and each cohort has its own.
    pub(super) fn panels(
        &self,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Vec<Panel>, Failure> {
        let together = match self.across {
            Across::Markers => self.cells.len(),
            Across::Cohorts => 1,
        };
        self.cells
            .chunks(together)
            .map(|cells| Panel::new(cells, settings, notes))
            .collect()
    }

    /// The whole empirical AUCs; for a censored outcome, under inverse probability weights.
    pub(super) fn aucs(&self) -> Vec<f64> {
        let auc = |ready: &ReadyCell| ready.area.auc(ready.cell.direction);
        self.cells.iter().map(auc).collect()
    }

    pub(super) fn allow_inference(&self, notes: &mut Notes) -> bool {
        self.cells.iter().all(|cell| cell.allows_inference(notes))
    }

    pub(super) fn seed(&self) -> u64 {
        self.cells[0].cell.seed
    }
}

/// Each member's sample, in order.
pub(super) fn samples_of(panels: &[Panel]) -> Result<Vec<WeightedSample>, Failure> {
    let mut samples = Vec::new();
    for panel in panels {
        samples.extend(panel.samples()?);
    }
    Ok(samples)
}

/// Says which member a failure belongs to.
pub(crate) fn blame(name: &str, failure: Failure) -> Failure {
    Failure {
        note: format!("`{name}`: {}", failure.note),
        ..failure
    }
}

/// The cells' outcome, but missing for any subject who lacks one of the markers. Narrowing the one
/// outcome is quicker than narrowing each marker, and needs no memory for each.
pub(super) fn complete_cases<'a>(cells: &[Cell<'a>]) -> Cow<'a, Outcome> {
    let outcome = cells[0].outcome;
    if cells.iter().all(|cell| cell.marker.missing() == 0) {
        return Cow::Borrowed(outcome);
    }
    let mut is_complete = vec![true; outcome.len()];
    for cell in cells.iter().filter(|cell| cell.marker.missing() > 0) {
        for (complete, place) in is_complete.iter_mut().zip(cell.marker.places()) {
            *complete &= place.has_value();
        }
    }
    Cow::Owned(outcome.restricted_to(is_complete))
}

/// Assesses one marker in several cohorts. `auto` is settled on all their subjects together, so
/// that a marker which points different ways in them is not made to look the same.
pub(crate) fn assess_cohorts<'a>(cells: &[Cell<'a>], settings: &Settings) -> Vec<Assessment<'a>> {
    let mut common = None;
    let assess = |&cell: &Cell<'a>| {
        let direction = match cell.direction {
            Direction::Auto => *common.get_or_insert_with(|| direction_of_union(cells, settings)),
            declared => declared,
        };
        Cell { direction, ..cell }.assess(settings)
    };
    cells.iter().map(assess).collect()
}

fn direction_of_union(cells: &[Cell], settings: &Settings) -> Direction {
    let (mut values, mut follow_up) = (Vec::new(), Vec::new());
    for cell in cells {
        let endings = follow_up_of(cell.outcome);
        for tie in cell.marker.ties() {
            for &ending in tie.subjects().filter_map(|subject| endings.get(subject)) {
                values.push(tie.value);
                follow_up.push(ending);
            }
        }
    }
    let outcome = match cells[0].outcome.is_censored() {
        true => Outcome::censored(follow_up),
        false => Ok(Outcome::binary(follow_up.iter().map(|end| match end {
            FollowUp::Event(_) => Class::Case,
            FollowUp::Censored(_) => Class::Control,
            _ => Class::Missing,
        }))),
    };
    outcome.map_or(Direction::Higher, |outcome| {
        let union = Cell {
            marker: &RankedMarker::from_f64(&values),
            outcome: &outcome,
            direction: Direction::Auto,
            ..cells[0]
        };
        union.assess(settings).direction
    })
}

/// Each subject's outcome again. A binary one's cases have an event at time 0.
fn follow_up_of(outcome: &Outcome) -> Vec<FollowUp> {
    let mut follow_up = vec![FollowUp::Censored(0.0); outcome.len()];
    match outcome.observed() {
        Observed::Binary(cases) => {
            for &case in cases {
                follow_up[case as usize] = FollowUp::Event(0.0);
            }
        }
        Observed::Censored(timeline) => {
            for (time, exit) in timeline.iter() {
                follow_up[exit.subject()] = match exit.ending() {
                    Ending::Event => FollowUp::Event(time),
                    Ending::Competing => FollowUp::Competing(time),
                    Ending::Censored => FollowUp::Censored(time),
                };
            }
        }
    }
    for &subject in outcome.excluded() {
        follow_up[subject as usize] = FollowUp::Missing;
    }
    follow_up
}

/// The counts of separate sets of subjects, added up.
pub(crate) fn total(counts: impl Iterator<Item = Counts>) -> Counts {
    counts.fold(Counts::default(), |sum, own| Counts {
        cases: sum.cases.saturating_add(own.cases),
        controls: sum.controls.saturating_add(own.controls),
        censored: sum.censored + own.censored,
        missing: sum.missing + own.missing,
    })
}

/// The members' direction, if they all have the same.
pub(crate) fn common_direction(assessed: &[Assessment]) -> Option<Direction> {
    let first = assessed.first()?.direction;
    let is_common = assessed.iter().all(|member| member.direction == first);
    is_common.then_some(first)
}
