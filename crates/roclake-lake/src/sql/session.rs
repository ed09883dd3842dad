//! A DataFusion session that can only read the tables given to it.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use datafusion::common::tree_node::{TreeNode, TreeNodeRecursion};
use datafusion::common::{DataFusionError, SchemaError, TableReference};
use datafusion::datasource::{MemTable, TableProvider};
use datafusion::execution::context::SQLOptions;
use datafusion::execution::memory_pool::FairSpillPool;
use datafusion::execution::runtime_env::RuntimeEnvBuilder;
use datafusion::logical_expr::{Expr, LogicalPlan, Volatility};
use datafusion::physical_plan::execute_stream;
use datafusion::prelude::{SessionConfig, SessionContext};
use datafusion::sql::parser::Statement;
use futures::StreamExt;

use super::Query;
use super::provider::Provider;
use crate::error::{LakeError, Result, marked, refuse};
use crate::lake::Lake;
use crate::source::Batches;
use crate::table::Table;

/// Whether a query's answer must be the same every time.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// Part of a pipeline: `now()` and `random()` are refused.
    Reproducible,
    /// Typed by someone who is looking at results.
    Interactive,
}

/// A set of named tables to query. Cloning it is cheap.
#[derive(Clone)]
pub(crate) struct Session {
    pub lake: Lake,
    tables: BTreeMap<String, Arc<dyn TableProvider>>,
}

/// Why a query cannot be planned.
pub(super) fn planning_error(error: DataFusionError) -> LakeError {
    match error.find_root() {
        DataFusionError::SchemaError(error, _)
            if let SchemaError::FieldNotFound {
                field,
                valid_fields,
            } = &**error =>
        {
            let available = valid_fields
                .iter()
                .map(|column| column.name.clone())
                .collect();
            LakeError::UnknownColumn {
                name: field.name.clone(),
                available,
            }
        }
        root => {
            let message = root.message().replace("datafusion.public.", "");
            LakeError::Invalid(format!(
                "the SQL is wrong: {}",
                message.lines().next().unwrap_or("")
            ))
        }
    }
}

/// Why a query stopped. The message may quote a value that could not be converted.
pub(super) fn running_error(error: DataFusionError) -> LakeError {
    match error.find_root() {
        DataFusionError::External(cause) if let Some(ours) = cause.downcast_ref::<LakeError>() => {
            ours.clone()
        }
        DataFusionError::IoError(cause) => LakeError::from_io("use temporary space for SQL", cause),
        DataFusionError::ResourcesExhausted(_) => LakeError::Invalid(
            "the SQL needs more memory than it may use, a quarter of `--memory`; raise that, or \
             select fewer rows and columns"
                .into(),
        ),
        root => LakeError::Invalid(format!("the SQL failed: {}", marked(&root.message()))),
    }
}

/// The first function in `expr` whose value is not fixed by its arguments.
pub(super) fn check_immutable(expr: &Expr) -> Result<()> {
    let mut found = None;
    let _ = expr.apply(|node| {
        if let Expr::ScalarFunction(call) = node
            && call.func.signature().volatility != Volatility::Immutable
        {
            found.get_or_insert(call.name().to_owned());
        }
        Ok(TreeNodeRecursion::Continue)
    });
    match found {
        Some(name) => refuse!(
            "`{name}()` is volatile, so the results could not be reproduced; pass the value as a \
             parameter instead"
        ),
        None => Ok(()),
    }
}

impl Session {
    pub(crate) fn new(lake: &Lake) -> Self {
        Self {
            lake: lake.clone(),
            tables: BTreeMap::new(),
        }
    }

    pub(crate) fn depth(&self) -> usize {
        self.lake.settings().sql_depth
    }

    pub(crate) fn add_table(&mut self, table: &Arc<Table>) {
        self.tables
            .insert(table.name.clone(), Arc::new(Provider(Arc::clone(table))));
    }

