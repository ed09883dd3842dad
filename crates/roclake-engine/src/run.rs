//! The main job: snapshot, prepare, compute, publish.

use std::time::Instant;

use arrow::array::RecordBatch;
use roclake_pipeline::Pipeline;
use serde::Serialize;

use crate::cache::{Cache, Indexed};
use crate::cluster::{Brief, Cluster, Remote};
use crate::digest::{Digest, NUMERICS, VERSION};
use crate::error::{Error, Result};
use crate::job::{Job, check_sizes};
use crate::parts;
use crate::report;
use crate::results::Results;
use crate::site::Site;
use crate::snapshot::Snapshot;
use crate::spool::Spool;
use crate::store::{AnalysisRecord, CohortRecord, Manifest, RunId, Store, SubjectsRecord, Timings};
use crate::study::Study;
use crate::waves::Waves;

/// Finished tasks wait in memory up to this much, or a sixteenth of the limit. That is within the
/// estimates' margin, and counting it would make the memory asked for depend on the memory given.
const SPOOL_BYTES: usize = 128 << 20;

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
            store.mend_link(&latest.run)?;
            let cells = Cells::new(
                if options.shard.is_some() {
                    0
                } else {
                    latest.cells.total
                },
                0,
            );
            return Ok(RunSummary {
                path: Some(store.run_folder(&latest.run).to_string()),
                run: Some(latest.run),
                cells,
                ..RunSummary::default()
            });
        }

        options.cluster.iter().try_for_each(Cluster::check)?;
        let study = Study::prepare(site, pipeline, &snapshot, check_sizes)?;
        let jobs = Job::all(site, pipeline, &study)?;
        store.check_writable(&id)?;
        tracing::info!(
            "{} subjects; {} cohort(s), {} marker(s), {} outcome(s)",
            study.subjects.count(),
            study.cohorts.len(),
            study.markers.len(),
            study.outcomes.len()
        );
        let prepared = started.elapsed();

        let spool = Spool::new(SPOOL_BYTES.min(site.memory.limit / 16));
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
        let cache = Cache::open(store.folder(), id.as_str(), options.fresh)?;
        if let Some(shard) = options.shard {
            // Even a fresh shard takes the earlier waves from the shards that came before it.
            let earlier = (options.fresh && shard.wave > 0)
                .then(|| Cache::open(store.folder(), id.as_str(), false))
                .transpose()?;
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
        let tasks = || {
            results
                .iter()
                .flat_map(|results| results.tasks.iter().map(|task| (results.job, task)))
        };
        let rows = || {
            results
                .iter()
                .flat_map(|results| &results.finished)
                .flat_map(|task| &task.rows)
                .copied()
        };
        let at_once = parts::concurrency(
            waves.memory,
            rows().sum(),
            rows().max().unwrap_or(0),
            site.threads(),
        )?;
        let files = parts::write(&store.run_folder(id.as_str()), &results, at_once)
            .inspect_err(|_| store.abandon(&id))?;
        cache
            .write_index(
                id.as_str(),
                &tasks()
                    .map(|(job, task)| Indexed::new(job, task))
                    .collect::<Vec<_>>(),
            )
            .inspect_err(|_| store.abandon(&id))?;

        let leaders = Some((results[0].job.analysis.name.clone(), results[0].leaders()?));
        let mut manifest = Manifest {
            label: options.label.clone(),
            sets_latest: !options.no_latest,
            fingerprint,
            inputs: snapshot.inputs,
            files,
            warnings: site
                .lake
                .warnings()
                .iter()
                .map(|warning| roclake_lake::redact(warning))
                .collect(),
            ..describe(&id, pipeline, &study, &results)
        };
        let folder = store.run_folder(id.as_str());
        let report = match pipeline.report.is_off {
            true => None,
            false => report::add(site, &folder, &mut manifest, &results),
        };
        manifest.timings =
            Timings::new(prepared, computed - prepared, started.elapsed() - computed);
        store.publish(&manifest)?;
        let path = Some(folder.to_string());
        Ok(RunSummary {
            run: Some(manifest.run),
            path,
            published: true,
            cells: manifest.cells,
            leaders,
            report,
            analyses: manifest.analyses,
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

/// The parts of a manifest that say what was studied.
fn describe(id: &RunId, pipeline: &Pipeline, study: &Study, results: &[&Results]) -> Manifest {
    let analyses: Vec<_> = results
        .iter()
        .map(|results| AnalysisRecord {
            name: results.job.analysis.name.clone(),
            kind: results.job.analysis.method.kind().to_owned(),
            wave: results.job.analysis.wave,
            cells: Cells::new(
                results.cells(),
                results
                    .finished
                    .iter()
                    .map(|task| task.computed as u64)
                    .sum(),
            ),
            statuses: results.statuses(),
        })
        .collect();
    let sum = |of: fn(&Cells) -> u64| analyses.iter().map(|analysis| of(&analysis.cells)).sum();
    Manifest {
        subjects: SubjectsRecord {
            total: study.subjects.count(),
            steps: study.subjects.steps().to_vec(),
        },
        cohorts: CohortRecord::all(study),
        outcomes: study
            .outcomes
            .iter()
            .map(|outcome| outcome.counts.clone())
            .collect(),
        cells: Cells::new(sum(|cells| cells.total), sum(|cells| cells.computed)),
        analyses,
        ..Manifest::new(id, pipeline)
    }
}
