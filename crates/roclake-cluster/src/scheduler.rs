//! `roclake-cluster scheduler`. It keeps its state in memory, and never sees data or credentials.

use std::io;
use std::sync::Arc;

use ballista_core::config::TaskSchedulingPolicy;
use ballista_core::error::BallistaError;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_scheduler::cluster::{BallistaCluster, ClusterStateEvent, JobStateEvent};
use ballista_scheduler::config::{SchedulerConfig, TaskDistributionPolicy};
use ballista_scheduler::scheduler_process::{create_scheduler, start_grpc_service_with_listener};
use datafusion_proto::protobuf::{LogicalPlanNode, PhysicalPlanNode};
use futures::StreamExt;
use tokio::net::{TcpListener, TcpSocket, lookup_host};

use crate::args::SchedulerArgs;
use crate::failure::{Failure, Result};
use crate::oldest_first::OldestFirst;
use crate::plan::Codec;

/// A job's plan takes about 500 bytes a task.
const MOST_BYTES: u32 = 1 << 30;

fn config(args: &SchedulerArgs) -> SchedulerConfig {
    SchedulerConfig {
        scheduling_policy: TaskSchedulingPolicy::PullStaged,
        task_distribution: TaskDistributionPolicy::Custom(Arc::new(OldestFirst)),
        override_physical_codec: Some(Arc::new(Codec::default())),
        executor_timeout_seconds: args.executor_timeout,
        expire_dead_executor_interval_seconds: 1,
        // Each client decides how long to go without executors. This is for one that has vanished.
        no_executors_grace_period_seconds: 86_400,
        grpc_server_max_decoding_message_size: MOST_BYTES,
        grpc_server_max_encoding_message_size: MOST_BYTES,
        ..SchedulerConfig::default()
    }
}

async fn log_executor(event: ClusterStateEvent) {
    match event {
        ClusterStateEvent::RegisteredExecutor { executor_id } => {
            tracing::info!("executor {executor_id} has joined");
        }
        ClusterStateEvent::RemovedExecutor { executor_id } => {
            tracing::info!("executor {executor_id} has gone");
        }
    }
}

async fn log_job(event: JobStateEvent) {
    let JobStateEvent::JobUpdated { job_id, status } = event else {
        return;
    };
    match status.status {
        Some(Status::Successful(_)) => tracing::info!("job {job_id} is done"),
        Some(Status::Failed(job)) if job.error == "Cancelled" => {
            tracing::info!("job {job_id} was cancelled");
        }
        Some(Status::Failed(job)) => {
            tracing::warn!("job {job_id}: {}", Failure::of_job(&job.error).message);
        }
        _ => {}
    }
}

async fn run(
    args: &SchedulerArgs,
    listener: TcpListener,
) -> std::result::Result<(), BallistaError> {
    let config = Arc::new(config(args));
    let cluster = BallistaCluster::new_from_config(&config).await?;
    let scheduler = create_scheduler::<LogicalPlanNode, PhysicalPlanNode>(cluster, config).await?;
    tokio::spawn(
        scheduler
            .cluster_state_events()
            .await?
            .for_each(log_executor),
    );
    tokio::spawn(scheduler.job_state_events().await?.for_each(log_job));
    let address = listener.local_addr()?;
    if !address.ip().is_loopback() {
        tracing::warn!("{address} has no authentication; keep it on a private network");
    }
    tracing::info!("listening on df://{address}");
    start_grpc_service_with_listener(listener, scheduler).await
}

async fn listen(address: &str) -> io::Result<TcpListener> {
    let address = lookup_host(address).await?.next();
    let address = address.ok_or(io::ErrorKind::AddrNotAvailable)?;
    let socket = if address.is_ipv4() {
        TcpSocket::new_v4()
    } else {
        TcpSocket::new_v6()
    }?;
    socket.set_reuseaddr(true)?;
    // Connections inherit this. Without it, each answer to an executor is held back for 40 ms.
    socket.set_nodelay(true)?;
    socket.bind(address)?;
    socket.listen(1024)
}

pub async fn serve(args: &SchedulerArgs, stop: impl Future<Output = i32>) -> Result<i32> {
    let listener = listen(&args.bind).await.map_err(|error| {
        let message = format!(
            "cannot listen on `{}`: {error}; give `--bind` an address of this machine and a free \
             port, such as 127.0.0.1:50050",
            args.bind
        );
        match error.kind() {
            io::ErrorKind::AddrInUse => Failure::passing(message),
            _ => Failure::wrong(message),
        }
    })?;
    tokio::select! {
        ended = run(args, listener) => ended
            .map(|()| 0)
            .map_err(|error| Failure::passing(format!("the scheduler stopped: {error}"))),
        status = stop => Ok(status),
    }
}
