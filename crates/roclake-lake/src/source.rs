//! What every kind of table offers: some columns of one chunk of its rows.

use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, RecordBatchOptions};
use arrow::datatypes::SchemaRef;

use crate::error::Result;
use crate::storage::Pending;

/// Batches decoded as they are asked for.
pub(crate) type Batches = Box<dyn Iterator<Item = Result<RecordBatch>> + Send>;

/// Rows in a fixed order, in chunks that can be read apart. Columns have the types of
/// [`crate::types`], and missing values are null.
pub(crate) trait Source: Send + Sync {
    fn schema(&self) -> SchemaRef;

    /// The number of rows in each chunk.
    fn chunk_rows(&self) -> &[usize];

    /// Starts to download `columns`, which may come in any order. Decoding is left to the caller's
    /// thread, so that the I/O runtime never computes.
    fn fetch(self: Arc<Self>, chunk: usize, columns: &[usize]) -> Pending<Batches>;

    /// The memory that it holds for as long as it is open.
    fn heap_bytes(&self) -> usize;
}

/// A batch that knows its length even when it has no columns.
pub(crate) fn batch_of(
    schema: &SchemaRef,
    columns: Vec<ArrayRef>,
    rows: usize,
) -> Result<RecordBatch> {
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    Ok(RecordBatch::try_new_with_options(
        Arc::clone(schema),
        columns,
        &options,
    )?)
}

/// The schema of some columns, without the table's own metadata.
pub(crate) fn project(schema: &SchemaRef, columns: &[usize]) -> SchemaRef {
    let fields: Vec<_> = columns
        .iter()
        .map(|&at| Arc::clone(&schema.fields()[at]))
        .collect();
    Arc::new(arrow::datatypes::Schema::new(fields))
}

/// Keeps the next few items of `items` started, so that downloads overlap with decoding.
pub fn read_ahead<I: Iterator>(items: I, depth: usize) -> impl Iterator<Item = I::Item> {
    let mut items = items.fuse();
    let mut started = std::collections::VecDeque::new();
    std::iter::from_fn(move || {
        started.extend(
            items
                .by_ref()
                .take((depth + 1).saturating_sub(started.len())),
        );
        started.pop_front()
    })
}
