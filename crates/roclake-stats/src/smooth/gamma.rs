//! The gamma distribution with a mean of 1, as a function of `z`, the logarithm of the value.

use std::f64::consts::TAU;

use super::model::Tail;
use crate::fractions::{beta_fraction, continued_fraction};
use crate::normal;

/// From this shape on, series and fractions are slow and an expansion is accurate to 10⁻¹⁰.
const LARGE_SHAPE: f64 = 1000.0;

/// The `k` that solves `ln k − digamma(k) = gap`.
pub(super) fn shape_for(gap: f64) -> f64 {
    // k (ln k − digamma(k)) only drifts from 1 to ½, so this contracts at least fivefold a step.
    let mut shape = 0.5 / gap;
    for _ in 0..40 {
        let ratio = log_minus_digamma(shape) / gap;
        shape *= ratio;
        if (ratio - 1.0).abs() < 1e-13 {
            break;
        }
    }
    shape
}

fn log_minus_digamma(shape: f64) -> f64 {
    let (mut x, mut skipped) = (shape, 0.0);
    while x < 16.0 {
        skipped += 1.0 / x;
        x += 1.0;
    }
    let bernoulli = [1. / 12., -1. / 120., 1. / 252., -1. / 240., 1. / 132.];
    let series = polynomial(&bernoulli, 1.0 / (x * x)) / (x * x);
    0.5 / x + series + (skipped - libm::log(x / shape))
}

fn polynomial(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum * x + c)
}

/// `eᶻ − 1 − z`, without cancellation.
fn excess(z: f64) -> f64 {
    if z.abs() < 1e-3 {
        z * z * polynomial(&[1. / 2., 1. / 6., 1. / 24., 1. / 120.], z)
    } else {
        libm::expm1(z) - z
    }
}

pub(super) struct Gamma {
    shape: f64,
    /// The density of `z` at its mode, 0.
    peak: f64,
}

impl Gamma {
    pub(super) fn new(shape: f64) -> Self {
        let peak = if shape < LARGE_SHAPE {
            libm::exp(shape * libm::log(shape) - shape - libm::lgamma(shape))
        } else {
            (shape / TAU).sqrt() * libm::exp(-1.0 / (12.0 * shape))
        };
        Self { shape, peak }
    }

    fn density(&self, z: f64) -> f64 {
        self.peak * libm::exp(-self.shape * excess(z))
    }

    /// The regularized incomplete gamma function, or its complement.
    pub(super) fn mass(&self, tail: Tail, z: f64) -> f64 {
        let (shape, x) = (self.shape, self.shape * libm::exp(z));
        let (found, mass) = if x.is_infinite() {
            (Tail::Upper, 0.0)
        } else if shape >= LARGE_SHAPE {
            (tail, self.asymptotic_mass(tail, z))
        } else if x < shape + 1.0 {
            let (mut divisor, mut term, mut sum) = (shape, 1.0, 1.0);
            while term > 1e-16 * sum {
                divisor += 1.0;
                term *= x / divisor;
                sum += term;
            }
            (Tail::Lower, self.density(z) * sum / shape)
        } else {
            let first = x + 1.0 - shape;
            let fraction = continued_fraction(first, |i| (i * (shape - i), first + 2.0 * i));
            (Tail::Upper, self.density(z) / fraction)
        };
        if found == tail { mass } else { 1.0 - mass }.clamp(0.0, 1.0)
    }

    /// The first two terms of Temme's uniform expansion.
    fn asymptotic_mass(&self, tail: Tail, z: f64) -> f64 {
        let (eta, root) = ((2.0 * excess(z)).sqrt().copysign(z), self.shape.sqrt());
        let leading = normal::cdf(tail.sign() * eta * root);
        if eta.abs() > 1.0 {
            return leading;
        }
        let first = polynomial(
            &[-1. / 3., 1. / 12., -2. / 135., 1. / 864., 1. / 2835.],
            eta,
        );
        let second = polynomial(&[-1. / 540., -1. / 288., 1. / 378.], eta);
        leading - tail.sign() * normal::density(eta * root) / root * (first + second / self.shape)
    }

    /// The inverse of [`Self::mass`], for a mass strictly between 0 and 1.
    pub(super) fn cut(&self, tail: Tail, mass: f64) -> f64 {
        if mass > 0.5 {
            return self.cut(tail.other(), 1.0 - mass);
        }
        // Chernoff's bound gives a start beyond the root. The logarithm of a tail is concave, so
        // from there Newton's method never overshoots.
        let mass = mass.max(1e-100);
        let bound = -libm::log(mass) / self.shape;
        let reach = bound + (2.0 * bound).sqrt();
        let mut z = match tail {
            Tail::Lower => -reach,
            Tail::Upper => libm::log1p(reach),
        };
        for _ in 0..100 {
            let found = self.mass(tail, z);
            let error = libm::log(found / mass);
            z -= tail.sign() * error * found / self.density(z);
            if error.abs() < 1e-7 {
                break;
            }
        }
        z
    }
}

/// The chance that a gamma variable of shape `high` exceeds one of shape `low`, when the logarithms
/// of their means differ by `shift`. This is an incomplete beta function; `None` where its
/// continued fraction is slow or inexact.
pub(super) fn outranks(high: f64, low: f64, shift: f64) -> Option<f64> {
    if high.max(low) >= LARGE_SHAPE || shift.abs() > 500.0 {
        return None;
    }
    let odds = libm::exp(shift) * low / high;
    let incomplete_beta = |a: f64, b: f64, odds: f64| {
        let fraction = beta_fraction(a, b, odds / (1.0 + odds));
        let ln_beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
        libm::exp(a * libm::log(odds) - (a + b) * libm::log1p(odds) - ln_beta) / (a * fraction)
    };
    Some(if odds < (low + 1.0) / (high + 1.0) {
        incomplete_beta(low, high, odds)
    } else {
        1.0 - incomplete_beta(high, low, 1.0 / odds)
    })
}
