//! The columns of the joined tables: finding one by name, and checking SQL over them.
//! That needs no rows, so all of a pipeline's faults can be found before any work.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{ArrayRef, RecordBatch, UInt32Array, new_empty_array};
use arrow::datatypes::{Field, FieldRef, Schema};

use crate::catalog::Catalog;
use crate::error::{LakeError, Result, refuse};
use crate::labels::Dictionary;
use crate::source::batch_of;
use crate::sql::{Formula, Purpose, Query, Role, Session};
use crate::table::Table;
use crate::types::{ColumnKind, STRAY, check_readable, normal_type};

/// One column of one of a [`Scope`]'s tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ColumnId {
    pub(crate) table: usize,
    pub(crate) column: usize,
}

/// What is known of a column before it is read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnInfo {
    /// Its identity.
    pub id: ColumnId,
    /// Its name.
    pub name: String,
    /// The name of its table.
    pub table: String,
    /// What it holds.
    pub kind: ColumnKind,
    /// Whether it is its table's subject key.
    pub is_key: bool,
    /// In CSV, the value that made a column of numbers into text, and where it is.
    pub stray: Option<String>,
    /// Why it cannot be read, if it cannot.
    pub fault: Option<LakeError>,
}

/// Checked SQL that gives one value for each subject.
#[derive(Clone)]
pub struct Expression {
    pub(crate) text: String,
    query: Query,
    /// The columns that it reads, and its names for them.
    pub(crate) inputs: Vec<(ColumnId, String)>,
}

