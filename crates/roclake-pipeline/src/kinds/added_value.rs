//! `kind: added_value`.

use roclake_stats::{AddedValueOptions, Direction, Refusal, Settings};
use serde::Serialize;

use crate::Name;
use crate::read::{Keys, name, whole};

pub(super) type Options = AddedValue;

/// The options of `kind: added_value`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AddedValue {
    /// The covariates that the marker should improve on.
    pub baseline: Vec<Name>,
    /// The column whose values are the folds.
    pub fold_column: Option<Name>,
    /// What the estimator takes.
    #[serde(flatten)]
    pub options: AddedValueOptions,
}

impl AddedValue {
    pub(super) fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        _censored: bool,
    ) -> Result<(), Refusal> {
        self.options.check(
            settings,
            direction,
            self.baseline.len(),
            self.fold_column.is_some(),
        )
    }
}

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let baseline = keys.required(
        "baseline",
        "The covariates that the marker should improve on: numbers, Booleans or text.",
        name().one_or_many(),
    );
    let mut options = AddedValueOptions::default();
    let folds = whole(2).map(|folds| u32::try_from(folds).unwrap_or(u32::MAX));
    options.folds = keys.optional(
        "folds",
        "How many folds to deal the subjects into; 5 by default.",
        folds,
    );
    let fold_column = keys.optional(
        "fold_column",
        "Instead of `folds`, a column in which each value is a fold.",
        name(),
    );
    Some(AddedValue {
        baseline: baseline?,
        fold_column,
        options,
    })
}
