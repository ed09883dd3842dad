//! Tables, and how they are joined into subjects.

use serde::{Serialize, Serializer};

use crate::{Label, Located, Name, Pattern, Sql};

/// One entry of `tables`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Table {
    /// What SQL and the rest of the pipeline call it.
    #[serde(skip)]
    pub name: Name,
    /// Where its rows come from.
    #[serde(flatten)]
    pub source: TableSource,
    /// `None` leaves it to the file names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
    /// Its own subject key; see [`crate::Pipeline::id_of`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Name>,
    /// `where`: the rows to keep, before any pivot.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
    /// Set if the table has one row per subject and marker.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub long: Option<Long>,
    /// What to do with a repeated key.
    pub duplicates: Duplicates,
    /// Further values that mean missing.
    #[serde(
        serialize_with = "missing_by_column",
        skip_serializing_if = "Vec::is_empty"
    )]
    pub missing: Vec<Missing>,
    /// The CSV settings that were stated.
    #[serde(flatten)]
    pub csv: CsvSettings,
}

/// Where a table's rows come from.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TableSource {
    /// A file, folder or glob: a URL, an absolute path, or a path relative to the pipeline's
    /// `base`.
    Path(Located<String>),
    /// A query over the other tables.
    Sql(Sql),
}

/// The format of a table's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Format {
    /// Apache Parquet.
    Parquet,
    /// Delimited text, perhaps gzipped.
    Csv,
}

/// The two columns that a long table is pivoted on.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Long {
    /// Each value of this column becomes a column.
    pub name: Name,
    /// The measurements.
    pub value: Name,
}

/// What to do with a repeated key in a joined or long table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Duplicates {
    /// Stop the run.
    #[default]
    Error,
    /// Take the mean.
    Mean,
    /// Take the smallest.
    Min,
    /// Take the largest.
    Max,
}

/// Values that mean missing in some columns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Missing {
    /// `None` for every column.
    pub columns: Option<Located<Pattern>>,
    /// The values.
    pub values: Vec<Label>,
}

/// How a CSV file is written. Whatever is `None` is detected.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CsvSettings {
    /// An ASCII character.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delimiter: Option<char>,
    /// `.` or `,`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<char>,
    /// The name of a text encoding, for the CSV reader to check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<Located<String>>,
    /// `strftime` codes, for the CSV reader to check.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub date_format: Option<Located<String>>,
}

/// The table with one row per subject, and those joined to it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Subjects {
    /// A declared table.
    pub from: Name,
    /// The subject key; see [`crate::Pipeline::id_of`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Name>,
    /// Other declared tables, each once.
    pub join: Vec<Name>,
    /// `where`: the subjects to keep.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
}

fn missing_by_column<S: Serializer>(rules: &[Missing], serializer: S) -> Result<S::Ok, S::Error> {
    match rules {
        [
            Missing {
                columns: None,
                values,
            },
        ] => values.serialize(serializer),
        _ => serializer.collect_map(rules.iter().map(|rule| {
            let columns = rule.columns.as_ref().map_or("*", |glob| glob.as_str());
            (columns, &rule.values)
        })),
    }
}
