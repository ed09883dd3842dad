//! A row filter compiled once, then applied to batches with no further planning.

use std::sync::Arc;

use arrow::array::{Array, AsArray, RecordBatch};
use arrow::buffer::BooleanBuffer;
use arrow::datatypes::{DataType, SchemaRef};
use datafusion::common::DFSchema;
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::sql::sqlparser::ast::ExprWithAlias;

use super::session::{check_immutable, planning_error, running_error};
use super::{Formula, Session};
use crate::error::{LakeError, Result, refuse};
use crate::source::project;
use crate::types::{STRAY, check_readable, convert};

#[derive(Clone)]
pub(crate) struct Predicate {
    expr: Arc<dyn PhysicalExpr>,
    columns: Vec<usize>,
}

impl Predicate {
    /// `table` is the name by which the formula may qualify its columns.
    pub(crate) fn new(
        session: &Session,
        mut formula: Formula,
        table: &str,
        schema: &SchemaRef,
    ) -> Result<Self> {
        let mut columns = Vec::new();
        formula.visit_names(&mut |mention| {
            if mention.in_subquery {
                refuse!(
                    "this `where` cannot hold a subquery; use `subjects.where`, or a `sql` table"
                );
            }
            if mention.parts.len() > 1 && mention.parts[0].value == table {
                mention.parts.remove(0);
            }
            let name = &mention.parts[0].value;
            let (at, field) = schema.column_with_name(name).ok_or_else(|| {
                let available = schema
                    .fields()
                    .iter()
                    .map(|field| field.name().clone())
                    .collect();
                LakeError::UnknownColumn {
                    name: name.clone(),
                    available,
                }
            })?;
            if !columns.contains(&at) {
                columns.push(at);
            }
            check_readable(field)
        })?;

        let used = Arc::new(DFSchema::try_from(project(schema, &columns)).map_err(planning_error)?);
        let state = session.context()?.state();
        let sql = ExprWithAlias {
            expr: formula.0,
            alias: None,
        };
        let logical = state
            .create_logical_expr_from_sql_expr(sql, &used)
            .map_err(planning_error)?;
        check_immutable(&logical)?;
        // Some functions, such as `coalesce`, exist only until they are simplified.
        let simplifier = ExprSimplifier::new(
            SimplifyContext::builder()
                .with_schema(Arc::clone(&used))
                .build(),
        );
        let expr = simplifier
            .coerce(logical, &used)
            .and_then(|coerced| simplifier.simplify(coerced))
            .and_then(|simple| state.create_physical_expr(simple, &used))
            .map_err(planning_error)?;
        match expr.data_type(used.as_arrow()).map_err(planning_error)? {
            DataType::Boolean | DataType::Null => Ok(Self { expr, columns }),
            _ => refuse!("a `where` must be true or false; compare the value with something"),
        }
    }

    /// The parts of `filter` that every row must pass and that need only `schema`'s columns.
    /// Faults are left for the whole filter to report.
    pub(crate) fn conjuncts_within(
        session: &Session,
        filter: &str,
        schema: &SchemaRef,
    ) -> Vec<Self> {
        let formula = Formula::parse(filter, session.depth())
            .ok()
            .filter(|_| !schema.fields().is_empty());
        let parts = formula.into_iter().flat_map(Formula::conjuncts);
        parts
            .filter_map(|part| Self::new(session, part, "", schema).ok())
            .collect()
    }

    /// The columns that [`Self::evaluate`] takes first in its batch, in this order.
    pub(crate) fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Which rows pass. A null does not.
    pub(crate) fn evaluate(&self, batch: &RecordBatch) -> Result<BooleanBuffer> {
        let values = self
            .expr
            .evaluate(batch)
            .and_then(|v| v.into_array(batch.num_rows()));
        let mut fields = batch.schema_ref().fields()[..self.columns.len()].iter();
        let explain = |error| {
            let stray = fields.find_map(|it| Some((it.name(), it.metadata().get(STRAY)?)));
            match (running_error(error), stray) {
                (LakeError::Invalid(why), Some((name, stray))) => {
                    LakeError::Invalid(format!("{why}; `{name}` is text, because {stray}"))
                }
                (error, _) => error,
            }
        };
        let flags = convert(&values.map_err(explain)?, &DataType::Boolean)?;
        let passing = flags.as_boolean().values();
        Ok(flags
            .nulls()
            .map_or_else(|| passing.clone(), |known| passing & known.inner()))
    }
}
