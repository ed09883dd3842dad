//! Works through a pipeline's analyses, each after the one that it selects from.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::cache::Cache;
use crate::error::Result;
use crate::execute::{Obtained, concurrency, execute};
use crate::job::{Job, check_size};
use crate::memory::Memory;
use crate::results::{Finished, Results};
use crate::run::{Cells, Progress, Shard};
use crate::site::Site;
use crate::spool::Spool;
use crate::task::{Task, cut};

/// A p-value, its place in its family, and what adjusting it takes.
const BYTES_PER_CELL: usize = 40;

pub(crate) struct Waves<'a> {
    site: &'a Site,
    jobs: &'a [Job<'a>],
    spool: &'a Spool,
    progress: &'a (dyn Fn(Progress) + Sync),
    /// For each job, once it is done.
    pub results: Vec<Option<Results<'a>>>,
    pub memory: Memory,
    cells: u64,
}

impl<'a> Waves<'a> {
    pub(crate) fn new(
        site: &'a Site,
        jobs: &'a [Job<'a>],
        spool: &'a Spool,
        memory: Memory,
        progress: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        Self {
            site,
            jobs,
            spool,
            progress,
            results: jobs.iter().map(|_| None).collect(),
            memory,
            cells: 0,
        }
    }

    pub(crate) fn count(&self) -> usize {
        self.jobs
            .iter()
            .map(|job| job.analysis.wave + 1)
            .max()
            .unwrap_or(0)
    }

    fn tasks_of(&mut self, job: &Job) -> Result<Vec<Task>> {
        let chosen = job.selector.as_ref().map(|selector| {
            selector.choose(
                self.results[selector.from]
                    .as_ref()
                    .expect("an earlier wave is done first"),
            )
        });
        let chosen = chosen.transpose()?;
        let cells = job.grid.cells(chosen.as_ref());
        self.cells = self.cells.saturating_add(cells);
        check_size(self.site, job.analysis, self.cells)?;
        self.memory = self
            .memory
            .holding((cells as usize).saturating_mul(BYTES_PER_CELL))
            .holding(job.grid.listing_bytes(chosen.as_ref()));
        self.memory.fit(0, 1, "keep track of the cells")?;
        if let Some(chosen) = &chosen {
            job.warn_of_gaps(self.site, chosen);
        }
        Ok(cut(job, job.grid.strips(chosen.as_ref())))
    }

    /// The jobs of a wave that `is_wanted`, each with its place and its tasks.
    fn plan(
        &mut self,
        wave: usize,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<Vec<(usize, Vec<Task>)>> {
        let jobs = self
            .jobs
            .iter()
            .enumerate()
            .filter(|(at, job)| job.analysis.wave == wave && is_wanted(*at));
        jobs.map(|(at, job)| Ok((at, self.tasks_of(job)?)))
            .collect()
    }

    fn work<T: Send>(
        &self,
        wave: usize,
        work: &[(&Job, &Task)],
        cache: &Cache,
        keep: impl Fn(Obtained) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (threads, at_once) = concurrency(work, self.memory, self.site.threads())?;
        let (waves, total) = (
            self.count(),
            work.iter().map(|(_, task)| task.load.cells as u64).sum(),
        );
        let done = AtomicU64::new(0);
        (self.progress)(Progress {
            wave,
            waves,
            done: 0,
            total,
        });
        let note_and_keep = |task: &Task, obtained| {
            let cells = task.load.cells as u64;
            (self.progress)(Progress {
                wave,
                waves,
                done: done.fetch_add(cells, Ordering::Relaxed) + cells,
                total,
            });
            keep(obtained)
        };
        self.site
            .install_on(threads, || execute(work, cache, at_once, note_and_keep))?
    }

    fn flatten<'t>(&self, planned: &'t [(usize, Vec<Task>)]) -> Vec<(&'a Job<'a>, &'t Task)> {
        planned
            .iter()
            .flat_map(|(at, tasks)| tasks.iter().map(|task| (&self.jobs[*at], task)))
            .collect()
    }

    /// Finishes the wanted analyses of a wave.
    pub(crate) fn finish(
        &mut self,
        wave: usize,
        cache: &Cache,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        let planned = self.plan(wave, is_wanted)?;
        let finished = self.work(wave, &self.flatten(&planned), cache, |obtained| {
            Finished::new(obtained, self.spool)
        })?;
        let mut finished = finished.into_iter();
        for (at, tasks) in planned {
            let own = finished.by_ref().take(tasks.len()).collect();
            self.results[at] = Some(Results::new(&self.jobs[at], tasks, own, self.spool));
        }
        Ok(())
    }

    /// Whether an analysis of `wave` selects, directly or not, from the one at `source`.
    pub(crate) fn feeds(jobs: &[Job], source: usize, wave: usize) -> bool {
        let sources = |at| {
            std::iter::successors(Some(at), |&at: &usize| {
                Some(jobs[at].selector.as_ref()?.from)
            })
        };
        (0..jobs.len())
            .any(|at| jobs[at].analysis.wave == wave && sources(at).any(|from| from == source))
    }

    /// Puts a shard's share of a wave in the cache. Tasks are about equal, so they are dealt round.
    pub(crate) fn share(&mut self, shard: Shard, cache: &Cache) -> Result<Cells> {
        let planned = self.plan(shard.wave, &|_| true)?;
        let work: Vec<_> = self
            .flatten(&planned)
            .into_iter()
            .skip(shard.index)
            .step_by(shard.count)
            .collect();
        let computed = self.work(shard.wave, &work, cache, |obtained| {
            Ok(obtained.computed as u64)
        })?;
        Ok(Cells::new(
            work.iter().map(|(_, task)| task.load.cells as u64).sum(),
            computed.into_iter().sum(),
        ))
    }
}
