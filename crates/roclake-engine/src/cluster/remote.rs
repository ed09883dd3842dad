//! The client's side: orders a wave's tasks, and picks them from the cache as they arrive.

use std::collections::HashSet;
use std::time::Duration;

use roclake_lake::Folder;

use super::order::{Brief, Order, Ticket};
use super::relay::{Cluster, Relay};
use crate::cache::Cache;
use crate::error::Result;
use crate::execute::Obtained;
use crate::job::Job;
use crate::task::Task;
use crate::waves::Planned;
use crate::workers::run_all;

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_millis(500);
/// A task is in the cache a moment before the scheduler knows that it is done.
const LAST_REPORT: Duration = Duration::from_secs(1);

/// One run's use of a cluster.
pub(crate) struct Remote<'a> {
    cluster: &'a Cluster,
    output: &'a Folder,
    brief: Brief,
}

/// `None` if the job has succeeded, and yet the task is not in the cache.
fn wait_for(job: &Job, task: &Task, cache: &Cache, relay: &Relay) -> Result<Option<Obtained>> {
    let mut pause = Duration::ZERO;
    loop {
        let outcome = relay.outcome(pause);
        if let Some(obtained) = cache.arrived(job, task.key)? {
            return Ok(Some(obtained));
        }
        if let Some(outcome) = outcome {
            return outcome.map(|()| None);
        }
        pause = (pause * 2).clamp(FIRST_PAUSE, LONGEST_PAUSE);
    }
}

impl<'a> Remote<'a> {
    pub(crate) fn new(cluster: &'a Cluster, output: &'a Folder, brief: Brief) -> Self {
        Self {
            cluster,
            output,
            brief,
        }
    }

    /// Has the executors do those of `work` that are not cached, and hands their results to `keep`.
    /// The others are `None`, and left to the caller.
    pub(crate) fn execute<T: Send>(
        &self,
        (wave, planned): (usize, &[Planned]),
        work: &[(&Job, &Task)],
        cache: &Cache,
        at_once: usize,
        keep: impl Fn(&Task, Obtained) -> Result<T> + Sync,
    ) -> Result<Vec<Option<T>>> {
        let mut ordered = HashSet::new();
        let keys = work.iter().map(|(_, task)| task.key);
        let keys = keys.filter(|&key| !cache.has(key) && ordered.insert(key));
        let analyses = planned.iter().map(|it| (it.job, it.chosen.clone()));
        let order = Order {
            brief: self.brief.clone(),
            analyses: analyses.collect(),
            tasks: keys.map(|key| key.hex()).collect(),
        };
        if order.tasks.is_empty() {
            return Ok(work.iter().map(|_| None).collect());
        }

        let ticket = Ticket::new(self.output, &self.brief.run, wave);
        order.write(self.output, &ticket)?;
        let relay = self.cluster.submit(&ticket.text(), order.tasks.len())?;
        let kept = run_all(work.iter(), at_once, |&(job, task)| {
            if !ordered.contains(&task.key) {
                return Ok(None);
            }
            let obtained = wait_for(job, task, cache, &relay)?;
            if obtained.is_none() {
                let key = task.key.hex();
                tracing::warn!("the cache entry {key} has gone, so its cells are computed here");
            }
            obtained.map(|obtained| keep(task, obtained)).transpose()
        });
        if kept.is_ok() {
            relay.outcome(LAST_REPORT);
        }
        relay.cancel();
        // A run needs no right to delete; `gc` removes what is left.
        let _ = self.output.delete(&ticket.order);
        kept
    }
}
