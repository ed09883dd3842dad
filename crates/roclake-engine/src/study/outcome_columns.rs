//! Finds the columns that each outcome reads.

use std::collections::HashSet;

use roclake_lake::{ColumnId, ColumnInfo, Expression, Scope};
use roclake_pipeline::{
    self as pipeline, Columns, Form, Located, Name, Pattern, Pipeline, Problem,
};

use super::check_unique;
use crate::error::{Error, Faults, Result, some_of};

/// One entry of `outcomes`, which under `match` stands for many.
pub(super) struct Declared<'a> {
    pub entry: &'a pipeline::Outcome,
    pub filter: Option<Expression>,
    pub members: Vec<Member>,
}

pub(super) struct Member {
    pub name: String,
    /// Its own column, then its time, or else its start, end and any competing date.
    pub columns: Vec<ColumnId>,
}

impl Declared<'_> {
    pub(super) fn columns(&self) -> impl Iterator<Item = ColumnId> + '_ {
        self.members
            .iter()
            .flat_map(|member| member.columns.iter().copied())
    }
}

pub(super) fn nothing_matched(
    pattern: &Located<Pattern>,
    wanted: &str,
    columns: &[ColumnInfo],
) -> Problem {
    pattern.problem(format!(
        "`match: {}` takes no {wanted}; names are case-sensitive, and the columns are {}",
        pattern.as_str(),
        some_of(columns.iter().map(|column| format!("`{}`", column.name)))
    ))
}

/// The names of the other columns that the outcome in `column` reads.
fn companions(entry: &pipeline::Outcome, column: &str) -> Vec<Name> {
    match &entry.form {
        Form::Binary { .. } => Vec::new(),
        Form::Duration { time, .. } => {
            vec![entry.time_column(column).unwrap_or_else(|| time.clone())]
        }
        Form::Dates {
            start,
            end,
            competing_date,
            ..
        } => [start, end]
            .into_iter()
            .chain(competing_date)
            .cloned()
            .collect(),
    }
}

fn own_columns(entry: &pipeline::Outcome, scope: &Scope) -> Result<Vec<ColumnInfo>> {
    let table = entry.table.as_ref().map(|table| table.as_str());
    match &entry.columns {
        Columns::Column(name) => Ok(vec![
            scope
                .column(table, name)
                .map_err(|e| Error::at(&name.at, "outcome", e))?,
        ]),
        Columns::Match { pattern, .. } => {
            let all = scope.columns(table)?;
            let mut taken: Vec<_> = all
                .iter()
                .filter(|c| !c.is_key && entry.columns.takes(&c.name))
                .cloned()
                .collect();
            // `match: "*_date"` also fits `start: visit_date`, which is no outcome.
            let others: HashSet<_> = taken
                .iter()
                .flat_map(|c| companions(entry, &c.name))
                .map(|n| n.value)
                .collect();
            taken.retain(|column| !others.contains(&column.name));
            if taken.is_empty() {
                Err(nothing_matched(pattern, "column", &all).into())
            } else {
                Ok(taken)
            }
        }
    }
}

fn member(
    entry: &pipeline::Outcome,
    own: &ColumnInfo,
    scope: &Scope,
    faults: &mut Faults,
) -> Option<Member> {
    let name = entry
        .name
        .as_ref()
        .map_or(&own.name, |name| &name.value)
        .clone();
    // All the outcomes of a `match` may lack the same column, which is one fault.
    let about = match entry.form {
        Form::Duration { .. } => format!("outcome `{name}`"),
        _ => "outcome".to_owned(),
    };
    let mut columns =
        vec![faults.keep_at(&entry.at, &about, own.fault.clone().map_or(Ok(own.id), Err))];
    for other in companions(entry, &own.name) {
        let found = scope
            .column(Some(&own.table), &other)
            .or_else(|_| scope.qualified_column(&other));
        columns.push(
            faults
                .keep_at(&other.at, &about, found)
                .map(|column| column.id),
        );
    }
    Some(Member {
        name,
        columns: columns.into_iter().collect::<Option<_>>()?,
    })
}

pub(super) fn resolve<'a>(
    pipeline: &'a Pipeline,
    scope: &Scope,
    faults: &mut Faults,
) -> Vec<Declared<'a>> {
    let mut declared = Vec::new();
    for entry in &pipeline.outcomes {
        let own = faults.keep(own_columns(entry, scope)).unwrap_or_default();
        // A mistyped `time` fails for every column alike, so the first is enough.
        let members = own
            .iter()
            .map_while(|column| member(entry, column, scope, faults))
            .collect();
        let filter = entry
            .filter
            .as_ref()
            .map(|sql| faults.keep_at(&sql.at, "the outcome's `where`", scope.filter(sql)));
        if !matches!(filter, Some(None)) {
            declared.push(Declared {
                entry,
                filter: filter.flatten(),
                members,
            });
        }
    }
    let named = declared
        .iter()
        .flat_map(|d| d.members.iter().map(|m| (m.name.as_str(), &d.entry.at)));
    let remedy = "give one a `name`, or narrow a `match` with `except` or `table`";
    check_unique("outcomes", remedy, named, &mut faults.problems);
    declared
}
