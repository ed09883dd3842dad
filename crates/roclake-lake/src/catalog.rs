//! Opens a pipeline's tables, each after those that it reads.

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::compute::concat_batches;
use arrow::datatypes::{Field, Schema};

use crate::column::Column;
use crate::csv::CsvOptions;
use crate::duplicates::Duplicates;
use crate::error::{LakeError, Result, refuse};
use crate::files::{Format, Listing, MergedFiles, ParquetFile, Partitions, stage, stage_csv};
use crate::lake::Lake;
use crate::long::Pivot;
use crate::missing::MissingCodes;
use crate::scratch::Scratch;
use crate::source::{Batches, Source, batch_of, project, read_ahead};
use crate::sql::{Formula, Predicate, Purpose, Query, Session};
use crate::storage::StoredFile;
use crate::table::Table;
use crate::types::{convert, normal_type};

/// Footers are small, so many are asked for at once.
const FOOTERS_AHEAD: usize = 64;

/// Where a table's rows come from.
#[derive(Clone)]
pub enum Rows {
    /// Files, as they were listed.
    Files(Listing),
    /// A query over the other tables.
    Sql(String),
}

/// How to read one table. The fields are those of a pipeline's `tables`.
#[derive(Clone)]
#[non_exhaustive]
pub struct TableSpec {
    /// Its name, in SQL and in messages.
    pub name: String,
    /// Its rows.
    pub rows: Rows,
    /// The column with its subject key. It need exist only if the table is joined or long.
    pub key: Option<String>,
    /// A row filter, applied before any pivot.
    pub filter: Option<String>,
    /// For a long table, the columns that hold each marker's name and value.
    pub long: Option<(String, String)>,
    /// What to do with a repeated key.
    pub duplicates: Duplicates,
    /// Further values that mean missing.
    pub missing: MissingCodes,
    /// CSV only: the field separator.
    pub delimiter: Option<String>,
    /// CSV only: the decimal mark.
    pub decimal: Option<String>,
    /// CSV only: the text encoding.
    pub encoding: Option<String>,
    /// CSV only: how dates are written, in strftime codes.
    pub date_format: Option<String>,
}

impl TableSpec {
    /// A table with nothing but its rows.
    pub fn new(name: &str, rows: Rows) -> Self {
        Self {
            name: name.to_owned(),
            rows,
            key: None,
            filter: None,
            long: None,
            duplicates: Duplicates::Error,
            missing: Arc::new(|_| Vec::new()),
            delimiter: None,
            decimal: None,
            encoding: None,
            date_format: None,
        }
    }
}

/// The open tables of one snapshot.
#[derive(Clone)]
pub struct Catalog {
    pub(crate) session: Session,
    tables: BTreeMap<String, Arc<Table>>,
}

impl Catalog {
    /// Opens every table. On failure, gives each fault with the table's place in `specs`.
    pub fn open(lake: &Lake, specs: &[TableSpec]) -> Result<Self, Vec<(usize, LakeError)>> {
        let mut catalog = Self {
            session: Session::new(lake),
            tables: BTreeMap::new(),
        };
        let reads = |spec: &TableSpec| match &spec.rows {
            Rows::Sql(sql) => {
                Query::parse(sql, lake.settings().sql_depth).map_or(Vec::new(), |q| q.relations())
            }
            Rows::Files(_) => Vec::new(),
        };
        let mut waiting: Vec<_> = specs.iter().map(reads).enumerate().collect();
        let mut faults: Vec<(usize, LakeError)> = Vec::new();
        let mut failed: Vec<&String> = Vec::new();
        while !waiting.is_empty() {
            let is_waiting = |name: &String, reader| {
                waiting
                    .iter()
                    .any(|(at, _)| *at != reader && specs[*at].name == *name)
            };
            let ready = waiting
                .iter()
                .position(|(at, reads)| !reads.iter().any(|name| is_waiting(name, *at)));
            let (at, reads) = waiting.remove(ready.unwrap_or(0));
            let opened = match ready {
                _ if reads.iter().any(|name| failed.contains(&name)) => Err(None),
                Some(_) => catalog.open_table(&specs[at]).map_err(Some),
                None => Err(Some(LakeError::Invalid(
                    "its SQL reads tables that read one another in a circle; break the circle"
                        .into(),
                ))),
            };
            match opened.map(Arc::new) {
                Ok(table) => {
                    catalog.session.add_table(&table);
                    catalog.tables.insert(table.name.clone(), table);
                }
                Err(fault) => {
                    failed.push(&specs[at].name);
                    faults.extend(fault.map(|fault| (at, fault)));
                }
            }
        }
        if faults.is_empty() {
            Ok(catalog)
        } else {
            Err(faults)
        }
    }

