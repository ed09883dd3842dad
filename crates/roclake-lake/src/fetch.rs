//! Reads columns and formulas, with one value for each subject.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, UInt32Array};
use arrow::compute::take;
use arrow::datatypes::UInt32Type;

use crate::column::Column;
use crate::error::{LakeError, Result, quoted, refuse};
use crate::missing::clean;
use crate::scope::{ColumnId, Expression};
use crate::source::Batches;
use crate::storage::Pending;
use crate::subjects::Subjects;
use crate::types::STRAY;

/// Something to read for every subject.
#[derive(Clone)]
pub enum Values {
    /// A stored column.
    Column(ColumnId),
    /// The result of a formula.
    Formula(Arc<Expression>),
}

impl Values {
    /// How many stored columns it reads.
    pub fn width(&self) -> usize {
        self.inputs().len()
    }

    fn inputs(&self) -> Vec<ColumnId> {
        match self {
            Self::Column(id) => vec![*id],
            Self::Formula(formula) => formula.columns().collect(),
        }
    }
}

impl Subjects {
    /// Starts to download some columns.
    pub fn fetch<'a>(&'a self, wanted: Vec<Values>) -> Fetch<'a> {
        let mut by_table: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        let mut ids: Vec<_> = wanted.iter().flat_map(Values::inputs).collect();
        ids.sort_unstable();
        ids.dedup();
        ids.iter()
            .for_each(|id| by_table.entry(id.table).or_default().push(id.column));
        let start = |(table, columns): (usize, Vec<usize>)| Started {
            chunks: self.maps[table].fetch(&columns),
            table,
            columns,
        };
        Fetch {
            subjects: self,
            wanted,
            started: by_table.into_iter().map(start).collect(),
        }
    }

    fn evaluate(&self, formula: &Expression, inputs: Vec<ArrayRef>) -> Result<Column> {
        let in_formula = |error: LakeError| match error {
            LakeError::Invalid(why) => LakeError::Invalid(format!("in `{}`: {why}", formula.text)),
            other => other,
        };
        let rows = formula
            .run(&self.scope.session, inputs, self.count())
            .map_err(in_formula)?;
        // A window function need not keep the order.
        let mut row_of = vec![None; self.count()];
        for (row, &subject) in rows
            .column(0)
            .as_primitive::<UInt32Type>()
            .values()
            .iter()
            .enumerate()
        {
            if row_of[subject as usize].replace(row as u32).is_some() {
                refuse!("`{}` gives more than one value for a subject", formula.text);
            }
        }
        let array = clean(
            &take(rows.column(1), &UInt32Array::from(row_of), None)?,
            &[],
        )?;
        Ok(Column {
            name: formula.text.clone(),
            array,
            stray: None,
        })
    }
}

struct Started {
    table: usize,
    columns: Vec<usize>,
    chunks: Vec<Pending<Batches>>,
}

/// Columns on their way from the lake.
pub struct Fetch<'a> {
    subjects: &'a Subjects,
    wanted: Vec<Values>,
    started: Vec<Started>,
}

impl Fetch<'_> {
    /// Waits for them, and decodes them on this thread.
    pub fn finish(self) -> Result<Vec<Column>> {
        let Subjects {
            scope, maps, keys, ..
        } = self.subjects;
        let mut arrays = BTreeMap::new();
        for Started {
            table,
            columns,
            chunks,
        } in self.started
        {
            for (&column, array) in columns.iter().zip(maps[table].finish(&columns, chunks)?) {
                let id = ColumnId { table, column };
                let differing = |subject: usize| {
                    LakeError::Invalid(format!(
                        "table `{}` has different values of `{}` for the key {}, and they have no \
                         mean; choose `duplicates: min` or `max`",
                        scope.tables[table].name,
                        scope.field(id).name(),
                        quoted(keys[subject].as_deref().unwrap_or(""))
                    ))
                };
                arrays.insert(id, array.map_err(differing)?);
            }
        }
        let column = |values: &Values| match values {
            Values::Column(id) => {
                let field = scope.field(*id);
                let stray = field.metadata().get(STRAY).cloned();
                Ok(Column {
                    name: field.name().clone(),
                    array: Arc::clone(&arrays[id]),
                    stray,
                })
            }
            Values::Formula(formula) => self.subjects.evaluate(
                formula,
                formula
                    .columns()
                    .map(|id| Arc::clone(&arrays[&id]))
                    .collect(),
            ),
        };
        self.wanted.iter().map(column).collect()
    }
}
