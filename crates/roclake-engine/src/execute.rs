//! Gets each task's results, from the cache where it can, on the site's threads.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Mutex;

use bytes::Bytes;
use roclake_lake::{Fetch, Upload, read_ahead};

use crate::cache::Cache;
use crate::compute::Block;
use crate::digest::Digest;
use crate::entry::Entry;
use crate::error::Result;
use crate::job::Job;
use crate::pace::Pace;
use crate::task::Task;
use crate::workers::run_all;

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

/// A task that had to be computed may still be on its way to the cache.
fn obtain(
    job: &Job,
    task: &Task,
    reading: Option<Fetch>,
    cache: &Cache,
) -> Result<(Obtained, Option<Upload>)> {
    if reading.is_none()
        && let Some((entry, bytes)) = cache.load(job, task.key)?
    {
        return Ok((
            Obtained {
                entry,
                bytes,
                computed: 0,
            },
            None,
        ));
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
    let (obtained, upload) = cache.store(task.key, entry, computed)?;
    Ok((obtained, Some(upload)))
}

/// For an executor, which may be given a task again because the one that finished it was lost.
pub(crate) fn obtain_unless_arrived(job: &Job, task: &Task, cache: &Cache) -> Result<()> {
    let reading = start_reading(job, task);
    if cache.arrived(job, task.key)?.is_none() {
        let (_, upload) = obtain(job, task, Some(reading), cache)?;
        upload.map(Upload::finish).transpose()?;
    }
    Ok(())
}

/// Hands each task's results to `keep`, and gives what that returns, in order. Downloads run ahead
/// of the threads and uploads behind them, so that neither makes a thread wait.
pub(crate) fn execute<T: Send>(
    work: &[(&Job, &Task)],
    cache: &Cache,
    pace: Pace,
    keep: impl Fn(&Task, Obtained) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let started = work.iter().map(|&(job, task)| {
        (
            job,
            task,
            (!cache.has(task.key)).then(|| start_reading(job, task)),
        )
    });
    let uploads = Mutex::new(VecDeque::new());
    let queued = || uploads.lock().expect("queueing does not panic");
    let started = read_ahead(started, pace.at_once + pace.spare);
    let kept = run_all(started, pace.at_once, |(job, task, reading)| {
        let (obtained, upload) = obtain(job, task, reading, cache)?;
        let oldest = {
            let mut queue = queued();
            queue.extend(upload);
            (queue.len() > pace.spare)
                .then(|| queue.pop_front())
                .flatten()
        };
        oldest.map(Upload::finish).transpose()?;
        keep(task, obtained)
    });
    // Even after a failure, so that the next run finds all that was finished.
    let stored = Upload::finish_all(queued().drain(..));
    kept.and_then(|kept| Ok(stored.map(|()| kept)?))
}
