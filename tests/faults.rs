//! A failed night costs nothing: readers see one whole run, and the next try finishes the job.

use std::collections::BTreeMap;
use std::fs;
use std::process::Child;
use std::sync::mpsc;
use std::time::Duration;

use rand::RngExt;
use roclake_s3_server::{Fault, Request};

use crate::support::{Backend, Row, Sandbox, data, files_below, on_each_backend};

on_each_backend!(
    a_kill_at_any_point_leaves_one_whole_run,
    a_full_disk_leaves_the_last_run,
    an_input_replaced_mid_run_fails_the_run,
    concurrent_runs_end_on_the_last_to_list
);

type Tables = BTreeMap<String, Vec<Row>>;

/// An output with last night's run in it, and tonight's pipeline ready.
struct Night {
    sandbox: Sandbox,
    backend: Backend,
    old: Tables,
    new: Tables,
}

const LAST_NIGHT: &[&str] = &["--set", "confidence=0.9"];

impl Night {
    fn new(backend: Backend) -> Self {
        let sandbox = Sandbox::on(backend);
        sandbox.parquet("t.parquet", &data::cohort(2500, 12, 1));
        sandbox.pipeline(
            "
            params: {confidence: 0.95, replicates: 20}
            tables: {t: LAKE/t.parquet}
            markers: [{match: 'm*'}]
            outcomes: [y00]
            analyses:
              - {name: a, kind: auc, confidence: '${confidence}', interval: bootstrap, replicates: '${replicates}'}
              - {name: b, kind: auc, confidence: '${confidence}', markers: m000}",
        );
        sandbox.run(&[]);
        let new = sandbox.tables();
        fs::remove_dir_all(sandbox.path("lake/out")).unwrap();
        sandbox.run(LAST_NIGHT);
        Self {
            old: sandbox.tables(),
            new,
            sandbox,
            backend,
        }
    }

    fn start(&self, args: &[&str]) -> Child {
        self.sandbox
            .roclake_command(&[&["run", "pipeline.yaml"], args].concat())
            .spawn()
            .unwrap()
    }

    fn written(&self) -> usize {
        let is_whole = |path: &&std::path::PathBuf| {
            !path.file_name().unwrap().to_string_lossy().starts_with('.')
        };
        files_below(&self.sandbox.path("lake/out"))
            .iter()
            .filter(is_whole)
            .count()
    }

    /// Waits until a run has written `files` more files, or has ended.
    fn wait_for(&self, child: &mut Child, before: usize, files: usize) {
        while self.written() < before + files && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(200));
        }
    }

    /// Starts a run, and calls `act` once it has written `files` files. On S3 the run is held at
    /// its next write meanwhile; on a disk it races on.
    fn interrupt(&self, args: &[&str], files: usize, act: impl FnOnce(&mut Child)) -> Child {
        let before = self.written();
        if self.backend == Backend::Disk {
            let mut child = self.start(args);
            self.wait_for(&mut child, before, files);
            act(&mut child);
            return child;
        }
        let ((reached, has_reached), (go_on, may_go_on)) = (mpsc::channel(), mpsc::channel::<()>());
        let mut puts = 0;
        self.sandbox.server().sabotage(move |request| {
            puts += usize::from(request.method == "PUT" && !request.path.contains(".probe"));
            if puts > files && reached.send(()).is_ok() {
                let _ = may_go_on.recv();
            }
            None
        });
        let mut child = self.start(args);
        has_reached
            .recv_timeout(Duration::from_secs(300))
            .expect("the run writes that many files");
        act(&mut child);
        drop((has_reached, go_on));
        self.behave();
        child
    }

    fn behave(&self) {
        if self.backend == Backend::S3 {
            self.sandbox.server().sabotage(|_| None);
        }
    }

    /// Puts the output back as it was after last night. Runs never change, so they can stay.
    fn rewind(&self, pointer: &[u8]) {
        fs::remove_dir_all(self.sandbox.path("lake/out/cache")).unwrap();
        self.sandbox.write("lake/out/latest.json", pointer);
    }

    fn pointer(&self) -> Vec<u8> {
        fs::read(self.sandbox.path("lake/out/latest.json")).unwrap()
    }

    #[track_caller]
    fn recovers(&self) -> u64 {
        let seen = self.sandbox.tables();
        assert!(
            seen == self.old || seen == self.new,
            "a reader saw neither run"
        );
        self.behave();
        let reused = self.sandbox.run(&[])["cells"]["reused"].as_u64().unwrap();
        assert_eq!(self.sandbox.tables(), self.new);
        reused
    }
}

/// Tonight's run writes 13 tasks, 2 parts, an index, 2 figures, a page and a manifest, and then
/// moves the pointer.
const FILES: usize = 20;

fn a_kill_at_any_point_leaves_one_whole_run(backend: Backend) {
    let night = Night::new(backend);
    let (pointer, mut random) = (night.pointer(), data::random(20));
    let publishing = 13..=FILES;
    let points: Vec<_> = publishing
        .chain((0..15).map(|_| random.random_range(0..=FILES)))
        .collect();
    let mut killed = 0;
    for files in points {
        night.rewind(&pointer);
        let mut child = night.interrupt(&["--threads", "1"], files, |child| child.kill().unwrap());
        killed += usize::from(!child.wait().unwrap().success());
        assert!(
            night.recovers() >= files.min(13) as u64,
            "finished tasks were lost after {files} files"
        );
    }
    assert!(killed > 0);
}

