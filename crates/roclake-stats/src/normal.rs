//! The standard normal distribution, built on `libm` so that every platform gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Beyond this many standard deviations, logarithms of tails come from a series.
pub(crate) const FAR_TAIL: f64 = 30.0;

/// `φ(x)`.
pub(crate) fn density(x: f64) -> f64 {
    libm::exp(-0.5 * x * x) / TAU.sqrt()
}

/// `Φ(x)`, with full relative accuracy in the lower tail.
pub(crate) fn cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// `ln Φ(x)`, finite long after `Φ(x)` has underflowed.
pub(crate) fn ln_cdf(x: f64) -> f64 {
    if x >= -FAR_TAIL {
        return libm::log(cdf(x));
    }
    // Mills' ratio: Φ(−w) = φ(w) / w · (1 − w⁻² + 3w⁻⁴ − 15w⁻⁶ + …).
    let t = 1.0 / (x * x);
    -0.5 * x * x - libm::log(-x * TAU.sqrt()) + libm::log1p(t * (-1.0 + t * (3.0 - 15.0 * t)))
}

/// `Φ⁻¹(p)`; infinite at 0 and 1.
pub(crate) fn quantile(p: f64) -> f64 {
    if p > 0.5 {
        return -quantile(1.0 - p);
    }
    if p <= 0.0 {
        return f64::NEG_INFINITY;
    }
    if p == 0.5 {
        return 0.0;
    }
    // Abramowitz & Stegun 26.2.23 is within 4.5·10⁻⁴, and each Halley step cubes the error.
    let t = (-2.0 * libm::log(p)).sqrt();
    let mut x = (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t;
    for _ in 0..2 {
        let newton = (cdf(x) - p) / density(x);
        x -= newton / (1.0 + 0.5 * x * newton);
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_tables_and_invert_the_distribution() {
        assert!((quantile(0.975) - 1.959_963_984_540_054).abs() < 1e-15);
        assert!((quantile(0.005) + 2.575_829_303_548_901).abs() < 1e-15);
        for p in [1e-300, 1e-100, 1e-17, 1e-5, 0.1, 0.4999, 0.5, 0.7] {
            assert!((cdf(quantile(p)) / p - 1.0).abs() < 1e-12, "p = {p}");
        }
        assert_eq!(
            (quantile(0.0), quantile(1.0)),
            (f64::NEG_INFINITY, f64::INFINITY)
        );
    }

    #[test]
    fn the_tail_series_agrees_with_the_error_function_where_both_work() {
        for x in [-30.001, -33.0, -37.0] {
            assert!((ln_cdf(x) - libm::log(cdf(x))).abs() < 1e-9, "x = {x}");
        }
    }
}
