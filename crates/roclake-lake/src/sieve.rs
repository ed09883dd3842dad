//! Filters and orders batches of results by SQL that a pipeline gives.

use arrow::array::{BooleanArray, RecordBatch};
use arrow::compute::filter_record_batch;
use arrow::datatypes::SchemaRef;

use crate::error::Result;
use crate::lake::Lake;
use crate::sql::{Formula, Predicate, Query, Session};

/// A `where` and an `ORDER BY`, checked against a schema. Each row is judged by itself, so a large
/// table can go through one batch at a time.
pub struct Sieve {
    session: Session,
    filter: Option<Predicate>,
    order: Option<Query>,
}

impl Sieve {
    /// `order_by` is a list of SQL terms, such as `auc DESC, marker`. Nulls come last.
    pub fn new(
        lake: &Lake,
        schema: &SchemaRef,
        filter: Option<&str>,
        order_by: Option<&str>,
    ) -> Result<Self> {
        let session = Session::new(lake);
        let compile =
            |sql| Predicate::new(&session, Formula::parse(sql, session.depth())?, "", schema);
        let filter = filter.map(compile).transpose()?;
        let order = order_by
            .map(|terms| Query::ordering("__rows", terms, session.depth()))
            .transpose()?;
        let sieve = Self {
            session,
            filter,
            order,
        };
        sieve.order(RecordBatch::new_empty(schema.clone()))?;
        Ok(sieve)
    }

    /// The rows that pass.
    pub fn filter(&self, batch: RecordBatch) -> Result<RecordBatch> {
        let Some(filter) = &self.filter else {
            return Ok(batch);
        };
        let passing = filter.evaluate(&batch.project(filter.columns())?)?;
        Ok(filter_record_batch(
            &batch,
            &BooleanArray::new(passing, None),
        )?)
    }

    /// The rows in order.
    pub fn order(&self, batch: RecordBatch) -> Result<RecordBatch> {
        match &self.order {
            Some(query) => self.session.with_batch("__rows", batch)?.collect(query),
            None => Ok(batch),
        }
    }
}
