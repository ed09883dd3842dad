//! What a run would do, found without computing a cell or writing a byte.

use roclake_pipeline::Pipeline;
use serde::Serialize;

use crate::error::Result;
use crate::job::{Job, check_sizes};
use crate::run::fingerprint;
use crate::site::Site;
use crate::snapshot::Snapshot;
use crate::store::{CohortRecord, Store};
use crate::study::Study;
use crate::task::cut;

/// Tasks are counted by cutting them, which a plan does for up to about 100,000 pairs.
const MOST_LISTING_BYTES: usize = 16 << 20;

/// A pipeline, checked against its data.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The pipeline's name.
    pub name: String,
    /// How many subjects there are.
    pub subjects: usize,
    /// How many markers there are.
    pub markers: usize,
    /// How many outcomes there are.
    pub outcomes: usize,
    /// Each cohort and its size.
    pub cohorts: Vec<CohortRecord>,
    /// In the order in which they run.
    pub waves: Vec<PlannedWave>,
    /// The cells of the analyses that have no `select`.
    pub cells: u64,
    /// The latest run in the output, if there is one.
    pub latest: Option<String>,
    /// Whether that run came from this pipeline, label, data and program.
    pub current: bool,
}

/// The analyses that can run together.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlannedWave {
    /// Its number for `--wave`.
    pub wave: usize,
    /// In the pipeline's order.
    pub analyses: Vec<PlannedAnalysis>,
}

/// One analysis's size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PlannedAnalysis {
    /// Its name.
    pub name: String,
    /// Its kind.
    pub kind: &'static str,
    /// Its cells or pairs. With `select`, the most that it can have.
    pub cells: u64,
    /// The analysis that it selects from.
    pub selects_from: Option<String>,
    /// The tasks that shards would share. With `select` this is not known beforehand, and for very
    /// many pairs it is not worked out.
    pub tasks: Option<usize>,
}

fn size_of_job(job: &Job, jobs: &[Job]) -> PlannedAnalysis {
    let cells = job.selector.as_ref().map_or_else(
        || job.grid.cells(None),
        |selector| {
            let (chosen, each) = selector.at_most(&jobs[selector.from].grid);
            job.grid.cells_at_most(chosen, each)
        },
    );
    let can_cut = job.selector.is_none() && job.grid.listing_bytes(None) <= MOST_LISTING_BYTES;
    PlannedAnalysis {
        name: job.analysis.name.clone(),
        kind: job.analysis.method.kind(),
        cells,
        selects_from: job
            .analysis
            .select
            .as_ref()
            .map(|select| select.from.value.clone()),
        tasks: can_cut.then(|| cut(job, job.grid.strips(None)).len()),
    }
}

/// Checks a pipeline and counts its work. `label` is the one that the run would be given.
pub fn plan(site: &Site, pipeline: &Pipeline, label: Option<&str>) -> Result<Plan> {
    site.install(|| {
        let store = Store::of_pipeline(site, pipeline)?;
        let latest = store
            .as_ref()
            .map(Store::latest_for_writing)
            .transpose()?
            .flatten();
        let snapshot = Snapshot::take(&site.lake, pipeline, store.as_ref().map(Store::folder))?;
        let current = match (&store, &latest) {
            (Some(store), Some(latest)) => {
                latest.fingerprint == fingerprint(pipeline, &snapshot, label)
                    && store.is_whole(latest)?
            }
            _ => false,
        };
        let study = Study::prepare(site, pipeline, &snapshot, check_sizes)?;
        let jobs = Job::all(site, pipeline, &study)?;

        let mut waves: Vec<PlannedWave> = Vec::new();
        for job in &jobs {
            let wave = job.analysis.wave;
            waves.extend((wave == waves.len()).then(|| PlannedWave {
                wave,
                analyses: Vec::new(),
            }));
            waves[wave].analyses.push(size_of_job(job, &jobs));
        }
        Ok(Plan {
            name: pipeline.name.clone(),
            subjects: study.subjects.count(),
            markers: study.markers.len(),
            outcomes: study.outcomes.len(),
            cohorts: CohortRecord::all(&study),
            cells: waves[0]
                .analyses
                .iter()
                .map(|analysis| analysis.cells)
                .sum(),
            waves,
            latest: latest.map(|latest| latest.run),
            current,
        })
    })
}
