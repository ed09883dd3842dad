//! The executor's side: prepares a client's study once, and computes the tasks that it is given.

use std::collections::HashMap;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use roclake_pipeline::{Config, Pipeline};

use super::order::{Brief, Order, Ticket};
use crate::cache::Cache;
use crate::error::{Error, Result};
use crate::execute::obtain_unless_arrived;
use crate::job::{Job, check_sizes};
use crate::pace::Pace;
use crate::site::Site;
use crate::snapshot::Snapshot;
use crate::store::Store;
use crate::study::Study;
use crate::task::{Task, cut};

/// Long enough for a client to choose the next wave's cells.
const KEPT_FOR: Duration = Duration::from_secs(300);

/// Computes clients' tasks within one machine's threads and memory, one wave at a time.
///
/// This is the part of `roclake-cluster` that lives in the engine, and it changes with that program.
#[doc(hidden)]
pub struct Worker {
    config: Config,
    threads: usize,
    state: Mutex<State>,
    task_ended: Condvar,
}

struct State {
    /// Kept for its next wave.
    run: Option<Arc<Run>>,
    wave: Option<Arc<Wave>>,
    /// The last wave that could not be prepared, when and why.
    failure: Option<(Ticket, Instant, Error)>,
    running: usize,
    last_used: Instant,
}

struct Prepared {
    id: String,
    site: Site,
    pipeline: Pipeline,
    study: Study,
}

type Jobs<'a> = Vec<Job<'a>>;

self_cell::self_cell!(
    struct Run {
        owner: Prepared,
        #[covariant]
        dependent: Jobs,
    }
);

struct Wave {
    ticket: Ticket,
    run: Arc<Run>,
    /// In the order's order, each with its job's place.
    tasks: Vec<(usize, Task)>,
    cache: Cache,
    pool: Arc<rayon::ThreadPool>,
    at_once: usize,
}

/// Counts as a running task for as long as it lives, even through a panic.
struct Turn<'a>(&'a Worker);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let mut state = self.0.state();
        (state.running, state.last_used) = (state.running - 1, Instant::now());
        self.0.task_ended.notify_all();
    }
}

fn misunderstood() -> Error {
    Error::Invalid(
        "it does not arrive at the client's tasks; install the same build of roclake on every \
         machine"
            .into(),
    )
}

fn prepare_run(mut site: Site, output: &Store, brief: &Brief) -> Result<Run> {
    site.limits = brief.limits.clone();
    let pipeline = brief.pipeline()?;
    let study = site.install(|| {
        let snapshot = Snapshot::retake(&site.lake, &pipeline, output.folder(), &brief.inputs)?;
        Study::prepare(&site, &pipeline, &snapshot, check_sizes)
    })?;
    let prepared = Prepared {
        id: brief.run.clone(),
        site,
        pipeline,
        study,
    };
    Run::try_new(prepared, |it| {
        it.site
            .install(|| Job::all(&it.site, &it.pipeline, &it.study))
    })
}

fn prepare_wave(ticket: &Ticket, run: Arc<Run>, order: &Order) -> Result<Wave> {
    let (Prepared { site, study, .. }, jobs) = (run.borrow_owner(), run.borrow_dependent());
    let (mut memory, mut by_key) = (study.memory, HashMap::new());
    for (at, chosen) in &order.analyses {
        let job = jobs.get(*at).ok_or_else(misunderstood)?;
        memory = memory.holding(job.grid.listing_bytes(chosen.as_ref()));
        memory.fit(0, 1, "keep track of the cells")?;
        let tasks = cut(job, job.grid.strips(chosen.as_ref()));
        by_key.extend(tasks.into_iter().map(|task| (task.key.hex(), (*at, task))));
    }
    let tasks = order.tasks.iter().map(|key| by_key.remove(key));
    let tasks: Vec<_> = tasks.collect::<Option<_>>().ok_or_else(misunderstood)?;

    let work: Vec<_> = tasks.iter().map(|(at, task)| (&jobs[*at], task)).collect();
    let Pace {
        threads, at_once, ..
    } = Pace::new(&work, memory, site.threads())?;
    // Through the run's own connections, which live as long as the wave.
    let output = Store::open(site, &ticket.output)?;
    Ok(Wave {
        ticket: ticket.clone(),
        cache: Cache::open(output.folder(), &order.brief.run, order.brief.fresh)?,
        pool: site.pool_of(threads)?,
        run,
        tasks,
        at_once,
    })
}

