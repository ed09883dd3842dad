//! Lists each table once. The whole run reads those files, at those versions.

use std::collections::HashSet;
use std::sync::Arc;

use roclake_lake::{self as lake, Catalog, Folder, Lake, Listing, Rows, TableSpec};
use roclake_pipeline::{Duplicates, Format, Location, Pipeline, Table, TableSource};

use crate::digest::Digest;
use crate::error::{Error, Faults, Result};
use crate::store::Input;

pub(crate) struct Snapshot {
    specs: Vec<TableSpec>,
    pub inputs: Vec<Input>,
}

fn place_of(table: &Table) -> &Location {
    match &table.source {
        TableSource::Path(text) | TableSource::Sql(text) => &text.at,
    }
}

fn spec_of(pipeline: &Pipeline, table: &Table, rows: Rows) -> TableSpec {
    let mut spec = TableSpec::new(&table.name, rows);
    spec.key = pipeline.id_of(table).map(|id| id.value.clone());
    spec.filter = table.filter.as_ref().map(|sql| sql.value.clone());
    spec.long = table
        .long
        .as_ref()
        .map(|long| (long.name.value.clone(), long.value.value.clone()));
    spec.duplicates = match table.duplicates {
        Duplicates::Error => lake::Duplicates::Error,
        Duplicates::Mean => lake::Duplicates::Mean,
        Duplicates::Min => lake::Duplicates::Min,
        Duplicates::Max => lake::Duplicates::Max,
    };
    // A code such as -99 or 999 for all columns must not take the subject of that number.
    let (rules, key) = (table.missing.clone(), spec.key.clone());
    spec.missing = Arc::new(move |column| {
        let applying = rules.iter().filter(|rule| match &rule.columns {
            Some(columns) if columns.is_literal() => columns.matches(column),
            _ if key.as_deref() == Some(column) => false,
            columns => columns.as_ref().is_none_or(|glob| glob.matches(column)),
        });
        applying
            .flat_map(|rule| &rule.values)
            .map(|value| value.value.clone())
            .collect()
    });
    spec.delimiter = table.csv.delimiter.map(String::from);
    spec.decimal = table.csv.decimal.map(String::from);
    spec.encoding = table.csv.encoding.as_ref().map(|name| name.value.clone());
    spec.date_format = table
        .csv
        .date_format
        .as_ref()
        .map(|codes| codes.value.clone());
    spec
}

impl Snapshot {
    pub(crate) fn take(lake: &Lake, pipeline: &Pipeline, output: Option<&Folder>) -> Result<Self> {
        Self::list(lake, pipeline, output, &|_, _| true)
    }

    /// The snapshot that another process took. Files that have arrived since are no part of it.
    pub(crate) fn retake(
        lake: &Lake,
        pipeline: &Pipeline,
        output: &Folder,
        inputs: &[Input],
    ) -> Result<Self> {
        let known: HashSet<_> = inputs.iter().map(|it| (&*it.table, &*it.path)).collect();
        let is_known = |table: &str, path: &str| known.contains(&(table, path));
        let snapshot = Self::list(lake, pipeline, Some(output), &is_known)?;
        match (0..inputs.len()).find(|&at| snapshot.inputs.get(at) != Some(&inputs[at])) {
            None => Ok(snapshot),
            Some(at) => Err(Error::Unavailable(format!(
                "{} is not as the client listed it; run again once it has been written, and give \
                 every machine the same file by that name, not a copy",
                inputs[at].path
            ))),
        }
    }

    /// `is_wanted` is given a table's name and a file's path.
    fn list(
        lake: &Lake,
        pipeline: &Pipeline,
        output: Option<&Folder>,
        is_wanted: &dyn Fn(&str, &str) -> bool,
    ) -> Result<Self> {
        let (mut specs, mut inputs, mut faults) = (Vec::new(), Vec::new(), Faults::default());
        for table in &pipeline.tables {
            let rows = match &table.source {
                TableSource::Sql(sql) => Rows::Sql(sql.value.clone()),
                TableSource::Path(path) => {
                    let format = table.format.map(|format| match format {
                        Format::Parquet => lake::Format::Parquet,
                        Format::Csv => lake::Format::Csv,
                    });
                    let listed = Listing::new(lake, path, &pipeline.base, format, output);
                    let Some(mut listing) =
                        faults.keep_at(&path.at, &format!("table `{}`", table.name), listed)
                    else {
                        continue;
                    };
                    listing.narrow(|file| is_wanted(&table.name, &file.path()));
                    inputs.extend(listing.files().iter().map(|file| Input {
                        table: table.name.value.clone(),
                        path: file.path(),
                        size: file.size,
                        version: file.version.clone(),
                    }));
                    Rows::Files(listing)
                }
            };
            specs.push(spec_of(pipeline, table, rows));
        }
        faults.finish(Some(Self { specs, inputs }))
    }

    /// Reads the tables' footers, and computes those that are CSV, long or SQL.
    pub(crate) fn open(&self, lake: &Lake, pipeline: &Pipeline) -> Result<Catalog> {
        let mut faults = Faults::default();
        let opened = Catalog::open(lake, &self.specs).map_err(|errors| {
            for (index, error) in errors {
                let table = &pipeline.tables[index];
                faults.keep_at::<()>(
                    place_of(table),
                    &format!("table `{}`", table.name),
                    Err(error),
                );
            }
        });
        faults.finish(opened.ok())
    }

    /// Changes whenever a subject or a stored value could.
    pub(crate) fn digest(&self, pipeline: &Pipeline) -> Digest {
        let names: Vec<_> = pipeline.tables.iter().map(|table| &table.name).collect();
        Digest::of_json(&(&self.inputs, names, &pipeline.tables, &pipeline.subjects))
    }
}
