//! `tables` and `subjects`.

use std::collections::BTreeSet;

use crate::nearest::suggest;
use crate::read::{Keys, Shape, any_text, choice, label, mapping, name, named_entries, sql};
use crate::{
    CsvSettings, Duplicates, Format, Located, Location, Long, Missing, Name, Pattern, Subjects,
    Table, TableSource, paths,
};

const CSV_KEYS: [&str; 4] = ["delimiter", "decimal", "encoding", "date_format"];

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

/// The tables of `studies` hold no subjects, so they do not make `subjects` necessary.
pub(super) fn read(keys: &mut Keys, studies: &[String]) -> (Vec<Table>, Option<Subjects>, Scope) {
    let entries = named_entries(table()).check(|entries| match entries.is_empty() {
        true => Err("is empty; add one as `name: path`".to_owned()),
        false => Ok(entries),
    });
    let entries = keys.required(
        "tables",
        "The data: each table's name, with its path or its settings.",
        entries,
    );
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

/// A table that has yet to be given its name.
fn table<'a>() -> Shape<'a, Table> {
    let short = paths::location().map(|path| plain_table(TableSource::Path(path)));
    short.or(mapping("a table", |keys| {
        let path = keys.optional(
            "path",
            "A file, folder or glob: local, s3://, gs:// or az://.",
            paths::location(),
        );
        let query = keys.optional(
            "sql",
            "Instead of `path`: a query over the other tables.",
            sql(),
        );
        let formats = choice([("parquet", Format::Parquet), ("csv", Format::Csv)]);
        let format = keys.optional(
            "format",
            "By default, what the file names suggest.",
            formats,
        );
        let id = keys.optional(
            "id",
            "The table's subject key, if not `subjects.id`.",
            name(),
        );
        let filter = keys.optional("where", "SQL: the rows to keep, before any pivot.", sql());
        let long = keys.optional(
            "long",
            "For a table with one row per subject and marker.",
            long(),
        );
        let rules = choice([
            ("error", Duplicates::Error),
            ("mean", Duplicates::Mean),
            ("min", Duplicates::Min),
            ("max", Duplicates::Max),
        ]);
        let duplicates = keys.optional(
            "duplicates",
            "What to do with a repeated key; `error` by default.",
            rules,
        );
        let missing = keys.optional(
            "missing",
            "Further values that mean missing: a list, or lists by column name or glob.",
            missing(),
        );
        let csv = csv_settings(keys);

        keys.exactly_one(&["path", "sql"]).then_some(())?;
        if keys.has("sql") {
            keys.refuse(
                &[&CSV_KEYS[..], &["format"]].concat(),
                "is for files, not for a `sql` table; remove it",
            );
        } else if format == Some(Format::Parquet) {
            keys.refuse(
                &CSV_KEYS,
                "is for CSV, not for `format: parquet`; remove it",
            );
        }
        let source = path
            .map(TableSource::Path)
            .or(query.map(TableSource::Sql))?;
        (!keys.failed(&["id"])).then(|| Table {
            format,
            id,
            filter,
            long,
            duplicates: duplicates.unwrap_or_default(),
            missing: missing.unwrap_or_default(),
            csv,
            ..plain_table(source)
        })
    }))
}

fn plain_table(source: TableSource) -> Table {
    Table {
        name: Located {
            value: String::new(),
            at: Location::whole(""),
        },
        source,
        format: None,
        id: None,
        filter: None,
        long: None,
        duplicates: Duplicates::default(),
        missing: Vec::new(),
        csv: CsvSettings::default(),
    }
}

fn long<'a>() -> Shape<'a, Long> {
    mapping("`long`", |keys| {
        let names = keys.required(
            "name",
            "The column that says which marker a row holds.",
            name(),
        );
        let values = keys.required("value", "The column of measurements.", name());
        let (name, value) = (names?, values?);
        if name.value == value.value {
            keys.report(format!(
                "`name` and `value` are both `{name}`; name two different columns"
            ));
        }
        Some(Long { name, value })
    })
}

fn missing<'a>() -> Shape<'a, Vec<Missing>> {
    let everywhere = label().any_number().map(|values| {
        vec![Missing {
            columns: None,
            values,
        }]
    });
    let rule = |(glob, values): (Name, Option<_>)| {
        Some(Missing {
            columns: Some(glob.with(Pattern::new(glob.as_str()))),
            values: values?,
        })
    };
    everywhere.or(named_entries(label().any_number())
        .map(move |all| all.into_iter().filter_map(rule).collect()))
}

fn csv_settings(keys: &mut Keys) -> CsvSettings {
    let delimiter = any_text().check(|text| match text.to_lowercase().as_bytes() {
        b"tab" | br"\t" | b"\t" => Ok('\t'),
        &[byte] if byte != b'"' && (byte == b' ' || byte.is_ascii_punctuation()) => Ok(byte.into()),
        _ => Err(format!(
            "cannot be `{text}`; use one symbol in quotes, such as \";\", or `tab`"
        )),
    });
    let decimal = any_text().check(|text| match text.as_str() {
        "." => Ok('.'),
        "," => Ok(','),
        _ => Err(format!("cannot be `{text}`; use \".\" or \",\"")),
    });
    CsvSettings {
        delimiter: keys.optional(
            "delimiter",
            "CSV: the character between fields, or `tab`.",
            delimiter,
        ),
        decimal: keys.optional("decimal", "CSV: the decimal mark, \".\" or \",\".", decimal),
        encoding: keys.optional(
            "encoding",
            "CSV: the text encoding, such as windows-1250.",
            name(),
        ),
        date_format: keys.optional(
            "date_format",
            "CSV: how dates are written, such as \"%d/%m/%Y\".",
            name(),
        ),
    }
}
