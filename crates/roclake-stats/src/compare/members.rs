//! The members of a comparison, and the subjects that they have in common.

use std::borrow::Cow;

use super::Across;
use crate::cell::{Assessment, ReadyCell};
use crate::cohorts::blame;
use crate::estimate::{Failure, Notes};
use crate::panel::Panel;
use crate::sample::WeightedSample;
use crate::{Cell, Outcome, Settings, Status};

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
