//! Upper tail probabilities as natural logarithms, which stay accurate long after the
//! probabilities have underflowed.

use std::f64::consts::{LN_2, PI};

use crate::fractions::beta_fraction;
use crate::{ConfidenceLevel, normal};

/// `ln P(T > x)` for Student's t.
pub(super) fn ln_t(x: f64, df: f64) -> f64 {
    if x < 0.0 {
        return libm::log1p(-libm::exp(ln_t(-x, df)));
    }
    // Both tails together are the incomplete beta function I_u(df / 2, ½) at u = df / (df + x²).
    let (a, u, rest) = (df / 2.0, df / (df + x * x), x * x / (df + x * x));
    let ln_front = libm::log(x) + ln_t_density(x, df);
    if u < (a + 1.0) / (a + 2.5) {
        ln_front - libm::log(df * beta_fraction(a, 0.5, u))
    } else {
        libm::log1p(-2.0 * libm::exp(ln_front) / beta_fraction(0.5, a, rest)) - LN_2
    }
}

fn ln_t_density(x: f64, df: f64) -> f64 {
    // With many degrees of freedom the two log-gammas are large and nearly cancel.
    let ln_constant = if df < 1000.0 {
        libm::lgamma((df + 1.0) / 2.0) - libm::lgamma(df / 2.0) - libm::log(PI * df) / 2.0
    } else {
        (1.0 / (6.0 * df * df) - 1.0) / (4.0 * df) - libm::log(2.0 * PI) / 2.0
    };
    ln_constant - (df + 1.0) / 2.0 * libm::log1p(x * x / df)
}

/// The `x` for which Student's t lies within `∓x` with this confidence.
pub(super) fn t_critical_value(confidence: ConfidenceLevel, df: f64) -> f64 {
    let ln_tail = libm::log((1.0 - confidence.value()) / 2.0);
    // The tail is convex, so from the normal's value Newton's steps rise to the root.
    let mut x = confidence.critical_value();
    loop {
        let ln_own = ln_t(x, df);
        let step = -libm::expm1(ln_tail - ln_own) * libm::exp(ln_own - ln_t_density(x, df));
        if step.is_nan() || step <= 1e-14 * x {
            return x;
        }
        x += step;
    }
}

/// `ln P(χ² > x)`. With whole degrees of freedom that is a finite sum of Poisson terms, and for an
/// odd number a normal tail too.
pub(super) fn ln_chi_square(x: f64, df: usize) -> f64 {
    if x <= 0.0 {
        return 0.0;
    }
    let (half, ln_half) = (x / 2.0, libm::log(x / 2.0));
    let poisson = (1..=df / 2).map(|taken| {
        let power = df as f64 / 2.0 - taken as f64;
        power * ln_half - half - libm::lgamma(power + 1.0)
    });
    let odd = (df % 2 == 1).then(|| LN_2 + normal::ln_cdf(-x.sqrt()));
    let terms: Vec<f64> = poisson.chain(odd).collect();
    let largest = terms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    largest + libm::log(terms.iter().map(|term| libm::exp(term - largest)).sum())
}

/// `ln P(Σ λ χ²₁ > x)` for a positive `x`, by a saddlepoint approximation; `None` unless some
/// weight `λ` is positive.
///
/// Reference: Kuonen (1999), *Biometrika* 86, 929–935.
pub(super) fn ln_weighted_chi_squares(x: f64, weights: &[f64]) -> Option<f64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 {
        return None;
    }
    let scaled = weights.iter().map(|weight| weight / largest);
    let (weights, x): (Vec<f64>, _) = (scaled.filter(|&w| w > 1e-10).collect(), x / largest);
    let sum = |term: &dyn Fn(f64) -> f64| weights.iter().map(|&w| term(w)).sum::<f64>();

    // The saddlepoint s solves K′(s) = x, where K(s) = −½ Σ ln(1 − 2sλ).
    let (mut low, mut high) = (-(weights.len() as f64) / (2.0 * x), 0.5 - 0.25 / x);
    let mut s = f64::midpoint(low, high);
    while low < s && s < high && high - low > 1e-20 {
        match sum(&|w| w / (1.0 - 2.0 * s * w)) < x {
            true => low = s,
            false => high = s,
        }
        s = f64::midpoint(low, high);
    }
    let deviate = if s.abs() < 1e-4 {
        // Near the mean the formula is 0 / 0, and this is its limit.
        let sd = (2.0 * sum(&|w| w * w)).sqrt();
        (x - sum(&|w| w)) / sd + 8.0 * sum(&|w| w * w * w) / (6.0 * sd * sd * sd)
    } else {
        let cumulant = -0.5 * sum(&|w| libm::log1p(-2.0 * s * w));
        let curvature = 2.0 * sum(&|w| w * w / ((1.0 - 2.0 * s * w) * (1.0 - 2.0 * s * w)));
        let r = (2.0 * (s * x - cumulant)).sqrt().copysign(s);
        r + libm::log(s * curvature.sqrt() / r) / r
    };
    Some(normal::ln_cdf(-deviate))
}
