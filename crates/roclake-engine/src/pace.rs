//! How much of a wave can be in hand at once, within the memory limit.

use crate::error::Result;
use crate::job::Job;
use crate::memory::Memory;
use crate::task::Task;

/// A marker's value as downloaded (twice, with the block read ahead), decoded and ready to rank.
const BYTES_PER_VALUE: usize = 40;
/// A marker's rank in a cohort, kept while it is compared with others.
const BYTES_PER_RANK: usize = 32;
/// A covariate's value as picked, standardized and copied into a training set.
const BYTES_PER_COVARIATE: usize = 40;
/// A result row as built, joined, reused and encoded.
const BYTES_PER_ROW: usize = 640;

#[derive(Clone, Copy)]
pub(crate) struct Pace {
    /// Any of them can help within a task, so each needs room of its own.
    pub threads: usize,
    /// How many tasks run at once.
    pub at_once: usize,
    /// How many more there is room for, to be downloaded early or uploaded late.
    pub spare: usize,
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

impl Pace {
    pub(crate) fn new(work: &[(&Job, &Task)], memory: Memory, threads: usize) -> Result<Self> {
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
        let memory = memory.holding(threads * per_thread);
        let room = memory.fit(per_task, 3 * threads, "compute")?;
        let at_once = room.min(threads);
        Ok(Self {
            threads,
            at_once,
            spare: room - at_once,
        })
    }
}
