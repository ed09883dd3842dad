//! Newton's method on a lightly penalized, concave log-likelihood.

use super::cholesky::Cholesky;
use super::matrix::{Symmetric, dot};

/// The `ε` of the objective `ℓ − ½ ε Σ θ²`. On standardized columns it moves an ordinary fit by
/// about 10⁻⁷, and gives separated or degenerate data one finite optimum.
pub(super) const PENALTY: f64 = 1e-6;

/// The step whose decrement `gᵀ H⁻¹ g` is below this is the last.
const CONVERGED: f64 = 1e-12;

/// A fall in the objective of this relative size is put down to rounding.
const ROUNDING: f64 = 1e-12;

const MAX_STEPS: usize = 100;
const MAX_HALVINGS: usize = 30;

/// A log-likelihood and its derivatives at one value of the coefficients.
pub(crate) struct Derivatives {
    pub(crate) log_likelihood: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) information: Symmetric,
}

/// A regression model, with its data.
pub(crate) trait Likelihood {
    /// How many of the leading coefficients are intercepts, which are not penalized.
    const INTERCEPTS: usize;

    /// The derivatives, without the penalty. A model is free to use `self` as working space.
    fn evaluate(&mut self, coefficients: &[f64]) -> Derivatives;
}

/// The objective around one value of the coefficients.
struct Point {
    coefficients: Vec<f64>,
    objective: f64,
    /// The gradient and information include the penalty; the log-likelihood does not.
    derivatives: Derivatives,
}

impl Point {
    fn new<M: Likelihood>(model: &mut M, coefficients: Vec<f64>) -> Self {
        let mut derivatives = model.evaluate(&coefficients);
        let mut objective = derivatives.log_likelihood;
        for (index, theta) in coefficients.iter().enumerate().skip(M::INTERCEPTS) {
            objective -= 0.5 * PENALTY * theta * theta;
            derivatives.gradient[index] -= PENALTY * theta;
            derivatives.information.add_to_diagonal(index, PENALTY);
        }
        Self {
            coefficients,
            objective,
            derivatives,
        }
    }

    fn moved(&self, step: &[f64], fraction: f64) -> Vec<f64> {
        let pairs = self.coefficients.iter().zip(step);
        pairs.map(|(theta, step)| theta + fraction * step).collect()
    }
}

/// The coefficients that maximize the penalized log-likelihood, or `None` if the fit fails.
///
/// The optimum is unique, so `start` only decides how soon it is reached. If a start other than
/// zero leads nowhere, zero is tried too.
pub(crate) fn maximize(model: &mut impl Likelihood, start: &[f64]) -> Option<Vec<f64>> {
    let zero = vec![0.0; start.len()];
    match climb(model, start.to_vec()) {
        None if start != zero => climb(model, zero),
        result => result,
    }
}

/// A fitted model, with what tests and intervals need.
pub(crate) struct Fit {
    pub(crate) coefficients: Vec<f64>,
    /// From the inverse of the penalized information.
    pub(crate) standard_errors: Vec<f64>,
    /// Without the penalty.
    pub(crate) log_likelihood: f64,
}

/// As [`maximize`], at the cost of one more evaluation.
pub(crate) fn fit(model: &mut impl Likelihood, start: &[f64]) -> Option<Fit> {
    let coefficients = maximize(model, start)?;
    let optimum = Point::new(model, coefficients);
    let factor = Cholesky::new(&optimum.derivatives.information)?;
    let standard_error = |index| factor.inverse_diagonal(index).sqrt();
    Some(Fit {
        coefficients: optimum.coefficients,
        standard_errors: (0..start.len()).map(standard_error).collect(),
        log_likelihood: optimum.derivatives.log_likelihood,
    })
}

fn climb(model: &mut impl Likelihood, start: Vec<f64>) -> Option<Vec<f64>> {
    let mut point = Point::new(model, start);
    for _ in 0..MAX_STEPS {
        let gradient = &point.derivatives.gradient;
        let step = Cholesky::new(&point.derivatives.information)?.solve(gradient);
        if dot(gradient, &step) < CONVERGED {
            // Such a step changes the objective by less than rounding may, so it needs no trial.
            return Some(point.moved(&step, 1.0));
        }
        let floor = point.objective - ROUNDING * (1.0 + point.objective.abs());
        point = std::iter::successors(Some(1.0), |fraction| Some(fraction / 2.0))
            .take(1 + MAX_HALVINGS)
            .map(|fraction| Point::new(model, point.moved(&step, fraction)))
            .find(|trial| trial.objective.is_finite() && trial.objective >= floor)?;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `ℓ = −√(1 + (θ − peak)²)`, on which whole Newton steps diverge from more than 1 away.
    struct Hyperbola {
        peak: f64,
    }

    impl Likelihood for Hyperbola {
        const INTERCEPTS: usize = 1;

        fn evaluate(&mut self, coefficients: &[f64]) -> Derivatives {
            let offset = coefficients[0] - self.peak;
            let root = (1.0 + offset * offset).sqrt();
            let mut information = Symmetric::zeros(1);
            information.add_to_diagonal(0, 1.0 / (root * root * root));
            Derivatives {
                log_likelihood: -root,
                gradient: vec![-offset / root],
                information,
            }
        }
    }

    #[test]
    fn halving_tames_steps_that_overshoot() {
        let optimum = maximize(&mut Hyperbola { peak: 30.0 }, &[0.0]).unwrap();
        assert!((optimum[0] - 30.0).abs() < 1e-9);
    }

    #[test]
    fn a_fit_fails_when_the_halvings_run_out_from_zero_too() {
        // From 10⁶ away the step is 10¹⁸, and 30 halvings leave 10⁹.
        assert_eq!(maximize(&mut Hyperbola { peak: 1e6 }, &[0.0]), None);
        let optimum = maximize(&mut Hyperbola { peak: 0.5 }, &[1e6]).unwrap();
        assert!((optimum[0] - 0.5).abs() < 1e-9);
    }
}
