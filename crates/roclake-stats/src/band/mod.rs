//! Confidence bands round the ROC curve.

mod asymptotic;
mod classes;
mod cost;
mod dek;
mod hhf;
mod jms;
mod ladder;
mod melded;
mod options;
mod pointwise;
mod sampler;
mod smoothed;
#[cfg(test)]
mod tests;

use std::ops::Range;

use crate::cell::ReadyCell;
use crate::empirical::Empirical;
use crate::estimate::{Failure, Notes};
use crate::panel::Panel;
use crate::sample::WeightedSample;
use crate::smooth::kernel::out_of_range;
use crate::{Cell, Direction, Estimate, Settings};
use classes::Classes;
use ladder::Ladder;
pub use options::{BandMethod, BandOptions};

/// A confidence band. Which of its parts are present depends on the [`BandMethod`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Band {
    /// By ascending false-positive rate.
    pub points: Vec<BandPoint>,
    /// The area between the limits, by trapezoids.
    pub area: f64,
    /// The share of `1 − confidence` that is spent on the lower limit.
    pub alpha1: Option<f64>,
    /// The share that is spent on the upper limit.
    pub alpha2: Option<f64>,
    /// The critical value of the lower limit.
    pub critical_lower: Option<f64>,
    /// The critical value of the upper limit.
    pub critical_upper: Option<f64>,
}

/// A [`Band`] at one false-positive rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BandPoint {
    /// The false-positive rate.
    pub fpr: f64,
    /// The estimated true-positive rate.
    pub tpr: f64,
    /// Its standard error, if the method has one here.
    pub se: Option<f64>,
    /// The lower limit of the true-positive rate.
    pub lower: f64,
    /// The upper limit.
    pub upper: f64,
}

/// A confidence band for the ROC curve of each cell, at the false-positive rates 0, 1/K, …, 1.
///
/// A simultaneous band aims to hold the true curve at all its points at once, and a pointwise one
/// at each point taken alone. Most are drawn round the staircase that [`curve`](crate::curve())
/// gives, in which tied cases count only once all the controls tied with them do.
///
/// For a binary outcome a cell takes a few passes over its subjects, and then time in proportion to
/// K for each replicate; only [`BandMethod::HhfBootstrap`] draws subjects. Replicates run on the
/// current rayon pool. No result depends on the threads, on the order of the subjects or on the
/// other cells.
///
/// ```
/// # use roclake_stats::*;
/// let values: Vec<f64> = (0..200).map(|i| f64::from(i + 60 * (i % 2))).collect();
/// let marker = RankedMarker::from_f64(&values);
/// let outcome = Outcome::binary((0..200).map(|i| [Class::Control, Class::Case][i % 2]));
/// let direction = Direction::Higher;
/// let cell = Cell { marker: &marker, outcome: &outcome, horizon: None, direction, seed: 0 };
/// let estimate = band(&[cell], &Settings::default(), &BandOptions::default()).remove(0);
/// let point = estimate.value.unwrap().points[20];
/// assert_eq!((point.fpr, point.tpr), (0.2, 0.51));
/// assert!(point.lower < 0.4 && point.upper > 0.6);
/// ```
pub fn band(cells: &[Cell], settings: &Settings, options: &BandOptions) -> Vec<Estimate<Band>> {
    let estimate = |cell: &Cell| {
        let allowed = options.check(settings, cell.direction, cell.outcome.is_censored());
        cell.estimate(settings, allowed, |ready, notes| {
            let request = Request {
                settings,
                options,
                direction: ready.cell.direction,
                seed: cell.seed,
            };
            analyse(ready, &request, notes)
        })
    };
    cells.iter().map(estimate).collect()
}

fn analyse(ready: &ReadyCell, request: &Request, notes: &mut Notes) -> Result<Band, Failure> {
    let method = request.method();
    if method != BandMethod::Melded && ready.counts.cases.min(ready.counts.controls) < 2 {
        return Err(Failure::not_estimable(format!(
            "`method: {}` needs at least two cases and two controls",
            method.as_str()
        )));
    }
    if ready.is_censored() {
        let panel = Panel::new(&[*ready], request.settings, notes)?;
        // The other methods have been refused.
        return match method {
            BandMethod::Melded => melded::censored(&panel, request),
            _ => pointwise::censored(&panel, request, notes),
        };
    }
    let classes = &Classes::new(ready);
    match method {
        BandMethod::Melded => melded::binary(classes, request),
        BandMethod::Psn => smoothed::psn(classes, request),
        BandMethod::Hhz => smoothed::hhz(classes, request),
        BandMethod::Pointwise => pointwise::binary(classes, request, notes),
        BandMethod::Jms => jms::band(classes, request),
        BandMethod::Dek => dek::band(classes, request),
        BandMethod::Hhf => hhf::normal_band(classes, request),
        BandMethod::HhfBootstrap => hhf::bootstrap_band(classes, request, notes),
    }
}

