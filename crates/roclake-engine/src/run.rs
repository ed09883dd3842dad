//! The main job: snapshot, prepare, compute, publish.

use std::time::Instant;

use arrow::array::RecordBatch;
use roclake_pipeline::Pipeline;
use serde::Serialize;

use crate::cache::Cache;
use crate::cluster::{Brief, Cluster, Remote};
use crate::digest::{Digest, NUMERICS, VERSION};
use crate::error::{Error, Result};
use crate::job::{Job, check_sizes};
use crate::parts;
use crate::publish::{Publisher, describe};
use crate::site::Site;
use crate::snapshot::Snapshot;
use crate::spool::Spool;
use crate::store::{AnalysisRecord, Manifest, RunId, Store, Timings};
use crate::study::Study;
use crate::waves::Waves;
use crate::workers::meanwhile;

/// Finished tasks wait in memory up to this much.
const SPOOL_BYTES: usize = 32 << 20;

/// How one run differs from the usual.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// A name to find the run by. `gc` spares labelled runs.
    pub label: Option<String>,
    /// Compute everything again, and publish even if nothing has changed.
    pub fresh: bool,
    /// Publish without becoming the latest run.
    pub no_latest: bool,
    /// Compute only a share of one wave, and publish nothing.
    pub shard: Option<Shard>,
    /// Have a cluster's executors compute the tasks.
    pub cluster: Option<Cluster>,
}

/// One of several processes that share a wave's tasks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// Which of them this is, from 0.
    pub index: usize,
    /// How many there are.
    pub count: usize,
    /// Wave 0 has the analyses with no `select`.
    pub wave: usize,
}

/// How far a wave has got.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// From 0.
    pub wave: usize,
    /// How many waves the pipeline has.
    pub waves: usize,
    /// Cells finished in this wave.
    pub done: u64,
    /// Cells in this wave.
    pub total: u64,
}

/// How many cells a run had, and how many it had to work for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Cells {
    /// All of them; for a shard, all of its share.
    pub total: u64,
    /// Those that were estimated now.
    pub computed: u64,
    /// Those that came from the cache or the latest run.
    pub reused: u64,
}

impl Cells {
    pub(crate) fn new(total: u64, computed: u64) -> Self {
        Self {
            total,
            computed,
            reused: total - computed,
        }
    }
}

/// What a run did.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct RunSummary {
    /// The run that holds the results: this one, or the latest if nothing had changed.
    pub run: Option<String>,
    /// Where that run is.
    pub path: Option<String>,
    /// Whether a new run was written.
    pub published: bool,
    /// The work.
    pub cells: Cells,
    /// The first analysis's name, and its strongest results.
    #[serde(skip)]
    pub leaders: Option<(String, RecordBatch)>,
    /// Where the report is, if one was written.
    #[serde(skip)]
    pub report: Option<String>,
    /// Each analysis that was published.
    #[serde(skip)]
    pub analyses: Vec<AnalysisRecord>,
}

/// Equal for two runs exactly when the second would have nothing new to publish.
pub(crate) fn fingerprint(pipeline: &Pipeline, snapshot: &Snapshot, label: Option<&str>) -> String {
    let mut placeless = pipeline.clone();
    placeless.output = None;
    Digest::of_json(&(VERSION, NUMERICS, placeless, &snapshot.inputs, label)).hex()
}

/// The summary of a run that finds the latest to be just what it would publish.
fn unchanged(store: &Store, latest: Manifest, options: &RunOptions) -> Result<RunSummary> {
    store.mend_link(&latest.run)?;
    let total = options.shard.map_or(latest.cells.total, |_| 0);
    Ok(RunSummary {
        path: Some(store.run_folder(&latest.run).to_string()),
        run: Some(latest.run),
        cells: Cells::new(total, 0),
        ..RunSummary::default()
    })
}

