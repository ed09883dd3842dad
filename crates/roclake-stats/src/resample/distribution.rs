//! Summing up a statistic over its replicates.

use crate::{ConfidenceLevel, Limits, moments};

/// Replicates whose range is no wider than this have not varied.
const NO_SPREAD: f64 = 1e-12;

/// The distribution of a statistic over at least two replicates.
pub(crate) struct Distribution {
    sorted: Vec<f64>,
}

impl Distribution {
    pub(crate) fn new(mut values: Vec<f64>) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        Self { sorted: values }
    }

    /// The SD of finite values, with divisor one less than their number; exactly 0 if they differ
    /// only by rounding.
    pub(crate) fn standard_deviation(&self) -> f64 {
        if self.sorted[self.sorted.len() - 1] - self.sorted[0] <= NO_SPREAD {
            return 0.0;
        }
        moments::standard_deviation(self.sorted.iter().copied())
    }

    /// The percentile interval.
    pub(crate) fn limits(&self, confidence: ConfidenceLevel) -> Limits {
        Limits {
            lower: self.quantile((1.0 - confidence.value()) / 2.0),
            upper: self.quantile((1.0 + confidence.value()) / 2.0),
        }
    }

    /// Interpolates linearly (R's type 7). Beside an infinite value it takes the outer neighbour.
    pub(crate) fn quantile(&self, level: f64) -> f64 {
        let position = level * (self.sorted.len() - 1) as f64;
        let (below, above) = (
            self.sorted[position.floor() as usize],
            self.sorted[position.ceil() as usize],
        );
        let fraction = position.fract();
        if below.is_infinite() || above.is_infinite() {
            if level < 0.5 { below } else { above }
        } else if (above - below).is_finite() {
            below + fraction * (above - below)
        } else {
            (1.0 - fraction) * below + fraction * above
        }
    }
}
