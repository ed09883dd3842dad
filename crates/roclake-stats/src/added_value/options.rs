//! What can be asked of an added-value analysis, and what cannot.

use serde::Serialize;

use super::design::MAX_COLUMNS;
use crate::{Direction, Outcome, Refusal, Settings};

const DEFAULT_FOLDS: u32 = 5;

/// The options of an added-value analysis.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AddedValueOptions {
    /// How many folds to deal the subjects into; 5 by default. Not together with a fold column.
    pub folds: Option<u32>,
}

impl AddedValueOptions {
    /// Refuses combinations that have no meaning for markers of this `direction` and a baseline of
    /// this many `covariates`. The answer is the same for binary and censored outcomes.
    pub fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        covariates: usize,
        has_fold_column: bool,
    ) -> Result<(), Refusal> {
        settings.check()?;
        // One linear term can express either side, and the model finds which.
        if direction.is_two_sided() {
            let remedy = "set `direction: auto`";
            return Err(Refusal::of_two_sided("`added_value`", direction, remedy));
        }
        let problem = match self.folds {
            _ if covariates == 0 => "`added_value` needs a `baseline`: list the covariates that \
                                     the marker should improve on, such as `baseline: [age, sex]`"
                .to_owned(),
            _ if settings.censoring.imputes() => format!(
                "`censoring: {}` cannot be used with `added_value`; use `ipcw` or `ignore`",
                settings.censoring.as_str()
            ),
            Some(folds) if has_fold_column => format!(
                "`folds: {folds}` cannot be used with `fold_column`, whose values are the folds; \
                 remove one of them"
            ),
            Some(folds @ ..2) => format!(
                "`folds: {folds}` is too few; use at least 2 (the default is {DEFAULT_FOLDS})"
            ),
            _ => return Ok(()),
        };
        Err(Refusal::new(problem))
    }

    /// A rough guess at the CPU seconds that one cell of this outcome takes, ranking aside. It is
    /// the same on every machine, so that work can be cut into the same tasks everywhere.
    ///
    /// `columns` counts 1 for a numeric covariate, and for a categorical one its categories less 1.
    /// `fold_values` is the number of distinct values in the fold column, if there is one.
    pub fn cost(
        &self,
        subjects: usize,
        outcome: &Outcome,
        columns: usize,
        fold_values: Option<usize>,
    ) -> f64 {
        // Only folds with a case are fitted, and with too many columns nothing is.
        let folds = fold_values.unwrap_or(self.seeded_folds());
        let evaluations = match columns < MAX_COLUMNS {
            true => 12.0 + 6.0 * folds.min(outcome.events()) as f64,
            false => 0.0,
        };
        let width = columns as f64 + 2.0;
        let evaluation = 20.0 + width * (1.5 + 0.12 * width);
        (20_000.0 + subjects as f64 * (600.0 + evaluations * evaluation)) * 1e-9
    }

    pub(super) fn seeded_folds(&self) -> usize {
        self.folds.unwrap_or(DEFAULT_FOLDS) as usize
    }
}
