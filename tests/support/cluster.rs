//! A scheduler and executors, as real processes on loopback.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use roclake_s3_server::SECRET_KEY;

use super::Sandbox;

/// Only a broken test waits this long.
const PATIENCE: Duration = Duration::from_secs(300);

/// A process that is killed when this is dropped.
pub struct Daemon {
    pub child: Child,
    log: Arc<(Mutex<Vec<String>>, Condvar)>,
}

impl Daemon {
    /// Starts it, and waits until it is listening.
    pub fn start(command: &mut Command) -> Self {
        let mut child = command
            .spawn()
            .expect("`cargo test` at the top of the workspace builds roclake-cluster");
        let log = Arc::new((Mutex::new(Vec::new()), Condvar::new()));
        let (lines, shared) = (
            BufReader::new(child.stderr.take().unwrap()).lines(),
            Arc::clone(&log),
        );
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                shared.0.lock().unwrap().push(line);
                shared.1.notify_all();
            }
        });
        let daemon = Self { child, log };
        daemon.wait_for(1, "listening");
        daemon
    }

    /// The lines so far that have these words.
    pub fn said(&self, words: &str) -> Vec<String> {
        let mut lines = self.log.0.lock().unwrap().clone();
        let is_wrong = |line: &String| line.contains("panicked") || line.contains(SECRET_KEY);
        assert!(!lines.iter().any(is_wrong), "{lines:#?}");
        lines.retain(|line| line.contains(words));
        lines
    }

    #[track_caller]
    pub fn wait_for(&self, times: usize, words: &str) {
        let is_short =
            |lines: &mut Vec<String>| lines.iter().filter(|it| it.contains(words)).count() < times;
        let waited = self
            .log
            .1
            .wait_timeout_while(self.log.0.lock().unwrap(), PATIENCE, is_short);
        let (lines, wait) = waited.unwrap();
        assert!(!wait.timed_out(), "no {words:?} in {lines:#?}");
    }

    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    /// A scheduler's address.
    pub fn url(&self) -> String {
        let line = self.said("listening").remove(0);
        line[line.find("df://").unwrap()..].to_owned()
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        self.kill();
    }
}

impl Sandbox {
    pub fn cluster_command(&self, args: &[&str]) -> Command {
        let program = Path::new(env!("CARGO_BIN_EXE_roclake")).with_file_name("roclake-cluster");
        let mut command = self.command(program.to_str().unwrap());
        // A killed executor leaves its temporary folder behind.
        command.args(args).env("TMPDIR", self.path(""));
        command
    }

    pub fn scheduler(&self, address: &str) -> Daemon {
        let args = ["scheduler", "--bind", address, "--executor-timeout", "8"];
        Daemon::start(&mut self.cluster_command(&args))
    }

    pub fn executor_command(&self, scheduler: &Daemon) -> Command {
        self.cluster_command(&[
            "executor",
            "--scheduler",
            &scheduler.url(),
            "--threads",
            "1",
        ])
    }

    pub fn executor(&self, scheduler: &Daemon) -> Daemon {
        Daemon::start(&mut self.executor_command(scheduler))
    }
}
