//! Binomial draws that need no preparation, for chains in which each depends on the last.
//!
//! Reference: Hörmann (1993), *Journal of Statistical Computation and Simulation* 46, 101–110.

use std::hint::select_unpredictable;

use crate::resample::Stream;

/// Below this mean, adding up the probabilities from 0 is quicker than rejection.
const SMALL_MEAN: f64 = 20.0;

/// Within this distance of the mode, a product of ratios is quicker than log-factorials.
const NEAR_MODE: u32 = 40;

impl Stream {
    /// The successes among `trials`. A `chance` above 1 counts as 1; one below 0, or NaN, as 0.
    #[inline(always)]
    pub(crate) fn binomial(&mut self, trials: u32, chance: f64) -> u32 {
        let mirrored = chance > 0.5;
        let chance = if mirrored { 1.0 - chance } else { chance };
        let mean = f64::from(trials) * chance;
        let count = if mean >= SMALL_MEAN {
            by_rejection(self, trials, chance)
        } else if mean > 0.0 {
            by_inversion(self, trials, chance)
        } else {
            0
        };
        if mirrored { trials - count } else { count }
    }
}

#[inline(always)]
fn by_inversion(stream: &mut Stream, trials: u32, chance: f64) -> u32 {
    let n = f64::from(trials);
    loop {
        let mut left = stream.uniform();
        // Bernoulli's inequality: (1 − p)ⁿ ≥ 1 − np.
        if left <= 1.0 - n * chance {
            return 0;
        }
        let odds = chance / (1.0 - chance);
        let mut mass = power(1.0 - chance, trials);
        // Rounding can leave the masses short of 1; a draw that falls beyond them is made again.
        for count in 0..=trials.min(10 * SMALL_MEAN as u32) {
            if left <= mass {
                return count;
            }
            left -= mass;
            mass *= odds * (n - f64::from(count)) / f64::from(count + 1);
        }
    }
}

/// By repeated squaring. `powi` would do, but its rounding is left to the platform.
#[inline(always)]
fn power(mut base: f64, mut exponent: u32) -> f64 {
    let mut product = 1.0;
    while exponent > 0 {
        product *= select_unpredictable(exponent & 1 == 1, base, 1.0);
        base *= base;
        exponent >>= 1;
    }
    product
}

/// Hörmann's transformed rejection with a squeeze (BTRS), in his notation.
fn by_rejection(stream: &mut Stream, trials: u32, p: f64) -> u32 {
    let n = f64::from(trials);
    let deviation = (n * p * (1.0 - p)).sqrt();
    let b = 1.15 + 2.53 * deviation;
    let a = -0.0873 + 0.0248 * b + 0.01 * p;
    loop {
        let (u, v) = (stream.uniform() - 0.5, stream.uniform());
        let margin = 0.5 - u.abs();
        let place = (2.0 * a / margin + b) * u + n * p + 0.5;
        if !(0.0..n + 1.0).contains(&place) {
            continue;
        }
        let count = place as u32;
        if margin >= 0.07 && v * b <= 0.92 * b - 4.2 {
            return count;
        }
        let height = v * (2.83 + 5.1 / b) * deviation / (a / (margin * margin) + b);
        if height <= relative_mass(trials, p, count) {
            return count;
        }
    }
}

/// The probability of `count` over that of the mode.
fn relative_mass(trials: u32, chance: f64, count: u32) -> f64 {
    let (n, odds) = (f64::from(trials), chance / (1.0 - chance));
    let mode = ((n + 1.0) * chance) as u32;
    if count.abs_diff(mode) <= NEAR_MODE {
        let steps = (count.min(mode)..count.max(mode)).map(f64::from);
        let (rise, fall) = steps.fold((1.0, 1.0), |(rise, fall), k| {
            (rise * (odds * (n - k)), fall * (k + 1.0))
        });
        // Beyond 10⁷ successes the products overflow.
        if f64::max(rise, fall).is_finite() {
            return if count > mode {
                rise / fall
            } else {
                fall / rise
            };
        }
    }
    let (count, mode) = (f64::from(count), f64::from(mode));
    let ln_factorials = |k: f64| libm::lgamma(k + 1.0) + libm::lgamma(n - k + 1.0);
    libm::exp(ln_factorials(mode) - ln_factorials(count) + (count - mode) * libm::log(odds))
}
