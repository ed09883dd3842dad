//! Each kind of analysis, as the engine sees it: its tables, its cost, and cells turned into rows.

mod added_value;
mod auc;
mod band;
mod curve;
mod cutpoint;

use roclake_pipeline::Method;
use roclake_stats::{Cell, Limits, Outcome, Settings};

use crate::study::{Covariate, Need};
use crate::table::{Layout, RowWriter, Value, values};

/// For each subject, the most that laying out a cell and smoothing its curve can hold.
const SAMPLE_BYTES: usize = 200;
/// For each subject, the most that samplers and one replicate add, when nothing can be pooled.
const RESAMPLING_BYTES: usize = 200;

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

/// The two columns of an interval.
#[inline]
fn ends(interval: Option<Limits>) -> [Value<'static>; 2] {
    let (lower, upper) = interval.map(|limits| (limits.lower, limits.upper)).unzip();
    values![lower, upper]
}

pub(crate) fn of(method: &Method) -> &dyn Kind {
    match method {
        Method::Auc(options) => options,
        Method::Curve(options) => options,
        Method::Cutpoint(options) => options,
        Method::Band(options) => options,
        Method::AddedValue(options) => options,
    }
}
