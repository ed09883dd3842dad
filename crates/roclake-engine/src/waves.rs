//! Works through a pipeline's analyses, each after the one that it selects from.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::cache::Cache;
use crate::cluster::Remote;
use crate::error::Result;
use crate::execute::{Obtained, execute};
use crate::finished::Finished;
use crate::grid::Chosen;
use crate::job::{Job, check_size};
use crate::memory::Memory;
use crate::pace::Pace;
use crate::q_values::adjusting_bytes;
use crate::results::Results;
use crate::run::{Cells, Progress, Shard};
use crate::site::Site;
use crate::spool::Spool;
use crate::task::{Task, cut};

/// One analysis of a wave, cut into tasks.
pub(crate) struct Planned {
    /// Its place in the pipeline.
    pub job: usize,
    pub chosen: Option<BTreeSet<Chosen>>,
    tasks: Vec<Task>,
}

fn cells_of(work: &[(&Job, &Task)]) -> u64 {
    work.iter().map(|(_, task)| task.load.cells as u64).sum()
}

pub(crate) struct Waves<'a> {
    site: &'a Site,
    jobs: &'a [Job<'a>],
    spool: &'a Spool,
    remote: Option<Remote<'a>>,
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
        remote: Option<Remote<'a>>,
        progress: &'a (dyn Fn(Progress) + Sync),
    ) -> Self {
        Self {
            site,
            jobs,
            spool,
            remote,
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

    fn plan_job(&mut self, at: usize) -> Result<Planned> {
        let job = &self.jobs[at];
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
            .holding(adjusting_bytes(job, cells))
            .holding(job.grid.listing_bytes(chosen.as_ref()));
        self.memory.fit(0, 1, "keep track of the cells")?;
        if let Some(chosen) = &chosen {
            job.warn_of_gaps(self.site, chosen);
        }
        Ok(Planned {
            job: at,
            tasks: cut(job, job.grid.strips(chosen.as_ref())),
            chosen,
        })
    }

    /// The jobs of a wave that `is_wanted`.
    fn plan(&mut self, wave: usize, is_wanted: &dyn Fn(usize) -> bool) -> Result<Vec<Planned>> {
        let jobs = self.jobs;
        (0..jobs.len())
            .filter(|&at| jobs[at].analysis.wave == wave && is_wanted(at))
            .map(|at| self.plan_job(at))
            .collect()
    }

    fn flatten<'t>(&self, planned: &'t [Planned]) -> Vec<(&'a Job<'a>, &'t Task)> {
        planned
            .iter()
            .flat_map(|it| it.tasks.iter().map(|task| (&self.jobs[it.job], task)))
            .collect()
    }

    /// Does `work`, which is all or some of what is `planned`, and gives what `keep` makes of it.
    fn work<T: Send>(
        &self,
        (wave, planned): (usize, &[Planned]),
        work: &[(&Job, &Task)],
        cache: &Cache,
        keep: impl Fn(Obtained) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let pace = Pace::new(work, self.memory, self.site.threads())?;
        let (waves, total, done) = (self.count(), cells_of(work), AtomicU64::new(0));
        let advance = |cells: u64| {
            let done = done.fetch_add(cells, Ordering::Relaxed) + cells;
            (self.progress)(Progress {
                wave,
                waves,
                done,
                total,
            });
        };
        advance(0);
        let keep = |task: &Task, obtained| {
            advance(task.load.cells as u64);
            keep(obtained)
        };
        self.site.pool_of(pace.threads)?.install(|| {
            let Some(remote) = &self.remote else {
                return execute(work, cache, pace, keep);
            };
            let kept = remote.execute((wave, planned), work, cache, pace.at_once, keep)?;
            let left = work.iter().zip(&kept).filter(|(_, kept)| kept.is_none());
            let left: Vec<_> = left.map(|(&task, _)| task).collect();
            let mut rest = execute(&left, cache, pace, keep)?.into_iter();
            Ok(kept
                .into_iter()
                .filter_map(|it| it.or_else(|| rest.next()))
                .collect())
        })
    }

    /// Finishes the wanted analyses of a wave.
    pub(crate) fn finish(
        &mut self,
        wave: usize,
        cache: &Cache,
        is_wanted: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        let planned = self.plan(wave, is_wanted)?;
        let finished = self.work(
            (wave, &planned),
            &self.flatten(&planned),
            cache,
            |obtained| Finished::new(obtained, self.spool),
        )?;
        let mut finished = finished.into_iter();
        for Planned { job, tasks, .. } in planned {
            let own = finished.by_ref().take(tasks.len()).collect();
            self.results[job] = Some(Results::new(&self.jobs[job], tasks, own, self.spool)?);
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
        let computed = self.work((shard.wave, &planned), &work, cache, |obtained| {
            Ok(obtained.computed as u64)
        })?;
        Ok(Cells::new(cells_of(&work), computed.into_iter().sum()))
    }
}
