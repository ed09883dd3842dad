//! Looks at a table, and writes a first pipeline for it that says what it guessed.

use std::fmt::Write as _;
use std::path::Path;

use roclake_lake::{
    Catalog, ColumnInfo, ColumnKind, LakeError, Listing, Rows, Scope, Subjects, TableSpec,
    fold_label,
};

use crate::error::{Error, Result, some_of};
use crate::site::Site;

const OUTCOME_WORDS: &[&str] = &[
    "outcome",
    "diagnosis",
    "status",
    "event",
    "case",
    "disease",
    "death",
    "died",
    "dead",
    "sick",
    "label",
    "target",
    "class",
    "response",
    "group",
    "y",
];
const NOT_OUTCOMES: &[&str] = &[
    "sex", "gender", "male", "female", "site", "batch", "plate", "trt", "arm",
];
/// Parts of labels that usually mark the controls, and then the cases.
const CONTROL_LABELS: &[&str] = &[
    "0", "false", "no", "n", "control", "healthy", "benign", "good", "alive", "negative", "normal",
    "censored",
];
const CASE_LABELS: &[&str] = &[
    "1",
    "true",
    "yes",
    "y",
    "case",
    "malignant",
    "poor",
    "dead",
    "died",
    "positive",
    "sick",
    "disease",
];
/// An outcome's column has no more values than this.
const MOST_LABELS: usize = 6;

/// A column that could be an outcome, with each of its values and how often it occurs.
struct Candidate<'a> {
    column: &'a ColumnInfo,
    values: Vec<(String, usize)>,
}

fn has_word(name: &str, words: &[&str]) -> bool {
    let name = name.to_lowercase();
    name.split(|c: char| !c.is_alphabetic())
        .any(|word| words.contains(&word))
}

fn looks_like_an_id(name: &str) -> bool {
    has_word(
        name,
        &[
            "id",
            "eid",
            "pid",
            "iid",
            "subject",
            "participant",
            "patient",
            "sample",
            "usubjid",
            "mrn",
        ],
    ) || name.ends_with("ID")
        || name.ends_with("Id")
}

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

impl Candidate<'_> {
    /// Higher for a more likely outcome.
    fn promise(&self) -> (bool, bool, bool) {
        let name = &self.column.name;
        (
            has_word(name, OUTCOME_WORDS),
            !has_word(name, NOT_OUTCOMES),
            self.values.len() == 2,
        )
    }

    /// A value with a case's name; or the highest code, or the rarest value, without a control's.
    fn case(&self) -> &str {
        let named = self
            .values
            .iter()
            .find(|(value, _)| CASE_LABELS.contains(&fold_label(value).as_str()));
        let unlike_controls = || {
            self.values
                .iter()
                .filter(|(value, _)| !CONTROL_LABELS.contains(&fold_label(value).as_str()))
        };
        let code = |(value, _): &&(String, usize)| value.parse::<i64>().ok();
        let highest = self
            .values
            .iter()
            .filter(|value| code(value).is_some())
            .max_by_key(code);
        let rarest = unlike_controls().min_by_key(|(_, count)| *count);
        &highest.or(named).or(rarest).unwrap_or(&self.values[0]).0
    }
}

/// Reads the columns a few at a time, for one whose values are all different and those with few.
fn survey<'a>(
    subjects: &Subjects,
    columns: &'a [ColumnInfo],
) -> Result<(Option<&'a ColumnInfo>, Vec<Candidate<'a>>), LakeError> {
    let (mut id, mut candidates) = (None, Vec::new());
    let readable: Vec<_> = columns
        .iter()
        .filter(|c| {
            c.fault.is_none()
                && matches!(
                    c.kind,
                    ColumnKind::Number | ColumnKind::Text | ColumnKind::Boolean
                )
        })
        .collect();
    // Among thousands of columns the numbers are markers, unless their names say otherwise.
    let is_worth_reading = |c: &&ColumnInfo| {
        readable.len() <= 200
            || c.kind != ColumnKind::Number
            || has_word(&c.name, OUTCOME_WORDS)
            || looks_like_an_id(&c.name)
    };
    let mut worthwhile: Vec<_> = readable.iter().copied().filter(is_worth_reading).collect();
    if !worthwhile.iter().any(|c| has_word(&c.name, OUTCOME_WORDS)) {
        worthwhile = readable;
    }
    for block in worthwhile.chunks(16) {
        for (&column, read) in block
            .iter()
            .zip(subjects.read(&block.iter().map(|c| c.id).collect::<Vec<_>>())?)
        {
            let labels = read.labels()?;
            if labels.values.len() == subjects.count()
                && id.is_none()
                && looks_like_an_id(&column.name)
            {
                id = Some(column);
            } else if labels.values.len() <= 4 * MOST_LABELS {
                let mut values: Vec<(String, usize)> = Vec::new();
                let mut counts = vec![0; labels.values.len()];
                labels.rows().flatten().for_each(|value| counts[value] += 1);
                for (value, count) in labels.values.into_iter().zip(counts) {
                    match values
                        .iter_mut()
                        .find(|(other, _)| fold_label(other) == fold_label(&value))
                    {
                        Some((_, total)) => *total += count,
                        None => values.push((value, count)),
                    }
                }
                values.sort();
                candidates.extend(
                    (2..=MOST_LABELS)
                        .contains(&values.len())
                        .then_some(Candidate { column, values }),
                );
            }
        }
    }
    Ok((id, candidates))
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
