//! The parts of a run's manifest that the report uses.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use crate::format;

const DEFAULT_HITS: usize = 10;

#[derive(Deserialize)]
pub(crate) struct Run {
    #[serde(rename = "run")]
    pub id: String,
    pub name: String,
    pub label: Option<String>,
    pub created: String,
    pub roclake_version: String,
    pub pipeline: Pipeline,
    pub subjects: Subjects,
    pub cohorts: Vec<Cohort>,
    pub outcomes: Vec<Outcome>,
    pub analyses: Vec<Tally>,
    pub warnings: Vec<String>,
}

#[derive(Deserialize)]
pub(crate) struct Pipeline {
    pub seed: u64,
    pub analyses: Vec<Analysis>,
    #[serde(default)]
    markers: Vec<Value>,
    #[serde(default)]
    outcomes: Vec<Value>,
    #[serde(default)]
    report: Value,
}

#[derive(Deserialize)]
pub(crate) struct Subjects {
    pub total: u64,
    pub steps: Vec<Step>,
}

#[derive(Deserialize)]
pub(crate) struct Step {
    pub step: String,
    pub reason: String,
    pub excluded: u64,
    pub remaining: u64,
}

#[derive(Deserialize)]
pub(crate) struct Cohort {
    pub name: String,
    pub subjects: u64,
}

#[derive(Deserialize)]
pub(crate) struct Outcome {
    pub outcome: String,
    pub cases: u64,
    pub competing: u64,
    pub controls: u64,
    pub missing: u64,
    pub ineligible: u64,
    pub prevalent: u64,
    pub no_follow_up: u64,
}

/// How many of an analysis's cells have each status.
#[derive(Deserialize)]
pub(crate) struct Tally {
    pub name: String,
    pub statuses: BTreeMap<String, u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Auc,
    Curve,
    Cutpoint,
    Band,
    Compare,
    Meta,
    AddedValue,
    /// One that a later release added: it is counted, and not drawn.
    #[serde(other)]
    Unknown,
}

/// One entry of `analyses`, in the words of the pipeline.
#[derive(Deserialize)]
pub(crate) struct Analysis {
    pub name: String,
    pub kind: Kind,
    #[serde(flatten)]
    options: Value,
}

/// The stretch of the curve that a partial area covers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Partial {
    /// `specificity` or `sensitivity`.
    pub axis: &'static str,
    pub low: f64,
    pub high: f64,
    pub is_standardized: bool,
}

impl Run {
    pub(crate) fn title(&self) -> &str {
        self.pipeline.report["title"].as_str().unwrap_or(&self.name)
    }

    /// How many of the strongest results are shown.
    pub(crate) fn hits(&self) -> usize {
        let asked = self.pipeline.report["hits"].as_u64();
        asked.map_or(DEFAULT_HITS, |hits| hits.clamp(1, 100) as usize)
    }

    /// The unit of the horizons, if every censored outcome states the same one.
    pub(crate) fn unit(&self) -> Option<&str> {
        let outcomes = self.pipeline.outcomes.iter();
        let mut units = outcomes
            .filter(|outcome| !outcome["horizons"].is_null())
            .map(|outcome| outcome["unit"].as_str());
        let first = units.next()??;
        units.all(|unit| unit == Some(first)).then_some(first)
    }

    /// `5 years`, or `horizon 5` if the unit is not known.
    pub(crate) fn horizon(&self, horizon: f64) -> String {
        let number = format::plain(horizon);
        match self.unit() {
            Some(unit) if horizon == 1.0 => format!("1 {}", unit.trim_end_matches('s')),
            Some(unit) => format!("{number} {unit}"),
            None => format!("horizon {number}"),
        }
    }

    pub(crate) fn has_marker_with_auto_direction(&self) -> bool {
        let mut markers = self.pipeline.markers.iter();
        markers.any(|marker| marker["direction"] == "auto")
    }

    /// Where a cohort comes in the pipeline.
    pub(crate) fn place_of_cohort(&self, name: &str) -> Option<usize> {
        self.cohorts.iter().position(|cohort| cohort.name == name)
    }
}

impl Kind {
    /// The table in which each cell has a row. It is also the kind's name.
    pub(crate) fn table(self) -> &'static str {
        match self {
            Self::Auc => "auc",
            Self::Curve => "curve",
            Self::Cutpoint => "cutpoint",
            Self::Band => "band",
            Self::Compare => "compare",
            Self::Meta => "meta",
            Self::AddedValue => "added_value",
            Self::Unknown => "",
        }
    }
}

impl Analysis {
    /// Null if the option is not set.
    pub(crate) fn option(&self, key: &str) -> &Value {
        &self.options[key]
    }

    pub(crate) fn word(&self, key: &str) -> Option<&str> {
        self.option(key).as_str()
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.option(key).as_f64()
    }

    pub(crate) fn words(&self, key: &str) -> Vec<&str> {
        let items = self.option(key).as_array().into_iter().flatten();
        items.filter_map(Value::as_str).collect()
    }

    /// `95%`.
    pub(crate) fn confidence(&self) -> String {
        let level = self.number("confidence").unwrap_or(0.95);
        format!("{}%", format::plain(100.0 * level))
    }

    pub(crate) fn partial(&self) -> Option<Partial> {
        let partial = self.option("partial");
        ["specificity", "sensitivity"].into_iter().find_map(|axis| {
            let (one, other) = (partial[axis][0].as_f64()?, partial[axis][1].as_f64()?);
            Some(Partial {
                axis,
                low: one.min(other),
                high: one.max(other),
                is_standardized: partial["standardize"] == true,
            })
        })
    }

    /// What it measures of each curve, to head a column or an axis.
    pub(crate) fn measure(&self) -> &'static str {
        let at = self.option("at");
        match self.partial() {
            Some(partial) if partial.is_standardized => "Standardized partial AUC",
            Some(_) => "Partial AUC",
            None if at["specificity"].is_number() => "Sensitivity",
            None if at["sensitivity"].is_number() => "Specificity",
            None if self.word("smooth").is_some() => "Smoothed AUC",
            None => "AUC",
        }
    }

    /// The area of a one-sided marker that is of no use.
    pub(crate) fn chance(&self) -> f64 {
        let raw = self.partial().filter(|partial| !partial.is_standardized);
        raw.map_or(0.5, |Partial { low, high, .. }| {
            (high - low) * (1.0 - (low + high) / 2.0)
        })
    }

    /// `q`, or `p` if nothing was adjusted.
    pub(crate) fn q(&self) -> &'static str {
        match self.word("adjust") {
            Some("none") => "p",
            _ => "q",
        }
    }

    pub(crate) fn compares_cohorts(&self) -> bool {
        self.word("across") == Some("cohorts")
    }
}

impl Partial {
    /// `specificity 0.9 to 1`.
    pub(crate) fn range(&self) -> String {
        let [low, high] = [self.low, self.high].map(format::plain);
        format!("{} {low} to {high}", self.axis)
    }
}