#[test]
fn a_signal_stops_the_run_and_keeps_finished_tasks() {
    let night = Night::new(Backend::S3);
    let pointer = night.pointer();
    for (signal, status) in [("-INT", 130), ("-TERM", 143)] {
        night.rewind(&pointer);
        let child = night.interrupt(&["--threads", "1"], 5, |child| {
            night
                .sandbox
                .command("sh")
                .args(["-c", &format!("kill {signal} {}", child.id())])
                .status()
                .unwrap();
            child.wait().unwrap(); // Although it is in the middle of a request.
        });
        night
            .sandbox
            .done(child.wait_with_output().unwrap())
            .says(status, &["stopped"]);
        assert!(night.recovers() >= 5);
    }
}

#[test]
fn a_flaky_store_is_retried_until_the_run_completes() {
    let night = Night::new(Backend::S3);
    let pointer = night.pointer();
    for fault in [
        Fault::Status(500),
        Fault::Status(503),
        Fault::Status(409),
        Fault::Drop,
        Fault::LoseReply,
        Fault::CutReply,
    ] {
        night.rewind(&pointer);
        // The first try at each thing fails.
        let mut tried = std::collections::HashSet::new();
        night.sandbox.server().sabotage(move |request: &Request| {
            tried
                .insert((request.method.clone(), request.path.clone()))
                .then_some(fault)
        });
        night.sandbox.run(&["--threads", "4"]);
        assert_eq!(night.sandbox.tables(), night.new, "{fault:?}");
    }
}

#[test]
fn a_store_that_stays_down_is_exit_1_and_leaves_the_last_run() {
    let night = Night::new(Backend::S3);
    night.sandbox.server().sabotage(|request| {
        (request.method == "PUT" && request.path.ends_with("manifest.json")).then_some(Fault::Drop)
    });
    night.sandbox.try_run(&[]).says(1, &["manifest.json"]);
    assert_eq!(night.sandbox.tables(), night.old);
    assert_eq!(night.recovers(), 13);
}

fn a_full_disk_leaves_the_last_run(backend: Backend) {
    let night = Night::new(backend);
    let mut command = night.sandbox.command("sh");
    let limit = if backend == Backend::Disk {
        "ulimit -f 2"
    } else {
        "true"
    };
    command.args([
        "-c",
        &format!("{limit}; exec \"$0\" run pipeline.yaml"),
        env!("CARGO_BIN_EXE_roclake"),
    ]);
    if backend == Backend::S3 {
        night.sandbox.server().sabotage(|request| {
            (request.method == "PUT" && request.path.contains("/runs/"))
                .then_some(Fault::Status(507))
        });
    }
    night
        .sandbox
        .done(command.output().unwrap())
        .says(1, &["cannot write"]);
    assert_eq!(night.sandbox.tables(), night.old);
    night.recovers();
}

fn an_input_replaced_mid_run_fails_the_run(backend: Backend) {
    let night = Night::new(backend);
    night.sandbox.parquet(
        "next.parquet",
        &data::shuffled(&data::cohort(2500, 12, 1), 1),
    );
    let slowly = ["--threads", "1", "--set", "replicates=40000"];
    let child = night.interrupt(&slowly, 1, |_| {
        fs::rename(
            night.sandbox.path("lake/next.parquet"),
            night.sandbox.path("lake/t.parquet"),
        )
        .unwrap();
    });
    night
        .sandbox
        .done(child.wait_with_output().unwrap())
        .says(1, &["t.parquet changed"]);
    assert_eq!(night.sandbox.tables(), night.old);
    night.recovers();
}

fn concurrent_runs_end_on_the_last_to_list(backend: Backend) {
    let night = Night::new(backend);
    let children = ["a", "b", "c", "d"].map(|label| night.start(&["--label", label, "--json"]));
    let runs = children.map(|child| {
        night.sandbox.done(child.wait_with_output().unwrap()).json()["run"]
            .as_str()
            .unwrap()
            .to_owned()
    });
    assert_eq!(night.sandbox.latest(), runs.into_iter().max());
    assert_eq!(night.sandbox.tables(), night.new);
}

#[test]
fn a_slow_run_never_moves_the_pointer_backwards_and_survives_gc() {
    let night = Night::new(Backend::Disk);
    let signal = |name: &str, child: &Child| {
        night
            .sandbox
            .command("sh")
            .args(["-c", &format!("kill {name} {}", child.id())])
            .status()
            .unwrap()
    };
    let slow = night.interrupt(
        &["--threads", "1", "--set", "replicates=40000"],
        1,
        |child| assert!(signal("-STOP", child).success()),
    );
    let quick = night.sandbox.run(&[]);
    night
        .sandbox
        .roclake(&["gc", "lake/out", "--keep", "0"])
        .succeeded();
    signal("-CONT", &slow);
    night
        .sandbox
        .done(slow.wait_with_output().unwrap())
        .says(0, &["stays the latest"]);
    assert_eq!(night.sandbox.latest().as_deref(), quick["run"].as_str());
    assert_eq!(
        night
            .sandbox
            .roclake(&["runs", "lake/out", "--json"])
            .json()
            .as_array()
            .unwrap()
            .len(),
        2
    );
}
