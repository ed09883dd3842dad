//! What changed between two runs.

use std::collections::{BTreeMap, BTreeSet};

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::datatypes::{Float64Type, Int64Type};
use serde::Serialize;

use super::{Input, Manifest, Store};
use crate::error::Result;

/// The tables with one row for each cell, and the column that a move is measured in.
const COMPARED: &[(&str, &str)] = &[
    ("auc", "auc"),
    ("compare", "difference"),
    ("added_value", "difference"),
];

/// The differences between an older and a newer run.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Diff {
    /// The older run's id.
    pub before: String,
    /// The newer run's id.
    pub after: String,
    /// The top-level keys in which the pipelines differ, and `roclake_version` if that does.
    pub changed_settings: Vec<String>,
    /// The input files that differ.
    pub changed_inputs: Vec<InputChange>,
    /// How many cells only the newer run has.
    pub cells_added: u64,
    /// How many cells only the older run has.
    pub cells_removed: u64,
    /// How many cells are hits only in the newer run.
    pub new_hit_count: u64,
    /// How many cells are hits only in the older run.
    pub lost_hit_count: u64,
    /// How many cells have an estimate in both runs, and not the same one.
    pub moved_count: u64,
    /// The strongest of the new hits.
    pub new_hits: Vec<Change>,
    /// The strongest of the lost hits.
    pub lost_hits: Vec<Change>,
    /// The estimates that moved furthest.
    pub largest_moves: Vec<Change>,
}

/// One input file that differs.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct InputChange {
    /// Its path or URL.
    pub path: String,
    /// `added`, `removed` or `changed`.
    pub change: &'static str,
}

/// One cell in both runs. Where a run lacks the cell or its estimate, that side is `None`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Change {
    pub analysis: String,
    pub cohort: Option<String>,
    pub outcome: Option<String>,
    pub horizon: Option<f64>,
    pub marker: Option<String>,
    pub versus: Option<String>,
    pub estimate_before: Option<f64>,
    pub estimate_after: Option<f64>,
    pub q_before: Option<f64>,
    pub q_after: Option<f64>,
}

fn changed_inputs(before: &[Input], after: &[Input]) -> Vec<InputChange> {
    let by_path = |inputs: &[Input]| -> BTreeMap<_, _> {
        inputs
            .iter()
            .map(|i| (i.path.clone(), (i.size, i.version.clone())))
            .collect()
    };
    let (before, after) = (by_path(before), by_path(after));
    let paths: BTreeSet<_> = before.keys().chain(after.keys()).collect();
    let changes = paths.into_iter().filter_map(|path| {
        let change = match (before.get(path), after.get(path)) {
            (None, _) => "added",
            (_, None) => "removed",
            (old, new) => (old != new).then_some("changed")?,
        };
        Some(InputChange {
            path: path.clone(),
            change,
        })
    });
    changes.collect()
}

fn changed_settings(before: &Manifest, after: &Manifest) -> Vec<String> {
    let keys = [before, after]
        .into_iter()
        .filter_map(|run| run.pipeline.as_object())
        .flat_map(|all| all.keys());
    let differing =
        keys.filter(|key| *key != "output" && before.pipeline[key] != after.pipeline[key]);
    let mut changed: BTreeSet<_> = differing.cloned().collect();
    changed.extend(
        (before.roclake_version != after.roclake_version).then(|| "roclake_version".to_owned()),
    );
    changed.into_iter().collect()
}

/// All of one run's comparable cells, as a query.
fn cells_of(run: &Manifest, prefix: &str, side: u8) -> Vec<String> {
    let present = COMPARED
        .iter()
        .filter(|(table, _)| run.files.iter().any(|file| file.table == *table));
    let select = |(table, estimate): &(&str, &str)| {
        let versus = if *table == "compare" {
            "versus"
        } else {
            "CAST(NULL AS VARCHAR)"
        };
        format!(
            "SELECT analysis, cohort, outcome, horizon, marker, {versus} AS versus, \
             {side} AS side, {estimate} AS estimate, q_value FROM {prefix}{table}"
        )
    };
    present.map(select).collect()
}

fn text(column: &ArrayRef, row: usize) -> Option<String> {
    column
        .is_valid(row)
        .then(|| arrow::util::display::array_value_to_string(column, row).ok())?
}

