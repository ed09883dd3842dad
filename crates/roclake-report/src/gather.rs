//! The second pass: the rows and curves of the cells that the figures are about.

use crate::batch::{Batch, same};
use crate::manifest::Kind;
use crate::row::{Cell, Reader, Row};
use crate::survey::{ByName, Finding};
use crate::{ScanError, Tables};

/// A point is dropped if it lies this near the last one kept: well under a pixel, and under the
/// step of a grid of 1,000. So a curve keeps at most about 2,200 points.
const RESOLUTION: f64 = 0.0009;
/// The most studies whose points are drawn around one pooled curve.
pub(crate) const STUDIES: usize = 200;
/// Stands for every cohort in a wanted cell.
pub(crate) const ANY_COHORT: &str = "";
/// Stands for every horizon.
pub(crate) const ANY_HORIZON: Option<f64> = Some(f64::INFINITY);

/// A value for each of some cells, by marker and then by outcome.
#[derive(Clone, Default)]
pub(crate) struct CellMap<T>(ByName<ByName<Vec<(Cell, T)>>>);

impl<T> CellMap<T> {
    fn of_pair(&self, cell: Cell<&str>) -> &[(Cell, T)] {
        let outcomes = self.0.get(cell.marker);
        let cells = outcomes.and_then(|outcomes| outcomes.get(cell.outcome));
        cells.map_or(&[], Vec::as_slice)
    }

    pub(crate) fn get(&self, cell: Cell<&str>) -> Option<&T> {
        let mut cells = self.of_pair(cell).iter();
        Some(&cells.find(|known| known.0.borrowed() == cell)?.1)
    }

    /// The first value that a cell is given stays.
    pub(crate) fn insert(&mut self, cell: Cell<&str>, value: T) {
        if self.get(cell).is_none() {
            let outcomes = self.0.entry(cell.marker.to_owned()).or_default();
            let cells = outcomes.entry(cell.outcome.to_owned()).or_default();
            cells.push((cell.owned(), value));
        }
    }
}

/// The cells to gather. They may have [`ANY_COHORT`] or [`ANY_HORIZON`].
pub(crate) type Wanted = CellMap<()>;

impl Wanted {
    fn covers(&self, cell: Cell<&str>) -> bool {
        self.of_pair(cell).iter().any(|(wanted, ())| {
            (wanted.cohort == ANY_COHORT || wanted.cohort == cell.cohort)
                && (wanted.horizon == ANY_HORIZON || wanted.horizon == cell.horizon)
        })
    }

    /// Calls `each` on the rows that are wanted, and skips quickly over other markers' rows.
    fn select(&self, batch: &Batch, reader: &Reader, mut each: impl FnMut(usize)) {
        for rows in batch.chunks() {
            let (markers, mut start) = (reader.marker.texts(rows.clone()), rows.start);
            for run in markers.chunk_by(|one, other| same(one, other)) {
                if self.0.contains_key(run[0]) {
                    let rows = start..start + run.len();
                    rows.filter(|&row| self.covers(reader.cell(row)))
                        .for_each(&mut each);
                }
                start += run.len();
            }
        }
    }
}

/// One point of a curve, with whichever of these its table has.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    pub fpr: f64,
    pub tpr: f64,
    pub threshold: Option<f64>,
    pub limits: Option<(f64, f64)>,
    pub se: Option<f64>,
    pub tau_squared: Option<f64>,
}

/// The curve of one cell, or of one study within it.
pub(crate) struct Trace {
    pub cell: Cell,
    pub study: String,
    pub points: Vec<Point>,
}

impl Trace {
    /// The last point is always the latest, and gives way unless it has moved far enough.
    fn push(&mut self, point: Point) {
        if let [.., kept, last] = self.points[..]
            && (last.fpr - kept.fpr).abs() + (last.tpr - kept.tpr).abs() < RESOLUTION
        {
            self.points.pop();
        }
        self.points.push(point);
    }
}

/// What one analysis has for the wanted cells.
#[derive(Default)]
pub(crate) struct Details {
    /// The estimated rows; of a curve, only the first.
    pub rows: Vec<Row>,
    pub traces: Vec<Trace>,
    /// The studies behind pooled curves.
    pub studies: Vec<Trace>,
}

