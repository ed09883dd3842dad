//! What can be asked of an AUC, and what cannot.

use serde::Serialize;

use crate::{Censoring, Direction, Outcome, Refusal, Settings};

/// How to make the confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Interval {
    /// `auc ∓ z·se`, clipped to [0, 1].
    Normal,
    /// The normal interval of the AUC's logit, which needs no clipping.
    Logit,
    /// Percentiles of bootstrap replicates, whose SD is then the standard error.
    Bootstrap,
    /// No interval. An analytic standard error is still given.
    None,
}

impl Interval {
    /// The word used in pipelines.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Logit => "logit",
            Self::Bootstrap => "bootstrap",
            Self::None => "none",
        }
    }
}

/// How to test whether the marker does better or worse than chance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum AucTest {
    /// The rank-sum test, corrected for ties and continuity. For binary outcomes only.
    MannWhitney,
    /// The distance from chance in standard errors.
    Wald,
}

impl AucTest {
    /// The word used in pipelines.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::MannWhitney => "mann_whitney",
            Self::Wald => "wald",
        }
    }
}

/// The options of an AUC analysis. `None` leaves a choice to each cell's default.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AucOptions {
    /// By default normal where there is an analytic standard error, and bootstrap elsewhere.
    pub interval: Option<Interval>,
    /// By default Mann-Whitney for a binary outcome, and Wald for a censored one.
    pub test: Option<AucTest>,
}

impl AucOptions {
    /// Refuses combinations that have no meaning for markers of this `direction` and an outcome
    /// that is, or is not, `censored`.
    pub fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        settings.check()?;
        // A one-sided direction goes with every option.
        let (Direction::Higher | Direction::Lower | Direction::Auto) = direction;
        if !censored || matches!(settings.censoring, Censoring::Ignore) {
            return Ok(());
        }
        if self.test == Some(AucTest::MannWhitney) {
            return Err(Refusal::of_censored_outcome(
                "`test: mann_whitney`",
                "`test: wald`",
            ));
        }
        if let Some(interval @ (Interval::Normal | Interval::Logit)) = self.interval
            && settings.censoring.imputes()
        {
            let what = format!(
                "`interval: {}` under `censoring: {}`, which has no analytic standard error,",
                interval.as_str(),
                settings.censoring.as_str()
            );
            return Err(Refusal::of_censored_outcome(&what, "`interval: bootstrap`"));
        }
        Ok(())
    }

    /// A rough guess at the CPU seconds that one cell of this outcome takes, ranking aside. It is
    /// the same on every machine, so that work can be cut into the same tasks everywhere.
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let censored = outcome.is_censored() && !matches!(settings.censoring, Censoring::Ignore);
        let plan = self.plan(settings, censored);
        let (subjects, events) = (subjects as f64, outcome.events() as f64);
        // The horizon is not known here: suppose that a tenth of the others leave before it.
        let visited = if outcome.is_censored() {
            events + subjects / 10.0
        } else {
            events
        };

        let mut nanoseconds = 300.0 + subjects / 50.0 + 5.0 * outcome.excluded().len() as f64;
        nanoseconds += visited * if censored { 10.0 } else { 7.0 };
        let replicate = if plan.analytic {
            300.0 + 9.0 * visited + 3.0 * subjects.sqrt()
        } else {
            let sweeps = (subjects / 10.0).min(f64::max(256.0, 16_777_216.0 / subjects));
            let has_kernel = matches!(settings.censoring, Censoring::WeightedKaplanMeier { .. });
            1000.0 + subjects * (60.0 + sweeps * if has_kernel { 12.0 } else { 2.0 })
        };
        if plan.resamples || !plan.analytic {
            let replicates = if plan.resamples {
                f64::from(settings.replicates)
            } else {
                0.0
            };
            nanoseconds += 30.0 * subjects + (1.0 + replicates) * replicate;
        }
        nanoseconds * 1e-9
    }

    /// Fills in the defaults for a cell whose subjects are, or are not, weighted for censoring.
    pub(super) fn plan(&self, settings: &Settings, censored: bool) -> Plan {
        let analytic = !(censored && settings.censoring.imputes());
        let interval = self.interval.unwrap_or(if analytic {
            Interval::Normal
        } else {
            Interval::Bootstrap
        });
        let test = self.test.unwrap_or(if censored {
            AucTest::Wald
        } else {
            AucTest::MannWhitney
        });
        // A Wald test that is only the default does not override `interval: none`.
        let resamples =
            interval == Interval::Bootstrap || (!analytic && self.test == Some(AucTest::Wald));
        Plan {
            interval,
            test,
            analytic,
            resamples,
        }
    }
}

/// The options as they apply to one cell.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    pub(super) interval: Interval,
    pub(super) test: AucTest,
    /// Whether the area wanted is the one that the cell's survey found, with its standard error.
    pub(super) analytic: bool,
    /// Whether the standard error comes from the bootstrap.
    pub(super) resamples: bool,
}
