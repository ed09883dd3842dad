//! `roclake-cluster submit`: one job, followed to its end or cancelled.
//!
//! Notes for the user go to stdout, and a failure to stderr. Ballista's `execute_physical_plan`
//! would hide the job's id, and so could not cancel it.

use std::io::{BufRead, Write};
use std::time::{Duration, Instant};

use ballista_core::config::BALLISTA_SCHEDULER_MAX_PARTITIONS_PER_TASK;
use ballista_core::serde::protobuf::execute_query_params::Query;
use ballista_core::serde::protobuf::job_status::Status;
use ballista_core::serde::protobuf::{
    CancelJobParams, ExecuteQueryParams, GetJobStatusParams, KeyValuePair, execute_query_result,
};
use ballista_core::version::insert_version_header;
use datafusion_proto::physical_plan::AsExecutionPlan;
use datafusion_proto::protobuf::PhysicalPlanNode;
use tokio::task::spawn_blocking;
use tokio::time::{sleep, timeout};

use crate::args::SubmitArgs;
use crate::connection::Connection;
use crate::failure::{Failure, Result};
use crate::plan::{self, Codec};

const ASKING: Duration = Duration::from_millis(50);
/// A scheduler that has answered may be silent for this long, and a new job unknown to it.
const PATIENCE: Duration = Duration::from_secs(5);
const CANCELLING: Duration = Duration::from_secs(2);

fn note(text: &str) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

/// Keeps count of how long the cluster has been without executors.
struct Lookout<'a> {
    scheduler: &'a Connection,
    wait: u64,
    empty_since: Option<Instant>,
}

impl Lookout<'_> {
    fn see(&mut self, has_executor: bool) -> Result<()> {
        let (url, wait) = (&self.scheduler.url, self.wait);
        match self.empty_since {
            _ if has_executor => self.empty_since = None,
            None => {
                note(&format!(
                    "waiting up to {wait} s for an executor to join {url}"
                ));
                self.empty_since = Some(Instant::now());
            }
            Some(since) if since.elapsed().as_secs() >= wait => {
                return Err(Failure::passing(format!(
                    "the scheduler at {url} has had no executors for {wait} s; start some with \
                     `roclake-cluster executor --scheduler {url}`, or raise `cluster_wait` in the \
                     config"
                )));
            }
            Some(_) => {}
        }
        Ok(())
    }

    async fn wait_for_executor(&mut self) -> Result<()> {
        loop {
            let answer = self.scheduler.has_executor().await;
            self.see(answer.map_err(|why| self.scheduler.unreachable(&why))?)?;
            if self.empty_since.is_none() {
                return Ok(());
            }
            sleep(ASKING).await;
        }
    }
}

fn encode(ticket: &str, tasks: u64) -> datafusion::error::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    PhysicalPlanNode::try_from_physical_plan(plan::of_tasks(ticket, tasks)?, &Codec::default())?
        .try_encode(&mut bytes)?;
    Ok(bytes)
}

/// Gives the job's id.
async fn start(scheduler: &Connection, ticket: &str, tasks: u64) -> Result<String> {
    let refused = |why: String| {
        Failure::wrong(format!(
            "the scheduler at {} refused the job ({why}); it must be `roclake-cluster scheduler`, \
             of this version",
            scheduler.url
        ))
    };
    let plan = encode(ticket, tasks).map_err(|error| refused(error.to_string()))?;
    let mut request = tonic::Request::new(ExecuteQueryParams {
        query: Some(Query::PhysicalPlan(plan)),
        settings: vec![KeyValuePair {
            key: BALLISTA_SCHEDULER_MAX_PARTITIONS_PER_TASK.into(),
            value: Some("1".into()),
        }],
        session_id: "roclake".into(),
        operation_id: String::new(),
    });
    insert_version_header(request.metadata_mut());
    match scheduler.client().execute_query(request).await {
        Ok(answer) => match answer.into_inner().result {
            Some(execute_query_result::Result::Success(job)) => Ok(job.job_id),
            other => Err(refused(format!("{other:?}"))),
        },
        Err(status) if status.code() == tonic::Code::FailedPrecondition => {
            Err(refused(status.message().into()))
        }
        Err(status) => Err(scheduler.unreachable(status.message())),
    }
}

async fn follow(lookout: &mut Lookout<'_>, job_id: &str) -> Result<()> {
    let (scheduler, mut last_known) = (lookout.scheduler, Instant::now());
    loop {
        let question = GetJobStatusParams {
            job_id: job_id.to_owned(),
        };
        let answer = scheduler.client().get_job_status(question).await;
        match answer.map(|answer| answer.into_inner().status.and_then(|job| job.status)) {
            Ok(Some(Status::Successful(_))) => return Ok(()),
            Ok(Some(Status::Failed(job))) => return Err(Failure::of_job(&job.error)),
            Ok(Some(_)) => last_known = Instant::now(),
            _ if last_known.elapsed() < PATIENCE => {}
            lost => {
                let how = lost.map_or(
                    "stopped answering",
                    |_| "forgotten the job, as after a restart",
                );
                return Err(Failure::passing(format!(
                    "the scheduler at {} has {how}; finished tasks are kept, so run again once it \
                     is up",
                    scheduler.url
                )));
            }
        }
        if let Ok(has_executor) = scheduler.has_executor().await {
            lookout.see(has_executor)?;
        }
        sleep(ASKING).await;
    }
}

/// `None` once the input has closed.
async fn next_line() -> Option<String> {
    let line = spawn_blocking(|| std::io::stdin().lock().lines().next()?.ok());
    line.await.ok().flatten()
}

pub async fn submit(args: &SubmitArgs, signal: impl Future<Output = i32>) -> Result<i32> {
    let scheduler = &Connection::new(args.address.or(None)?)?;
    let cancelled = || Failure::passing("the job was cancelled; finished tasks are kept".into());
    let ticket = next_line().await.ok_or_else(cancelled)?;
    let mut stop = std::pin::pin!(async {
        tokio::select! {
            _ = signal => Err(cancelled()),
            _ = next_line() => Err(cancelled()),
        }
    });
    let mut lookout = Lookout {
        scheduler,
        wait: args.wait,
        empty_since: None,
    };
    tokio::select! {
        ready = lookout.wait_for_executor() => ready?,
        stopped = &mut stop => stopped?,
    }
    if args.tasks == 0 {
        return Ok(0);
    }

    let job_id = start(scheduler, &ticket, args.tasks).await?;
    note(&format!(
        "job {job_id} on {} has {} task(s)",
        scheduler.url, args.tasks
    ));
    let outcome = tokio::select! {
        outcome = follow(&mut lookout, &job_id) => outcome,
        stopped = stop => stopped,
    };
    if outcome.is_err() {
        let _ = timeout(CANCELLING, cancel(scheduler, &job_id)).await;
    }
    outcome.map(|()| 0)
}

/// Asks until the job has ended, since one that is still being planned cannot be cancelled.
async fn cancel(scheduler: &Connection, job_id: &str) -> std::result::Result<(), tonic::Status> {
    let mut client = scheduler.client();
    loop {
        let question = GetJobStatusParams {
            job_id: job_id.to_owned(),
        };
        let job = client.get_job_status(question).await?.into_inner().status;
        if let Some(Status::Successful(_) | Status::Failed(_)) = job.and_then(|job| job.status) {
            return Ok(());
        }
        client
            .cancel_job(CancelJobParams {
                job_id: job_id.to_owned(),
            })
            .await?;
        sleep(ASKING).await;
    }
}
