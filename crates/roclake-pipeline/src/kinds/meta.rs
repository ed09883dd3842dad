//! `kind: meta`.

use roclake_stats::{Direction, MetaModel, MetaOptions, Refusal, Settings};
use serde::Serialize;

use super::shapes;
use crate::Name;
use crate::read::{Keys, choice, name};

pub(super) type Options = Meta;

/// The options of `kind: meta`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Meta {
    /// The table of the studies' counts. Without it each cohort is a study.
    pub studies: Option<Name>,
    /// What the estimator takes.
    #[serde(flatten)]
    pub options: MetaOptions,
}

impl Meta {
    pub(super) fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        match self.studies {
            // The pipeline's markers and outcomes are nothing to a table of studies.
            Some(_) => self.options.check(settings, Direction::Higher, false),
            None => self.options.check(settings, direction, censored),
        }
    }
}

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let studies = keys.optional(
        "studies",
        "A table with the columns study, tp, fp, fn and tn. Without it each cohort is a study.",
        name(),
    );
    if keys.has("studies") {
        keys.refuse(
            &[
                "markers",
                "outcomes",
                "cohorts",
                "horizons",
                "direction",
                "select",
            ],
            "cannot be used with `studies`, whose counts come from no subjects; remove one of them",
        );
    }
    let mut options = MetaOptions::default();
    keys.update(
        &mut options.model,
        "model",
        "Whether the studies share one true curve (`fixed`) or not (`random`, the default).",
        choice([MetaModel::Fixed, MetaModel::Random].map(|model| (model.as_str(), model))),
    );
    keys.update(
        &mut options.points,
        "points",
        "The steps between false-positive rates of 0 and 1; 1000 by default.",
        shapes::steps(2),
    );
    Some(Meta { studies, options })
}
