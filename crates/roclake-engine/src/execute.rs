//! Gets each task's results, from the cache where it can, on the site's threads.

use std::collections::{HashMap, HashSet};

use bytes::Bytes;
use roclake_lake::{Fetch, read_ahead};

use crate::cache::Cache;
use crate::compute::Block;
use crate::digest::Digest;
use crate::entry::Entry;
use crate::error::Result;
use crate::job::Job;
use crate::memory::Memory;
use crate::task::Task;
use crate::workers::run_all;

/// A marker's value as downloaded (twice, with the block read ahead), decoded and ready to rank.
const BYTES_PER_VALUE: usize = 40;
/// A marker's rank in a cohort, kept while it is compared with others.
const BYTES_PER_RANK: usize = 32;
/// A covariate's value as picked, standardized and copied into a training set.
const BYTES_PER_COVARIATE: usize = 40;
/// A result row as built, joined, reused and encoded.
const BYTES_PER_ROW: usize = 640;

/// One task's results.
pub(crate) struct Obtained {
    pub entry: Entry,
    pub bytes: Bytes,
    /// How many of its cells were not found in the cache.
    pub computed: usize,
}

fn start_reading<'a>(job: &'a Job, task: &Task) -> Fetch<'a> {
    job.study.subjects.fetch(
        task.markers
            .iter()
            .map(|&at| job.study.markers[at].values.clone())
            .collect(),
    )
}

/// The cells of recent tasks that have one of the `wanted` digests.
fn borrow_cells(job: &Job, task: &Task, cache: &Cache, wanted: &[Digest]) -> Result<Vec<Entry>> {
    let relatives = cache.relatives(job, task);
    let mut missing: HashSet<_> = wanted.iter().filter(|_| !relatives.is_empty()).collect();
    let mut borrowed = Vec::new();
    for key in relatives {
        if missing.is_empty() {
            break;
        }
        if let Some((entry, _)) = cache.load(job, key)? {
            let useful = entry
                .cells
                .iter()
                .enumerate()
                .filter(|(_, digest)| missing.remove(*digest));
            borrowed.push(Entry::gather(
                &[&entry],
                &useful.map(|(cell, _)| (0, cell)).collect::<Vec<_>>(),
            )?);
        }
    }
    Ok(borrowed)
}

fn places_of(sources: &[Entry]) -> HashMap<Digest, (usize, usize)> {
    let cells = sources.iter().enumerate().flat_map(|(source, entry)| {
        entry
            .cells
            .iter()
            .enumerate()
            .map(move |(cell, &digest)| (digest, (source, cell)))
    });
    cells.collect()
}

fn obtain(job: &Job, task: &Task, reading: Option<Fetch>, cache: &Cache) -> Result<Obtained> {
    if reading.is_none()
        && let Some((entry, bytes)) = cache.load(job, task.key)?
    {
        return Ok(Obtained {
            entry,
            bytes,
            computed: 0,
        });
    }
    let block = Block::new(
        job,
        task,
        reading
            .unwrap_or_else(|| start_reading(job, task))
            .finish()?,
    )?;
    let digests = block.digests();
    let mut sources = borrow_cells(job, task, cache, &digests)?;
    let borrowed = places_of(&sources);
    let mut entry =
        block.compute(&|digest| borrowed.is_empty() || !borrowed.contains_key(&digest))?;
    let computed = entry.cells.len();
    if !borrowed.is_empty() {
        sources.push(entry);
        let places = places_of(&sources);
        let order: Vec<_> = digests.iter().map(|digest| places[digest]).collect();
        entry = Entry::gather(&sources.iter().collect::<Vec<_>>(), &order)?;
    }
    cache.store(task.key, entry, computed)
}

/// For an executor, which may be given a task again because the one that finished it was lost.
pub(crate) fn obtain_unless_arrived(job: &Job, task: &Task, cache: &Cache) -> Result<()> {
    let reading = start_reading(job, task);
    if cache.arrived(job, task.key)?.is_none() {
        obtain(job, task, Some(reading), cache)?;
    }
    Ok(())
}

/// The memory that one task needs while it runs.
fn bytes_for(job: &Job, task: &Task) -> usize {
    let study = job.study;
    let columns: usize = task
        .markers
        .iter()
        .map(|&at| study.markers[at].values.width())
        .sum();
    let is_shared = task
        .strips
        .iter()
        .any(|strip| strip.markers.len() > 1 || strip.targets[0].cohorts.len() > 1);
    let ranked = if is_shared {
        task.markers.len()
            * job
                .grid
                .cohorts
                .iter()
                .map(|&at| study.cohorts[at].size)
                .sum::<usize>()
    } else {
        0
    };
    columns * study.subjects.rows_read() * BYTES_PER_VALUE
        + ranked * BYTES_PER_RANK
        + task.load.rows * BYTES_PER_ROW
}

/// How many threads may work on these tasks, and how many tasks may run at once. Any thread can
/// help within a task, so each needs room of its own.
pub(crate) fn concurrency(
    work: &[(&Job, &Task)],
    memory: Memory,
    threads: usize,
) -> Result<(usize, usize)> {
    let most = |of: &dyn Fn(&Job, &Task) -> usize| {
        work.iter()
            .map(|(job, task)| of(job, task))
            .max()
            .unwrap_or(0)
    };
    let per_task = most(&bytes_for);
    let per_thread = most(&|job, task| {
        let subjects = job.study.subjects.count();
        job.working_bytes(task) + subjects * job.covariates.width * BYTES_PER_COVARIATE
    });
    let threads = memory
        .holding(per_task)
        .fit(per_thread, threads, "compute")?;
    let at_once = memory
        .holding(threads * per_thread)
        .fit(per_task, threads, "compute")?;
    Ok((threads, at_once))
}

/// Hands each task's results to `keep`, and gives what that returns, in order.
pub(crate) fn execute<T: Send>(
    work: &[(&Job, &Task)],
    cache: &Cache,
    at_once: usize,
    keep: impl Fn(&Task, Obtained) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let started = work.iter().map(|&(job, task)| {
        (
            job,
            task,
            (!cache.has(task.key)).then(|| start_reading(job, task)),
        )
    });
    run_all(
        read_ahead(started, at_once),
        at_once,
        |(job, task, reading)| keep(task, obtain(job, task, reading, cache)?),
    )
}
