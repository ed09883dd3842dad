//! Runs on Ballista give the same values, outlive their machines, and never hang.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Write;
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use roclake_s3_server::{Fault, Request};

use crate::determinism;
use crate::support::{Backend, Daemon, Done, Row, Sandbox, data, files_below, on_each_backend};

on_each_backend!(every_kind_gives_the_values_of_a_local_run);

const ANY_PORT: &str = "127.0.0.1:0";
const TASKS: usize = 12;

fn stores_a_task(request: &Request) -> bool {
    request.method == "PUT" && request.path.contains("/cache/tasks/")
}

/// Runs the pipeline here, and leaves nothing of that run but its tables.
fn local_tables(sandbox: &Sandbox) -> BTreeMap<String, Vec<Row>> {
    sandbox.run(&[]);
    let tables = sandbox.tables();
    fs::remove_dir_all(sandbox.path("lake/out")).unwrap();
    tables
}

fn every_kind_gives_the_values_of_a_local_run(backend: Backend) {
    let sandbox = determinism::sandbox(backend, 2, false);
    let expected = local_tables(&sandbox);
    let scheduler = sandbox.scheduler(ANY_PORT);
    let executors = [sandbox.executor(&scheduler), sandbox.executor(&scheduler)];
    let cells = &sandbox.run(&["--cluster", &scheduler.url()])["cells"];
    assert_eq!(cells["computed"], cells["total"]);
    assert_eq!(sandbox.tables(), expected);

    // One job for each wave, and each task in the cache was done by one executor or the other.
    scheduler.wait_for(3, "is done");
    let shares = executors
        .each_ref()
        .map(|it| it.said("finished task").len());
    let stored = files_below(&sandbox.path("lake/out/cache/tasks")).len();
    assert!(shares[0] > 0 && shares[1] > 0, "{shares:?}");
    assert_eq!(shares[0] + shares[1], stored);
    assert!(files_below(&sandbox.path("lake/out/cache/orders")).is_empty());
}

/// A cluster with one executor, and a pipeline of twelve tasks on S3.
struct Site {
    scheduler: Daemon,
    executor: Daemon,
    sandbox: Sandbox,
    expected: BTreeMap<String, Vec<Row>>,
}

impl Site {
    fn new() -> Self {
        let sandbox = Sandbox::on(Backend::S3);
        sandbox.parquet("t/a.parquet", &data::cohort(300, TASKS, 2));
        sandbox.pipeline(
            "
            tables: {t: LAKE/t/}
            cohorts: [{name: 'a $${b} \"c\"', where: age > 42}]
            markers: [{match: 'm*'}]
            outcomes: [y00]
            analyses: [{kind: auc, interval: bootstrap, replicates: 20}]",
        );
        let scheduler = sandbox.scheduler(ANY_PORT);
        let expected = local_tables(&sandbox);
        sandbox.server().take_requests();
        sandbox.write("site.yaml", format!("cluster: {}", scheduler.url()));
        Self {
            executor: sandbox.executor(&scheduler),
            scheduler,
            sandbox,
            expected,
        }
    }

    fn try_run(&self, args: &[&str]) -> Done {
        self.sandbox
            .try_run(&[&["--config", "site.yaml", "--json"], args].concat())
    }

    /// Runs to the end, and gives the number of cells that were computed.
    #[track_caller]
    fn run(&self, args: &[&str]) -> u64 {
        let summary = self.try_run(args).json();
        assert_eq!(self.sandbox.tables(), self.expected);
        summary["cells"]["computed"].as_u64().unwrap()
    }

    /// Starts a run, and holds the request that `is_held` picks while it calls `act`. That request
    /// then meets with `fault`.
    fn interrupt(
        &mut self,
        mut is_held: impl FnMut(&Request) -> bool + Send + 'static,
        fault: Option<Fault>,
        act: impl FnOnce(&mut Self, &mut Child),
    ) -> Done {
        let ((reached, has_reached), (go_on, may_go_on)) = (mpsc::channel(), mpsc::channel::<()>());
        self.sandbox.server().sabotage(move |request| {
            if !is_held(request) || reached.send(()).is_err() {
                return None;
            }
            let _ = may_go_on.recv();
            fault
        });
        let args = ["run", "pipeline.yaml", "--config", "site.yaml", "--json"];
        let mut client = self.sandbox.roclake_command(&args).spawn().unwrap();
        has_reached.recv_timeout(Duration::from_secs(300)).unwrap();
        drop(has_reached);
        act(self, &mut client);
        drop(go_on);
        self.sandbox.done(client.wait_with_output().unwrap())
    }

