//! Runs jobs on the pool, no more at once than memory allows.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Result;

/// Does `work` on each job, `at_once` at a time, and gives the results in order. Jobs are drawn
/// only as they are needed, and none is started after a failure. Threads left over help within
/// the jobs that are running.
pub(crate) fn run_all<J: Send, T: Send>(
    jobs: impl Iterator<Item = J> + Send,
    at_once: usize,
    work: impl Fn(J) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let (jobs, done, failed) = (
        Mutex::new(jobs.enumerate()),
        Mutex::new(Vec::new()),
        AtomicBool::new(false),
    );
    let next = || {
        jobs.lock()
            .ok()
            .filter(|_| !failed.load(Ordering::Relaxed))?
            .next()
    };
    rayon::scope(|scope| {
        for _ in 0..at_once {
            scope.spawn(|_| {
                while let Some((index, job)) = next() {
                    let result = work(job);
                    failed.fetch_or(result.is_err(), Ordering::Relaxed);
                    done.lock()
                        .expect("pushing does not panic")
                        .push((index, result));
                }
            });
        }
    });
    let mut done = done.into_inner().expect("pushing does not panic");
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, result)| result).collect()
}

/// Does `work`, while another thread does `errand`, which mostly waits for a store.
pub(crate) fn meanwhile<A: Send, B>(
    errand: impl FnOnce() -> A + Send,
    work: impl FnOnce() -> B,
) -> (A, B) {
    std::thread::scope(|scope| {
        let (errand, work) = (scope.spawn(errand), work());
        let errand = errand.join();
        (
            errand.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            work,
        )
    })
}
