//! What a run remembers of a task while its rows wait in the spool.

use std::collections::BTreeMap;

use arrow::array::{Array, AsArray, Float64Array, RecordBatch};
use arrow::datatypes::Float64Type;

use crate::error::Result;
use crate::execute::Obtained;
use crate::spool::{Spool, Ticket};

/// How many rows close a run.
const LEADERS: usize = 10;

/// What is kept of a finished task.
pub(crate) struct Finished {
    pub ticket: Ticket,
    pub computed: usize,
    /// For each table.
    pub rows: Vec<usize>,
    /// If the kind has any: one for each row of the first table, NaN for null. They become the
    /// q-values.
    pub p_values: Option<Ticket>,
    /// The rows of the first table with the smallest p-values, as (−log₁₀ p, row).
    pub leaders: Vec<(f64, usize)>,
    /// How many cells have each status.
    pub statuses: BTreeMap<String, u64>,
}

pub(crate) fn doubles<'a>(batch: &'a RecordBatch, name: &str) -> Option<&'a Float64Array> {
    Some(batch.column_by_name(name)?.as_primitive::<Float64Type>())
}

/// Keeps the largest few; of equals, the earliest.
pub(crate) fn keep_leaders<T>(candidates: &mut Vec<(f64, T)>) {
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    candidates.truncate(LEADERS);
}

impl Finished {
    pub(crate) fn new(obtained: Obtained, spool: &Spool) -> Result<Self> {
        let first = &obtained.entry.tables[0];
        let p_values = doubles(&first.batch, "p_value")
            .map(|all| spool.put_numbers(all.iter().map(|p| p.unwrap_or(f64::NAN))));

        let status = first
            .batch
            .column_by_name("status")
            .expect("a kind's first table has it")
            .as_string::<i32>();
        let evidence = doubles(&first.batch, "neg_log10_p");
        let (mut statuses, mut leaders, mut row) = (BTreeMap::new(), Vec::new(), 0);
        let mut to_beat = f64::NEG_INFINITY;
        for &rows in first.per_cell.iter().filter(|&&rows| rows > 0) {
            *statuses.entry(status.value(row)).or_default() += 1;
            let strength = evidence
                .filter(|all| all.is_valid(row))
                .map_or(-1.0, |all| all.value(row));
            if status.value(row) == "ok" && strength > to_beat {
                leaders.push((strength, row));
                keep_leaders(&mut leaders);
                to_beat = leaders.get(LEADERS - 1).map_or(to_beat, |last| last.0);
            }
            row += rows as usize;
        }
        Ok(Self {
            computed: obtained.computed,
            rows: obtained
                .entry
                .tables
                .iter()
                .map(|rows| rows.batch.num_rows())
                .collect(),
            p_values: p_values.transpose()?,
            leaders,
            statuses: statuses
                .into_iter()
                .map(|(status, cells)| (status.to_owned(), cells))
                .collect(),
            ticket: spool.put(obtained.bytes)?,
        })
    }
}
