//! Finished tasks, kept under `cache/` in the output.
//!
//! A task is stored under its key, which follows the input files' versions: a resumed run or a
//! shard finds it without reading a marker. When a file has changed, or the grid is cut in other
//! places, the keys are new. Then the task reads its markers, and takes each cell whose *values*
//! are unchanged from the tasks of recent runs, which each run's index helps it find.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;
use roclake_lake::{Folder, Upload};
use serde::{Deserialize, Serialize};

use crate::digest::Digest;
use crate::entry::{Entry, Maker};
use crate::error::Result;
use crate::execute::Obtained;
use crate::job::Job;
use crate::task::Task;

pub(crate) const TASKS: &str = "cache/tasks";
pub(crate) const INDEXES: &str = "cache/indexes";
/// More than one, so that a backfill between two nights does not spoil the second.
const RECENT_RUNS: usize = 3;
/// A task with more outcomes than this is simply said to have any.
const LISTED_OUTCOMES: usize = 16;

/// What a run's index says of one task.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Indexed {
    pub key: String,
    method: String,
    markers: HashSet<String>,
    outcomes: Option<HashSet<String>>,
}

impl Indexed {
    pub(crate) fn new(job: &Job, task: &Task) -> Self {
        let mut outcomes = HashSet::new();
        let mut all = task.cells().filter_map(|(_, target)| target.outcome);
        let is_few = all.all(|at| !outcomes.insert(at) || outcomes.len() <= LISTED_OUTCOMES);
        Self {
            key: task.key.hex(),
            method: job.method.hex(),
            markers: task
                .markers
                .iter()
                .map(|&at| job.study.markers[at].name.clone())
                .collect(),
            outcomes: is_few.then(|| {
                outcomes
                    .iter()
                    .map(|&at| job.study.outcomes[at].name.clone())
                    .collect()
            }),
        }
    }
}

/// The tasks that an index names. A damaged index names none.
pub(crate) fn read_index(output: &Folder, run: &str) -> Result<Vec<Indexed>> {
    let bytes = output.join(INDEXES).read(run)?;
    Ok(bytes
        .and_then(|bytes| serde_json::from_slice(&bytes).ok())
        .unwrap_or_default())
}

pub(crate) struct Cache {
    output: Folder,
    /// Stands for the run that is using it.
    run: Digest,
    /// Whether it offers nothing from other runs, though it still takes what is computed.
    fresh: bool,
    stored: HashSet<String>,
    /// Newest first.
    recent: Vec<Indexed>,
    by_marker: HashMap<String, Vec<usize>>,
}

impl Cache {
    pub(crate) fn open(output: &Folder, run: &str, fresh: bool) -> Result<Self> {
        let mut cache = Self {
            output: output.clone(),
            run: Digest::of_text(run),
            fresh,
            stored: HashSet::new(),
            recent: Vec::new(),
            by_marker: HashMap::new(),
        };
        if fresh {
            return Ok(cache);
        }
        cache.stored = output.join(TASKS).names()?.into_iter().collect();
        let mut seen = HashSet::new();
        for run in output.join(INDEXES).names()?.iter().rev().take(RECENT_RUNS) {
            let tasks = read_index(output, run)?.into_iter();
            cache.recent.extend(
                tasks.filter(|task| {
                    cache.stored.contains(&task.key) && seen.insert(task.key.clone())
                }),
            );
        }
        for (at, task) in cache.recent.iter().enumerate() {
            task.markers
                .iter()
                .for_each(|marker| cache.by_marker.entry(marker.clone()).or_default().push(at));
        }
        Ok(cache)
    }

    pub(crate) fn has(&self, key: Digest) -> bool {
        self.stored.contains(&key.hex())
    }

    /// `None` if the entry has gone or is damaged; the task is then simply done again.
    pub(crate) fn load(&self, job: &Job, key: Digest) -> Result<Option<(Entry, Bytes)>> {
        let Some(bytes) = self.output.join(TASKS).read(&key.hex())? else {
            return Ok(None);
        };
        let entry = Entry::decode(&bytes, key, job.kind.tables());
        if entry.is_none() {
            tracing::warn!(
                "the cache entry {} is damaged, so its cells are computed again",
                key.hex()
            );
        }
        Ok(entry.map(|entry| (entry, bytes)))
    }

    /// A task that another process may have stored since the cache was opened.
    pub(crate) fn arrived(&self, job: &Job, key: Digest) -> Result<Option<Obtained>> {
        let bytes = self.output.join(TASKS).read(&key.hex())?;
        Ok(bytes.and_then(|bytes| {
            let entry = Entry::decode(&bytes, key, job.kind.tables())?;
            let computed = match Maker::of(&bytes) {
                maker if maker.run == self.run => maker.computed.min(entry.cells.len()),
                _ if self.fresh => return None,
                _ => 0,
            };
            Some(Obtained {
                entry,
                bytes,
                computed,
            })
        }))
    }

    /// The recent tasks that may hold some of this one's cells, newest first.
    pub(crate) fn relatives(&self, job: &Job, task: &Task) -> Vec<Digest> {
        let (study, method) = (job.study, job.method.hex());
        let mut found = Vec::new();
        for strip in &task.strips {
            let names = || strip.markers.iter().map(|&at| &study.markers[at].name);
            let candidates = names()
                .filter_map(|name| self.by_marker.get(name))
                .min_by_key(|all| all.len());
            found.extend(candidates.into_iter().flatten().filter(|&&at| {
                let other = &self.recent[at];
                let shares = |outcomes: &HashSet<String>| {
                    strip
                        .targets
                        .iter()
                        .filter_map(|target| target.outcome)
                        .any(|at| outcomes.contains(&study.outcomes[at].name))
                };
                other.method == method
                    && names().all(|name| other.markers.contains(name))
                    && other.outcomes.as_ref().is_none_or(shares)
            }));
        }
        found.sort_unstable();
        found.dedup();
        let keys = found
            .into_iter()
            .filter_map(|at: usize| u128::from_str_radix(&self.recent[at].key, 16).ok());
        keys.map(Digest).filter(|&key| key != task.key).collect()
    }

    pub(crate) fn store(
        &self,
        key: Digest,
        entry: Entry,
        computed: usize,
    ) -> Result<(Obtained, Upload)> {
        let bytes = entry.encode(
            key,
            Maker {
                run: self.run,
                computed,
            },
        )?;
        let tasks = self.output.join(TASKS);
        let upload = tasks.start_writing(&key.hex(), bytes.clone())?;
        Ok((
            Obtained {
                entry,
                bytes,
                computed,
            },
            upload,
        ))
    }

    pub(crate) fn write_index(&self, run: &str, tasks: &[Indexed]) -> Result<Upload> {
        let bytes = serde_json::to_vec(tasks).expect("an index serializes");
        Ok(self.output.join(INDEXES).start_writing(run, bytes.into())?)
    }
}
