//! What can be asked of a cutpoint, and what cannot.

use serde::Serialize;

use crate::measure::Measure;
use crate::panel::Detail;
use crate::workload::Workload;
use crate::{Direction, Interval, Outcome, Refusal, Settings};

/// How to choose a point on the curve.
///
/// The two optima weigh a false positive by `r = (1 − prevalence) / (cost · prevalence)`. Of
/// equally good points they take the most specific.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CutRule {
    /// The least `(1 − Se) + r (1 − Sp)`.
    Youden,
    /// The least `(1 − Se)² + r (1 − Sp)²`.
    Closest,
    /// The most sensitive point with at least this specificity.
    Specificity(f64),
    /// The most specific point with at least this sensitivity.
    Sensitivity(f64),
    /// This cut, in the marker's units.
    Threshold(f64),
}

impl CutRule {
    /// The word used in pipelines and result tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Youden => "youden",
            Self::Closest => "closest",
            Self::Specificity(_) => "specificity",
            Self::Sensitivity(_) => "sensitivity",
            Self::Threshold(_) => "threshold",
        }
    }

    /// The rule's number, if it has one.
    pub fn target(self) -> Option<f64> {
        match self {
            Self::Youden | Self::Closest => None,
            Self::Specificity(x) | Self::Sensitivity(x) | Self::Threshold(x) => Some(x),
        }
    }

    pub(crate) fn check(self, direction: Direction) -> Result<(), Refusal> {
        let written = |target| format!("`{{{}: {target}}}` in `at`", self.as_str());
        match self {
            Self::Specificity(rate) | Self::Sensitivity(rate) if !(0.0..=1.0).contains(&rate) => {
                Err(Refusal::new(format!(
                    "{} is not a rate from 0 to 1; for 90%, write 0.9",
                    written(rate)
                )))
            }
            Self::Threshold(cut) if cut.is_nan() => Err(Refusal::new(format!(
                "{} is not a number; give one in the marker's units",
                written(cut)
            ))),
            Self::Threshold(cut) if direction.is_two_sided() => Err(Refusal::of_two_sided(
                &written(cut),
                direction,
                "use another rule",
            )),
            _ => Ok(()),
        }
    }
}

/// The options of a cutpoint analysis.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CutpointOptions {
    /// The points to find; by default Youden's.
    pub at: Vec<CutRule>,
    /// Whether a target rate is met exactly, between two real points if need be. By default not.
    pub interpolate: bool,
    /// The cost of a false negative, in false positives; 1 by default.
    pub cost: f64,
    /// The share of cases that the optima assume; ½ by default. Predictive values ignore it.
    pub prevalence: f64,
    /// [`Interval::Bootstrap`], the default, or [`Interval::None`].
    pub interval: Interval,
}

impl Default for CutpointOptions {
    fn default() -> Self {
        Self {
            at: vec![CutRule::Youden],
            interpolate: false,
            cost: 1.0,
            prevalence: 0.5,
            interval: Interval::Bootstrap,
        }
    }
}

impl CutpointOptions {
    /// Refuses combinations that have no meaning for markers of this `direction` and an outcome
    /// that is, or is not, `censored`.
    pub fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        let Self {
            cost, prevalence, ..
        } = *self;
        let complaint = if self.at.is_empty() {
            "`at` is empty; give it a rule, such as `youden`".to_owned()
        } else if !(cost > 0.0 && cost.is_finite()) {
            format!("`cost: {cost}` is not a positive, finite number; the default is 1")
        } else if !(prevalence > 0.0 && prevalence < 1.0) {
            format!(
                "`prevalence: {prevalence}` is not strictly between 0 and 1; for 5%, write 0.05"
            )
        } else if !matches!(self.interval, Interval::Bootstrap | Interval::None) {
            let interval = self.interval.as_str();
            format!("a cutpoint cannot have `interval: {interval}`; use `bootstrap` or `none`")
        } else if self.interpolate && direction.is_two_sided() {
            let what = "`interpolate: true`";
            return Err(Refusal::of_two_sided(what, direction, "remove it"));
        } else {
            self.at.iter().try_for_each(|rule| rule.check(direction))?;
            return Measure::check(settings, direction, censored, None, None);
        };
        Err(Refusal::new(complaint))
    }

    /// A rough guess at the CPU seconds that one cell takes, as for
    /// [`AucOptions::cost`](crate::AucOptions::cost).
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let work = Workload::new(settings, subjects, outcome);
        let rules = self.at.len() as f64;
        let choice = work.sweep() + rules * (100.0 + 4.0 * work.visited);
        let replicates =
            f64::from(self.interval == Interval::Bootstrap) * f64::from(settings.replicates);
        let once = work.survey() + work.sample() + 3.0 * rules * work.subjects + choice;
        (once + replicates * (work.replicate(Detail::Shape) + choice)) * 1e-9
    }

    /// `r`, kept finite and positive so that no loss is undefined.
    pub(super) fn false_positive_weight(&self) -> f64 {
        ((1.0 - self.prevalence) / (self.cost * self.prevalence)).clamp(1e-300, 1e300)
    }
}
