//! `subjects`, and so which tables the other sections may name.

use std::collections::BTreeSet;

use super::tables;
use crate::nearest::suggest;
use crate::read::{Keys, Shape, mapping, name, sql};
use crate::{Name, Subjects, Table};

/// The tables that other sections may name. `None` where a fault leaves that unknown.
#[derive(Default)]
pub(super) struct Scope {
    declared: Option<BTreeSet<String>>,
    joined: Option<BTreeSet<String>>,
}

impl Scope {
    /// The name of a declared table and, once `subjects` is read, of one that it draws on.
    pub(super) fn table(&self) -> Shape<'_, Name> {
        name().check(|name| match (&self.declared, &self.joined) {
            (Some(declared), _) if !declared.contains(&name.value) => {
                let declared: Vec<&str> = declared.iter().map(String::as_str).collect();
                Err(format!(
                    "names `{name}`, which is not in `tables`; {}",
                    suggest(&name, &declared)
                ))
            }
            (_, Some(joined)) if !joined.contains(&name.value) => Err(format!(
                "names `{name}`, which is not joined to the subjects; add it to `subjects.join`"
            )),
            _ => Ok(name),
        })
    }
}

/// Reads `tables` and then `subjects`. The tables of `studies` hold no subjects, so they do not
/// make `subjects` necessary.
pub(super) fn read(keys: &mut Keys, studies: &[String]) -> (Vec<Table>, Option<Subjects>, Scope) {
    let entries = tables::read(keys);
    let names = entries
        .as_ref()
        .map(|all| all.iter().map(|(name, _)| name.value.clone()).collect());
    let mut scope = Scope {
        declared: names,
        joined: None,
    };
    let entries = entries.unwrap_or_default();

    let about = "The table with one row per subject, and those joined to it.";
    let names = || entries.iter().map(|(name, _)| name);
    let others: Vec<_> = names().filter(|name| !studies.contains(name)).collect();
    let only = others.first().copied().or(names().next());
    let only = only.filter(|_| others.len() <= 1);
    let mut subjects = keys.optional("subjects", about, subjects(&scope, only));
    if !keys.has("subjects") {
        subjects = only.map(|name| Subjects {
            from: name.clone(),
            id: None,
            join: Vec::new(),
            filter: None,
        });
        if let [first, second, ..] = others[..] {
            keys.report_at(
                second,
                format!(
                    "with more than one table the pipeline needs `subjects`; add, for example, \
                 `subjects: {{from: {first}, id: KEY_COLUMN, join: [{second}]}}`"
                ),
            );
        }
    }

    let named = |(name, table): (Name, Option<Table>)| Some(Table { name, ..table? });
    let tables: Vec<Table> = entries.into_iter().filter_map(named).collect();
    if let Some(subjects) = subjects.as_ref().filter(|_| !keys.failed(&["subjects"])) {
        let joined = subjects
            .join
            .iter()
            .chain([&subjects.from])
            .map(|name| name.value.clone());
        let joined = scope.joined.insert(joined.collect());
        if subjects.id.is_none() {
            check_ids(keys, &tables, joined);
        }
    }
    (tables, subjects, scope)
}

/// Without `subjects.id`, each table that needs a key must name its own.
fn check_ids(keys: &mut Keys, tables: &[Table], joined: &BTreeSet<String>) {
    let needs_key = |table: &&Table| {
        table.long.is_some() || joined.len() > 1 && joined.contains(&table.name.value)
    };
    if let Some(Table { name, .. }) = tables
        .iter()
        .filter(needs_key)
        .find(|table| table.id.is_none())
    {
        keys.report_at(
            name,
            format!(
                "table `{name}` is joined or long, so it needs a subject key; name that column as \
             `id` in `subjects`"
            ),
        );
    }
}

fn subjects<'a>(scope: &'a Scope, only: Option<&'a Name>) -> Shape<'a, Subjects> {
    mapping("`subjects`", move |keys| {
        let from = keys.optional("from", "The table with one row per subject.", scope.table());
        let id = keys.optional("id", "The column that identifies a subject.", name());
        let tables = scope.table().any_number().distinct_by(String::clone);
        let join = keys
            .optional("join", "Tables to left-join on `id`.", tables)
            .unwrap_or_default();
        let filter = keys.optional("where", "SQL: the subjects to keep.", sql());
        if !keys.has("from") && only.is_none() && scope.declared.is_some() {
            keys.report("`subjects` needs `from`; name the table that has one row per subject");
        }
        let from = from.or(only.cloned())?;
        if let Some(again) = join.iter().find(|name| name.value == from.value) {
            keys.report_at(
                again,
                format!("`{from}` is the `from` table already; take it out of `join`"),
            );
        }
        Some(Subjects {
            from,
            id,
            join,
            filter,
        })
    })
}
