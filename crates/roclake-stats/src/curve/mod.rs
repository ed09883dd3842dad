//! The ROC curve itself, as a list of points.

#[cfg(test)]
mod tests;

use serde::{Serialize, Serializer};

use crate::cell::ReadyCell;
use crate::empirical::Empirical;
use crate::estimate::{Failure, Notes};
use crate::measure::Measure;
use crate::panel::Panel;
use crate::sample::{Point, WeightedSample};
use crate::smooth::SmoothCurve;
use crate::workload::Workload;
use crate::{Cell, Direction, Estimate, Outcome, Refusal, Settings, Smoother};

/// Which points of a curve to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Points {
    /// One for each distinct value and one for the origin; for a two-sided marker, the corners.
    All,
    /// For this number `K`, the false-positive rates 0, 1/K, …, 1.
    Grid(u32),
}

impl Default for Points {
    fn default() -> Self {
        Self::Grid(100)
    }
}

impl Serialize for Points {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::All => serializer.serialize_str("all"),
            Self::Grid(steps) => serializer.serialize_u32(steps),
        }
    }
}

/// The options of a curve.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurveOptions {
    /// By default a grid of 100 steps.
    pub points: Points,
    /// By default the curve is the empirical one.
    pub smooth: Option<Smoother>,
}

impl CurveOptions {
    /// Refuses combinations that have no meaning for markers of this `direction` and an outcome
    /// that is, or is not, `censored`.
    pub fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        match (self.points, self.smooth) {
            (Points::Grid(0), _) => Err(Refusal::new(
                "`points: 0` is too few; use `all`, or at least 1 (the default is 100)",
            )),
            (Points::All, Some(smoother)) => Err(Refusal::new(format!(
                "`smooth: {}` cannot be used with `points: all`, since a smooth curve has no list \
                 of points; give a number, such as `points: 100`",
                smoother.as_str()
            ))),
            _ => Measure::check(settings, direction, censored, None, self.smooth),
        }
    }

    /// The most points that a cell of this many subjects can have.
    pub fn most_points(&self, subjects: usize) -> usize {
        match self.points {
            Points::All => subjects + 1,
            Points::Grid(steps) => steps as usize + 1,
        }
    }

    /// A rough guess at the CPU seconds that one cell takes, as for
    /// [`AucOptions::cost`](crate::AucOptions::cost).
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let work = Workload::new(settings, subjects, outcome);
        let (curve, point) = match self.smooth {
            Some(smoother) => (smoother.cost(work.subjects), 500.0),
            None => (5.0 * work.subjects, 30.0),
        };
        (work.survey() + work.sample() + curve + point * self.most_points(subjects) as f64) * 1e-9
    }
}

/// A ROC curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// From the origin's end.
    pub points: Vec<CurvePoint>,
}

/// One point of a [`Curve`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The false-positive rate. On a grid, the threshold's own rate may be lower.
    pub fpr: f64,
    /// The true-positive rate.
    pub tpr: f64,
    /// The cut that gives this point, or the lower of two. A value equal to a cut is positive.
    /// Absent for a smooth curve, and where no cut can leave out an infinite value.
    pub threshold: Option<f64>,
    /// The upper cut of a two-sided marker.
    pub threshold_upper: Option<f64>,
    /// The share of cases among those called positive, if anyone is.
    pub precision: Option<f64>,
}

/// The ROC curve of each cell.
///
/// With [`Points::All`], subjects who share a value make one straight step, and the trapezoids add
/// up to the AUC. On a grid the curve is the staircase `R(t)`: the highest true-positive rate of
/// any threshold whose false-positive rate is at most `t`. Thresholds lie half way between
/// neighbouring values. A one-sided curve takes O(subjects + points) time and memory.
///
/// ```
/// # use roclake_stats::*;
/// let marker = RankedMarker::from_f64(&[2.0, 4.0, 1.0, 2.0]);
/// let outcome = Outcome::binary([Class::Case, Class::Case, Class::Control, Class::Control]);
/// let direction = Direction::Higher;
/// let cell = Cell { marker: &marker, outcome: &outcome, horizon: None, direction, seed: 0 };
/// let mut options = CurveOptions::default();
/// options.points = Points::All;
/// let estimate = curve(&[cell], &Settings::default(), &options).remove(0);
/// let point = estimate.value.unwrap().points[2];
/// assert_eq!((point.fpr, point.tpr, point.threshold), (0.5, 1.0, Some(1.5)));
/// ```
pub fn curve(cells: &[Cell], settings: &Settings, options: &CurveOptions) -> Vec<Estimate<Curve>> {
    let estimate = |cell: &Cell| {
        let allowed = options.check(settings, cell.direction, cell.outcome.is_censored());
        cell.estimate(settings, allowed, |ready, notes| {
            let points = trace(ready, settings, options, notes)?;
            Ok(Curve { points })
        })
    };
    cells.iter().map(estimate).collect()
}

fn trace(
    ready: &ReadyCell,
    settings: &Settings,
    options: &CurveOptions,
    notes: &mut Notes,
) -> Result<Vec<CurvePoint>, Failure> {
    let sample = Panel::new(&[*ready], settings, notes)?.sample()?;
    let direction = ready.cell.direction;
    if let (Some(smoother), Points::Grid(steps)) = (options.smooth, options.points) {
        let fitted = smoother.fitter(&sample, direction)?(&sample)?;
        return Ok(smooth_grid(&*fitted, &sample, steps));
    }

    let empirical = Empirical::new(&sample, direction);
    empirical.note_collisions(notes);
    let describe = |point: Point| {
        let (threshold, threshold_upper) = empirical.thresholds(point);
        CurvePoint {
            fpr: point.controls / sample.control_weight(),
            tpr: point.cases / sample.case_weight(),
            threshold,
            threshold_upper,
            precision: point.precision(),
        }
    };
    let Points::Grid(steps) = options.points else {
        empirical.note_thinning(notes);
        return Ok(empirical.points().into_iter().map(describe).collect());
    };
    let mut points = Vec::with_capacity(steps as usize + 1);
    for level in empirical.staircase(steps).chunk_by(Point::eq) {
        let described = describe(level[0]);
        for _ in level {
            let fpr = points.len() as f64 / f64::from(steps);
            points.push(CurvePoint { fpr, ..described });
        }
    }
    Ok(points)
}

fn smooth_grid(fitted: &dyn SmoothCurve, sample: &WeightedSample, steps: u32) -> Vec<CurvePoint> {
    let rate = |step| f64::from(step) / f64::from(steps);
    let rates: Vec<f64> = (0..=steps).map(rate).collect();
    let heights = fitted.true_positive_rates(&rates[1..steps as usize]);
    let describe = |(&fpr, tpr): (&f64, f64)| {
        let called = Point {
            cases: tpr * sample.case_weight(),
            controls: fpr * sample.control_weight(),
            groups: 0,
        };
        CurvePoint {
            fpr,
            tpr,
            threshold: None,
            threshold_upper: None,
            precision: called.precision(),
        }
    };
    let heights = [0.0].into_iter().chain(heights).chain([1.0]);
    rates.iter().zip(heights).map(describe).collect()
}