/// Runs a pipeline, and tells `progress` as tasks finish.
pub fn run(
    site: &Site,
    pipeline: &Pipeline,
    options: &RunOptions,
    progress: &(dyn Fn(Progress) + Sync),
) -> Result<RunSummary> {
    site.install(|| {
        let started = Instant::now();
        let store = Store::of_pipeline(site, pipeline)?.ok_or_else(|| {
            Error::Invalid(
                "the pipeline has no `output`; add one, or run with `--output FOLDER`".into(),
            )
        })?;
        check_shard(pipeline, options.shard)?;
        site.memory.fit(0, 1, "start")?;
        let latest = store.latest_for_writing()?;
        let id = RunId::after(latest.as_ref().map(|latest| latest.run.as_str()));
        let snapshot = Snapshot::take(&site.lake, pipeline, Some(store.folder()))?;
        let fingerprint = fingerprint(pipeline, &snapshot, options.label.as_deref());
        if let Some(latest) =
            latest.filter(|latest| !options.fresh && latest.fingerprint == fingerprint)
            && store.is_whole(&latest)?
        {
            return unchanged(&store, latest, options);
        }

        options.cluster.iter().try_for_each(Cluster::check)?;
        let study = Study::prepare(site, pipeline, &snapshot, check_sizes)?;
        let jobs = Job::all(site, pipeline, &study)?;
        let open_cache = |fresh| Cache::open(store.folder(), id.as_str(), fresh);
        let (writable, cache) =
            meanwhile(|| store.check_writable(&id), || open_cache(options.fresh));
        let cache = writable.and(cache)?;
        tracing::info!(
            "{} subjects; {} cohort(s), {} marker(s), {} outcome(s)",
            study.subjects.count(),
            study.cohorts.len(),
            study.markers.len(),
            study.outcomes.len()
        );
        let prepared = started.elapsed();

        let spool = Spool::new(SPOOL_BYTES.min(site.memory.uncounted()));
        let remote = options.cluster.as_ref().map(|cluster| {
            let brief = Brief::new(
                id.as_str(),
                pipeline,
                &site.limits,
                &snapshot.inputs,
                options.fresh,
            );
            Remote::new(cluster, store.folder(), brief)
        });
        let mut waves = Waves::new(site, &jobs, &spool, study.memory, remote, progress);
        if let Some(shard) = options.shard {
            // Even a fresh shard takes the earlier waves from the shards that came before it.
            let earlier = (options.fresh && shard.wave > 0).then(|| open_cache(false));
            let earlier = earlier.transpose()?;
            for wave in 0..shard.wave {
                waves.finish(wave, earlier.as_ref().unwrap_or(&cache), &|at| {
                    Waves::feeds(&jobs, at, shard.wave)
                })?;
            }
            return Ok(RunSummary {
                cells: waves.share(shard, &cache)?,
                ..RunSummary::default()
            });
        }
        for wave in 0..waves.count() {
            waves.finish(wave, &cache, &|_| true)?;
        }
        let computed = started.elapsed();

        let results: Vec<_> = waves.results.iter().flatten().collect();
        let manifest = Manifest {
            label: options.label.clone(),
            sets_latest: !options.no_latest,
            fingerprint,
            inputs: snapshot.inputs,
            ..describe(site, &id, pipeline, &study, &results)
        };
        let publisher = Publisher {
            store: &store,
            cache: &cache,
            id: &id,
            at_once: parts::concurrency(waves.memory, &results, site.threads())?,
            has_report: !pipeline.report.is_off,
        };
        publisher.publish(manifest, &results, || {
            Timings::new(prepared, computed - prepared, started.elapsed() - computed)
        })
    })
}

fn check_shard(pipeline: &Pipeline, shard: Option<Shard>) -> Result<()> {
    let last = pipeline
        .analyses
        .iter()
        .map(|analysis| analysis.wave)
        .max()
        .unwrap_or(0);
    match shard {
        Some(Shard { index, count, .. }) if index >= count => Err(Error::Invalid(format!(
            "there is no shard {index} of {count}; they are numbered from 0"
        ))),
        Some(Shard { wave, .. }) if wave > last => Err(Error::Invalid(format!(
            "there is no wave {wave}; this pipeline's last is wave {last}"
        ))),
        _ => Ok(()),
    }
}
