//! Regression models, fitted by penalized maximum likelihood on standardized columns.

mod cholesky;
mod cox;
mod logistic;
mod matrix;
mod newton;
#[cfg(test)]
mod tests;

pub(crate) use cholesky::Cholesky;
pub(crate) use cox::{Cox, HazardJump, Observation};
pub(crate) use logistic::Logistic;
pub(crate) use matrix::{dot, linear_predictor, standardize};
pub(crate) use newton::{Fit, fit, maximize};
