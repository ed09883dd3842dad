//! The first pass over a file: which kinds of value each column holds, and where each first occurs.

use std::collections::HashMap;

use super::CsvFile;
use super::error::{CsvError, Place};
use super::layout::Rows;
use super::missing::Missing;
use super::numbers::{Mark, is_number};
use super::records::Record;
use super::settings::Settings;
use super::values::Traits;
use crate::error::quoted;

/// The values of a column that share their traits.
#[derive(Debug)]
pub(super) struct Class {
    pub traits: Traits,
    pub count: u64,
    pub first_line: u64,
    /// Cut short if it is long.
    pub first_value: String,
}

#[derive(Debug)]
pub(super) struct ColumnSurvey {
    pub name: String,
    /// Its position in a row.
    pub position: usize,
    /// In order of first appearance; a column has only a few.
    pub classes: Vec<Class>,
    /// The first line on which another column of the same name has another value.
    pub differs_from_namesake: Option<u64>,
}

#[derive(Debug, Default)]
pub(super) struct FileSurvey {
    pub delimiter: u8,
    pub header_line: u64,
    pub row_count: usize,
    pub columns: Vec<ColumnSurvey>,
    /// The decimal marks that some column can only be read with.
    pub marks_shown: Vec<Mark>,
}

impl ColumnSurvey {
    #[inline]
    fn count(&mut self, traits: Traits, value: &str, line: u64) {
        match self.classes.iter_mut().find(|class| class.traits == traits) {
            Some(class) => class.count += 1,
            None => self.classes.push(Class {
                traits,
                count: 1,
                first_line: line,
                first_value: value.chars().take(80).collect(),
            }),
        }
    }

    /// Whether no value lacks these traits.
    pub(super) fn allows(&self, traits: Traits) -> bool {
        self.classes.iter().all(|class| class.traits.has(traits))
    }

    /// Whether it has values and all of them have one of these traits.
    pub(super) fn is_all(&self, traits: Traits) -> bool {
        !self.classes.is_empty() && self.allows(traits)
    }

    pub(super) fn first_with(&self, traits: Traits) -> Option<&Class> {
        self.classes.iter().find(|class| class.traits.has(traits))
    }

    /// The decimal mark under which all values are numbers, if there is just one.
    pub(super) fn mark_shown(&self) -> Option<Mark> {
        match Mark::ALL.map(|mark| self.is_all(Traits::number(mark))) {
            [true, false] => Some(Mark::Point),
            [false, true] => Some(Mark::Comma),
            _ => None,
        }
    }
}

/// An empty file has no columns.
pub(super) fn survey(
    file: &CsvFile,
    settings: &Settings,
    key_columns: &[String],
    missing: &(dyn Fn(&str) -> Vec<String> + Sync),
) -> Result<FileSurvey, CsvError> {
    let Some(mut rows) = Rows::open(file, settings)? else {
        return Ok(FileSurvey::default());
    };
    let format = settings.date_format.as_ref();
    let (mut columns, mut rules, mut namesakes) = (Vec::new(), Vec::new(), Vec::new());
    let mut index_of = HashMap::new();
    for (position, name) in rows.layout.columns() {
        let index = *index_of.entry(name.clone()).or_insert(columns.len());
        if index < columns.len() {
            namesakes.push((index, position));
            continue;
        }
        let is_key = key_columns.iter().any(|key| *key == name);
        rules.push((is_key, Missing::new(&missing(&name), format)));
        columns.push(ColumnSurvey {
            name: name.into_owned(),
            position,
            classes: Vec::new(),
            differs_from_namesake: None,
        });
    }

    let (mut row, mut row_count) = (Record::default(), 0);
    let (mut summaries, mut ends_with_summary) = (0_u64, None);
    while rows.next(&mut row)? {
        row_count += 1;
        ends_with_summary = summary_label(&row).map(|label| (row.line, quoted(label)));
        summaries += u64::from(ends_with_summary.is_some());
        for (column, (is_key, missing)) in columns.iter_mut().zip(&rules) {
            let text = row.get(column.position);
            if !missing.has(text, format) {
                let traits = if *is_key {
                    Traits::of_key(text)
                } else {
                    Traits::of(text, format)
                };
                column.count(traits, text, row.line);
            }
        }
        for &(index, position) in &namesakes {
            let column = &mut columns[index];
            if row.get(position) != row.get(column.position) {
                column.differs_from_namesake.get_or_insert(row.line);
            }
        }
    }
    // A label that recurs is a value, such as the name of a marker in a long table.
    if let (1, Some((line, label))) = (summaries, ends_with_summary) {
        return Err(CsvError::SummaryRow {
            at: Place::new(&file.name, line),
            label,
        });
    }
    let shown = |mark: &Mark| {
        columns
            .iter()
            .any(|column| column.mark_shown() == Some(*mark))
    };
    Ok(FileSurvey {
        delimiter: rows.layout.delimiter,
        header_line: rows.layout.header_line(),
        row_count,
        marks_shown: Mark::ALL.into_iter().filter(shown).collect(),
        columns,
    })
}

/// The label of a row like those that spreadsheets put below a table: `Total`, then only numbers.
fn summary_label(row: &Record) -> Option<&str> {
    const LABELS: [&str; 9] = [
        "total",
        "totals",
        "grand total",
        "sum",
        "mean",
        "average",
        "summe",
        "gesamt",
        "totale",
    ];
    let mut fields = row.filled().peekable();
    let label = fields
        .next()
        .filter(|label| label.as_bytes()[0].is_ascii_alphabetic())?;
    let word = label.trim_end_matches(':');
    let is_summary = LABELS.iter().any(|known| known.eq_ignore_ascii_case(word))
        && fields.peek().is_some()
        && fields.all(is_number);
    is_summary.then_some(label)
}
