//! What can be asked of a meta-analysis, and what cannot.

use serde::Serialize;

use crate::workload::Workload;
use crate::{Direction, Outcome, Refusal, Settings};

/// What the studies are taken to have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MetaModel {
    /// One true curve.
    Fixed,
    /// A mean curve, about which their own true curves vary.
    #[default]
    Random,
}

impl MetaModel {
    /// The word used in pipelines and result tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Fixed => "fixed",
            Self::Random => "random",
        }
    }
}

/// The options of a meta-analysis.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MetaOptions {
    /// By default random effects.
    pub model: MetaModel,
    /// The steps of the grid of false-positive rates: at least 2, and 1,000 by default.
    pub points: u32,
}

impl Default for MetaOptions {
    fn default() -> Self {
        Self {
            model: MetaModel::default(),
            points: 1000,
        }
    }
}

impl MetaOptions {
    /// Refuses combinations that have no meaning for markers of this `direction` and an outcome
    /// that is, or is not, `censored`.
    pub fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        settings.check()?;
        let what = "`kind: meta`";
        if self.points < 2 {
            Err(Refusal::new(format!(
                "`points: {}` is too few for {what}; use at least 2 (the default is 1000)",
                self.points
            )))
        } else if direction.is_two_sided() {
            let remedy = "use `higher` or `lower`";
            Err(Refusal::of_two_sided(what, direction, remedy))
        } else if settings.weighs(censored) {
            let instead = "`kind: compare` to test whether the cohorts differ";
            Err(Refusal::of_censored_outcome(what, instead))
        } else {
            Ok(())
        }
    }

    /// A rough guess at the CPU seconds that one cohort adds to a meta-analysis, ranking aside. It
    /// is the same on every machine, so that work can be cut into the same tasks everywhere.
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let work = Workload::new(settings, subjects, outcome);
        (work.survey() + work.sample() + 200.0 * f64::from(self.points)) * 1e-9
    }
}
