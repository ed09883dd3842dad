//! A declared table: its source of rows, and its `where`.

use std::sync::Arc;

use arrow::array::{BooleanArray, RecordBatch};
use arrow::buffer::BooleanBuffer;
use arrow::compute::filter_record_batch;
use arrow::datatypes::SchemaRef;

use crate::duplicates::Duplicates;
use crate::error::{LakeError, Result};
use crate::source::{Batches, Source};
use crate::sql::Predicate;
use crate::storage::Pending;
use crate::types::check_readable;

/// A batch, and which of its rows pass the table's `where`, if it has one.
pub(crate) type Marked = (RecordBatch, Option<BooleanBuffer>);

pub(crate) struct Table {
    pub name: String,
    pub source: Arc<dyn Source>,
    pub filter: Option<Predicate>,
    /// The column that holds its subject key, if it has been told of one.
    pub key: Option<String>,
    pub duplicates: Duplicates,
}

impl Table {
    pub(crate) fn schema(&self) -> SchemaRef {
        self.source.schema()
    }

    pub(crate) fn chunks(&self) -> usize {
        self.source.chunk_rows().len()
    }

    /// Where a column is, provided that it can be read.
    pub(crate) fn column(&self, name: &str) -> Result<usize> {
        let schema = self.schema();
        let (at, field) =
            schema
                .column_with_name(name)
                .ok_or_else(|| LakeError::UnknownColumn {
                    name: name.to_owned(),
                    available: schema
                        .fields()
                        .iter()
                        .map(|field| field.name().clone())
                        .collect(),
                })?;
        check_readable(field).map(|()| at)
    }

    /// Every row of a chunk, marked with whether it passes.
    pub(crate) fn scan_marked(
        &self,
        chunk: usize,
        columns: &[usize],
    ) -> Pending<Box<dyn Iterator<Item = Result<Marked>> + Send>> {
        let filter = self.filter.clone();
        let tested = filter.as_ref().map_or(&[][..], Predicate::columns);
        let wanted: Vec<_> = (tested.len()..tested.len() + columns.len()).collect();
        let batches = Arc::clone(&self.source).fetch(chunk, &[tested, columns].concat());
        let mark = move |batch: RecordBatch| {
            let passing = filter
                .as_ref()
                .map(|filter| filter.evaluate(&batch))
                .transpose()?;
            Ok((batch.project(&wanted)?, passing))
        };
        Box::new(move || Ok(Box::new(batches()?.map(move |batch| mark(batch?))) as Box<_>))
    }

    /// The rows of a chunk that pass.
    pub(crate) fn scan(&self, chunk: usize, columns: &[usize]) -> Pending<Batches> {
        let marked = self.scan_marked(chunk, columns);
        let keep = |marked: Result<Marked>| match marked? {
            (batch, Some(passing)) => Ok(filter_record_batch(
                &batch,
                &BooleanArray::new(passing, None),
            )?),
            (batch, None) => Ok(batch),
        };
        Box::new(move || Ok(Box::new(marked()?.map(keep)) as Batches))
    }
}
