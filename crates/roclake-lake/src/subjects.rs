//! One row per subject, across the joined tables.

use arrow::array::AsArray;
use arrow::datatypes::UInt32Type;

use crate::column::Column;
use crate::duplicates::{Duplicates, RowGroups};
use crate::error::{Result, quoted, refuse};
use crate::fetch::Values;
use crate::labels::key_order;
use crate::lake::Lake;
use crate::row_map::{KeyedRows, RowMap};
use crate::scope::{ColumnId, Expression, Scope};
use crate::table::Table;

/// What one step on the way from rows to subjects did.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// The step, in the pipeline's words.
    pub step: String,
    /// Why it leaves some out.
    pub reason: String,
    /// How many it left out.
    pub excluded: usize,
    /// How many it kept.
    pub remaining: usize,
}

/// The subjects, in the order of their keys, and where each has its rows.
pub struct Subjects {
    pub(crate) scope: Scope,
    pub(crate) keys: Vec<Option<Box<str>>>,
    pub(crate) maps: Vec<RowMap>,
    steps: Vec<Step>,
}

/// A table's rows by key, with each subject's place among its keys.
struct Joined {
    groups: RowGroups,
    key_of: Vec<Option<usize>>,
}

impl Joined {
    fn rows(&self, subject: usize) -> &[u32] {
        self.key_of[subject].map_or(&[], |key| self.groups.of(key))
    }
}

fn filter_step(table: &Table, rows: &KeyedRows) -> Option<Step> {
    table.filter.as_ref().map(|_| Step {
        step: format!("tables.{}.where", table.name),
        reason: "rows that fail the table's filter".into(),
        excluded: rows.total - rows.rows.len(),
        remaining: rows.rows.len(),
    })
}

fn join(
    lake: &Lake,
    from: &Table,
    subjects: &KeyedRows,
    table: &Table,
    rows: &KeyedRows,
) -> Result<Joined> {
    let groups = rows.by_key();
    if table.duplicates == Duplicates::Error
        && let Some(repeated) = groups.iter().position(|own| own.len() > 1)
    {
        refuse!(
            "table `{}` has the key {} more than once; filter its rows with `where`, or choose \
             `duplicates: mean`, `min` or `max`",
            table.name,
            quoted(&rows.keys.values[repeated])
        );
    }
    let find = |at| {
        rows.keys
            .find(subjects.key(at)?)
            .filter(|&key| !groups.of(key).is_empty())
    };
    let key_of: Vec<_> = (0..subjects.rows.len()).map(find).collect();
    let example = |side: &KeyedRows| (0..side.rows.len()).find_map(|at| side.key(at).map(quoted));
    match (
        key_of.iter().any(Option::is_some),
        example(subjects),
        example(rows),
    ) {
        (false, Some(ours), Some(theirs)) => refuse!(
            "no key of table `{}` matches a subject: it has keys like {theirs}, and `{}` has keys \
             like {ours}; keys are compared exactly, as text, so check each table's `id`",
            table.name,
            from.name
        ),
        (_, _, None) => lake.warn(format!(
            "table `{}` has no rows with a key, so its columns are all missing",
            table.name
        )),
        _ => {}
    }
    Ok(Joined { groups, key_of })
}

impl Subjects {
    /// Joins the scope's tables, and keeps the subjects who pass `filter`.
    pub fn new(scope: &Scope, filter: Option<&Expression>) -> Result<Self> {
        let from = &scope.tables[0];
        let rows = KeyedRows::read(from)?;
        let mut steps: Vec<_> = filter_step(from, &rows).into_iter().collect();
        let mut joins = Vec::new();
        for table in &scope.tables[1..] {
            let theirs = KeyedRows::read(table)?;
            steps.extend(filter_step(table, &theirs));
            joins.push(join(&scope.session.lake, from, &rows, table, &theirs)?);
        }
        let of = |members: &[usize], steps| {
            let own = RowMap::new(
                from,
                members
                    .iter()
                    .map(|&at| std::slice::from_ref(&rows.rows[at])),
            );
            let joined = scope.tables[1..].iter().zip(&joins);
            let joined = joined
                .map(|(table, join)| RowMap::new(table, members.iter().map(|&at| join.rows(at))));
            let keys = members
                .iter()
                .map(|&at| rows.key(at).map(Box::from))
                .collect();
            Self {
                scope: scope.clone(),
                keys,
                maps: std::iter::once(own).chain(joined).collect(),
                steps,
            }
        };

        let mut members: Vec<usize> = (0..rows.rows.len()).collect();
        if let Some(filter) = filter {
            let passing = of(&members, Vec::new()).passing(filter)?;
            members = passing.into_iter().map(|at| at as usize).collect();
            steps.push(Step {
                step: "subjects.where".into(),
                reason: format!("not true: {}", filter.text.trim()),
                excluded: rows.rows.len() - members.len(),
                remaining: members.len(),
            });
        }
        if let Some(key) = &from.key {
            // With a fixed order, shuffling the files' rows leaves the cache valid.
            members
                .sort_by(|&a, &b| key_order(rows.key(a).unwrap_or(""), rows.key(b).unwrap_or("")));
            let keys = members.iter().filter_map(|&at| rows.key(at));
            if let Some((repeated, _)) =
                keys.clone().zip(keys.clone().skip(1)).find(|(a, b)| a == b)
            {
                refuse!(
                    "table `{}` has the subject {} more than once; keep one row for each with \
                     `where`, or with a `sql` table",
                    from.name,
                    quoted(repeated)
                );
            }
            match members.len() - keys.count() {
                0 => {}
                unnamed => scope.session.lake.warn(format!(
                    "{unnamed} row(s) of `{}` have no `{key}`; each counts as a subject that \
                     joins nothing",
                    from.name
                )),
            }
        }
        for (table, join) in scope.tables[1..].iter().zip(&joins) {
            let matched = members
                .iter()
                .filter(|&&at| !join.rows(at).is_empty())
                .count();
            steps.push(Step {
                step: format!("subjects.join.{}", table.name),
                reason: "no row in that table: they stay, with its columns missing".into(),
                excluded: members.len() - matched,
                remaining: matched,
            });
        }
        Ok(of(&members, steps))
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.keys.len()
    }

    /// Who was left out on the way, and why.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The most rows that are decoded to read one column.
    pub fn rows_read(&self) -> usize {
        self.maps
            .iter()
            .map(RowMap::rows_read)
            .fold(self.count(), usize::max)
    }

    /// Reads some stored columns.
    pub fn read(&self, columns: &[ColumnId]) -> Result<Vec<Column>> {
        self.fetch(columns.iter().copied().map(Values::Column).collect())
            .finish()
    }

    /// The places, ascending, of the subjects who pass a filter.
    pub fn passing(&self, filter: &Expression) -> Result<Vec<u32>> {
        let inputs = self.read(&filter.columns().collect::<Vec<_>>())?;
        let inputs = inputs.into_iter().map(|column| column.array).collect();
        let rows = filter.run(&self.scope.session, inputs, self.count())?;
        let mut places = rows
            .column(0)
            .as_primitive::<UInt32Type>()
            .values()
            .to_vec();
        places.sort_unstable(); // A subquery becomes a join, which need not keep the order.
        places.dedup();
        Ok(places)
    }
}
