//! Analyses, and the cells that they cover.

use roclake_stats::{Adjustment, Direction, Settings};
use serde::{Serialize, Serializer};

use crate::{Located, Location, Method, Name, Pattern, Problem, Sql};

/// One entry of `analyses`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Unique in the pipeline; by default the kind.
    pub name: String,
    /// Where the entry starts.
    #[serde(skip)]
    pub at: Location,
    /// The kind, with its own options.
    #[serde(flatten)]
    pub method: Method,
    /// The options that all kinds share.
    #[serde(flatten, serialize_with = "flat_settings")]
    pub settings: Settings,
    /// Overrides the markers' directions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// Only the markers that match one of these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub markers: Option<Vec<Located<Pattern>>>,
    /// Only the outcomes that match one of these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcomes: Option<Vec<Located<Pattern>>>,
    /// Only the cohorts that match one of these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohorts: Option<Vec<Located<Pattern>>>,
    /// Only these horizons, each of which some outcome has. Globs are already expanded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizons: Option<Vec<Located<f64>>>,
    /// Only the cells that did well in an earlier analysis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub select: Option<Select>,
    /// How `q_value` is computed.
    pub adjust: Adjustment,
    /// The keys that split the p-values into families; empty for one family.
    pub adjust_within: Vec<CellKey>,
    /// 0 without `select`, and otherwise one more than the wave that it selects from.
    #[serde(skip)]
    pub wave: usize,
}

impl Analysis {
    /// Refuses options that have no meaning for markers of this `direction` (after the analysis's
    /// own has been applied) against a binary outcome (`None`) or the censored outcome named.
    pub fn check(
        &self,
        direction: Direction,
        censored_outcome: Option<&str>,
    ) -> Result<(), Problem> {
        let checked = self
            .method
            .check(&self.settings, direction, censored_outcome.is_some());
        checked.map_err(|refusal| {
            let outcome = censored_outcome
                .filter(|_| refusal.is_due_to_censored_outcome())
                .map_or_else(String::new, |name| format!(", outcome `{name}`"));
            Problem::new(
                &self.at,
                format!("analysis `{}`{outcome}: {refusal}", self.name),
            )
        })
    }
}

/// The cells whose rows in an earlier analysis pass.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Select {
    /// The name of an earlier analysis.
    pub from: Name,
    /// `where`: a filter on its rows.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
    /// How many to keep within each cohort, outcome and horizon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top: Option<u64>,
    /// How many to keep overall.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<u64>,
    /// The order for `top` and `limit`, if not by smallest p-value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order_by: Option<Sql>,
}

/// One of the four things that identify a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CellKey {
    /// The cohort.
    Cohort,
    /// The outcome.
    Outcome,
    /// The horizon.
    Horizon,
    /// The marker.
    Marker,
}

/// In a pipeline, `kernel` and `bandwidth` stand beside `censoring` and not within it.
fn flat_settings<S: Serializer>(settings: &Settings, serializer: S) -> Result<S::Ok, S::Error> {
    let mut flat = serde_json::to_value(settings).map_err(serde::ser::Error::custom)?;
    let word = settings.censoring.as_str();
    let nested = std::mem::replace(&mut flat["censoring"], word.into());
    for (key, value) in nested[word].as_object().into_iter().flatten() {
        flat[key] = value.clone();
    }
    flat.serialize(serializer)
}
