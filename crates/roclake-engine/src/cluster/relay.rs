//! Reaches a scheduler through the `roclake-cluster` program, which alone links Ballista.
//!
//! `roclake-cluster submit` reads a ticket from its input, and cancels the job when that input
//! closes: so even a client that is killed outright leaves nothing running.

use std::io::{BufRead, BufReader, ErrorKind, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use roclake_pipeline::ClusterUrl;

use crate::error::{Error, Result};

const PROGRAM: &str = "roclake-cluster";
/// A little longer than `submit` gives the scheduler to take a cancellation.
const CANCELLING: Duration = Duration::from_secs(3);
/// The exit status of a failure that a retry will not mend.
const WRONG: i32 = 2;

/// A scheduler for [`RunOptions::cluster`](crate::RunOptions::cluster).
#[derive(Clone, Debug)]
pub struct Cluster {
    url: ClusterUrl,
    wait: Duration,
    current: Arc<Mutex<Weak<Relay>>>,
}

/// One `submit` process.
#[derive(Debug)]
pub(super) struct Relay {
    input: Mutex<Option<ChildStdin>>,
    /// Its exit status and last words, once it has ended.
    ending: Mutex<Option<(Option<i32>, String)>>,
    ended: Condvar,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The one beside this program, or else the one on the `PATH`.
fn program() -> PathBuf {
    let beside = std::env::current_exe().map(|own| own.with_file_name(PROGRAM));
    let beside = beside.ok().filter(|path| path.is_file());
    beside.unwrap_or_else(|| PROGRAM.into())
}

impl Cluster {
    /// A run fails once it has gone for `wait` without an executor; by default, 20 seconds.
    pub fn new(url: ClusterUrl, wait: Option<Duration>) -> Self {
        Self {
            url,
            wait: wait.unwrap_or(Duration::from_secs(20)),
            current: Arc::default(),
        }
    }

    /// Cancels the job that is running, if any, and waits a moment for the scheduler to hear of it.
    pub fn cancel(&self) {
        let current = lock(&self.current).upgrade();
        current.inspect(|relay| relay.cancel());
    }

    /// Fails unless the scheduler answers and has an executor.
    pub(crate) fn check(&self) -> Result<()> {
        let relay = self.submit("", 0)?;
        loop {
            if let Some(outcome) = relay.outcome(Duration::from_secs(1)) {
                return outcome;
            }
        }
    }

    pub(super) fn submit(&self, ticket: &str, tasks: usize) -> Result<Arc<Relay>> {
        let mut child = Command::new(program())
            .args(["submit", "--scheduler", &self.url.to_string()])
            .args(["--tasks", &tasks.to_string()])
            .args(["--wait", &self.wait.as_secs().to_string()])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            // Ctrl-C then reaches us alone, so that our exit status is the signal's.
            .process_group(0)
            .spawn()
            .map_err(|error| match error.kind() {
                ErrorKind::NotFound => Error::Invalid(format!(
                    "a run on a cluster needs the `{PROGRAM}` program beside `roclake` or on the \
                     PATH; install it with `cargo install --locked --path crates/{PROGRAM}` in \
                     roclake's source, or run with `--cluster none`"
                )),
                _ => Error::Unavailable(format!("cannot start `{PROGRAM}`: {error}")),
            })?;
        let mut input = child.stdin.take().expect("it was piped");
        // If it has gone already, its last words will say why.
        let _ = writeln!(input, "{ticket}");
        let relay = Arc::new(Relay {
            input: Mutex::new(Some(input)),
            ending: Mutex::default(),
            ended: Condvar::new(),
        });
        *lock(&self.current) = Arc::downgrade(&relay);
        let follower = Arc::clone(&relay);
        std::thread::spawn(move || follower.follow(child));
        Ok(relay)
    }
}

impl Relay {
    fn follow(&self, mut child: Child) {
        let notes = BufReader::new(child.stdout.take().expect("it was piped")).lines();
        // Its last words fit in the pipe, so they can wait until the notes have ended.
        notes
            .map_while(Result::ok)
            .for_each(|note| tracing::info!("{note}"));
        *lock(&self.ending) = Some(match child.wait_with_output() {
            Ok(output) => (
                output.status.code(),
                String::from_utf8_lossy(&output.stderr).trim().to_owned(),
            ),
            Err(error) => (None, error.to_string()),
        });
        self.ended.notify_all();
    }

    /// How the job ended, if it does so within `patience`.
    pub(super) fn outcome(&self, patience: Duration) -> Option<Result<()>> {
        let waited = self
            .ended
            .wait_timeout_while(lock(&self.ending), patience, |ending| ending.is_none());
        let (status, words) = waited.unwrap_or_else(PoisonError::into_inner).0.clone()?;
        Some(match status {
            Some(0) => Ok(()),
            Some(WRONG) => Err(Error::Invalid(words)),
            _ if words.is_empty() => Err(Error::Unavailable(format!(
                "`{PROGRAM} submit` was killed; finished tasks are kept, so run again"
            ))),
            _ => Err(Error::Unavailable(words)),
        })
    }

    pub(super) fn cancel(&self) {
        drop(lock(&self.input).take());
        self.outcome(CANCELLING);
    }
}
