//! Shares each subject censored by the horizon between the cases and the controls.
//!
//! Such a subject, of unknown class, counts as a case with weight `p`: the estimated chance of the
//! event between their censoring and the horizon, given their marker. With the hazards `λ₁` of the
//! event and `λ₂` of a competing one, `p` is the Aalen-Johansen incidence, which one sweep back
//! from the horizon gives for every starting time:
//!
//! ```text
//! r ← λ₁(u) + (1 − λ₁(u) − λ₂(u)) · r
//! ```
//!
//! The hazards come from a Cox model, or from Kaplan-Meier counts weighted by the marker.
//!
//! References: Martínez-Camblor, Bayón & Pérez-Fernández (2016), *Journal of Statistical
//! Computation and Simulation* 86, 3582–3594. Li, Greene & Hu (2018), *Statistical Methods in
//! Medical Research* 27, 2264–2278.

mod anchors;
mod kernel;
mod local;
mod proportional;
#[cfg(test)]
mod tests;

use anchors::Anchors;
pub use kernel::Kernel;
use local::{LocalCurves, Neighbourhood};
use proportional::ProportionalHazards;

use crate::Censoring;

/// How a subject's follow-up ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    Event,
    Competing,
    Censored,
}

/// One of a cell's subjects.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Subject {
    pub(crate) time: f64,
    pub(crate) ending: Ending,
    /// The marker, negated if lower values are the case-like ones. Never NaN.
    pub(crate) marker: f64,
    /// Rises with `marker`, and is equal exactly for ties, even if distinct integers have rounded
    /// to one double. It may skip numbers.
    pub(crate) rank: u32,
}

impl Subject {
    fn is_unknown(&self, horizon: f64) -> bool {
        self.ending == Ending::Censored && self.time <= horizon
    }
}

/// Why the shares cannot be estimated. The message is the cell's note.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum ImputationError {
    #[error(
        "the marker has an infinite value, which a Cox model or a bandwidth in its units cannot \
         use; `censoring: ipcw`, or `weighted_km` with no `bandwidth`, needs only ranks"
    )]
    InfiniteMarker,
    #[error("the Cox model of the marker did not converge; try `censoring: weighted_km`")]
    FitFailed,
    #[error("the kernel gave weights that are negative or not finite")]
    InvalidKernel,
}

/// An estimator prepared for one cell. The standardization, normal scores, bandwidth and anchors
/// are those of the data, and stay fixed in every bootstrap replicate.
pub(crate) struct Imputation {
    subjects: Vec<Subject>,
    anchors: Anchors,
    estimator: Estimator,
}

enum Estimator {
    Cox(ProportionalHazards),
    Local(LocalCurves),
}

impl Imputation {
    /// Prepares the estimator that `censoring` names.
    ///
    /// The subjects must be in order of time, then ending, then marker; which way the last two run
    /// does not matter.
    ///
    /// # Panics
    ///
    /// Unless `censoring` is one that [imputes](Censoring::imputes).
    pub(crate) fn new(
        subjects: Vec<Subject>,
        horizon: f64,
        censoring: &Censoring,
    ) -> Result<Self, ImputationError> {
        let limit = anchors::limit(subjects.len());
        Self::with_anchor_limit(subjects, horizon, censoring, limit)
    }

    fn with_anchor_limit(
        subjects: Vec<Subject>,
        horizon: f64,
        censoring: &Censoring,
        limit: usize,
    ) -> Result<Self, ImputationError> {
        debug_assert!(subjects.is_sorted_by(|a, b| a.time <= b.time));
        let anchors = Anchors::new(&subjects, horizon, limit);
        let local = |neighbourhood| {
            Estimator::Local(LocalCurves::new(
                &subjects,
                horizon,
                &anchors,
                neighbourhood,
            ))
        };
        let estimator = match censoring {
            Censoring::Cox => Estimator::Cox(ProportionalHazards::new(&subjects, horizon)?),
            Censoring::KaplanMeier => local(Neighbourhood::Below),
            Censoring::WeightedKaplanMeier { kernel, bandwidth } => {
                local(Neighbourhood::around(&subjects, kernel, *bandwidth)?)
            }
            Censoring::Ipcw | Censoring::Ignore => unreachable!("{censoring:?} does not impute"),
        };
        Ok(Self {
            subjects,
            anchors,
            estimator,
        })
    }

    /// Estimates the hazards with subject `i` taken `counts[i]` times, and sets `chances[i]` to
    /// `p`, in [0, 1], for each unknown subject. Everyone else gets 0.
    ///
    /// Takes O(n) memory, and O(n) time for each anchor; `cox` needs no anchors unless there are
    /// competing events.
    pub(crate) fn event_chances(
        &self,
        counts: &[u32],
        chances: &mut [f64],
    ) -> Result<(), ImputationError> {
        assert!(counts.len() == self.subjects.len() && chances.len() == counts.len());
        chances.fill(0.0);
        match &self.estimator {
            Estimator::Cox(model) => model.fill(&self.subjects, &self.anchors, counts, chances),
            Estimator::Local(curves) => curves.fill(&self.subjects, &self.anchors, counts, chances),
        }
    }

    /// What the reader of the cell's estimates should know.
    pub(crate) fn notes(&self) -> Vec<String> {
        let (is_biased, uses_anchors) = match &self.estimator {
            Estimator::Cox(model) => (false, model.has_competing_events()),
            Estimator::Local(curves) => (curves.is_one_sided(), true),
        };
        let bias = "`censoring: km` is biased however large the sample, and serves only to \
                    reproduce nsROC; prefer `ipcw` or `weighted_km`";
        let bias = is_biased.then(|| bias.to_owned());
        let interpolation = self.anchors.note().filter(|_| uses_anchors);
        bias.into_iter().chain(interpolation).collect()
    }
}

fn require_finite_marker(subjects: &[Subject]) -> Result<(), ImputationError> {
    match subjects.iter().all(|subject| subject.marker.is_finite()) {
        true => Ok(()),
        false => Err(ImputationError::InfiniteMarker),
    }
}