impl Worker {
    /// The config gives the threads, the memory and the stores. Limits come from each client.
    pub fn new(config: Config) -> Result<Self> {
        let site = Site::new(&config)?;
        site.memory.fit(0, 1, "start")?;
        Ok(Self {
            config,
            threads: site.threads(),
            state: Mutex::new(State {
                run: None,
                wave: None,
                failure: None,
                running: 0,
                last_used: Instant::now(),
            }),
            task_ended: Condvar::new(),
        })
    }

    /// How many tasks it is worth giving it at once.
    pub fn threads(&self) -> usize {
        self.threads
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn prepare(&self, state: &mut State, ticket: &Ticket) -> Result<()> {
        let site = Site::new(&self.config)?;
        let output = Store::open(&site, &ticket.output)?;
        let order = Order::read(output.folder(), ticket)?;
        // What was held goes first, so that two studies never share the memory.
        state.wave = None;
        let kept = state.run.take();
        let run = match kept.filter(|run| run.borrow_owner().id == order.brief.run) {
            Some(run) => run,
            None => Arc::new(prepare_run(site, &output, &order.brief)?),
        };
        state.run = Some(Arc::clone(&run));
        state.wave = Some(Arc::new(prepare_wave(ticket, run, &order)?));
        Ok(())
    }

    fn wait_for_turn(&self, ticket: &Ticket) -> Result<(Turn<'_>, Arc<Wave>)> {
        let (arrived, mut state) = (Instant::now(), self.state());
        loop {
            // Those who waited through a failure share it, or each would wait as long again.
            if let Some((failed, when, error)) = &state.failure
                && failed == ticket
                && *when >= arrived
            {
                return Err(error.clone());
            }
            match state.wave.clone().filter(|wave| wave.ticket == *ticket) {
                Some(wave) if state.running < wave.at_once => {
                    state.running += 1;
                    return Ok((Turn(self), wave));
                }
                None if state.running == 0 => {
                    let failure = self.prepare(&mut state, ticket).err();
                    state.failure = failure.map(|error| (ticket.clone(), Instant::now(), error));
                }
                _ => {
                    let woken = self.task_ended.wait(state);
                    state = woken.unwrap_or_else(PoisonError::into_inner);
                }
            }
        }
    }

    /// Makes sure that task `number` of the ticket's order is in the cache. This blocks, and any
    /// number of threads may call it.
    pub fn run(&self, ticket: &str, number: usize) -> Result<()> {
        let (_turn, wave) = self.wait_for_turn(&Ticket::parse(ticket)?)?;
        let (job, task) = wave.tasks.get(number).ok_or_else(misunderstood)?;
        let (job, started) = (&wave.run.borrow_dependent()[*job], Instant::now());
        wave.pool
            .install(|| obtain_unless_arrived(job, task, &wave.cache))?;
        tracing::info!(
            "run {}, analysis `{}`: finished task {} of {} in {:.2} s",
            wave.run.borrow_owner().id,
            job.analysis.name,
            number + 1,
            wave.tasks.len(),
            started.elapsed().as_secs_f64()
        );
        Ok(())
    }

    /// Gives back the memory and scratch space of a run that has sent no task for some minutes.
    pub fn tidy(&self) {
        let mut state = self.state();
        if state.running == 0 && state.last_used.elapsed() > KEPT_FOR {
            (state.wave, state.run) = (None, None);
        }
    }
}
