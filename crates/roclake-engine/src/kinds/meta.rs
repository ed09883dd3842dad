//! `kind: meta`, and the reading of its table of studies.

use std::collections::{BTreeMap, BTreeSet};

use roclake_lake::{Catalog, Labels, quoted};
use roclake_pipeline::{Meta, Name};
use roclake_stats::{Across, Confusion, Outcome, ReportedStudy, Settings, meta, meta_of_cohorts};

use super::{Batch, Grouping, Kind};
use crate::digest::Digest;
use crate::error::{Faults, Result};
use crate::table::Type::{Count, Number, Text};
use crate::table::{Layout, RowWriter, values};

const COLUMNS: [&str; 5] = ["study", "tp", "fp", "fn", "tn"];
/// Beyond this, the table is not what it was taken for.
const MOST_FAULTS: usize = 200;

impl Kind for Meta {
    fn tables(&self) -> &'static [Layout] {
        &[
            Layout {
                name: "meta",
                columns: &[
                    ("model", Text),
                    ("n_studies", Count),
                    ("auc", Number),
                    ("youden_sensitivity", Number),
                    ("youden_specificity", Number),
                ],
                headline: &[
                    "n_studies",
                    "auc",
                    "youden_sensitivity",
                    "youden_specificity",
                ],
            },
            Layout {
                name: "meta_points",
                columns: &[
                    ("fpr", Number),
                    ("tpr", Number),
                    ("tpr_raw", Number),
                    ("se", Number),
                    ("tpr_lower", Number),
                    ("tpr_upper", Number),
                    ("tau_squared", Number),
                ],
                headline: &[],
            },
            Layout {
                name: "meta_study_points",
                columns: &[("study", Text), ("fpr", Number), ("tpr", Number)],
                headline: &[],
            },
        ]
    }

    fn grouping(&self) -> Grouping<'_> {
        match &self.studies {
            Some(table) => Grouping::Studies(table),
            None => Grouping::Jointly(Across::Cohorts),
        }
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.options.cost(settings, subjects, outcome)
    }

    fn rows(&self, _subjects: usize) -> usize {
        self.options.points as usize + 2 + roclake_stats::Meta::STUDY_POINTS
    }

    fn group_bytes(&self, _settings: &Settings, subjects: &[usize]) -> usize {
        // To settle `auto`, all the cohorts are ranked together.
        192 * subjects.iter().sum::<usize>() + 160 * self.rows(0)
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        let (settings, options) = (batch.settings, &self.options);
        let of_table = self
            .studies
            .iter()
            .map(|_| meta(batch.studies, settings, options));
        let of_cohorts = batch
            .groups()
            .map(|cohorts| meta_of_cohorts(&cohorts, settings, options));
        for (cell, estimate) in of_table.chain(of_cohorts).enumerate() {
            let summary = estimate.value.as_ref();
            let own = values![
                options.model.as_str(),
                summary.map_or(0, |summary| summary.studies as u64),
                summary.map(|summary| summary.auc),
                summary.map(|summary| summary.youden_sensitivity),
                summary.map(|summary| summary.youden_specificity),
            ];
            tables[0].row(cell, &estimate, &own);
            for point in summary.iter().flat_map(|summary| &summary.points) {
                let own = values![
                    point.fpr,
                    point.tpr,
                    point.tpr_raw,
                    point.se,
                    point.interval.lower,
                    point.interval.upper,
                    point.tau_squared,
                ];
                tables[1].point(cell, &own);
            }
            for (study, points) in summary.iter().flat_map(|summary| &summary.study_points) {
                for &(fpr, tpr) in points {
                    tables[2].point(cell, &values![study.as_str(), fpr, tpr]);
                }
            }
        }
    }
}

/// A table of studies, read whole.
#[derive(Default)]
pub(crate) struct Studies {
    pub all: Vec<ReportedStudy>,
    /// Stands for their names and counts, in whatever order the rows came.
    pub digest: Digest,
}

/// Each study's distinct rows of tp, fp, fn and tn.
type Rows<'a> = BTreeMap<&'a str, BTreeSet<[u32; 4]>>;

impl Studies {
    /// Reports every fault at once.
    pub(crate) fn read(catalog: &Catalog, table: &Name) -> Result<Self> {
        let (about, mut faults) = (format!("table `{table}` of studies"), Faults::default());
        let columns = COLUMNS.map(|name| {
            let labels = catalog.read(table, name).and_then(|column| column.labels());
            faults.keep_at(&table.at, &about, labels)
        });
        let mut complaints = BTreeSet::new();
        let rows = gather(&columns, &mut complaints);
        if columns.iter().flatten().any(|c| c.rows().len() == 0) {
            complaints.insert("it has no rows; check the file, and the table's `where`".into());
        }

        let mut all = Vec::new();
        for (name, rows) in &rows {
            let confusion = |row: &[u32; 4]| Confusion {
                true_positives: row[0],
                false_positives: row[1],
                false_negatives: row[2],
                true_negatives: row[3],
            };
            match ReportedStudy::new(name, &rows.iter().map(confusion).collect::<Vec<_>>()) {
                Ok(study) => all.push(study),
                Err(error) => {
                    let message = error.to_string();
                    complaints.insert(message.replacen(&format!("`{name}`"), &quoted(name), 1));
                }
            }
        }
        let unlisted = complaints.len().saturating_sub(MOST_FAULTS);
        let more = (unlisted > 0).then(|| format!("there are {unlisted} more faults"));
        for complaint in complaints.into_iter().take(MOST_FAULTS).chain(more) {
            faults
                .problems
                .add(&table.at, format!("{about}: {complaint}"));
        }
        let digest = Digest::of_json(&rows);
        faults.finish(Some(Self { all, digest }))
    }
}

/// The sound rows of whichever of the [`COLUMNS`] could be read.
fn gather<'a>(columns: &'a [Option<Labels>; 5], complaints: &mut BTreeSet<String>) -> Rows<'a> {
    let [names, counts @ ..] = columns.each_ref().map(|column| -> Vec<Option<&str>> {
        let texts =
            |labels: &'a Labels| labels.rows().map(|code| Some(labels.values[code?].trim()));
        column.iter().flat_map(texts).collect()
    });
    let mut rows = Rows::new();
    for (row, name) in names.into_iter().enumerate() {
        let name = name.filter(|name| !name.is_empty());
        let place = match name {
            Some(name) => format!("study {}", quoted(name)),
            None => format!("row {}", row + 1),
        };
        if name.is_none() {
            complaints.insert(format!("in {place}, `study` is missing; give it a name"));
        }
        let read = |(column, values): (&&str, &Vec<Option<&str>>)| {
            let complain = |why| complaints.insert(format!("in {place}, `{column}` is {why}"));
            count(*values.get(row)?).map_err(complain).ok()
        };
        let found: Vec<_> = COLUMNS[1..].iter().zip(&counts).filter_map(read).collect();
        if let (Some(name), Ok(found)) = (name, found.try_into()) {
            rows.entry(name).or_default().insert(found);
        }
    }
    rows
}

/// A number of subjects, or else what it is instead.
fn count(text: Option<&str>) -> Result<u32, String> {
    let text = text.ok_or("missing; fill it in, or leave the row out")?;
    let why = match text.parse::<f64>() {
        Ok(number) if number < 0.0 => "negative",
        Ok(number) if number.fract() == 0.0 && number <= u32::MAX.into() => {
            return Ok(number as u32);
        }
        Ok(number) if number.fract() == 0.0 => "too large",
        _ => "not a whole number",
    };
    Err(format!(
        "{}, which is {why}; give a count of subjects",
        quoted(text)
    ))
}
