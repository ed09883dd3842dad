//! The curve of two known distributions.

use super::{SmoothCurve, gamma, quadrature};
use crate::estimate::Failure;
use crate::{Axis, Partial, normal};

/// A distribution before it is shifted and stretched. Those of positive values describe the
/// logarithm, which has the same curve and no trouble with very small or large values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    Normal,
    Logistic,
    /// Of the logarithm of an exponential variable; when stretched, of a Weibull variable.
    Gumbel,
    /// Of the logarithm of a gamma variable with this shape and a mean of 1.
    LogGamma(f64),
}

/// The values on one side of a cut.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Tail {
    Lower,
    Upper,
}

impl Tail {
    pub(super) fn other(self) -> Self {
        match self {
            Self::Lower => Self::Upper,
            Self::Upper => Self::Lower,
        }
    }

    /// The sign of the tail's growth as the cut rises.
    pub(super) fn sign(self) -> f64 {
        match self {
            Self::Lower => 1.0,
            Self::Upper => -1.0,
        }
    }
}

/// The distribution of one class.
#[derive(Clone, Copy, Debug)]
pub(super) struct Law {
    pub(super) shape: Shape,
    pub(super) location: f64,
    pub(super) scale: f64,
}

impl Shape {
    fn mass(self, tail: Tail, cut: f64) -> f64 {
        match (self, tail) {
            (Self::Normal, _) => normal::cdf(tail.sign() * cut),
            (Self::Logistic, _) => 1.0 / (1.0 + libm::exp(-tail.sign() * cut)),
            (Self::Gumbel, Tail::Lower) => -libm::expm1(-libm::exp(cut)),
            (Self::Gumbel, Tail::Upper) => libm::exp(-libm::exp(cut)),
            (Self::LogGamma(shape), _) => gamma::Gamma::new(shape).mass(tail, cut),
        }
    }

    /// The inverse of [`Self::mass`], for a mass strictly between 0 and 1.
    fn cut(self, tail: Tail, mass: f64) -> f64 {
        match (self, tail) {
            (Self::Normal, _) => tail.sign() * normal::quantile(mass),
            (Self::Logistic, _) => tail.sign() * libm::log(mass / (1.0 - mass)),
            (Self::Gumbel, Tail::Lower) => libm::log(-libm::log1p(-mass)),
            (Self::Gumbel, Tail::Upper) => libm::log(-libm::log(mass)),
            (Self::LogGamma(shape), _) => gamma::Gamma::new(shape).cut(tail, mass),
        }
    }
}

impl Law {
    /// The mass of this law's `tail` at the cut where the other's has `mass`.
    fn mass_where(&self, other: &Self, tail: Tail, mass: f64) -> f64 {
        let offset = other.location - self.location + other.scale * other.shape.cut(tail, mass);
        self.shape.mass(tail, offset / self.scale)
    }
}

pub(super) struct Model {
    cases: Law,
    controls: Law,
    positive: Tail,
}

impl Model {
    pub(super) fn new(mut cases: Law, mut controls: Law, lower: bool) -> Result<Self, Failure> {
        // A common unit changes no rate, and this one leaves room to add and subtract.
        if [cases, controls]
            .iter()
            .any(|law| law.location.abs().max(law.scale) > 1e300)
        {
            for law in [&mut cases, &mut controls] {
                (law.location, law.scale) = (law.location / 1e9, law.scale / 1e9);
            }
        }
        let is_sound =
            |law: Law| law.location.is_finite() && law.scale.is_finite() && law.scale > 0.0;
        if !(is_sound(cases) && is_sound(controls)) {
            return Err(Failure::not_estimable(
                "the values of a class are too close together to fit a distribution",
            ));
        }
        Ok(Self {
            cases,
            controls,
            positive: if lower { Tail::Lower } else { Tail::Upper },
        })
    }

    /// The AUC where there is a formula for it.
    fn exact_auc(&self) -> Option<f64> {
        let (high, low) = match self.positive {
            Tail::Upper => (self.cases, self.controls),
            Tail::Lower => (self.controls, self.cases),
        };
        let shift = high.location - low.location;
        match (high.shape, low.shape) {
            (Shape::Normal, _) => Some(normal::cdf(shift / libm::hypot(high.scale, low.scale))),
            (Shape::Gumbel, _) if high.scale == low.scale => {
                Some(Shape::Logistic.mass(Tail::Lower, shift / high.scale))
            }
            (Shape::LogGamma(high), Shape::LogGamma(low)) => gamma::outranks(high, low, shift),
            _ => None,
        }
    }
}

impl SmoothCurve for Model {
    fn true_positive_rates(&self, false_positive_rates: &[f64]) -> Vec<f64> {
        let height = |&rate: &f64| self.cases.mass_where(&self.controls, self.positive, rate);
        false_positive_rates.iter().map(height).collect()
    }

    fn shortfall(&self, range: &Partial) -> f64 {
        let (given, other, tail) = match range.axis {
            Axis::Specificity => (&self.controls, &self.cases, self.positive.other()),
            Axis::Sensitivity => (&self.cases, &self.controls, self.positive),
        };
        let error_rate = |rate| other.mass_where(given, tail, rate);
        quadrature::mean(error_rate, range.low, range.high)
    }

    fn auc(&self) -> f64 {
        let integrated = || Partial::WHOLE.area(self.shortfall(&Partial::WHOLE));
        self.exact_auc().unwrap_or_else(integrated)
    }
}