impl Details {
    pub(crate) fn rows_of<'a>(&'a self, cell: &Cell) -> impl Iterator<Item = &'a Row> {
        self.rows.iter().filter(move |row| row.cell == *cell)
    }

    pub(crate) fn trace_of(&self, cell: &Cell) -> Option<&[Point]> {
        let trace = self.traces.iter().find(|trace| trace.cell == *cell)?;
        Some(&trace.points)
    }
}

fn add_points(traces: &mut Vec<Trace>, batch: &Batch, wanted: &Wanted) {
    let reader = Reader::new(batch);
    let [study, fpr, tpr, threshold] =
        ["study", "fpr", "tpr", "threshold"].map(|name| batch.column(name));
    let [lower, upper, se, tau_squared] =
        ["tpr_lower", "tpr_upper", "se", "tau_squared"].map(|name| batch.column(name));
    wanted.select(batch, &reader, |row| {
        let Some((fpr, tpr)) = fpr.number(row).zip(tpr.number(row)) else {
            return;
        };
        let (cell, study) = (reader.cell(row), study.text(row).unwrap_or(""));
        let is_of_cell = |trace: &Trace| trace.cell.borrowed() == cell;
        let is_current = |trace: &Trace| is_of_cell(trace) && trace.study == study;
        if !traces.last().is_some_and(is_current) {
            if traces.iter().rev().nth(STUDIES - 1).is_some_and(is_of_cell) {
                return;
            }
            traces.push(Trace {
                cell: cell.owned(),
                study: study.to_owned(),
                points: Vec::new(),
            });
        }
        let at = traces.len() - 1;
        traces[at].push(Point {
            fpr,
            tpr,
            threshold: threshold.number(row),
            limits: lower.number(row).zip(upper.number(row)),
            se: se.number(row),
            tau_squared: tau_squared.number(row),
        });
    });
}

pub(crate) fn details(
    finding: &Finding,
    wanted: &Wanted,
    tables: &dyn Tables,
) -> Result<Details, ScanError> {
    let (name, kind) = (&finding.analysis.name, finding.analysis.kind);
    let mut details = Details::default();
    if finding.leaders.is_empty() || wanted.0.is_empty() {
        return Ok(details);
    }
    if matches!(kind, Kind::Auc | Kind::Cutpoint | Kind::Band | Kind::Curve) {
        tables.scan(name, kind.table(), &mut |batch| {
            let reader = Reader::new(batch);
            let [status, point] = ["status", "point"].map(|name| batch.column(name));
            wanted.select(batch, &reader, |row| {
                if status.text(row) == Some("ok") && point.number(row).is_none_or(|at| at == 0.0) {
                    details.rows.push(reader.row(row));
                }
            });
            if kind == Kind::Curve {
                add_points(&mut details.traces, batch, wanted);
            }
        })?;
    }
    let scan = |table, traces: &mut Vec<Trace>| {
        tables.scan(name, table, &mut |batch| add_points(traces, batch, wanted))
    };
    match kind {
        Kind::Band => scan("band_points", &mut details.traces)?,
        Kind::Meta => {
            scan("meta_points", &mut details.traces)?;
            scan("meta_study_points", &mut details.studies)?;
        }
        _ => {}
    }
    Ok(details)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_curve_is_thinned_but_keeps_its_ends_and_corners() {
        let mut trace = Trace {
            cell: Cell::default(),
            study: String::new(),
            points: Vec::new(),
        };
        let rising = (0..=50_000).map(|at| (0.0, f64::from(at) / 1e5));
        let level = (1..=100_000).map(|at| (f64::from(at) / 1e5, 0.5));
        for (fpr, tpr) in rising.chain(level).chain([(1.0, 1.0)]) {
            trace.push(Point {
                fpr,
                tpr,
                ..Point::default()
            });
        }
        let places: Vec<_> = trace.points.iter().map(|it| (it.fpr, it.tpr)).collect();
        assert!(places.len() < 1700, "{}", places.len());
        assert_eq!(
            [places[0], places[places.len() - 1]],
            [(0.0, 0.0), (1.0, 1.0)]
        );
        for corner in [(0.0, 0.5), (1.0, 0.5)] {
            let gap = |&(x, y): &(f64, f64)| (x - corner.0).abs() + (y - corner.1).abs();
            assert!(places.iter().any(|place| gap(place) < RESOLUTION));
        }
    }
}