fn change(batch: &RecordBatch, row: usize) -> Change {
    let text = |at: usize| text(batch.column(at), row);
    let number = |at: usize| {
        batch
            .column(at)
            .is_valid(row)
            .then(|| batch.column(at).as_primitive::<Float64Type>().value(row))
    };
    Change {
        analysis: text(0).unwrap_or_default(),
        cohort: text(1),
        outcome: text(2),
        horizon: number(3),
        marker: text(4),
        versus: text(5),
        estimate_before: number(6),
        estimate_after: number(7),
        q_before: number(8),
        q_after: number(9),
    }
}

/// The few changes with the highest scores, out of any number.
struct Leaders {
    count: u64,
    best: Vec<(f64, Change)>,
}

impl Leaders {
    fn offer(&mut self, score: Option<f64>, shown: usize, make: impl FnOnce() -> Change) {
        let Some(score) = score else { return };
        self.count += 1;
        let place = self.best.partition_point(|(other, _)| *other >= score);
        if place < shown {
            self.best.insert(place, (score, make()));
            self.best.truncate(shown);
        }
    }

    fn finish(self) -> (u64, Vec<Change>) {
        (
            self.count,
            self.best.into_iter().map(|(_, change)| change).collect(),
        )
    }
}

impl Store {
    /// Compares two runs. A hit has a q-value below `level`; each list has at most `shown` cells.
    pub fn diff(
        &self,
        before: &Manifest,
        after: &Manifest,
        level: f64,
        shown: usize,
    ) -> Result<Diff> {
        let mut diff = Diff {
            before: before.run.clone(),
            after: after.run.clone(),
            changed_settings: changed_settings(before, after),
            changed_inputs: changed_inputs(&before.inputs, &after.inputs),
            ..Diff::default()
        };
        let sides = [cells_of(before, "before_", 1), cells_of(after, "after_", 2)].concat();
        if sides.is_empty() {
            return Ok(diff);
        }
        // Grouping, unlike a join, treats null names as equal and can spill to disk.
        let sql = format!(
            "SELECT analysis, cohort, outcome, horizon, marker, versus,
                    max(CASE side WHEN 1 THEN estimate END) AS a,
                    max(CASE side WHEN 2 THEN estimate END) AS b,
                    max(CASE side WHEN 1 THEN q_value END) AS qa,
                    max(CASE side WHEN 2 THEN q_value END) AS qb,
                    sum(side) AS sides
             FROM ({}) GROUP BY 1, 2, 3, 4, 5, 6",
            sides.join(" UNION ALL ")
        );
        let catalog = self.catalog(
            &[
                self.tables(before, "before_")?,
                self.tables(after, "after_")?,
            ]
            .concat(),
        )?;
        let [mut gained, mut lost, mut moved] = [(); 3].map(|()| Leaders {
            count: 0,
            best: Vec::new(),
        });
        for batch in catalog.query(&sql)? {
            let batch = batch?;
            let [a, b, q_a, q_b] =
                [6, 7, 8, 9].map(|at| batch.column(at).as_primitive::<Float64Type>().iter());
            let sides = batch.column(10).as_primitive::<Int64Type>().values();
            for (row, ((a, b), (q_a, q_b))) in a.zip(b).zip(q_a.zip(q_b)).enumerate() {
                diff.cells_removed += u64::from(sides[row] == 1);
                diff.cells_added += u64::from(sides[row] == 2);
                let [was_hit, is_hit] = [q_a, q_b].map(|q| q.filter(|q| *q < level).map(|q| -q));
                gained.offer(is_hit.filter(|_| was_hit.is_none()), shown, || {
                    change(&batch, row)
                });
                lost.offer(was_hit.filter(|_| is_hit.is_none()), shown, || {
                    change(&batch, row)
                });
                moved.offer(
                    a.zip(b).map(|(a, b)| (a - b).abs()).filter(|by| *by > 0.0),
                    shown,
                    || change(&batch, row),
                );
            }
        }
        (diff.new_hit_count, diff.new_hits) = gained.finish();
        (diff.lost_hit_count, diff.lost_hits) = lost.finish();
        (diff.moved_count, diff.largest_moves) = moved.finish();
        Ok(diff)
    }
}
