//! Regression models, fitted by penalized maximum likelihood on standardized columns.

mod cholesky;
mod cox;
mod matrix;
mod newton;
#[cfg(test)]
mod tests;

pub(crate) use cox::{Cox, HazardJump, Observation};
pub(crate) use matrix::standardize;
pub(crate) use newton::maximize;
