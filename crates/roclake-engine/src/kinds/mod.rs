//! Each kind of analysis, as the engine sees it: its tables, its cost, and cells turned into rows.

mod added_value;
mod auc;

use roclake_pipeline::Method;
use roclake_stats::{Cell, Outcome, Settings};

use crate::study::{Covariate, Need};
use crate::table::{Layout, RowWriter};

/// Cells that share their markers and cohorts, ordered by outcome and horizon.
pub(crate) struct Batch<'a> {
    pub cells: &'a [Cell<'a>],
    pub settings: &'a Settings,
    /// Those that [`Kind::covariates`] asked for.
    pub covariates: &'a [Covariate],
}

pub(crate) trait Kind: Sync {
    /// The first has a row for every cell.
    fn tables(&self) -> &'static [Layout];

    /// The further columns that it reads.
    fn covariates(&self) -> Vec<Need<'_>> {
        Vec::new()
    }

    /// Whether each marker has random streams of its own.
    fn draws_by_marker(&self) -> bool {
        true
    }

    /// Roughly the CPU time of one cell, for cutting tasks.
    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64;

    /// At most how many rows one cell gives.
    fn rows(&self, _subjects: usize) -> usize {
        1
    }

    /// Roughly the memory that one thread needs while it works on a cell.
    fn working_bytes(&self, settings: &Settings, subjects: usize) -> usize {
        160 * subjects + 32 * settings.replicates as usize
    }

    /// Writes the cells' rows, with one writer for each of [`Self::tables`].
    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]);
}

pub(crate) fn of(method: &Method) -> &dyn Kind {
    match method {
        Method::Auc(options) => options,
        Method::AddedValue(options) => options,
    }
}
