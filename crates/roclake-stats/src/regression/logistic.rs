//! Logistic regression.

use super::matrix::{BLOCK, Symmetric, dot, linear_predictor};
use super::newton::{Derivatives, Likelihood};

/// The likelihood `ℓ = Σ (y η − ln(1 + exp η))`, for `η = Z θ`. An evaluation takes O(n p²) time.
pub(crate) struct Logistic<'a> {
    is_case: &'a [bool],
    columns: &'a [Vec<f64>],
}

impl<'a> Logistic<'a> {
    /// The first column must be the intercept's, all ones.
    pub(crate) fn new(is_case: &'a [bool], columns: &'a [Vec<f64>]) -> Self {
        Self { is_case, columns }
    }
}

impl Likelihood for Logistic<'_> {
    const INTERCEPTS: usize = 1;

    fn evaluate(&mut self, coefficients: &[f64]) -> Derivatives {
        let mut sums = Derivatives {
            log_likelihood: 0.0,
            gradient: vec![0.0; self.columns.len()],
            information: Symmetric::zeros(self.columns.len()),
        };
        for (block, is_case) in self.is_case.chunks(BLOCK).enumerate() {
            let rows = block * BLOCK..block * BLOCK + is_case.len();
            let columns: Vec<&[f64]> = self.columns.iter().map(|z| &z[rows.clone()]).collect();
            add_block(&mut sums, is_case, &columns, coefficients);
        }
        sums
    }
}

/// Works with the odds of each subject's less likely class, `exp(−|η|)`, which cannot overflow and
/// keep their digits when the fitted probability `π` is next to 0 or 1.
fn add_block(sums: &mut Derivatives, is_case: &[bool], columns: &[&[f64]], coefficients: &[f64]) {
    let mut space = [[0.0; BLOCK]; 4];
    let [predictors, odds, residuals, variances] =
        space.each_mut().map(|values| &mut values[..is_case.len()]);
    linear_predictor(columns, coefficients, predictors);
    for (odds, predictor) in odds.iter_mut().zip(&*predictors) {
        *odds = libm::exp(-predictor.abs());
    }

    // `Π (1 + odds) − 1`, so that one logarithm serves the block. It is below 2²⁵⁶.
    let (mut excess, mut log_likelihood) = (0.0, 0.0);
    for (row, &is_case) in is_case.iter().enumerate() {
        let sign = if is_case { 1.0 } else { -1.0 };
        let (margin, odds) = (sign * predictors[row], odds[row]);
        let (misjudged, likelier) = (f64::from(margin < 0.0), 1.0 / (1.0 + odds));
        excess = (excess + odds) + excess * odds;
        log_likelihood += misjudged * margin;
        residuals[row] = sign * likelier * odds.max(misjudged); // y − π
        variances[row] = odds * likelier * likelier; // π (1 − π)
    }
    sums.log_likelihood += log_likelihood - libm::log1p(excess);
    sums.information.add_cross_products(columns, variances);
    for (slope, column) in sums.gradient.iter_mut().zip(columns) {
        *slope += dot(column, residuals);
    }
}
