//! Guesses what a table's columns are, from their names and values.

use roclake_lake::{ColumnInfo, ColumnKind, LakeError, Subjects, fold_label};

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
pub(super) const MOST_LABELS: usize = 6;

/// A column that could be an outcome, with each of its values and how often it occurs.
pub(super) struct Candidate<'a> {
    pub column: &'a ColumnInfo,
    pub values: Vec<(String, usize)>,
}

pub(super) fn has_word(name: &str, words: &[&str]) -> bool {
    let name = name.to_lowercase();
    name.split(|c: char| !c.is_alphabetic())
        .any(|word| words.contains(&word))
}

pub(super) fn looks_like_an_id(name: &str) -> bool {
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

impl Candidate<'_> {
    /// Higher for a more likely outcome.
    pub(super) fn promise(&self) -> (bool, bool, bool) {
        let name = &self.column.name;
        (
            has_word(name, OUTCOME_WORDS),
            !has_word(name, NOT_OUTCOMES),
            self.values.len() == 2,
        )
    }

    /// A value with a case's name; or the highest code, or the rarest value, without a control's.
    pub(super) fn case(&self) -> &str {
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
pub(super) fn survey<'a>(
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
