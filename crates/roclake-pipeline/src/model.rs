//! A pipeline once it has been read: parameters filled in, defaults applied, references checked.
//!
//! It serializes in the words of the file, so a manifest's copy can be read as a pipeline again.

use std::path::PathBuf;
use std::sync::Arc;

use roclake_stats::{Adjustment, Direction, Settings};
use serde::{Serialize, Serializer};

use crate::{Located, Location, Method, Pattern, Problem};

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
    pub version: u64,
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
    pub markers: Vec<Marker>,
    /// In file order.
    pub outcomes: Vec<Outcome>,
    /// The top-level list. Each outcome carries the horizons that apply to it.
    pub horizons: Arc<[f64]>,
    /// At least one, in file order.
    pub analyses: Vec<Analysis>,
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
    /// Its own subject key; see [`Pipeline::id_of`].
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
    /// A file, folder or glob: a URL, an absolute path, or a path relative to [`Pipeline::base`].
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
    /// The subject key; see [`Pipeline::id_of`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<Name>,
    /// Other declared tables, each once.
    pub join: Vec<Name>,
    /// `where`: the subjects to keep.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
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

/// One entry of `outcomes`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Where the entry starts.
    #[serde(skip)]
    pub at: Location,
    /// The class, the status or the event date, as `form` says.
    #[serde(flatten)]
    pub columns: Columns,
    /// Its name in the results, if not its column's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    /// The table to look in: `subjects.from` or one of `subjects.join`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<Name>,
    /// `where`: who is eligible.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
    /// Its own list or else the top-level one; empty exactly when the outcome is binary.
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    pub horizons: Arc<[f64]>,
    /// How to read the columns.
    #[serde(flatten)]
    pub form: Form,
}

impl Outcome {
    /// Whether it has the duration or the dates form.
    pub fn is_censored(&self) -> bool {
        !matches!(self.form, Form::Binary { .. })
    }

    /// The time column that goes with the status column `status`: `time` itself, or under `match`,
    /// `time` with its stars filled in. `None` unless the outcome has the duration form.
    pub fn time_column(&self, status: &str) -> Option<Name> {
        let Form::Duration { time, .. } = &self.form else {
            return None;
        };
        match &self.columns {
            Columns::Column(_) => Some(time.clone()),
            Columns::Match { pattern, .. } => Some(time.with(pattern.pair(status, time)?)),
        }
    }
}

/// How an outcome is recorded.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Form {
    /// The column tells cases from controls.
    Binary {
        /// Empty if not stated, which suits Booleans and 0/1.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        case: Vec<Label>,
        /// The controls.
        #[serde(skip_serializing_if = "Option::is_none")]
        control: Option<Control>,
    },
    /// The column is the status at the end of follow-up.
    Duration {
        /// The length of follow-up; see [`Outcome::time_column`].
        time: Name,
        /// The event. Empty if not stated, which means 1 or true.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        case: Vec<Label>,
        /// Competing events.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        competing: Vec<Label>,
        /// The censored.
        #[serde(skip_serializing_if = "Option::is_none")]
        control: Option<Control>,
    },
    /// The column is the date of the event, missing if there was none.
    Dates {
        /// When follow-up starts.
        start: Name,
        /// When it ends.
        end: Name,
        /// The date of a competing event.
        #[serde(skip_serializing_if = "Option::is_none")]
        competing_date: Option<Name>,
        /// The unit of the horizons.
        unit: Unit,
    },
}

/// The values that mark a control, or a censored subject.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Control {
    /// Every value that is in no other list.
    Rest,
    /// These values.
    #[serde(untagged)]
    Values(Vec<Label>),
}

/// The unit of time between two dates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    /// 365.25 days.
    #[default]
    Years,
    /// A twelfth of a year.
    Months,
    /// Days.
    Days,
}

impl Unit {
    /// Its length in days.
    pub fn days(self) -> f64 {
        match self {
            Self::Years => 365.25,
            Self::Months => 365.25 / 12.0,
            Self::Days => 1.0,
        }
    }
}

/// One entry of `analyses`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Analysis {
    /// Unique in the pipeline; by default the kind.
    pub name: String,
    /// Where the entry starts.
    #[serde(skip)]
    pub at: Location,
    /// The kind, with its own options.
    #[serde(flatten)]
    pub method: Method,
    /// The options that all kinds share.
    #[serde(flatten, serialize_with = "flat_settings")]
    pub settings: Settings,
    /// Overrides the markers' directions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// Only the markers that match one of these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub markers: Option<Vec<Located<Pattern>>>,
    /// Only the outcomes that match one of these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outcomes: Option<Vec<Located<Pattern>>>,
    /// Only the cohorts that match one of these.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohorts: Option<Vec<Located<Pattern>>>,
    /// Only these horizons, each of which some outcome has. Globs are already expanded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub horizons: Option<Vec<Located<f64>>>,
    /// Only the cells that did well in an earlier analysis.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub select: Option<Select>,
    /// How `q_value` is computed.
    pub adjust: Adjustment,
    /// The keys that split the p-values into families; empty for one family.
    pub adjust_within: Vec<CellKey>,
    /// 0 without `select`, and otherwise one more than the wave that it selects from.
    #[serde(skip)]
    pub wave: usize,
}

impl Analysis {
    /// Refuses options that have no meaning for markers of this `direction` (after the analysis's
    /// own has been applied) against a binary outcome (`None`) or the censored outcome named.
    pub fn check(
        &self,
        direction: Direction,
        censored_outcome: Option<&str>,
    ) -> Result<(), Problem> {
        let checked = self
            .method
            .check(&self.settings, direction, censored_outcome.is_some());
        checked.map_err(|refusal| {
            let outcome = censored_outcome
                .filter(|_| refusal.is_due_to_censored_outcome())
                .map_or_else(String::new, |name| format!(", outcome `{name}`"));
            Problem::new(
                &self.at,
                format!("analysis `{}`{outcome}: {refusal}", self.name),
            )
        })
    }
}

/// The cells whose rows in an earlier analysis pass.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Select {
    /// The name of an earlier analysis.
    pub from: Name,
    /// `where`: a filter on its rows.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
    /// How many to keep within each cohort, outcome and horizon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub top: Option<u64>,
    /// How many to keep overall.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<u64>,
    /// The order for `top` and `limit`, if not by smallest p-value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order_by: Option<Sql>,
}

/// One of the four things that identify a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum CellKey {
    /// The cohort.
    Cohort,
    /// The outcome.
    Outcome,
    /// The horizon.
    Horizon,
    /// The marker.
    Marker,
}

fn tables_by_name<S: Serializer>(tables: &[Table], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(tables.iter().map(|table| (&table.name, table)))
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

/// In a pipeline, `kernel` and `bandwidth` stand beside `censoring` and not within it.
fn flat_settings<S: Serializer>(settings: &Settings, serializer: S) -> Result<S::Ok, S::Error> {
    let mut flat = serde_json::to_value(settings).map_err(serde::ser::Error::custom)?;
    let word = settings.censoring.as_str();
    let nested = std::mem::replace(&mut flat["censoring"], word.into());
    for (key, value) in nested[word].as_object().into_iter().flatten() {
        flat[key] = value.clone();
    }
    flat.serialize(serializer)
}
