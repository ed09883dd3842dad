//! The large-sample error of a curve at one point, which `jms` and the `hhf` methods share.

use crate::estimate::Failure;
use crate::smooth::kernel::Lattice;

/// Where the controls' density times its bandwidth is below this, a cut lies in a gap in the data.
const NO_DENSITY: f64 = 1e-12;

/// Kernel densities of the controls and the cases, whose ratio is the curve's slope.
pub(super) struct Densities {
    lattices: [Lattice; 2],
    counts: [f64; 2],
}

impl Densities {
    pub(super) fn new(classes: [&[f64]; 2], bandwidths: [f64; 2]) -> Result<Self, Failure> {
        Ok(Self {
            lattices: Lattice::pair(classes, bandwidths)?,
            counts: classes.map(|class| class.len() as f64),
        })
    }

    /// The curve's slope at `cut`, unless no control is near enough to tell.
    pub(super) fn slope(&self, cut: f64) -> Option<f64> {
        let [controls, cases] = &self.lattices;
        let density = controls.derivative(0, cut);
        let units = controls.bandwidth() / cases.bandwidth();
        (density >= NO_DENSITY).then(|| cases.derivative(0, cut) / density * units)
    }

    /// `√(tpr (1 − tpr) / n₁ + slope² · fpr (1 − fpr) / n₀)`.
    pub(super) fn standard_error(&self, fpr: f64, tpr: f64, slope: f64) -> f64 {
        let [n0, n1] = self.counts;
        (tpr * (1.0 - tpr) / n1 + slope * slope * fpr * (1.0 - fpr) / n0).sqrt()
    }
}

pub(super) fn no_error() -> Failure {
    Failure::not_estimable(
        "the standard error is 0 or unknown at every point, as when the marker separates the \
         classes perfectly; `method: melded` still gives a band",
    )
}
