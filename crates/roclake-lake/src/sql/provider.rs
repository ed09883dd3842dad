//! Shows a [`Table`] to DataFusion, so that SQL sees the same pinned, cleaned rows as the analyses.

use std::fmt;
use std::sync::Arc;

use arrow::datatypes::SchemaRef;
use async_trait::async_trait;
use datafusion::catalog::{Session, TableProvider};
use datafusion::common::DataFusionError;
use datafusion::execution::{SendableRecordBatchStream, TaskContext};
use datafusion::logical_expr::{Expr, TableType};
use datafusion::physical_plan::ExecutionPlan;
use datafusion::physical_plan::stream::RecordBatchReceiverStream;
use datafusion::physical_plan::streaming::{PartitionStream, StreamingTableExec};

use crate::error::LakeError;
use crate::source::{project, read_ahead};
use crate::table::Table;
use crate::types::check_readable;

/// DataFusion's operators expect batches of about this size, and budget their memory by it.
const BATCH_ROWS: usize = 8192;

#[derive(Debug)]
pub(super) struct Provider(pub Arc<Table>);

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

fn external(error: LakeError) -> DataFusionError {
    DataFusionError::External(Box::new(error))
}

#[async_trait]
impl TableProvider for Provider {
    fn schema(&self) -> SchemaRef {
        self.0.schema()
    }

    fn table_type(&self) -> TableType {
        TableType::Base
    }

    async fn scan(
        &self,
        _: &dyn Session,
        projection: Option<&Vec<usize>>,
        _: &[Expr],
        limit: Option<usize>,
    ) -> Result<Arc<dyn ExecutionPlan>, DataFusionError> {
        let all = || (0..self.schema().fields().len()).collect();
        let columns = projection.cloned().unwrap_or_else(all);
        let schema = project(&self.schema(), &columns);
        schema
            .fields()
            .iter()
            .try_for_each(|field| check_readable(field))
            .map_err(external)?;
        let scan = Arc::new(Scan {
            table: Arc::clone(&self.0),
            columns,
            schema: Arc::clone(&schema),
        });
        Ok(Arc::new(StreamingTableExec::try_new(
            schema,
            vec![scan],
            None,
            [],
            false,
            limit,
        )?))
    }
}

#[derive(Debug)]
struct Scan {
    table: Arc<Table>,
    columns: Vec<usize>,
    schema: SchemaRef,
}

impl PartitionStream for Scan {
    fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    fn execute(&self, _: Arc<TaskContext>) -> SendableRecordBatchStream {
        let (table, columns) = (Arc::clone(&self.table), self.columns.clone());
        let mut stream = RecordBatchReceiverStream::builder(Arc::clone(&self.schema), 2);
        let sender = stream.tx();
        stream.spawn_blocking(move || {
            for chunk in read_ahead(
                (0..table.chunks()).map(|chunk| table.scan(chunk, &columns)),
                2,
            ) {
                for batch in chunk().map_err(external)? {
                    let batch = batch.map_err(external)?;
                    for start in (0..batch.num_rows()).step_by(BATCH_ROWS) {
                        let slice = batch.slice(start, BATCH_ROWS.min(batch.num_rows() - start));
                        if sender.blocking_send(Ok(slice)).is_err() {
                            return Ok(()); // The query has all that it wants.
                        }
                    }
                }
            }
            Ok(())
        });
        stream.build()
    }
}