    fn open_table(&self, spec: &TableSpec) -> Result<Table> {
        let formula = spec
            .filter
            .as_ref()
            .map(|sql| Formula::parse(sql, self.session.depth()))
            .transpose()?;
        let source = Arc::new(match &spec.rows {
            Rows::Files(listing) => self.open_files(spec, listing)?,
            Rows::Sql(sql) => self.run_query(spec, sql)?,
        });
        let filter =
            formula.map(|f| Predicate::new(&self.session, f, &spec.name, &source.schema()));
        let (name, key, duplicates) = (spec.name.clone(), spec.key.clone(), spec.duplicates);
        let table = Table {
            name,
            source,
            filter: filter.transpose()?,
            key,
            duplicates,
        };
        let Some((name, value)) = &spec.long else {
            return Ok(table);
        };
        let Some(key) = &spec.key else {
            refuse!("a long table needs to know its subjects; give it an `id`");
        };
        let memory = self.session.lake.settings().working_memory;
        let source = Arc::new(Pivot::new(&table, [key, name, value], memory)?);
        Ok(Table {
            source,
            filter: None,
            duplicates: Duplicates::Error,
            ..table
        })
    }

    fn open_files(&self, spec: &TableSpec, listing: &Listing) -> Result<MergedFiles> {
        let partitions = Partitions::of(listing, &spec.missing)?;
        let mut kept: Vec<(usize, &StoredFile)> = listing.files.iter().enumerate().collect();
        if let Some(filter) = &spec.filter {
            let may_pass = partitions.may_pass(&self.session, filter, kept.len())?;
            // With nothing left, one file still tells us the columns; the filter drops its rows.
            let any = may_pass.contains(&true);
            kept.retain(|(row, _)| if any { may_pass[*row] } else { *row == 0 });
        }
        let (rows, stored): (Vec<_>, Vec<_>) = kept.into_iter().unzip();
        let files = match listing.format {
            Format::Parquet => {
                let footers = stored.iter().map(|file| ParquetFile::open(file));
                read_ahead(footers, FOOTERS_AHEAD)
                    .map(|footer| footer())
                    .collect::<Result<_>>()?
            }
            Format::Csv => {
                let options = CsvOptions {
                    delimiter: spec.delimiter.clone(),
                    decimal: spec.decimal.clone(),
                    encoding: spec.encoding.clone(),
                    date_format: spec.date_format.clone(),
                    key_columns: spec.key.iter().cloned().collect(),
                };
                stage_csv(&stored, &options, &spec.missing)?
            }
        };
        MergedFiles::new(
            rows.into_iter().zip(files).collect(),
            &partitions,
            Arc::clone(&spec.missing),
        )
    }

    fn run_query(&self, spec: &TableSpec, sql: &str) -> Result<MergedFiles> {
        let query = Query::parse(sql, self.session.depth())?;
        let (schema, batches) = self.session.run(&query, Purpose::Reproducible)?;
        let fields = schema
            .fields()
            .iter()
            .map(|f| Field::new(f.name(), normal_type(f.data_type()), true));
        let normal = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let normalize = |batch: RecordBatch| {
            let columns = batch.columns().iter().zip(normal.fields());
            let columns = columns.map(|(column, field)| convert(column, field.data_type()));
            batch_of(&normal, columns.collect::<Result<_>>()?, batch.num_rows())
        };
        let mut batches = batches.map(|batch| normalize(batch?));
        let name = format!("the result of `{}`", spec.name);
        let staged = stage(
            &name,
            &Arc::new(Scratch::new()?),
            Arc::clone(&normal),
            &mut batches,
        )?;
        MergedFiles::new(
            vec![(0, staged)],
            &Partitions::default(),
            Arc::clone(&spec.missing),
        )
    }

    pub(crate) fn table(&self, name: &str) -> Result<&Arc<Table>> {
        self.tables.get(name).ok_or_else(|| {
            LakeError::Invalid(format!(
                "there is no table `{name}`; declare it under `tables`"
            ))
        })
    }

    /// The memory that the tables hold while they are open.
    pub fn heap_bytes(&self) -> usize {
        self.tables
            .values()
            .map(|table| table.source.heap_bytes())
            .sum()
    }

    /// One column of a small table that is not joined to the subjects: every row that passes its
    /// `where`, in an order that all its columns share.
    pub fn read(&self, table: &str, column: &str) -> Result<Column> {
        let table = self.table(table)?;
        let (at, mut batches) = (table.column(column)?, Vec::new());
        for chunk in 0..table.chunks() {
            batches.extend(table.scan(chunk, &[at])()?.collect::<Result<Vec<_>>>()?);
        }
        let whole = concat_batches(&project(&table.schema(), &[at]), &batches)?;
        Ok(Column {
            name: column.to_owned(),
            array: Arc::clone(whole.column(0)),
            stray: None,
        })
    }

    /// Runs a query that only reads.
    pub fn query(&self, sql: &str) -> Result<Answer> {
        let query = Query::parse(sql, self.session.depth())?;
        let (schema, batches) = self.session.run(&query, Purpose::Interactive)?;
        Ok(Answer { schema, batches })
    }
}

/// The rows of a query, computed as they are asked for.
pub struct Answer {
    /// Its columns.
    pub schema: Arc<Schema>,
    batches: Batches,
}

impl Iterator for Answer {
    type Item = Result<RecordBatch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.batches.next()
    }
}
