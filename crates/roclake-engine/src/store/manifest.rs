//! `manifest.json`: the record of one run. It is written last, and a run without it does not exist.
//!
//! Every later release must read what this one writes. A new field needs a default; any other
//! change needs a new [`FORMAT_VERSION`] and a reader for the old one.

use std::collections::BTreeMap;
use std::time::Duration;

use roclake_lake::Step;
use roclake_pipeline::Pipeline;
use serde::{Deserialize, Serialize};

use super::RunId;
use crate::digest::VERSION;
use crate::error::{Error, Result};
use crate::run::Cells;
use crate::study::Study;

const FORMAT_VERSION: u64 = 1;

/// The record of one run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Manifest {
    /// The version of the stored layout.
    pub format_version: u64,
    /// The run's id. Ids sort by the time at which runs listed their inputs.
    pub run: String,
    /// The pipeline's name.
    pub name: String,
    /// The text given with `--label`.
    pub label: Option<String>,
    /// When the inputs were listed, in RFC 3339 form.
    pub created: String,
    /// The version of roclake that made it.
    pub roclake_version: String,
    /// False for a run made with `--no-latest`.
    pub sets_latest: bool,
    /// A digest of the pipeline, label, inputs and program.
    pub fingerprint: String,
    /// The pipeline, with its parameters and defaults filled in.
    pub pipeline: serde_json::Value,
    /// Every file that was listed.
    pub inputs: Vec<Input>,
    /// Who was studied.
    pub subjects: SubjectsRecord,
    /// Each cohort and its size.
    pub cohorts: Vec<CohortRecord>,
    /// What became of the subjects in each outcome.
    pub outcomes: Vec<OutcomeCounts>,
    /// Each analysis, in the pipeline's order.
    pub analyses: Vec<AnalysisRecord>,
    /// The sum of the analyses' cells.
    pub cells: Cells,
    /// The result tables' files.
    pub files: Vec<ResultFile>,
    /// What the run warned of, with values from the data blanked.
    pub warnings: Vec<String>,
    /// Where the time went.
    pub timings: Timings,
}

/// One input file, as it was when listed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Input {
    /// The table that it belongs to.
    pub table: String,
    /// Its path or URL.
    pub path: String,
    /// Its length in bytes.
    pub size: u64,
    /// The store's entity tag, or for a local file its inode and times.
    pub version: String,
}

/// The way from rows to subjects.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubjectsRecord {
    /// How many were left in the end.
    pub total: usize,
    /// Each filter and join.
    pub steps: Vec<Step>,
}

/// One cohort.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CohortRecord {
    /// Its name in the results.
    pub name: String,
    /// How many subjects it has.
    pub subjects: usize,
}

/// One outcome, over all subjects and all follow-up. The counts add up to the subjects.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutcomeCounts {
    /// Its name in the results.
    pub outcome: String,
    /// Cases, or those who had the event.
    pub cases: usize,
    /// Those who had a competing event.
    pub competing: usize,
    /// Controls, or the censored.
    pub controls: usize,
    /// The eligible whose outcome is missing.
    pub missing: usize,
    /// Those who fail the outcome's `where`.
    pub ineligible: usize,
    /// Those whose event came on or before `start`.
    pub prevalent: usize,
    /// Those whose `end` or competing date came on or before `start`.
    pub no_follow_up: usize,
}

/// One analysis.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AnalysisRecord {
    /// Its name in the results.
    pub name: String,
    /// Its kind.
    pub kind: String,
    /// Its wave.
    pub wave: usize,
    /// Its cells.
    pub cells: Cells,
    /// How many of them have each status.
    pub statuses: BTreeMap<String, u64>,
}

/// One file of a result table.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResultFile {
    /// The table.
    pub table: String,
    /// The analysis whose rows it holds.
    pub analysis: String,
    /// Its path within the run.
    pub path: String,
    /// How many rows it has.
    pub rows: u64,
    /// Its length in bytes.
    pub size: u64,
}

/// Wall-clock seconds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Timings {
    /// Listing the inputs, joining the subjects and preparing the outcomes.
    pub prepare_seconds: f64,
    /// Reading markers and estimating.
    pub compute_seconds: f64,
    /// Writing the results.
    pub write_seconds: f64,
}

impl Timings {
    pub(crate) fn new(prepare: Duration, compute: Duration, write: Duration) -> Self {
        let [prepare_seconds, compute_seconds, write_seconds] =
            [prepare, compute, write].map(|time| time.as_millis() as f64 / 1000.0);
        Self {
            prepare_seconds,
            compute_seconds,
            write_seconds,
        }
    }
}

impl CohortRecord {
    pub(crate) fn all(study: &Study) -> Vec<Self> {
        study
            .cohorts
            .iter()
            .map(|cohort| Self {
                name: cohort.name.clone(),
                subjects: cohort.size,
            })
            .collect()
    }
}

/// Why a manifest cannot be used.
pub(super) enum Unusable {
    Newer(Error),
    Damaged(Error),
}

impl Manifest {
    pub(crate) fn new(id: &RunId, pipeline: &Pipeline) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            run: id.as_str().to_owned(),
            name: pipeline.name.clone(),
            created: id.rfc3339(),
            roclake_version: VERSION.to_owned(),
            pipeline: serde_json::to_value(pipeline).expect("a pipeline serializes"),
            ..Self::default()
        }
    }

    pub(super) fn parse(bytes: &[u8], path: &str) -> Result<Self, Unusable> {
        /// All that a manifest of any version is sure to have.
        #[derive(Deserialize)]
        struct Versioned {
            format_version: u64,
        }
        let damaged = |error| {
            Unusable::Damaged(Error::Invalid(format!(
                "{path} is damaged: {error}; restore it, or use another run"
            )))
        };
        let Versioned { format_version } = serde_json::from_slice(bytes).map_err(damaged)?;
        if format_version > FORMAT_VERSION {
            return Err(Unusable::Newer(Error::Invalid(format!(
                "{path} has format_version {format_version}, from a newer roclake; this one \
                 ({VERSION}) reads up to {FORMAT_VERSION}, so upgrade it"
            ))));
        }
        serde_json::from_slice(bytes).map_err(damaged)
    }
}

impl From<Unusable> for Error {
    fn from(unusable: Unusable) -> Self {
        let (Unusable::Newer(error) | Unusable::Damaged(error)) = unusable;
        error
    }
}
