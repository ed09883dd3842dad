//! The weighted mean of the studies' curves, and its standard error.

use super::{Meta, MetaModel, MetaOptions, MetaPoint, ReportedStudy};
use crate::{ConfidenceLevel, Limits};

/// Youden's indices closer than this are tied.
const TIED: f64 = 1e-12;

/// What the studies' sampling adds to the variance of each one's curve at a rate.
struct Variance {
    /// `t (1 − t) / n`, to be multiplied by the square of the curve's slope.
    of_controls: f64,
    /// `R (1 − R) / m`.
    of_cases: f64,
}

/// The studies' weights at one rate.
#[derive(Default)]
struct Weights {
    tau_squared: f64,
    /// They add up to 1.
    shares: Vec<f64>,
    /// The variance of the weighted mean is `slope² · by_slope + rest`.
    by_slope: f64,
    rest: f64,
}

impl Weights {
    /// The `rate` must lie strictly between 0 and 1, where every variance is positive.
    fn new(studies: &[&ReportedStudy], rate: f64, heights: &[f64], model: MetaModel) -> Self {
        let variance = |(study, height): (&&ReportedStudy, &f64)| Variance {
            of_controls: rate * (1.0 - rate) / study.counts.controls as f64,
            of_cases: height * (1.0 - height) / study.counts.cases as f64,
        };
        let variances: Vec<_> = studies.iter().zip(heights).map(variance).collect();
        let shares_given = |tau_squared: f64| -> Vec<f64> {
            let weight = |v: &Variance| 1.0 / (v.of_controls + v.of_cases + tau_squared);
            let total: f64 = variances.iter().map(weight).sum();
            variances.iter().map(|v| weight(v) / total).collect()
        };
        let mut weights = Self {
            shares: shares_given(0.0),
            ..Self::default()
        };
        if model == MetaModel::Random {
            let fixed = weights.mean(heights);
            let squares: Vec<_> = heights.iter().map(|h| (h - fixed) * (h - fixed)).collect();
            weights.tau_squared = weights.mean(&squares);
            weights.shares = shares_given(weights.tau_squared);
        }
        for (share, variance) in weights.shares.iter().zip(&variances) {
            weights.by_slope += share * share * variance.of_controls;
            weights.rest += share * share * (variance.of_cases + weights.tau_squared);
        }
        weights
    }

    /// Taken from the first, it is exactly the studies' value where they all agree.
    fn mean(&self, values: &[f64]) -> f64 {
        let terms = self.shares.iter().zip(values);
        let offset: f64 = terms.map(|(share, x)| share * (x - values[0])).sum();
        (values[0] + offset).clamp(0.0, 1.0)
    }
}

/// There must be a study, and each must have both classes.
pub(super) fn pool(
    studies: &[&ReportedStudy],
    confidence: ConfidenceLevel,
    options: &MetaOptions,
) -> Meta {
    let steps = options.points as usize;
    let rate = |step: usize| step as f64 / steps as f64;
    let mut curves: Vec<_> = studies.iter().map(|s| s.curve(options.points)).collect();
    let mut next_heights = || -> Vec<f64> { curves.iter_mut().flat_map(Iterator::next).collect() };

    // At the two ends a variance can be 0, so they borrow their neighbours' weights.
    let at_zero = next_heights();
    let (mut raw, mut interior) = (Vec::new(), Vec::new());
    for step in 1..steps {
        let heights = next_heights();
        let weights = Weights::new(studies, rate(step), &heights, options.model);
        raw.extend((step == 1).then(|| weights.mean(&at_zero)));
        raw.push(weights.mean(&heights));
        interior.push((weights.tau_squared, weights.by_slope, weights.rest));
    }
    raw.push(1.0);
    let rising = raw.iter().scan(0.0, |highest: &mut f64, &tpr| {
        *highest = highest.max(tpr);
        Some(*highest)
    });
    let tpr: Vec<f64> = rising.collect();

    let reach = steps.div_ceil(20);
    let point = |step: usize| {
        let inner = step.clamp(1, steps - 1);
        let (tau_squared, by_slope, rest) = interior[inner - 1];
        let (low, high) = (inner.saturating_sub(reach), (inner + reach).min(steps));
        let slope = ((tpr[high] - tpr[low]) / rate(high - low)).max(1.0);
        let se = (slope * slope * by_slope + rest).sqrt();
        let margin = confidence.critical_value() * se;
        MetaPoint {
            fpr: rate(step),
            tpr: tpr[step],
            tpr_raw: raw[step],
            se,
            interval: Limits {
                lower: (tpr[step] - margin).max(0.0),
                upper: (tpr[step] + margin).min(1.0),
            },
            tau_squared,
        }
    };

    let index = |step: usize| tpr[step] - rate(step);
    let largest = (0..=steps).map(index).fold(0.0, f64::max);
    let youden = (0..steps)
        .find(|&step| index(step) >= largest - TIED)
        .unwrap_or(steps);
    let trapezoids: f64 = tpr.windows(2).map(|pair| pair[0] + pair[1]).sum();
    let most = (Meta::STUDY_POINTS / studies.len()).clamp(8, 101);
    Meta {
        study_points: studies.iter().map(|study| study.outline(most)).collect(),
        studies: studies.len(),
        auc: trapezoids / (2 * steps) as f64,
        youden_sensitivity: tpr[youden],
        youden_specificity: rate(steps - youden),
        points: (0..=steps).map(point).collect(),
    }
}