    /// This session with one more table, held in memory.
    pub(crate) fn with_batch(&self, name: &str, batch: RecordBatch) -> Result<Self> {
        let table = MemTable::try_new(batch.schema(), vec![vec![batch]]).map_err(planning_error)?;
        let mut extended = self.clone();
        extended.tables.insert(name.to_owned(), Arc::new(table));
        Ok(extended)
    }

    pub(super) fn context(&self) -> Result<SessionContext> {
        // One partition keeps the order of rows, and so the last bit of a sum, fixed.
        let mut config = SessionConfig::new().with_target_partitions(1);
        config.options_mut().sql_parser.enable_ident_normalization = false;
        let pool = Arc::new(FairSpillPool::new(self.lake.settings().working_memory));
        let runtime = RuntimeEnvBuilder::new().with_memory_pool(pool).build_arc();
        let context = SessionContext::new_with_config_rt(config, runtime.map_err(running_error)?);
        for (name, table) in &self.tables {
            let name = TableReference::bare(name.as_str());
            context
                .register_table(name, Arc::clone(table))
                .map_err(planning_error)?;
        }
        Ok(context)
    }

    async fn logical_plan(
        &self,
        context: &SessionContext,
        query: &Query,
        purpose: Purpose,
    ) -> Result<LogicalPlan> {
        let statement = Statement::Statement(Box::new(query.0.clone()));
        let plan =
            context.state().statement_to_plan(statement).await.map_err(
                |error| match planning_error(error) {
                    LakeError::Invalid(why)
                        if why.contains("table '") && why.ends_with("not found") =>
                    {
                        let names: Vec<_> = self
                            .tables
                            .keys()
                            .filter(|n| !n.starts_with("__"))
                            .cloned()
                            .collect();
                        LakeError::Invalid(format!(
                            "{why}; it can read only these tables: {}",
                            names.join(", ")
                        ))
                    }
                    other => other,
                },
            )?;
        let read_only = SQLOptions::new()
            .with_allow_ddl(false)
            .with_allow_dml(false);
        if read_only
            .with_allow_statements(false)
            .verify_plan(&plan)
            .is_err()
        {
            refuse!("SQL can only read; write a plain SELECT");
        }
        let mut verdict = Ok(());
        if purpose == Purpose::Reproducible {
            let _ = plan.apply_with_subqueries(|node| {
                if let Some(error) = node
                    .expressions()
                    .iter()
                    .find_map(|e| check_immutable(e).err())
                {
                    verdict = Err(error);
                }
                Ok(TreeNodeRecursion::Continue)
            });
        }
        verdict.map(|()| plan)
    }

    /// Plans a query. It starts to run when its first batch is asked for.
    pub(crate) fn run(&self, query: &Query, purpose: Purpose) -> Result<(SchemaRef, Batches)> {
        let lake = self.lake.clone();
        let context = self.context()?;
        let plan = lake.runtime().block_on(async {
            let plan = self.logical_plan(&context, query, purpose).await?;
            context
                .state()
                .create_physical_plan(&plan)
                .await
                .map_err(planning_error)
        })?;
        let schema = plan.schema();
        let mut stream = None;
        let batches = std::iter::from_fn(move || {
            let next = lake.runtime().block_on(async {
                let stream = match &mut stream {
                    Some(stream) => stream,
                    None => stream.insert(execute_stream(Arc::clone(&plan), context.task_ctx())?),
                };
                stream.next().await.transpose()
            });
            next.map_err(running_error).transpose()
        });
        Ok((schema, Box::new(batches)))
    }

    /// The whole answer to a pipeline's query.
    pub(crate) fn collect(&self, query: &Query) -> Result<RecordBatch> {
        let (schema, batches) = self.run(query, Purpose::Reproducible)?;
        Ok(arrow::compute::concat_batches(
            &schema,
            &batches.collect::<Result<Vec<_>>>()?,
        )?)
    }
}
