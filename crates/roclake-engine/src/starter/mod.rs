//! Looks at a table, and writes a first pipeline for it that says what it guessed.

mod guess;

use std::fmt::Write as _;
use std::path::Path;

use roclake_lake::{Catalog, ColumnInfo, ColumnKind, Listing, Rows, Scope, Subjects, TableSpec};

use crate::error::{Error, Result, some_of};
use crate::site::Site;
use guess::{Candidate, MOST_LABELS, has_word, looks_like_an_id, survey};

/// Text as a YAML value that can only be read as that text.
fn scalar(text: &str) -> String {
    let is_plain = text.starts_with(|c: char| c.is_ascii_alphanumeric())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_./".contains(c))
        && !["null", "rest"].contains(&text.to_lowercase().as_str());
    if is_plain {
        text.to_owned()
    } else {
        serde_json::Value::from(text.replace("${", "$${")).to_string()
    }
}

/// Text that cannot end the comment that it is in.
fn remark(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'),
        " ",
    )
}

fn write_outcome(
    yaml: &mut String,
    outcome: &Candidate,
    others: &[&Candidate],
) -> std::fmt::Result {
    let counted = outcome
        .values
        .iter()
        .map(|(value, count)| format!("{} ({count})", remark(value)));
    writeln!(
        yaml,
        "\n# Guessed: this column is the outcome, and this value marks a case. Check both."
    )?;
    writeln!(yaml, "# Its values are {}.", some_of(counted))?;
    if !others.is_empty() {
        writeln!(
            yaml,
            "# Other columns with few values: {}.",
            some_of(others.iter().map(|other| remark(&other.column.name)))
        )?;
    }
    let rest = if outcome.values.len() > 2 {
        ", control: rest"
    } else {
        ""
    };
    writeln!(
        yaml,
        "outcomes:\n  - {{column: {}, case: {}{rest}}}",
        scalar(&outcome.column.name),
        scalar(outcome.case())
    )
}

fn write_pipeline(
    location: &str,
    columns: &[ColumnInfo],
    id: Option<&ColumnInfo>,
    candidates: &[Candidate],
) -> Result<String, String> {
    let outcome = candidates
        .iter()
        .rev()
        .max_by_key(|candidate| candidate.promise());
    let outcome = outcome.ok_or(format!(
        "no column with between 2 and {MOST_LABELS} values, which could be an outcome"
    ))?;
    let others = columns
        .iter()
        .filter(|c| c.id != outcome.column.id && Some(c.id) != id.map(|id| id.id));
    // Follow-up time would seem the best marker of all.
    let is_marker = |c: &&ColumnInfo| {
        c.kind == ColumnKind::Number
            && !looks_like_an_id(&c.name)
            && !has_word(&c.name, &["time", "futime"])
    };
    let (markers, rest): (Vec<_>, Vec<_>) = others.partition(is_marker);
    if markers.is_empty() {
        return Err("no numeric column that could be a marker".into());
    }
    let left_out: Vec<_> = rest
        .iter()
        .filter(|c| !matches!(c.kind, ColumnKind::Date | ColumnKind::Other))
        .map(|c| scalar(&c.name))
        .collect();

    let mut yaml = String::new();
    let mut write = || {
        writeln!(
            yaml,
            "# A first pipeline, from `roclake init`. Check the guesses, then `roclake run` it.\n\
             version: 1\n"
        )?;
        writeln!(yaml, "tables:\n  data: {}\n", scalar(location))?;
        match id {
            Some(id) => writeln!(
                yaml,
                "# Guessed: this column identifies the subjects.\nsubjects: {{from: data, id: {}}}",
                scalar(&id.name)
            )?,
            None => writeln!(
                yaml,
                "# Guessed: each row is one subject. No column looks like an id."
            )?,
        }
        let others: Vec<_> = candidates
            .iter()
            .filter(|other| other.column.id != outcome.column.id)
            .collect();
        write_outcome(&mut yaml, outcome, &others)?;
        writeln!(
            yaml,
            "\n# Guessed: the other {} numeric column(s) are markers, ids and times aside.",
            markers.len()
        )?;
        writeln!(
            yaml,
            "# `auto` turns each marker so that its AUC is at least 0.5.\n\
             markers:\n  - match: \"*\""
        )?;
        if !left_out.is_empty() {
            writeln!(yaml, "    except: [{}]", left_out.join(", "))?;
        }
        writeln!(
            yaml,
            "    direction: auto\n\nanalyses:\n  - kind: auc\n\noutput: results/"
        )
    };
    write().expect("writing to a string cannot fail");
    Ok(yaml)
}

/// A pipeline that runs as it is on the table at `location`, wherever the pipeline is saved.
pub fn starter_pipeline(site: &Site, location: &str) -> Result<String> {
    site.install(|| {
        let listing = Listing::new(&site.lake, location, Path::new(""), None, None)?;
        let catalog = Catalog::open(&site.lake, &[TableSpec::new("data", Rows::Files(listing))]);
        let scope = Scope::new(
            &catalog.map_err(|mut faults| faults.swap_remove(0).1)?,
            &["data"],
        )?;
        let columns = scope.columns(None)?;
        let (id, candidates) = survey(&Subjects::new(&scope, None)?, &columns)?;
        let mut named_as_ids = columns
            .iter()
            .filter(|column| looks_like_an_id(&column.name));
        if let (None, Some(repeating)) = (id, named_as_ids.next()) {
            tracing::warn!(
                "`{}` looks like an id, but repeats. The pipeline takes each row for a subject; if \
                 the rows are measurements, declare the table `long`, as in docs/walk-through.md",
                repeating.name
            );
        }
        let absolute = std::path::absolute(location)
            .ok()
            .filter(|_| !location.contains("://"));
        let place = absolute.map_or_else(|| location.to_owned(), |path| path.display().to_string());
        write_pipeline(&place, &columns, id, &candidates).map_err(|lack| {
            Error::Invalid(format!(
                "{location} has {lack}; `init` takes one wide table with both, so write \
                 this pipeline by hand, after docs/pipeline.md"
            ))
        })
    })
}