    /// Checks that since the last call, so many tasks were stored and none twice.
    #[track_caller]
    fn stored_once(&self, tasks: usize) {
        let mut puts = self.sandbox.server().take_requests();
        puts.retain(stores_a_task);
        let distinct: BTreeSet<_> = puts.iter().map(|put| &put.path).collect();
        assert_eq!((puts.len(), distinct.len()), (tasks, tasks));
    }
}

/// Picks the request that stores the fourth task.
fn fourth_task() -> impl FnMut(&Request) -> bool + Send {
    let mut puts = 0;
    move |request| {
        puts += usize::from(stores_a_task(request));
        puts == 4 && stores_a_task(request)
    }
}

fn signal(sandbox: &Sandbox, name: &str, process: &Child) {
    let script = format!("kill -{name} {}", process.id());
    assert!(
        sandbox
            .command("sh")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn only_what_is_new_goes_to_the_executors() {
    let site = Site::new();
    assert_eq!(site.run(&[]), 12);
    site.stored_once(TASKS);
    assert_eq!(site.run(&["--label", "again"]), 0);
    site.stored_once(0);
    assert_eq!(site.run(&["--fresh"]), 12);
    site.stored_once(TASKS);
    // The file is new, but only the new marker's values are.
    site.sandbox
        .parquet("t/a.parquet", &data::cohort(300, TASKS + 1, 2));
    assert_eq!(site.try_run(&[]).json()["cells"]["computed"], 1);
}

#[test]
fn a_killed_executor_costs_only_the_task_that_it_had() {
    let (mut site, mut other) = (Site::new(), None);
    let done = site.interrupt(fourth_task(), Some(Fault::Drop), |site, _| {
        other = Some(site.sandbox.executor(&site.scheduler));
        site.executor.kill();
    });
    assert_eq!(done.json()["cells"]["computed"], 12);
    assert_eq!(site.sandbox.tables(), site.expected);
    site.stored_once(TASKS);
    assert_eq!(site.scheduler.said("has gone").len(), 1);
}

#[test]
fn after_a_killed_scheduler_a_rerun_reuses_the_finished_tasks() {
    let mut site = Site::new();
    let url = site.scheduler.url();
    site.interrupt(fourth_task(), None, |site, _| site.scheduler.kill())
        .says(1, &[&url, "stopped answering", "finished tasks are kept"]);
    site.try_run(&[])
        .says(1, &["cannot reach the scheduler at", &url]);
    assert_eq!(site.sandbox.latest(), None);

    // The executor finds the new scheduler by itself.
    site.executor.wait_for(4, "finished task");
    site.scheduler = site.sandbox.scheduler(url.strip_prefix("df://").unwrap());
    assert_eq!(site.run(&[]), 8);
    site.stored_once(TASKS);
}

#[test]
fn a_client_that_is_stopped_cancels_its_job() {
    for (name, status) in [("INT", 130), ("KILL", -1)] {
        let mut site = Site::new();
        let done = site.interrupt(fourth_task(), None, |site, client| {
            signal(&site.sandbox, name, client);
            site.scheduler.wait_for(1, "was cancelled");
        });
        assert_eq!((done.status, site.sandbox.latest()), (status, None));
        site.executor.wait_for(4, "finished task");
        assert_eq!(site.run(&[]), 8);
    }
}

#[test]
fn a_store_that_fails_for_a_while_is_asked_again() {
    let site = Site::new();
    let executor_failures = || site.executor.said("a task failed").len();
    let (recovered, has_recovered) = mpsc::channel::<()>();
    site.sandbox.server().sabotage(move |request| {
        let is_down = has_recovered.try_recv() == Err(mpsc::TryRecvError::Empty);
        (is_down && stores_a_task(request)).then_some(Fault::Drop)
    });
    std::thread::scope(|scope| {
        let run = scope.spawn(|| site.run(&[]));
        site.executor.wait_for(1, "a task failed");
        drop(recovered);
        assert_eq!((run.join().unwrap(), executor_failures()), (12, 1));
    });
}

#[test]
fn executors_read_the_files_that_the_client_listed() {
    let is_order = |request: &Request| request.method == "PUT" && request.path.contains("/orders/");
    let more = data::cohort(50, TASKS, 2);
    let mut site = Site::new();
    site.interrupt(is_order, None, |site, _| {
        site.sandbox.parquet("t/late.parquet", &more)
    })
    .succeeded();
    assert_eq!(site.sandbox.tables(), site.expected);
    site.interrupt(is_order, None, |site, _| {
        site.sandbox.parquet("t/a.parquet", &more)
    })
    .says(1, &["t/a.parquet is not as the client listed it"]);
}

#[test]
fn a_cluster_with_no_executors_is_an_error() {
    let mut site = Site::new();
    let config = format!("cluster: {}\ncluster_wait: 1", site.scheduler.url());
    site.sandbox.write("site.yaml", config);
    // The last one leaves during a run, and so there is none for the next.
    let words = [
        "has had no executors for 1 s",
        "roclake-cluster executor --scheduler",
    ];
    let done = site.interrupt(fourth_task(), Some(Fault::Drop), |site, _| {
        signal(&site.sandbox, "TERM", &site.executor.child);
        assert_eq!(site.executor.child.wait().unwrap().code(), Some(143));
    });
    done.says(1, &words);
    site.try_run(&[]).says(1, &words);
    assert_eq!(site.run(&["--cluster", "none"]), 9);
}

#[test]
fn an_executor_says_what_it_lacks() {
    let elsewhere = Sandbox::on(Backend::S3);
    let mut site = Site::new();
    let mut refuses = |(variable, value): (&str, &str), args: &[&str], status, words: &[&str]| {
        signal(&site.sandbox, "TERM", &site.executor.child);
        site.executor.child.wait().unwrap();
        let mut command = site.sandbox.executor_command(&site.scheduler);
        site.executor = Daemon::start(command.env(variable, value).args(args));
        site.try_run(&[])
            .says(status, &[&["the executor on"], words].concat());
    };
    let another_store = ("AWS_ENDPOINT_URL", elsewhere.server().endpoint());
    refuses(
        another_store,
        &[],
        2,
        &["does not see what the client wrote in s3://lake/out"],
    );
    elsewhere.server().sabotage(|_| Some(Fault::Drop));
    refuses(another_store, &[], 1, &["cannot read s3://lake/out/"]);
    refuses(
        ("AWS_SECRET_ACCESS_KEY", "wrong"),
        &[],
        2,
        &["access denied"],
    );
    refuses(
        ("UNUSED", ""),
        &["--memory", "96.01MiB"],
        2,
        &["memory is needed"],
    );
    assert_eq!(site.sandbox.latest(), None);
}

#[test]
fn an_executor_refuses_a_client_of_another_version() {
    let site = Site::new();
    let args = [
        "submit",
        "--scheduler",
        &site.scheduler.url(),
        "--tasks",
        "1",
        "--wait",
        "60",
    ];
    let mut relay = site
        .sandbox
        .cluster_command(&args)
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = relay.stdin.take().unwrap();
    let ticket = r#"{"version": "0.0.9 (numerics 1)", "output": "s3://lake/out", "order": "x"}"#;
    writeln!(input, "{ticket}").unwrap();
    let done = site.sandbox.done(relay.wait_with_output().unwrap());
    done.says(
        2,
        &[
            env!("CARGO_PKG_VERSION"),
            "the client is roclake 0.0.9",
            "one version",
        ],
    );
}

#[test]
fn a_wrong_address_or_a_missing_program_is_explained() {
    let site = Site::new();
    let done = site.try_run(&["--cluster", "df://me:hunter2@127.0.0.1:1"]);
    assert!(
        !done
            .says(2, &["write df://HOST:PORT"])
            .stderr
            .contains("hunter2")
    );
    let not_a_scheduler = site.sandbox.server().endpoint().replace("http", "df");
    site.try_run(&["--cluster", &not_a_scheduler])
        .says(1, &["cannot reach the scheduler"]);

    // A link of its own, in a folder that has no `roclake-cluster`.
    let alone = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = alone.path().join("roclake");
    fs::hard_link(env!("CARGO_BIN_EXE_roclake"), &program).unwrap();
    let mut command = site.sandbox.command(program.to_str().unwrap());
    command
        .env("PATH", alone.path())
        .args(["run", "pipeline.yaml", "--config", "site.yaml"]);
    let done = site.sandbox.done(command.output().unwrap());
    done.says(2, &["needs the `roclake-cluster` program", "cargo install"]);
}
