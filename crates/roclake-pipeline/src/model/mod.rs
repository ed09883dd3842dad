//! A pipeline once it has been read: parameters filled in, defaults applied, references checked.
//!
//! It serializes in the words of the file, so a manifest's copy can be read as a pipeline again,
//! once any literal `${` in it is written `$${`.

mod analysis;
mod outcome;
mod table;

use std::path::PathBuf;
use std::sync::Arc;

use roclake_stats::Direction;
use serde::{Serialize, Serializer};

use crate::{Located, Location, Pattern, Report};

pub use analysis::{Analysis, CellKey, Select};
pub use outcome::{Control, Form, Outcome, Unit};
pub use table::{CsvSettings, Duplicates, Format, Long, Missing, Subjects, Table, TableSource};

/// The name of a column, table, marker, outcome, cohort or analysis, exactly as written.
pub type Name = Located<String>;

/// A value to look for in the data, as written: `007`, `1.0` and `No` are not interpreted.
pub type Label = Located<String>;

/// A query or an expression, not yet parsed.
pub type Sql = Located<String>;

/// A pipeline in which nothing is wrong that can be known without the data.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Pipeline {
    /// The version of the file format.
    pub(crate) version: u64,
    /// By default the file's name without its extension.
    pub name: String,
    /// The root of every random stream.
    pub seed: u64,
    /// The absolute folder at which relative table paths and a relative `output` start. It is a
    /// literal path, even if it holds glob characters.
    #[serde(skip)]
    pub base: PathBuf,
    /// At least one, in file order.
    #[serde(serialize_with = "tables_by_name")]
    pub tables: Vec<Table>,
    /// Who is studied.
    pub subjects: Subjects,
    /// At least one.
    pub cohorts: Vec<Cohort>,
    /// In file order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub markers: Vec<Marker>,
    /// In file order.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outcomes: Vec<Outcome>,
    /// The top-level list. Each outcome carries the horizons that apply to it.
    pub(crate) horizons: Arc<[f64]>,
    /// At least one, in file order.
    pub analyses: Vec<Analysis>,
    /// The HTML report.
    #[serde(skip_serializing_if = "Report::is_usual")]
    pub report: Report,
    /// Where runs are published: a URL, an absolute path, or a path relative to `base`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub output: Option<Located<String>>,
}

impl Pipeline {
    /// The table called `name`. Every table name within the pipeline finds one.
    pub fn table(&self, name: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.name.value == name)
    }

    /// The subject key of `table`: its own `id`, or else that of `subjects`. Tables that take part
    /// in a join, and long tables, always have one.
    pub fn id_of<'a>(&'a self, table: &'a Table) -> Option<&'a Name> {
        table.id.as_ref().or(self.subjects.id.as_ref())
    }
}

/// One entry of `cohorts`.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Cohort {
    /// Every subject, under the name `all`.
    All,
    /// A cohort for each combination of values.
    #[serde(untagged)]
    By {
        /// At least one column, each once.
        #[serde(rename = "by")]
        columns: Vec<Name>,
    },
    /// The subjects who pass a filter.
    #[serde(untagged)]
    Where {
        /// The cohort's name.
        name: Name,
        /// Who is in it.
        #[serde(rename = "where")]
        filter: Sql,
    },
}

/// One column by name, or several by glob.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Columns {
    /// `column`.
    Column(Name),
    /// `match`, less `except`.
    #[serde(untagged)]
    Match {
        /// The columns to take.
        #[serde(rename = "match")]
        pattern: Located<Pattern>,
        /// Those among them to leave out.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        except: Vec<Located<Pattern>>,
    },
}

impl Columns {
    /// Whether the column called `name` is among them.
    pub fn takes(&self, name: &str) -> bool {
        match self {
            Self::Column(column) => column.value == name,
            Self::Match { pattern, except } => {
                pattern.matches(name) && !except.iter().any(|glob| glob.matches(name))
            }
        }
    }
}

/// One entry of `markers`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Marker {
    /// Where the entry starts.
    #[serde(skip)]
    pub at: Location,
    /// Where its values come from.
    #[serde(flatten)]
    pub source: MarkerSource,
    /// Its name in the results, if not its column's. Always set for `sql`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    /// The table to look in: `subjects.from` or one of `subjects.join`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<Name>,
    /// Where the cases lie, unless an analysis says otherwise.
    pub direction: Direction,
    /// Ordered labels, lowest first; empty for a numeric marker.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<Label>,
}

/// Where a marker's values come from.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MarkerSource {
    /// An expression over the subjects' columns.
    Sql(Sql),
    /// Columns as they stand.
    #[serde(untagged)]
    Columns(Columns),
}

fn tables_by_name<S: Serializer>(tables: &[Table], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(tables.iter().map(|table| (&table.name, table)))
}
