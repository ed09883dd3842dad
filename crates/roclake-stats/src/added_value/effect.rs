//! Reading the fitted coefficients: the marker's, and any that the data leave unbounded.

use crate::Direction;
use crate::estimate::Notes;
use crate::regression::Fit;

/// A coefficient with a larger standard error is held back only by the penalty. On standardized
/// columns, ordinary ones are below 1 and those of separated data in the hundreds.
const UNDETERMINED_SE: f64 = 10.0;

/// A larger coefficient is a sign of separation, whatever its standard error.
const UNDETERMINED_SIZE: f64 = 100.0;

/// The marker's coefficient.
pub(super) struct Effect {
    coefficient: f64,
    /// Absent if the data put no bound on the coefficient.
    se: Option<f64>,
}

impl Effect {
    pub(super) fn of_marker(fit: &Fit, notes: &mut Notes) -> Self {
        let last = fit.coefficients.len() - 1;
        let (coefficient, se) = (fit.coefficients[last], fit.standard_errors[last]);
        let is_determined = se <= UNDETERMINED_SE && coefficient.abs() <= UNDETERMINED_SIZE;
        if !is_determined {
            notes.add(
                "there is no ratio, because the marker separates the classes or nearly repeats \
                 the baseline; the AUCs and the p-value stand",
            );
        }
        Self {
            coefficient,
            se: is_determined.then_some(se),
        }
    }

    /// The ratio this many standard errors above its estimate.
    pub(super) fn ratio_at(&self, errors: f64) -> Option<f64> {
        Some(libm::exp(self.coefficient + errors * self.se?))
    }

    pub(super) fn direction(&self) -> Direction {
        match self.coefficient >= 0.0 {
            true => Direction::Higher,
            false => Direction::Lower,
        }
    }
}

/// Names the covariates that have a coefficient on which the data put no bound.
pub(super) fn note_undetermined(sources: &[&str], standard_errors: &[f64], notes: &mut Notes) {
    let mut names: Vec<String> = (sources.iter().zip(standard_errors))
        .filter(|&(_, &se)| se > UNDETERMINED_SE)
        .map(|(name, _)| format!("`{name}`"))
        .collect();
    names.dedup();
    if !names.is_empty() {
        notes.add(format!(
            "the data put no bound on the effect of {}, as when a category has no cases; that does \
             not harm the marker's figures",
            names.join(", ")
        ));
    }
}
