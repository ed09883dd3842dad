//! Continuous curves that stand in for the empirical one.

mod binormal;
mod density;
mod family;
mod gamma;
pub(crate) mod kernel;
mod model;
mod quadrature;
#[cfg(test)]
mod tests;

use serde::Serialize;

use crate::estimate::Failure;
use crate::sample::WeightedSample;
use crate::{Direction, Partial};
use family::Family;

/// How to smooth a curve. All but the first three fit a distribution to each class by maximum
/// likelihood.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Smoother {
    /// A straight line through the curve's points on probit axes. It uses only ranks.
    Binormal,
    /// A Gaussian kernel on every value, with Silverman's bandwidth for the pooled values.
    Density,
    /// Gaussian kernels with Hall and Hyndman's bandwidths, one for each class.
    Kernel,
    /// Normal distributions.
    Normal,
    /// Lognormal distributions, for positive values.
    Lognormal,
    /// Logistic distributions.
    Logistic,
    /// Exponential distributions, for values that are not negative.
    Exponential,
    /// Gamma distributions, for positive values.
    Gamma,
    /// Weibull distributions, for positive values.
    Weibull,
}

/// A continuous `R(t)` from (0, 0) to (1, 1).
pub(crate) trait SmoothCurve {
    /// `R(t)` at some ascending rates, each strictly between 0 and 1.
    fn true_positive_rates(&self, false_positive_rates: &[f64]) -> Vec<f64>;

    /// Over a range of one rate, the mean of 1 less the other.
    fn shortfall(&self, range: &Partial) -> f64;

    /// The whole area.
    fn auc(&self) -> f64 {
        Partial::WHOLE.area(self.shortfall(&Partial::WHOLE))
    }
}

/// Smooths the data or one of their replicates, whose weights must be counts.
pub(crate) type Fitter =
    Box<dyn Fn(&WeightedSample) -> Result<Box<dyn SmoothCurve>, Failure> + Send + Sync>;

fn boxed<C: SmoothCurve + 'static>(
    fit: impl Fn(&WeightedSample) -> Result<C, Failure> + Send + Sync + 'static,
) -> Fitter {
    Box::new(move |sample| Ok(Box::new(fit(sample)?)))
}

impl Smoother {
    /// Every smoother.
    pub const ALL: &[Self] = &[
        Self::Binormal,
        Self::Density,
        Self::Kernel,
        Self::Normal,
        Self::Lognormal,
        Self::Logistic,
        Self::Exponential,
        Self::Gamma,
        Self::Weibull,
    ];

    /// The word used in pipelines.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Binormal => "binormal",
            Self::Density => "density",
            Self::Kernel => "kernel",
            Self::Normal => "normal",
            Self::Lognormal => "lognormal",
            Self::Logistic => "logistic",
            Self::Exponential => "exponential",
            Self::Gamma => "gamma",
            Self::Weibull => "weibull",
        }
    }

    /// Works out from `observed` whatever all its replicates share.
    pub(crate) fn fitter(
        self,
        observed: &WeightedSample,
        direction: Direction,
    ) -> Result<Fitter, Failure> {
        let fitted = |family: Family| boxed(move |sample| family.fit(sample, direction));
        Ok(match self {
            Self::Binormal => boxed(binormal::fitter(observed)),
            Self::Density => boxed(density::fit),
            Self::Kernel => boxed(kernel::fitter(observed)?),
            Self::Normal => fitted(Family::Normal),
            Self::Lognormal => fitted(Family::Lognormal),
            Self::Logistic => fitted(Family::Logistic),
            Self::Exponential => fitted(Family::Exponential),
            Self::Gamma => fitted(Family::Gamma),
            Self::Weibull => fitted(Family::Weibull),
        })
    }

    /// Rough nanoseconds to smooth one sample and take its area.
    pub(crate) fn cost(self, subjects: f64) -> f64 {
        match self {
            Self::Binormal | Self::Normal | Self::Exponential => 500.0 + 8.0 * subjects,
            Self::Lognormal | Self::Gamma => 3000.0 + 15.0 * subjects,
            Self::Logistic | Self::Weibull => 30_000.0 + 100.0 * subjects,
            Self::Kernel => 40_000.0 + 4000.0 * subjects.sqrt() + 15.0 * subjects,
            _ => 10_000.0 + 2000.0 * subjects.sqrt() + 15.0 * subjects,
        }
    }
}
