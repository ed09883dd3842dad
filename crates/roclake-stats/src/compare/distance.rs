//! Distances between staircases on a grid of false-positive rates.
//!
//! Reference: Martínez-Camblor & Corral (2012), *Journal of Statistical Planning and Inference*
//! 142, 589–600.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

type Function = dyn Fn(&[f64], &[f64]) -> f64 + Send + Sync;

/// How far one curve lies from the mean of all. The statistic is the sum over the curves.
///
/// At each rate of the grid a curve `R` with `m` cases deviates by `g = √m (R − R̄)`.
#[derive(Clone, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Distance {
    /// The largest `|g|`.
    Ks,
    /// The mean of `|g|`.
    L1,
    /// The mean of `g²`.
    L2,
    /// The sum of `g²`, each weighted by the rise of `R̄` to the next rate.
    CramerVonMises,
    /// A function of your own, made by [`Distance::custom`].
    #[non_exhaustive]
    Custom {
        /// From `g` and `R̄`. It cannot be serialized, and is left out.
        #[doc(hidden)]
        #[serde(skip)]
        function: Arc<Function>,
    },
}

impl Distance {
    /// A distance of your own. `function` is given `g` and `R̄` at the rates `0, 1 / points, …, 1`.
    /// Larger values must speak against equal curves; one that is not finite makes the comparison
    /// not estimable.
    ///
    /// ```
    /// # use roclake_stats::{CompareOptions, CompareTest, Distance};
    /// // The largest deviation where specificity is at least 0.8.
    /// let largest = |g: &[f64]| g.iter().fold(0.0, |most, g| g.abs().max(most));
    /// let early = move |g: &[f64], _: &[f64]| largest(&g[..=g.len() / 5]);
    /// let mut options = CompareOptions::default();
    /// options.test = Some(CompareTest::Distance(Distance::custom(early)));
    /// ```
    pub fn custom(function: impl Fn(&[f64], &[f64]) -> f64 + Send + Sync + 'static) -> Self {
        let function = Arc::new(function);
        Self::Custom { function }
    }

    /// The word used in pipelines, or `custom`.
    pub(super) fn as_str(&self) -> &'static str {
        match self {
            Self::Ks => "ks",
            Self::L1 => "l1",
            Self::L2 => "l2",
            Self::CramerVonMises => "cramer_von_mises",
            Self::Custom { .. } => "custom",
        }
    }

    /// The statistic of `curves` with these numbers of `cases`. `mean` stands for `R̄` where that
    /// serves as a weight, since the bootstrap's curves are centred and their own mean is no curve.
    pub(super) fn between(&self, curves: &[Vec<f64>], cases: &[f64], mean: Option<&[f64]>) -> f64 {
        let centre = mean_of(curves);
        let mut deviations = Vec::new();
        let distance = |(curve, cases): (&Vec<f64>, &f64)| {
            let scale = cases.sqrt();
            deviations.clear();
            deviations.extend(curve.iter().zip(&centre).map(|(r, c)| scale * (r - c)));
            self.of(&deviations, mean.unwrap_or(&centre))
        };
        curves.iter().zip(cases).map(distance).sum()
    }

    fn of(&self, deviations: &[f64], mean: &[f64]) -> f64 {
        let (each, rates) = (deviations.iter(), deviations.len() as f64);
        match self {
            Self::Ks => each.fold(0.0, |most, g| g.abs().max(most)),
            Self::L1 => each.map(|g| g.abs()).sum::<f64>() / rates,
            Self::L2 => each.map(|g| g * g).sum::<f64>() / rates,
            Self::CramerVonMises => {
                let rises = mean.windows(2).map(|pair| pair[1] - pair[0]);
                each.zip(rises).map(|(g, rise)| g * g * rise).sum()
            }
            Self::Custom { function } => function(deviations, mean),
        }
    }
}

impl fmt::Debug for Distance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.as_str())
    }
}

/// The mean at each rate. Taken from the first curve, it is exactly theirs where all agree.
pub(super) fn mean_of(curves: &[Vec<f64>]) -> Vec<f64> {
    let (first, share) = (&curves[0], 1.0 / curves.len() as f64);
    let mut mean = first.clone();
    for curve in &curves[1..] {
        for ((mean, own), first) in mean.iter_mut().zip(curve).zip(first) {
            *mean += (own - first) * share;
        }
    }
    mean
}
