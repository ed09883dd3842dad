//! A wave as a DataFusion plan: one partition for each task.
//!
//! The scheduler slices only the leaves that it knows, so the task numbers come from an ordinary
//! in-memory source, and our own node sits above it.

use std::fmt;
use std::sync::Arc;

use ballista_core::serde::BallistaPhysicalExtensionCodec;
use datafusion::arrow::array::{AsArray, RecordBatch, UInt64Array};
use datafusion::arrow::datatypes::{DataType, Field, Schema, UInt64Type};
use datafusion::common::internal_err;
use datafusion::common::tree_node::TreeNodeRecursion;
use datafusion::datasource::memory::MemorySourceConfig;
use datafusion::error::Result;
use datafusion::execution::TaskContext;
use datafusion::physical_plan::stream::RecordBatchStreamAdapter;
use datafusion::physical_plan::{
    DisplayAs, DisplayFormatType, ExecutionPlan, PhysicalExpr, PlanProperties,
    SendableRecordBatchStream,
};
use datafusion_proto::physical_plan::{PhysicalExtensionCodec, PhysicalProtoConverterExtension};
use futures::TryStreamExt;

use crate::executor::Runner;

/// Starts our node's encoding. No message of Ballista's starts with a zero.
const MARK: &[u8] = b"\0roclake\0";

/// Runs the task of each number that it is given, and passes the numbers on.
#[derive(Clone)]
struct TasksExec {
    numbers: Arc<dyn ExecutionPlan>,
    ticket: Arc<str>,
    /// Only on an executor.
    runner: Option<Arc<Runner>>,
}

pub fn of_tasks(ticket: &str, tasks: u64) -> Result<Arc<dyn ExecutionPlan>> {
    let schema = Arc::new(Schema::new(vec![Field::new(
        "task",
        DataType::UInt64,
        false,
    )]));
    let partition = |number| {
        let column = Arc::new(UInt64Array::from(vec![number]));
        Ok(vec![RecordBatch::try_new(
            Arc::clone(&schema),
            vec![column],
        )?])
    };
    let partitions = (0..tasks).map(partition).collect::<Result<Vec<_>>>()?;
    Ok(Arc::new(TasksExec {
        numbers: MemorySourceConfig::try_new_exec(&partitions, schema, None)?,
        ticket: ticket.into(),
        runner: None,
    }))
}

impl fmt::Debug for TasksExec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl DisplayAs for TasksExec {
    fn fmt_as(&self, _: DisplayFormatType, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl ExecutionPlan for TasksExec {
    fn name(&self) -> &str {
        "RoclakeTasksExec"
    }

    fn properties(&self) -> &Arc<PlanProperties> {
        self.numbers.properties()
    }

    fn children(&self) -> Vec<&Arc<dyn ExecutionPlan>> {
        vec![&self.numbers]
    }

    fn apply_expressions(
        &self,
        _: &mut dyn FnMut(&Arc<dyn PhysicalExpr>) -> Result<TreeNodeRecursion>,
    ) -> Result<TreeNodeRecursion> {
        Ok(TreeNodeRecursion::Continue)
    }

    fn with_new_children(
        self: Arc<Self>,
        children: Vec<Arc<dyn ExecutionPlan>>,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        Ok(Arc::new(Self {
            numbers: only_child(&children)?,
            ..Arc::unwrap_or_clone(self)
        }))
    }

    fn execute(
        &self,
        partition: usize,
        context: Arc<TaskContext>,
    ) -> Result<SendableRecordBatchStream> {
        let Some(runner) = self.runner.clone() else {
            return internal_err!("roclake's tasks run only on its executors");
        };
        let ticket = Arc::clone(&self.ticket);
        let run = move |batch: RecordBatch| {
            let (runner, ticket) = (Arc::clone(&runner), Arc::clone(&ticket));
            async move {
                for &number in batch.column(0).as_primitive::<UInt64Type>().values() {
                    runner.run(&ticket, number as usize).await?;
                }
                Ok(batch)
            }
        };
        let done = self.numbers.execute(partition, context)?.and_then(run);
        Ok(Box::pin(RecordBatchStreamAdapter::new(self.schema(), done)))
    }
}

fn only_child(children: &[Arc<dyn ExecutionPlan>]) -> Result<Arc<dyn ExecutionPlan>> {
    match children {
        [only] => Ok(Arc::clone(only)),
        _ => internal_err!("roclake's tasks have one input"),
    }
}

/// Knows our node, and leaves the others to Ballista.
#[derive(Default)]
pub struct Codec {
    ballista: BallistaPhysicalExtensionCodec,
    runner: Option<Arc<Runner>>,
}

impl Codec {
    /// One whose plans can be executed.
    pub fn running_on(runner: Arc<Runner>) -> Self {
        Self {
            runner: Some(runner),
            ..Self::default()
        }
    }
}

impl fmt::Debug for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Codec")
    }
}

impl PhysicalExtensionCodec for Codec {
    fn try_decode(
        &self,
        bytes: &[u8],
        inputs: &[Arc<dyn ExecutionPlan>],
        context: &TaskContext,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<Arc<dyn ExecutionPlan>> {
        let Some(ticket) = bytes.strip_prefix(MARK) else {
            return self.ballista.try_decode(bytes, inputs, context, converter);
        };
        Ok(Arc::new(TasksExec {
            numbers: only_child(inputs)?,
            ticket: String::from_utf8_lossy(ticket).into(),
            runner: self.runner.clone(),
        }))
    }

    fn try_encode(
        &self,
        node: Arc<dyn ExecutionPlan>,
        bytes: &mut Vec<u8>,
        converter: &dyn PhysicalProtoConverterExtension,
    ) -> Result<()> {
        let Some(tasks) = node.downcast_ref::<TasksExec>() else {
            return self.ballista.try_encode(node, bytes, converter);
        };
        bytes.extend([MARK, tasks.ticket.as_bytes()].concat());
        Ok(())
    }
}