/// All that a method needs to know besides the data.
struct Request<'a> {
    settings: &'a Settings,
    options: &'a BandOptions,
    direction: Direction,
    seed: u64,
}

impl Request<'_> {
    fn method(&self) -> BandMethod {
        self.options.method_for(self.direction)
    }

    fn alpha(&self) -> f64 {
        1.0 - self.settings.confidence.value()
    }

    fn replicates(&self) -> Range<u32> {
        0..self.settings.replicates
    }

    /// `K`: the grid has one point more.
    fn points(&self) -> u32 {
        self.options.points
    }

    fn grid(&self) -> impl Iterator<Item = f64> {
        (0..=self.points()).map(|point| self.options.fpr(point))
    }

    /// The grid without its ends.
    fn interior(&self) -> impl Iterator<Item = f64> {
        (1..self.points()).map(|point| self.options.fpr(point))
    }

    /// The staircase on the grid, for a binary outcome.
    fn curve_of(&self, classes: &Classes) -> Vec<f64> {
        Ladder::exact(self.direction, self.points(), classes.controls()).curve_of(classes)
    }

    /// The same for a sample that is weighted for censoring.
    fn weighted_curve_of(&self, sample: &WeightedSample) -> Vec<f64> {
        Empirical::new(sample, self.direction).sensitivities(self.points())
    }
}

impl Band {
    /// Clips the limits, applies the rules for the curve's ends, and adds up the area.
    fn new(
        request: &Request,
        points: impl Iterator<Item = BandPoint>,
        critical: Option<[f64; 2]>,
    ) -> Result<Self, Failure> {
        let mut points: Vec<BandPoint> = points.collect();
        for point in &mut points {
            if !(point.tpr + point.se.unwrap_or(0.0) + point.lower + point.upper).is_finite() {
                return Err(out_of_range());
            }
            (point.lower, point.upper) = (point.lower.clamp(0.0, 1.0), point.upper.clamp(0.0, 1.0));
            if point.fpr == 1.0 {
                (point.tpr, point.lower, point.upper) = (1.0, 1.0, 1.0);
            } else if point.fpr == 0.0 && request.method() != BandMethod::Pointwise {
                // No sample can show that a threshold has no false positives at all.
                point.lower = 0.0;
            }
        }
        let widths = points.windows(2).flatten().map(|p| p.upper - p.lower);
        let (critical_lower, critical_upper) = critical.map(<(f64, f64)>::from).unzip();
        Ok(Self {
            area: widths.sum::<f64>() / (2.0 * f64::from(request.points())),
            points,
            alpha1: None,
            alpha2: None,
            critical_lower,
            critical_upper,
        })
    }
}

impl BandPoint {
    /// `tpr ∓ critical · se`, or from 0 to 1 if the error is unknown.
    fn around(fpr: f64, tpr: f64, se: Option<f64>, critical: f64) -> Self {
        let margin = se.map_or(1.0, |se| critical * se);
        Self {
            fpr,
            tpr,
            se,
            lower: tpr - margin,
            upper: tpr + margin,
        }
    }

    /// Adds the ends of a smooth curve, (0, 0) and (1, 1), where the band has no width.
    fn between_corners(
        interior: impl Iterator<Item = Self>,
        se: Option<f64>,
    ) -> impl Iterator<Item = Self> {
        let corner = |rate| Self {
            se,
            ..Self::around(rate, rate, Some(0.0), 0.0)
        };
        [corner(0.0)]
            .into_iter()
            .chain(interior)
            .chain([corner(1.0)])
    }
}

fn never_varies() -> Failure {
    Failure::not_estimable(
        "the replicates' curves hardly ever differ, as when the marker is constant or separates \
         the classes perfectly, so this method's band would have no width",
    )
}
