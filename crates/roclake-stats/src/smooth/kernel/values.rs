//! One class's values, with the summaries that bandwidths are made from.

use super::Lattice;
use crate::estimate::Failure;
use crate::moments::mean_and_deviation;

/// At least two finite values in ascending order.
pub(crate) struct Values<'a> {
    pub(crate) sorted: &'a [f64],
    pub(crate) mean: f64,
    /// With divisor n − 1; exactly 0 if the values are all equal.
    pub(crate) deviation: f64,
}

impl<'a> Values<'a> {
    /// Refuses a single or an infinite value. `class` is the plural that names them in a note.
    pub(crate) fn new(sorted: &'a [f64], class: &str) -> Result<Self, Failure> {
        let &[least, .., most] = sorted else {
            return Err(Failure::not_estimable(format!(
                "this method needs at least two {class}"
            )));
        };
        if least.is_infinite() || most.is_infinite() {
            return Err(Failure::not_estimable(format!(
                "this method needs finite values, but one of the {class} has an infinite one"
            )));
        }
        let count = sorted.len() as f64;
        let (mean, deviation) = match least < most {
            true => mean_and_deviation(sorted.iter().map(|&value| (value, 1.0))),
            false => (least, 0.0),
        };
        Ok(Self {
            sorted,
            mean,
            deviation: deviation * (count / (count - 1.0)).sqrt(),
        })
    }

    /// As [`Self::new`] for both classes, but refuses one whose values are all equal too.
    pub(crate) fn both_varying(
        controls: &'a [f64],
        cases: &'a [f64],
    ) -> Result<[Self; 2], Failure> {
        let varying = |sorted, class| match Self::new(sorted, class)? {
            values if values.deviation > 0.0 => Ok(values),
            _ => Err(Failure::not_estimable(format!(
                "this method needs the marker to vary within each class, but the {class} all have \
                 the same value"
            ))),
        };
        Ok([varying(controls, "controls")?, varying(cases, "cases")?])
    }

    pub(crate) fn count(&self) -> f64 {
        self.sorted.len() as f64
    }

    /// The quantile at `numerator / denominator` (R's type 7), placed in integers so that it is
    /// exactly a value whenever it should be.
    pub(crate) fn quantile(&self, numerator: u32, denominator: u32) -> f64 {
        let scaled = (self.sorted.len() as u64 - 1) * u64::from(numerator);
        let below = (scaled / u64::from(denominator)) as usize;
        let fraction = (scaled % u64::from(denominator)) as f64 / f64::from(denominator);
        let above = self.sorted[(below + 1).min(self.sorted.len() - 1)];
        self.sorted[below] + fraction * (above - self.sorted[below])
    }

    /// The interquartile range over `divisor`, or the SD if the quartiles are equal.
    pub(super) fn robust_deviation(&self, divisor: f64) -> f64 {
        match self.quantile(3, 4) - self.quantile(1, 4) {
            0.0 => self.deviation,
            range => range / divisor,
        }
    }

    pub(crate) fn binned(&self, bandwidth: f64) -> Result<Lattice, Failure> {
        Lattice::new(self.sorted, bandwidth)
    }
}
