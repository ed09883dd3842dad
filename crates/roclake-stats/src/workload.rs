//! Rough prices of the steps that analyses share, in nanoseconds. They are constants, so that work
//! is cut into the same tasks on every machine.

use crate::panel::Detail;
use crate::{Censoring, Outcome, Settings};

/// The size of one cell, as far as it is known before its marker is read.
pub(crate) struct Workload<'a> {
    settings: &'a Settings,
    outcome: &'a Outcome,
    pub(crate) subjects: f64,
    /// The subjects who cannot be pooled with their neighbours.
    pub(crate) visited: f64,
}

impl<'a> Workload<'a> {
    pub(crate) fn new(settings: &'a Settings, subjects: usize, outcome: &'a Outcome) -> Self {
        let subjects = subjects as f64;
        // The horizon is not known here: suppose that a tenth of the others leave before it.
        let leavers = f64::from(outcome.is_censored()) * subjects / 10.0;
        Self {
            settings,
            outcome,
            subjects,
            visited: outcome.events() as f64 + leavers,
        }
    }

    fn is_weighted(&self) -> bool {
        self.settings.weighs(self.outcome.is_censored())
    }

    /// The counts, the direction and the whole empirical AUC.
    pub(crate) fn survey(&self) -> f64 {
        let each = if self.is_weighted() { 10.0 } else { 7.0 };
        let excluded = self.outcome.excluded().len() as f64;
        300.0 + self.subjects / 50.0 + 5.0 * excluded + each * self.visited
    }

    /// Laying out the subjects and weighing them once.
    pub(crate) fn sample(&self) -> f64 {
        30.0 * self.subjects + self.replicate(Detail::Values)
    }

    /// Drawing and weighing one replicate.
    pub(crate) fn replicate(&self, detail: Detail) -> f64 {
        let (subjects, censoring) = (self.subjects, &self.settings.censoring);
        if self.is_weighted() && censoring.imputes() {
            let sweeps = (subjects / 10.0).min(f64::max(256.0, 16_777_216.0 / subjects));
            let has_kernel = matches!(censoring, Censoring::WeightedKaplanMeier { .. });
            return 1000.0 + subjects * (60.0 + sweeps * if has_kernel { 12.0 } else { 2.0 });
        }
        match detail {
            Detail::Shape => 300.0 + 9.0 * self.visited + 3.0 * subjects.sqrt(),
            Detail::Values => 300.0 + 15.0 * subjects,
        }
    }

    /// One pass along a pooled curve.
    pub(crate) fn sweep(&self) -> f64 {
        15.0 * self.visited
    }
}
