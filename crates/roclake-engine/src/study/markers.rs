//! Finds each marker's column, and turns its values into numbers.

use std::collections::HashSet;
use std::sync::Arc;

use roclake_lake::{
    Column, ColumnId, ColumnInfo, ColumnKind, Lake, Numbers, Scope, Subjects, Values, fold_label,
    quoted,
};
use roclake_pipeline::{self as pipeline, Columns, Location, MarkerSource, Pipeline, Problem};
use roclake_stats::Direction;

use super::check_unique;
use super::outcome_columns::{Declared, nothing_matched};
use crate::digest::Digest;
use crate::error::{Error, Faults, Result};

pub(crate) struct Marker {
    pub name: String,
    pub direction: Direction,
    pub values: Values,
    /// Stands for where its values come from, and how they are scored.
    pub definition: Digest,
    at: Location,
    /// Folded, lowest first.
    levels: Vec<String>,
    /// Whether its type alone shows that it has numbers.
    is_numeric: bool,
}

impl Marker {
    fn new(
        declared: &pipeline::Marker,
        origin: (&str, &str),
        values: Values,
        is_numeric: bool,
    ) -> Self {
        let levels: Vec<_> = declared
            .levels
            .iter()
            .map(|level| fold_label(level))
            .collect();
        Self {
            name: declared
                .name
                .as_ref()
                .map_or(origin.1, |name| name.as_str())
                .to_owned(),
            direction: declared.direction,
            values,
            definition: Digest::of_json(&(origin, &levels)),
            at: declared.at.clone(),
            is_numeric: is_numeric && levels.is_empty(),
            levels,
        }
    }

    fn of_column(declared: &pipeline::Marker, column: &ColumnInfo) -> Self {
        let is_numeric = matches!(
            column.kind,
            ColumnKind::Number | ColumnKind::Boolean | ColumnKind::Empty
        );
        Self::new(
            declared,
            (&column.table, &column.name),
            Values::Column(column.id),
            is_numeric,
        )
    }

    fn fault(&self, error: roclake_lake::LakeError) -> Error {
        Error::at(&self.at, &format!("marker `{}`", self.name), error)
    }

    /// The marker's value for each subject, from its column.
    pub(crate) fn numbers(&self, column: Column) -> Result<Numbers> {
        if self.levels.is_empty() {
            return column.into_numbers().map_err(|error| self.fault(error));
        }
        let labels = column.labels().map_err(|error| self.fault(error))?;
        let score = |value: &String| {
            let folded = fold_label(value);
            let level = self.levels.iter().position(|level| *level == folded);
            level.map(|level| (level + 1) as f32).ok_or_else(|| {
                let message = format!(
                    "marker `{}` holds {}, which is not among its `levels`; add it there, or to \
                     the table's `missing`",
                    self.name,
                    quoted(value)
                );
                Problem::new(&self.at, message)
            })
        };
        let scores = labels
            .values
            .iter()
            .map(score)
            .collect::<Result<Vec<_>, _>>()?;
        Ok(Numbers::Singles(labels.translate(&scores, f32::NAN)))
    }
}

/// The columns that a `match` takes. It says which it passed over.
fn matched(lake: &Lake, declared: &pipeline::Marker, columns: Vec<ColumnInfo>) -> Vec<ColumnInfo> {
    let usable = |column: &ColumnInfo| match column.kind {
        _ if column.fault.is_some() => false,
        ColumnKind::Text => !declared.levels.is_empty(),
        kind => matches!(kind, ColumnKind::Number | ColumnKind::Empty),
    };
    let (taken, left): (Vec<_>, Vec<_>) = columns.into_iter().partition(usable);
    let mentions =
        left.iter()
            .filter_map(|column| match (&column.fault, &column.stray, column.kind) {
                (Some(fault), ..) => Some(format!("`{}` ({fault})", column.name)),
                (_, Some(stray), _) => Some(format!("`{}` (text: {stray})", column.name)),
                (.., ColumnKind::Text) => Some(format!("`{}` (text)", column.name)),
                (.., ColumnKind::Boolean) => Some(format!("`{}` (Boolean)", column.name)),
                _ => None,
            });
    let mentions: Vec<_> = mentions.collect();
    if !mentions.is_empty() {
        lake.warn(format!(
            "{}: `match` takes only numbers, and left out {}; name a column to use it, or list it \
             under `except`",
            declared.at,
            mentions.join(", ")
        ));
    }
    taken
}

fn expand(
    lake: &Lake,
    declared: &pipeline::Marker,
    scope: &Scope,
    in_outcomes: &HashSet<ColumnId>,
) -> Result<Vec<Marker>> {
    let table = declared.table.as_ref().map(|table| table.as_str());
    match &declared.source {
        MarkerSource::Sql(sql) => {
            let about = format!("marker `{}`", declared.name.as_ref().unwrap_or(sql));
            let formula = scope
                .formula(sql)
                .map_err(|error| Error::at(&sql.at, &about, error))?;
            Ok(vec![Marker::new(
                declared,
                ("", sql),
                Values::Formula(Arc::new(formula)),
                true,
            )])
        }
        MarkerSource::Columns(Columns::Column(name)) => {
            let column = scope
                .column(table, name)
                .map_err(|error| Error::at(&name.at, "marker", error))?;
            Ok(vec![Marker::of_column(declared, &column)])
        }
        MarkerSource::Columns(columns @ Columns::Match { pattern, .. }) => {
            let all = scope.columns(table)?;
            let wanted = |c: &&ColumnInfo| {
                !c.is_key && !in_outcomes.contains(&c.id) && columns.takes(&c.name)
            };
            match &matched(lake, declared, all.iter().filter(wanted).cloned().collect())[..] {
                [] => Err(nothing_matched(pattern, "numeric column", &all).into()),
                taken => Ok(taken
                    .iter()
                    .map(|column| Marker::of_column(declared, column))
                    .collect()),
            }
        }
    }
}

pub(super) fn resolve(
    lake: &Lake,
    pipeline: &Pipeline,
    scope: &Scope,
    outcomes: &[Declared],
    faults: &mut Faults,
) -> Vec<Marker> {
    let in_outcomes = outcomes.iter().flat_map(Declared::columns).collect();
    let expanded = pipeline
        .markers
        .iter()
        .filter_map(|m| faults.keep(expand(lake, m, scope, &in_outcomes)));
    let markers: Vec<_> = expanded.flatten().collect();
    let named = markers
        .iter()
        .map(|marker| (marker.name.as_str(), &marker.at));
    let remedy = "give one a `name`, or narrow a `match` with `except` or `table`";
    check_unique("markers", remedy, named, &mut faults.problems);
    markers
}

/// Reads the markers that may hold something unusable, so that this is known before any work.
pub(super) fn check_values(markers: &[Marker], subjects: &Subjects, faults: &mut Faults) {
    let doubtful: Vec<_> = markers.iter().filter(|marker| !marker.is_numeric).collect();
    for block in doubtful.chunks(16) {
        let read = subjects
            .fetch(block.iter().map(|marker| marker.values.clone()).collect())
            .finish();
        for (marker, column) in block
            .iter()
            .zip(faults.keep(read.map_err(Error::from)).into_iter().flatten())
        {
            faults.keep(marker.numbers(column));
        }
    }
}
