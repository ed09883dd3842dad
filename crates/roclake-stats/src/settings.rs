//! The choices that every analysis shares.

use serde::Serialize;

use crate::{Kernel, Refusal, normal};

/// Where the cases lie on the marker's scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Direction {
    /// Cases tend to have the higher values.
    #[default]
    Higher,
    /// Cases tend to have the lower values.
    Lower,
    /// Whichever of the two gives an AUC of at least ½. Results carry the one chosen.
    Auto,
    /// Cases lie in both tails: the generalized ROC curve. For binary outcomes only.
    Outside,
    /// Cases lie in a window between two cuts. For binary outcomes only.
    Inside,
}

impl Direction {
    /// The word used in pipelines and result tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Higher => "higher",
            Self::Lower => "lower",
            Self::Auto => "auto",
            Self::Outside => "outside",
            Self::Inside => "inside",
        }
    }

    /// Whether a rule has two thresholds.
    pub fn is_two_sided(self) -> bool {
        matches!(self, Self::Outside | Self::Inside)
    }

    /// Takes a value from the marker's scale to a sample's, or back. It never gives −0.
    pub(crate) fn orient(self, value: f64) -> f64 {
        if self == Self::Lower {
            0.0 - value
        } else {
            value
        }
    }
}

/// The coverage that an interval aims for, strictly between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(transparent)]
pub struct ConfidenceLevel {
    level: f64,
    #[serde(skip)]
    critical_value: f64,
}

/// A confidence level outside (0, 1).
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("confidence {found} is not strictly between 0 and 1; for 95%, write 0.95")]
#[non_exhaustive]
pub struct ConfidenceError {
    /// The level that was asked for.
    pub found: f64,
}

impl ConfidenceLevel {
    /// Accepts 0 < `level` < 1.
    pub fn new(level: f64) -> Result<Self, ConfidenceError> {
        if level > 0.0 && level < 1.0 {
            // From the lower tail, since (1 + level) / 2 can round to 1.
            let critical_value = normal::quantile((1.0 - level) / 2.0).abs();
            Ok(Self {
                level,
                critical_value,
            })
        } else {
            Err(ConfidenceError { found: level })
        }
    }

    /// The level, such as 0.95.
    pub fn value(self) -> f64 {
        self.level
    }

    /// `z = Φ⁻¹((1 + level) / 2)`, about 1.96 for 0.95.
    pub(crate) fn critical_value(self) -> f64 {
        self.critical_value
    }
}

impl Default for ConfidenceLevel {
    fn default() -> Self {
        Self::new(0.95).expect("0.95 lies between 0 and 1")
    }
}

/// How to treat subjects whose follow-up ends, without an event, before the horizon.
#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Censoring {
    /// Drop them, and weight the others by their inverse probability of remaining uncensored.
    #[default]
    Ipcw,
    /// Share each between the classes by a Cox model of the marker.
    Cox,
    /// Share each by the Kaplan-Meier curve of everyone with the same or a less case-like value.
    /// This is biased; it exists to reproduce nsROC.
    #[serde(rename = "km")]
    KaplanMeier,
    /// Share each by a Kaplan-Meier curve weighted towards subjects with similar values.
    #[serde(rename = "weighted_km")]
    WeightedKaplanMeier {
        /// How weight falls with distance.
        kernel: Kernel,
        /// In the marker's units. Without it the kernel works on the normal scores of the ranks.
        bandwidth: Option<f64>,
    },
    /// Count them as controls, which makes the outcome binary.
    Ignore,
}

impl Censoring {
    /// The word used in pipelines.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Ipcw => "ipcw",
            Self::Cox => "cox",
            Self::KaplanMeier => "km",
            Self::WeightedKaplanMeier { .. } => "weighted_km",
            Self::Ignore => "ignore",
        }
    }

    /// Whether subjects of unknown class are shared between the cases and the controls.
    pub fn imputes(&self) -> bool {
        !matches!(self, Self::Ipcw | Self::Ignore)
    }
}

/// The options common to all analyses. Start from [`Settings::default`] and change fields.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Settings {
    /// The level of every interval; 0.95 by default.
    pub confidence: ConfidenceLevel,
    /// How many times to resample; 2,000 by default.
    pub replicates: u32,
    /// Whether the bootstrap draws within each class, as it does by default.
    pub stratified: bool,
    /// The estimator for censored outcomes; it has no effect on binary ones.
    pub censoring: Censoring,
    /// A cell with fewer cases is [`TooFew`](crate::Status::TooFew); 1 by default.
    pub min_cases: u64,
    /// A cell with fewer controls is [`TooFew`](crate::Status::TooFew); 1 by default.
    pub min_controls: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            confidence: ConfidenceLevel::default(),
            replicates: 2000,
            stratified: true,
            censoring: Censoring::default(),
            min_cases: 1,
            min_controls: 1,
        }
    }
}

impl Settings {
    /// Whether the subjects of an outcome that is, or is not, `censored` get weights.
    pub(crate) fn weighs(&self, censored: bool) -> bool {
        censored && !matches!(self.censoring, Censoring::Ignore)
    }

    /// Refuses values that no analysis can use.
    pub(crate) fn check(&self) -> Result<(), Refusal> {
        if self.replicates < 2 {
            return Err(Refusal::new(format!(
                "`replicates: {}` is too few; use at least 2 (the default is 2000)",
                self.replicates
            )));
        }
        if let Censoring::WeightedKaplanMeier {
            bandwidth: Some(bandwidth),
            ..
        } = self.censoring
            && !(bandwidth > 0.0 && bandwidth.is_finite())
        {
            return Err(Refusal::new(format!(
                "`bandwidth: {bandwidth}` of `censoring: weighted_km` is not a positive, finite \
                 number; give one in the marker's units, or leave it out"
            )));
        }
        Ok(())
    }
}
