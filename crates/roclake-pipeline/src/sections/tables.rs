//! `tables`.

use crate::read::{Keys, Shape, any_text, choice, label, mapping, name, named_entries, sql};
use crate::{
    CsvSettings, Duplicates, Format, Located, Location, Long, Missing, Name, Pattern, Table,
    TableSource, paths,
};

const CSV_KEYS: [&str; 4] = ["delimiter", "decimal", "encoding", "date_format"];

/// Each name, with its table unless that is faulty.
pub(super) fn read(keys: &mut Keys) -> Option<Vec<(Name, Option<Table>)>> {
    let entries = named_entries(table()).check(|entries| match entries.is_empty() {
        true => Err("is empty; add one as `name: path`".to_owned()),
        false => Ok(entries),
    });
    keys.required(
        "tables",
        "The data: each table's name, with its path or its settings.",
        entries,
    )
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
        b"space" => Ok(' '),
        &[byte] if byte != b'"' && (byte == b' ' || byte.is_ascii_punctuation()) => Ok(byte.into()),
        _ => Err(format!(
            "cannot be `{text}`; use one symbol in quotes, such as \";\", or `tab` or `space`"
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
            "CSV: the character between fields, or `tab` or `space`.",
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
