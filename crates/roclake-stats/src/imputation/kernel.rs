//! The kernels that weight neighbours in a local Kaplan-Meier curve.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::Refusal;

/// How a subject's weight falls with its distance `z`, in bandwidths, from a marker value.
///
/// Only ratios of weights matter, so a kernel need not integrate to 1.
#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kernel {
    /// `exp(−z² / 2)`.
    #[default]
    Normal,
    /// `1 − z²` for `|z| ≤ 1`.
    Epanechnikov,
    /// 1 for `|z| ≤ 1`.
    Uniform,
    /// `(1 − z²)²` for `|z| ≤ 1`.
    Biweight,
    /// `1 − |z|` for `|z| ≤ 1`.
    Triangular,
    /// A function of your own, made by [`Kernel::custom`].
    #[non_exhaustive]
    Custom {
        /// The weight at `z`. It cannot be serialized, and is left out.
        #[doc(hidden)]
        #[serde(skip)]
        function: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
        /// The standard deviation of the density that is proportional to `function`.
        #[doc(hidden)]
        sigma: f64,
    },
}

impl Kernel {
    /// A kernel of your own. `sigma` is its standard deviation as a density, which scales the
    /// default bandwidth. A cell in which `function` gives a negative or non-finite weight is
    /// not estimable.
    ///
    /// ```
    /// # use roclake_stats::Kernel;
    /// let triweight = |z: f64| (1.0 - z * z).max(0.0).powi(3);
    /// let kernel = Kernel::custom(triweight, 1.0 / 3.0)?;
    /// assert_eq!(kernel.as_str(), "custom");
    /// # Ok::<(), roclake_stats::Refusal>(())
    /// ```
    pub fn custom(
        function: impl Fn(f64) -> f64 + Send + Sync + 'static,
        sigma: f64,
    ) -> Result<Self, Refusal> {
        if !(sigma > 0.0 && sigma.is_finite()) {
            return Err(Refusal::new(format!(
                "a kernel's sigma of {sigma} is not a positive, finite number; give the standard \
                 deviation of the kernel as a density"
            )));
        }
        let function = Arc::new(function);
        Ok(Self::Custom { function, sigma })
    }

    /// The word used in pipelines, or `custom`.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Epanechnikov => "epanechnikov",
            Self::Uniform => "uniform",
            Self::Biweight => "biweight",
            Self::Triangular => "triangular",
            Self::Custom { .. } => "custom",
        }
    }

    /// `K(z)`.
    pub(crate) fn weight(&self, z: f64) -> f64 {
        match self {
            Self::Custom { function, .. } => function(z),
            _ if z.abs() > self.reach() => 0.0,
            Self::Normal => libm::exp(-0.5 * z * z),
            Self::Epanechnikov => 1.0 - z * z,
            Self::Uniform => 1.0,
            Self::Biweight => (1.0 - z * z) * (1.0 - z * z),
            Self::Triangular => 1.0 - z.abs(),
        }
    }

    /// The weight is exactly 0 wherever `|z|` exceeds this.
    pub(crate) fn reach(&self) -> f64 {
        match self {
            Self::Normal => 39.0, // exp(−39² / 2) underflows
            Self::Epanechnikov | Self::Uniform | Self::Biweight | Self::Triangular => 1.0,
            Self::Custom { .. } => f64::INFINITY,
        }
    }

    /// The kernel's standard deviation as a density.
    pub(crate) fn sigma(&self) -> f64 {
        match self {
            Self::Normal => 1.0,
            Self::Epanechnikov => 1.0 / 5f64.sqrt(),
            Self::Uniform => 1.0 / 3f64.sqrt(),
            Self::Biweight => 1.0 / 7f64.sqrt(),
            Self::Triangular => 1.0 / 6f64.sqrt(),
            Self::Custom { sigma, .. } => *sigma,
        }
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Custom { sigma, .. } => write!(f, "custom(sigma = {sigma})"),
            _ => f.write_str(self.as_str()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_sigma_is_the_standard_deviation_of_its_kernel() {
        use Kernel::*;
        for kernel in [Normal, Epanechnikov, Uniform, Biweight, Triangular] {
            let midpoints = (-8000..8000).map(|step| (f64::from(step) + 0.5) / 1000.0);
            let mass: f64 = midpoints.clone().map(|z| kernel.weight(z)).sum();
            let moment: f64 = midpoints.map(|z| z * z * kernel.weight(z)).sum();
            let sigma = (moment / mass).sqrt();
            assert!((sigma - kernel.sigma()).abs() < 1e-6, "{kernel:?}: {sigma}");
        }
    }

    #[test]
    fn the_reach_cuts_off_nothing() {
        assert_eq!(Kernel::Uniform.weight(-1.0), 1.0);
        assert_eq!(Kernel::Normal.weight(Kernel::Normal.reach()), 0.0);
    }

    #[test]
    fn a_custom_kernel_needs_a_usable_sigma() {
        for sigma in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            assert!(Kernel::custom(|_| 1.0, sigma).is_err(), "sigma = {sigma}");
        }
    }
}
