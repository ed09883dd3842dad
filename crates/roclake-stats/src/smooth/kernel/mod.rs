//! The kernel curve, whose two bandwidths are chosen for the curve rather than the densities.
//!
//! `R(t) = 1 − F₁(F₀⁻¹(1 − t))`, where `F₀` and `F₁` put a Gaussian kernel on each control and each
//! case. The bands that smooth are built from the same parts.
//!
//! Reference: Hall & Hyndman (2003), *Statistics & Probability Letters* 64, 181–189.

mod bandwidth;
mod lattice;
mod table;
#[cfg(test)]
mod tests;
mod values;

use super::SmoothCurve;
use crate::Partial;
use crate::estimate::Failure;
use crate::sample::{Point, WeightedSample};
pub(crate) use bandwidth::curve_bandwidths;
pub(crate) use lattice::Lattice;
pub(crate) use table::{Interpolant, against, distribution};
pub(crate) use values::Values;

/// The controls and the cases, smoothed.
pub(crate) struct KernelCurve([Lattice; 2]);

impl KernelCurve {
    /// From the ascending values of the controls and the cases, and a bandwidth for each.
    pub(crate) fn new(classes: [&[f64]; 2], bandwidths: [f64; 2]) -> Result<Self, Failure> {
        Lattice::pair(classes, bandwidths).map(Self)
    }

    /// The cut with this false-positive rate, strictly between 0 and 1, and its true-positive rate.
    pub(crate) fn cut_and_tpr(&self, fpr: f64) -> (f64, f64) {
        let [controls, cases] = &self.0;
        let cut = controls.quantile(1.0 - fpr);
        (cut, 1.0 - cases.cdf(cut))
    }

    pub(crate) fn tpr(&self, fpr: f64) -> f64 {
        self.cut_and_tpr(fpr).1
    }
}

/// The curve of the negated values, whose distribution functions are the two rates themselves.
pub(super) struct Mirrored(KernelCurve);

/// Replicates keep the bandwidths of the data, because their repeated values would shrink them.
pub(super) fn fitter(
    observed: &WeightedSample,
) -> Result<impl Fn(&WeightedSample) -> Result<Mirrored, Failure> + use<>, Failure> {
    // Kernels on values near the largest double would reach beyond it.
    let is_huge = observed
        .groups()
        .iter()
        .any(|group| group.value.abs() > 1e300);
    let factor = if is_huge { -1.0 / 1024.0 } else { -1.0 };
    let [controls, cases] = negated_values(observed, factor);
    let bandwidths = curve_bandwidths(Values::both_varying(&controls, &cases)?.each_ref())?;
    Ok(move |sample: &WeightedSample| {
        let [controls, cases] = negated_values(sample, factor);
        KernelCurve::new([&controls, &cases], bandwidths).map(Mirrored)
    })
}

/// The controls and the cases of a sample whose weights are counts, times a negative `factor` and
/// so ascending.
fn negated_values(sample: &WeightedSample, factor: f64) -> [Vec<f64>; 2] {
    let totals = [sample.control_weight(), sample.case_weight()];
    let mut classes = totals.map(|total| Vec::with_capacity(total as usize));
    for group in sample.groups() {
        for (values, count) in classes.iter_mut().zip([group.controls, group.cases]) {
            values.resize(values.len() + count as usize, factor * group.value);
        }
    }
    classes
}

impl SmoothCurve for Mirrored {
    fn true_positive_rates(&self, false_positive_rates: &[f64]) -> Vec<f64> {
        let [controls, cases] = &self.0.0;
        let rates = false_positive_rates.iter();
        rates
            .map(|&fpr| cases.cdf(controls.quantile(fpr)))
            .collect()
    }

    fn shortfall(&self, range: &Partial) -> f64 {
        let [controls, cases] = &self.0.0;
        let point = |[controls, cases]: [f64; 2]| Point {
            cases,
            controls,
            groups: 0,
        };
        let corners = std::iter::once([0.0; 2]).chain(against(controls.knots(), cases.knots()));
        range.shortfall(corners.map(point), point([1.0; 2]))
    }
}

/// The failure of arithmetic that has overflowed or underflowed.
pub(crate) fn out_of_range() -> Failure {
    Failure::not_estimable(
        "the marker's values are too large, or too close together, to be smoothed; rescale them or \
         take their logarithm",
    )
}
