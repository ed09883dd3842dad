//! `roclake-cluster executor`.
//!
//! It asks the scheduler for work, and results go through the cache, so it opens no port.

use std::sync::Arc;
use std::time::{Duration, Instant};

use ballista_core::serde::protobuf::ExecutorStoppedParams;
use ballista_core::serde::{BallistaCodec, BallistaLogicalExtensionCodec};
use ballista_core::utils::default_config_producer;
use ballista_executor::execution_loop::poll_loop;
use ballista_executor::executor::Executor;
use ballista_executor::executor_process::{ExecutorProcessConfig, structure_executor_metadata};
use ballista_executor::health::ExecutorHealth;
use datafusion::execution::runtime_env::RuntimeEnv;
use roclake_engine::Worker;
use roclake_pipeline::Config;
use tokio::sync::Notify;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use crate::args::ExecutorArgs;
use crate::connection::Connection;
use crate::failure::{Failure, Result};
use crate::plan::Codec;

/// How often an executor with a free thread asks for work.
const ASKING: Duration = Duration::from_millis(50);
const RECONNECTING: Duration = Duration::from_millis(250);
const TIDYING: Duration = Duration::from_secs(60);
const LEAVING: Duration = Duration::from_secs(2);

/// Lends the engine's worker to async code.
pub struct Runner {
    worker: Worker,
    /// For messages.
    host: String,
}

impl Runner {
    pub async fn run(
        self: &Arc<Self>,
        ticket: &Arc<str>,
        number: usize,
    ) -> datafusion::error::Result<()> {
        let (runner, ticket) = (Arc::clone(self), Arc::clone(ticket));
        let mut failure = match spawn_blocking(move || runner.worker.run(&ticket, number)).await {
            Ok(Ok(())) => return Ok(()),
            Ok(Err(error)) => Failure::from(error),
            Err(_) => Failure::passing("this is a bug in roclake; please report it".into()),
        };
        tracing::warn!("a task failed: {}", failure.message);
        failure.message = format!("the executor on {} failed: {}", self.host, failure.message);
        Err(failure.into_task_error())
    }

    async fn keep_tidy(self: Arc<Self>) {
        loop {
            sleep(TIDYING).await;
            let runner = Arc::clone(&self);
            let _ = spawn_blocking(move || runner.worker.tidy()).await;
        }
    }
}

/// Flags win over the config file.
fn config(args: &ExecutorArgs) -> Result<Config> {
    let loaded = args.config.as_ref().map(Config::load).transpose();
    let mut config = loaded
        .map_err(|problems| Failure::wrong(problems.to_string()))?
        .unwrap_or_default();
    config.threads = args.threads.map(usize::from).or(config.threads);
    config.memory = args.memory.or(config.memory);
    Ok(config)
}

async fn reach(scheduler: &Connection, wait: u64) -> Result<()> {
    let (started, mut has_warned) = (Instant::now(), false);
    while let Err(why) = scheduler.has_executor().await {
        if started.elapsed().as_secs() >= wait {
            return Err(scheduler.unreachable(&why));
        }
        if !std::mem::replace(&mut has_warned, true) {
            tracing::warn!("waiting up to {wait} s for {}: {why}", scheduler.url);
        }
        sleep(RECONNECTING).await;
    }
    Ok(())
}

/// Works under one identity, until a call to the scheduler fails. That call may have carried a task
/// or its result, and Ballista would wait for ever for an executor that is still there.
async fn work(scheduler: &Connection, runner: &Arc<Runner>, id: &str, folder: &str) {
    let threads = runner.worker.threads();
    let identity = Arc::new(ExecutorProcessConfig {
        executor_id: id.to_owned(),
        // The scheduler calls here to cancel a task, and is refused at once.
        external_host: Some("127.0.0.1".into()),
        port: 0,
        grpc_port: 0,
        ..ExecutorProcessConfig::default()
    });
    let runtime = Arc::new(RuntimeEnv::default());
    let executor = Executor::new_basic(
        structure_executor_metadata(&identity, threads as u32),
        folder,
        Arc::new(move |_| Ok(Arc::clone(&runtime))),
        Arc::new(default_config_producer),
        threads,
    );
    let codec: BallistaCodec = BallistaCodec::new(
        Arc::new(BallistaLogicalExtensionCodec::default()),
        Arc::new(Codec::running_on(Arc::clone(runner))),
    );
    let (ask, health) = (Arc::new(Notify::new()), ExecutorHealth::new());
    health.mark_heartbeat_ok();
    // After a failure the loop waits to be told to ask again, so none goes unseen.
    let watch = async {
        while health.is_ready() {
            ask.notify_waiters();
            sleep(ASKING).await;
        }
    };
    let (client, ask) = (scheduler.client(), Some(Arc::clone(&ask)));
    tokio::select! {
        biased;
        () = watch => {}
        _ = poll_loop(client, Arc::new(executor), codec, ask, None, health.clone()) => {}
    }
}

/// Lets the scheduler give our tasks to others now, rather than after its timeout.
async fn leave(scheduler: &Connection, id: &str) {
    let notice = ExecutorStoppedParams {
        executor_id: id.to_owned(),
        reason: "it is leaving".into(),
    };
    let _ = timeout(LEAVING, scheduler.client().executor_stopped(notice)).await;
}

pub async fn serve(args: &ExecutorArgs, stop: impl Future<Output = i32>) -> Result<i32> {
    let config = config(args)?;
    let scheduler = Connection::new(args.address.or(config.cluster.clone())?)?;
    let runner = Arc::new(Runner {
        worker: Worker::new(config)?,
        host: sysinfo::System::host_name().unwrap_or_else(|_| "an unnamed host".into()),
    });
    tokio::spawn(Arc::clone(&runner).keep_tidy());
    // Ballista notes each finished task in a small file.
    let folder = tempfile::tempdir().map_err(|error| {
        Failure::passing(format!(
            "cannot make a temporary folder: {error}; set TMPDIR"
        ))
    })?;

    let mut id = String::new();
    let working = async {
        loop {
            reach(&scheduler, args.wait).await?;
            if !id.is_empty() {
                leave(&scheduler, &id).await;
            }
            id = format!(
                "{}/{}",
                runner.host,
                ExecutorProcessConfig::default().executor_id
            );
            let threads = runner.worker.threads();
            tracing::info!(
                "listening to {} as {id}, with {threads} thread(s)",
                scheduler.url
            );
            work(&scheduler, &runner, &id, &folder.path().to_string_lossy()).await;
            tracing::warn!("lost touch with the scheduler");
            sleep(RECONNECTING).await;
        }
    };
    let status = tokio::select! {
        failure = working => return failure,
        status = stop => status,
    };
    leave(&scheduler, &id).await;
    Ok(status)
}
