//! Each kind of analysis, as the engine sees it: its tables, its cost, and cells turned into rows.

mod added_value;
mod auc;
mod band;
mod compare;
mod curve;
mod cutpoint;
mod meta;

use roclake_pipeline::{Method, Name};
use roclake_stats::{Across, Cell, Limits, Outcome, ReportedStudy, Settings};

use crate::study::{Covariate, Need};
use crate::table::{Layout, RowWriter, Value, values};
pub(crate) use meta::Studies;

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
    /// The members of each cell, which follow one another in `cells`: its markers, or its cohorts
    /// if it has several.
    pub names: &'a [&'a str],
    /// Those that [`Grouping::Studies`] asked for.
    pub studies: &'a [ReportedStudy],
}

impl<'a> Batch<'a> {
    /// Each cell's members, with their names.
    fn groups(&self) -> impl Iterator<Item = Vec<(&'a str, Cell<'a>)>> {
        let named = |cells: &[Cell<'a>]| self.names.iter().copied().zip(cells.to_vec()).collect();
        self.cells.chunks(self.names.len().max(1)).map(named)
    }
}

/// What one cell of an analysis is made from.
#[derive(Clone, Copy)]
pub(crate) enum Grouping<'a> {
    /// One marker in one cohort.
    Single,
    /// Any two markers, or two cohorts.
    Pairs(Across),
    /// One of them and this reference.
    Against(Across, &'a Name),
    /// All of them.
    Jointly(Across),
    /// This table of study counts, and no subjects.
    Studies(&'a Name),
}

pub(crate) trait Kind: Sync {
    /// The first has a row for every cell.
    fn tables(&self) -> &'static [Layout];

    fn grouping(&self) -> Grouping<'_> {
        Grouping::Single
    }

    /// The further columns that it reads.
    fn covariates(&self) -> Vec<Need<'_>> {
        Vec::new()
    }

    /// Whether each marker has random streams of its own.
    fn draws_by_marker(&self) -> bool {
        true
    }

    /// Roughly the CPU time of one member of a cell, for cutting tasks.
    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64;

    /// At most how many rows one cell gives.
    fn rows(&self, _subjects: usize) -> usize {
        1
    }

    /// Roughly the memory that one thread needs while it works on a cell.
    fn working_bytes(&self, settings: &Settings, subjects: usize) -> usize {
        160 * subjects + 32 * settings.replicates as usize
    }

    /// The same for a cell whose members have these numbers of subjects.
    fn group_bytes(&self, settings: &Settings, subjects: &[usize]) -> usize {
        self.working_bytes(settings, subjects.iter().sum())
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
        Method::Compare(options) => options,
        Method::Meta(options) => options,
        Method::AddedValue(options) => options,
    }
}
