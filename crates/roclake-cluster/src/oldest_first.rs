//! Chooses which job Ballista takes tasks from. Left alone it picks any, and an executor would
//! prepare one study after another for a single task of each.

use std::collections::HashMap;
use std::sync::Arc;

use ballista_core::JobId;
use ballista_core::serde::protobuf::AvailableVcores;
use ballista_core::serde::scheduler::{ExecutorData, ExecutorMetadata};
use ballista_scheduler::cluster::memory::InMemoryClusterState;
use ballista_scheduler::cluster::{BoundTask, ClusterState, DistributionPolicy};
use ballista_scheduler::config::TaskDistributionPolicy;
use ballista_scheduler::state::task_manager::JobInfoCache;
use datafusion::error::{DataFusionError, Result};

#[derive(Debug)]
pub struct OldestFirst;

/// Ballista's own policy, which is public only as part of a cluster's state.
async fn bind(
    budgets: Vec<&mut AvailableVcores>,
    job: (JobId, JobInfoCache),
) -> ballista_core::error::Result<Vec<BoundTask>> {
    let state = InMemoryClusterState::default();
    for budget in budgets {
        let executor = ExecutorMetadata {
            id: budget.executor_id.clone(),
            host: String::new(),
            port: 0,
            grpc_port: 0,
            specification: Default::default(),
            os_info: Default::default(),
        };
        let room = ExecutorData {
            executor_id: budget.executor_id.clone(),
            total_vcores: budget.vcores,
            available_vcores: budget.vcores,
        };
        state.register_executor(executor, room).await?;
    }
    let only = Arc::new(HashMap::from([job]));
    state
        .bind_schedulable_tasks(TaskDistributionPolicy::Bias, only, None)
        .await
}

#[async_trait::async_trait]
impl DistributionPolicy for OldestFirst {
    async fn bind_tasks(
        &self,
        budgets: Vec<&mut AvailableVcores>,
        jobs: Arc<HashMap<JobId, JobInfoCache>>,
    ) -> Result<Vec<BoundTask>> {
        let mut waiting = Vec::new();
        for (id, job) in jobs.iter() {
            let graph = job.execution_graph.read().await;
            if graph.available_tasks() > 0 {
                waiting.push((graph.start_time(), id, job));
            }
        }
        let oldest = waiting
            .into_iter()
            .min_by_key(|(start, id, _)| (*start, id.as_str()));
        let Some((_, id, job)) = oldest else {
            return Ok(Vec::new());
        };
        let bound = bind(budgets, (id.clone(), job.clone())).await;
        bound.map_err(|error| DataFusionError::External(error.into()))
    }

    fn name(&self) -> &str {
        "oldest first"
    }
}
