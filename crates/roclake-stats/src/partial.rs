//! The area over part of a curve.

use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::Refusal;
use crate::sample::Point;

/// One of the two rates that place a point on a ROC curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Axis {
    /// The share of controls called negative.
    Specificity,
    /// The share of cases called positive.
    Sensitivity,
}

impl Axis {
    /// The word used in pipelines.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Specificity => "specificity",
            Self::Sensitivity => "sensitivity",
        }
    }
}

/// A range of one rate, over which the other rate is integrated.
///
/// Standardizing gives `½ (1 + (area − d) / (width − d))`, where `d` is the diagonal's area over
/// the range, so that chance is ½ and a perfect marker 1.
///
/// Reference: McClish (1989), *Medical Decision Making* 9, 190–195.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Partial {
    pub(crate) axis: Axis,
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) standardize: bool,
}

impl Partial {
    /// The whole curve.
    pub(crate) const WHOLE: Self = Self {
        axis: Axis::Specificity,
        low: 0.0,
        high: 1.0,
        standardize: false,
    };

    /// Accepts two different rates from 0 to 1, in either order.
    pub fn new(axis: Axis, [first, second]: [f64; 2]) -> Result<Self, Refusal> {
        if first == second || ![first, second].iter().all(|end| (0.0..=1.0).contains(end)) {
            return Err(Refusal::new(format!(
                "`partial` cannot have `{}: [{first}, {second}]`; give two different rates from 0 \
                 to 1, such as [0.9, 1]",
                axis.as_str()
            )));
        }
        Ok(Self {
            axis,
            low: first.min(second) + 0.0,
            high: first.max(second),
            standardize: false,
        })
    }

    /// The same range, with its area standardized.
    pub fn standardized(self) -> Self {
        Self {
            standardize: true,
            ..self
        }
    }

    /// The area to report for a curve whose other rate is, on average, `shortfall` below 1.
    pub(crate) fn area(&self, shortfall: f64) -> f64 {
        let shortfall = shortfall.clamp(0.0, 1.0);
        if self.standardize {
            1.0 - shortfall / (self.low + self.high)
        } else {
            (self.high - self.low) * (1.0 - shortfall)
        }
    }

    /// The area to report for the diagonal.
    pub(crate) fn chance(&self) -> f64 {
        self.area((self.low + self.high) / 2.0)
    }

    /// The mean of 1 less the other rate, along straight segments from the origin to `everyone`.
    pub(crate) fn shortfall(&self, points: impl Iterator<Item = Point>, everyone: Point) -> f64 {
        let Point {
            cases, controls, ..
        } = everyone;
        match self.axis {
            Axis::Specificity => {
                // Negated, so that this rate too rises along the curve.
                let path = points.map(|point| (point.controls - controls, cases - point.cases));
                mean_height(path, -self.high * controls, -self.low * controls) / cases
            }
            Axis::Sensitivity => {
                let path = points.map(|point| (point.cases, point.controls));
                mean_height(path, self.low * cases, self.high * cases) / controls
            }
        }
    }
}

/// The mean of `y` over `start ≤ x ≤ end`, along straight segments on which `x` never falls.
fn mean_height(mut path: impl Iterator<Item = (f64, f64)>, start: f64, end: f64) -> f64 {
    let (mut left, mut left_height) = path.next().unwrap_or_default();
    let mut twice_area = 0.0;
    for (right, right_height) in path {
        if left >= start && right < end {
            twice_area += (right - left) * (left_height + right_height);
        } else if right >= start && right > left {
            let (from, to) = (left.max(start), right.min(end));
            let along = ((from - left) + (to - left)) / (2.0 * (right - left));
            let height = left_height + along * (right_height - left_height);
            if left <= start && right >= end {
                // One segment spans the range, which rounding may have left with no width.
                return height;
            }
            twice_area += 2.0 * (to - from) * height;
            if right >= end {
                break;
            }
        }
        (left, left_height) = (right, right_height);
    }
    twice_area / (2.0 * (end - start))
}

impl Serialize for Partial {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(2))?;
        map.serialize_entry(self.axis.as_str(), &[self.low, self.high])?;
        map.serialize_entry("standardize", &self.standardize)?;
        map.end()
    }
}