impl Expression {
    /// The columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = ColumnId> + '_ {
        self.inputs.iter().map(|(id, _)| *id)
    }

    fn session(&self, tables: &Session, inputs: Vec<ArrayRef>, rows: usize) -> Result<Session> {
        let numbers: ArrayRef = Arc::new(UInt32Array::from_iter_values(0..rows as u32));
        let names = self
            .inputs
            .iter()
            .map(|(_, name)| name.as_str())
            .chain(["__row"]);
        let columns: Vec<_> = inputs.into_iter().chain([numbers]).collect();
        let fields = names
            .zip(&columns)
            .map(|(name, c)| Field::new(name, c.data_type().clone(), true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        tables.with_batch("__subjects", batch_of(&schema, columns, rows)?)
    }

    /// For a filter, the numbers of the rows that pass; otherwise each row's number and value.
    pub(crate) fn run(
        &self,
        tables: &Session,
        inputs: Vec<ArrayRef>,
        rows: usize,
    ) -> Result<RecordBatch> {
        self.session(tables, inputs, rows)?.collect(&self.query)
    }
}

/// The subjects' table and those joined to it.
#[derive(Clone)]
pub struct Scope {
    pub(crate) session: Session,
    pub(crate) tables: Vec<Arc<Table>>,
    by_name: Arc<HashMap<String, Vec<ColumnId>>>,
}

impl Scope {
    /// `tables` starts with the one that has a row for each subject.
    pub fn new(catalog: &Catalog, tables: &[&str]) -> Result<Self> {
        let tables: Vec<_> = tables
            .iter()
            .map(|name| catalog.table(name).cloned())
            .collect::<Result<_>>()?;
        let mut by_name: HashMap<String, Vec<ColumnId>> = HashMap::new();
        for (table, joined) in tables.iter().enumerate() {
            for (column, field) in joined.schema().fields().iter().enumerate() {
                let same = by_name.entry(field.name().clone()).or_default();
                // The key is one column, however many tables have it.
                if same.is_empty() || joined.key.as_ref() != Some(field.name()) {
                    same.push(ColumnId { table, column });
                }
            }
        }
        Ok(Self {
            session: catalog.session.clone(),
            tables,
            by_name: Arc::new(by_name),
        })
    }

    pub(crate) fn field(&self, id: ColumnId) -> FieldRef {
        Arc::clone(&self.tables[id.table].schema().fields()[id.column])
    }

    fn info(&self, id: ColumnId) -> ColumnInfo {
        let (table, field) = (&self.tables[id.table], self.field(id));
        ColumnInfo {
            id,
            name: field.name().clone(),
            table: table.name.clone(),
            kind: ColumnKind::of(field.data_type()),
            is_key: table.key.as_ref() == Some(field.name()),
            stray: field.metadata().get(STRAY).cloned(),
            fault: check_readable(&field).err(),
        }
    }

    fn position(&self, table: &str) -> Option<usize> {
        self.tables.iter().position(|joined| joined.name == table)
    }

    fn joined(&self, table: &str) -> Result<usize> {
        self.position(table).ok_or_else(|| {
            LakeError::Invalid(format!(
                "table `{table}` is not joined; add it to `subjects.join`"
            ))
        })
    }

    /// The columns of one table or of all, in table order.
    pub fn columns(&self, table: Option<&str>) -> Result<Vec<ColumnInfo>> {
        let tables = match table {
            Some(name) => self.joined(name).map(|at| at..at + 1)?,
            None => 0..self.tables.len(),
        };
        let of = |table: usize| {
            (0..self.tables[table].schema().fields().len())
                .map(move |column| ColumnId { table, column })
        };
        Ok(tables.flat_map(of).map(|id| self.info(id)).collect())
    }

    /// Finds a column. Its name must be unique among the tables unless one of them is named.
    pub fn column(&self, table: Option<&str>, name: &str) -> Result<ColumnInfo> {
        let id = match (table, self.by_name.get(name).map_or(&[][..], Vec::as_slice)) {
            (Some(table), found) => {
                let table = self.joined(table)?;
                match found.iter().find(|id| id.table == table) {
                    Some(id) => *id,
                    None => ColumnId {
                        table,
                        column: self.tables[table].column(name)?,
                    },
                }
            }
            (None, []) => {
                let available = self
                    .columns(None)?
                    .into_iter()
                    .map(|column| column.name)
                    .collect();
                return Err(LakeError::UnknownColumn {
                    name: name.to_owned(),
                    available,
                });
            }
            (None, [only]) => *only,
            (None, [first, second, ..]) => refuse!(
                "column `{name}` is in both `{0}` and `{1}`; say which with `table: {0}`, or where \
                 there is no such key, with `{0}.{name}`",
                self.tables[first.table].name,
                self.tables[second.table].name
            ),
        };
        check_readable(&self.field(id)).map(|()| self.info(id))
    }

    /// Finds a column where a pipeline has no `table` key, and so may write `table.column`.
    pub fn qualified_column(&self, name: &str) -> Result<ColumnInfo> {
        match name.split_once('.') {
            Some((table, column))
                if !self.by_name.contains_key(name) && self.position(table).is_some() =>
            {
                self.column(Some(table), column)
            }
            _ => self.column(None, name),
        }
    }

    /// The distinct values of a column in its whole table, before any filter. This reads it.
    pub fn distinct_values(&self, id: ColumnId) -> Result<Vec<String>> {
        let (table, mut values) = (&self.tables[id.table], Dictionary::default());
        for chunk in 0..table.chunks() {
            for batch in Arc::clone(&table.source).fetch(chunk, &[id.column])()? {
                values.encode(batch?.column(0))?;
            }
        }
        Ok(values.values)
    }

    /// Checks a condition on subjects.
    pub fn filter(&self, sql: &str) -> Result<Expression> {
        self.compile(
            sql,
            Formula::parse(sql, self.session.depth())?,
            Role::Filter,
        )
    }

    /// Checks a formula for a marker, in which `/` never truncates.
    pub fn formula(&self, sql: &str) -> Result<Expression> {
        self.compile(
            sql,
            Formula::parse(sql, self.session.depth())?.with_true_division(),
            Role::Value,
        )
    }

    fn compile(&self, text: &str, mut formula: Formula, role: Role) -> Result<Expression> {
        let mut inputs = Vec::new();
        formula.visit_names(&mut |mention| {
            let parts = mention.parts;
            let found = match &parts[..] {
                [table, column, ..]
                    if !mention.in_subquery && self.position(&table.value).is_some() =>
                {
                    let found = self.column(Some(&table.value), &column.value)?;
                    parts.remove(0);
                    parts[0].value = format!("{}.{}", found.table, found.name);
                    Ok(found)
                }
                _ => self.column(None, &parts[0].value),
            };
            match found.map(|column| (column.id, parts[0].value.clone())) {
                Ok(input) if !inputs.contains(&input) => inputs.push(input),
                // A subquery has columns of its own, which DataFusion checks.
                Err(error) if !mention.in_subquery => return Err(error),
                _ => {}
            }
            Ok(())
        })?;
        let template = match role {
            Role::Filter => "SELECT __row FROM __subjects WHERE __formula",
            Role::Value => "SELECT __row, __formula AS __value FROM __subjects",
        };
        let query = Query::from_template(template, &[("__formula", &formula)]);
        let expression = Expression {
            text: text.to_owned(),
            query,
            inputs,
        };

        let empty = expression
            .columns()
            .map(|id| new_empty_array(self.field(id).data_type()))
            .collect();
        let session = expression.session(&self.session, empty, 0)?;
        let (schema, _) = session.run(&expression.query, Purpose::Reproducible)?;
        match schema
            .fields()
            .get(1)
            .map(|value| ColumnKind::of(&normal_type(value.data_type())))
        {
            Some(kind @ (ColumnKind::Date | ColumnKind::Other)) => {
                refuse!(
                    "the SQL gives {}, not numbers; CAST it to DOUBLE",
                    kind.describe()
                )
            }
            _ => Ok(expression),
        }
    }
}
