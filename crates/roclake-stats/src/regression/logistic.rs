//! Logistic regression.

use super::matrix::{Symmetric, dot, linear_predictor};
use super::newton::{Derivatives, Likelihood};

/// Factors of at most 2 that are multiplied before a logarithm is taken: too few to overflow.
const FACTORS: usize = 512;

/// The likelihood `ℓ = Σ (y η − ln(1 + exp η))`, for `η = Z θ`. An evaluation takes O(n p²) time.
pub(crate) struct Logistic<'a> {
    is_case: &'a [bool],
    columns: &'a [Vec<f64>],
    /// Working space, a value per row: `η`, then `y − π`.
    residuals: Vec<f64>,
    /// Working space: `π (1 − π)`.
    variances: Vec<f64>,
}

impl<'a> Logistic<'a> {
    /// The first column must be the intercept's, all ones.
    pub(crate) fn new(is_case: &'a [bool], columns: &'a [Vec<f64>]) -> Self {
        Self {
            is_case,
            columns,
            residuals: vec![0.0; is_case.len()],
            variances: vec![0.0; is_case.len()],
        }
    }
}

impl Likelihood for Logistic<'_> {
    const INTERCEPTS: usize = 1;

    /// Works with the odds of each subject's less likely class, `exp(−|η|)`, which cannot overflow
    /// and keep their digits when a fitted probability is next to 0 or 1.
    fn evaluate(&mut self, coefficients: &[f64]) -> Derivatives {
        linear_predictor(self.columns, coefficients, &mut self.residuals);
        let mut log_likelihood = 0.0;
        let batches = (self.residuals.chunks_mut(FACTORS))
            .zip(self.variances.chunks_mut(FACTORS))
            .zip(self.is_case.chunks(FACTORS));
        for ((residuals, variances), is_case) in batches {
            // `Π (1 + odds) − 1`, so that one logarithm serves the batch.
            let mut excess = 0.0;
            for ((residual, variance), &is_case) in residuals.iter_mut().zip(variances).zip(is_case)
            {
                let sign = if is_case { 1.0 } else { -1.0 };
                let margin = sign * *residual;
                let odds = libm::exp(-margin.abs());
                let likelier = 1.0 / (1.0 + odds);
                excess += odds + excess * odds;
                log_likelihood += margin.min(0.0);
                *residual = sign * likelier * if margin < 0.0 { 1.0 } else { odds };
                *variance = odds * likelier * likelier;
            }
            log_likelihood -= libm::log1p(excess);
        }
        let mut information = Symmetric::zeros(self.columns.len());
        information.add_cross_products(self.columns, &self.variances);
        let gradient = self.columns.iter().map(|z| dot(z, &self.residuals));
        Derivatives {
            log_likelihood,
            gradient: gradient.collect(),
            information,
        }
    }
}
