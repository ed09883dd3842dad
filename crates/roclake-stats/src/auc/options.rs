//! What can be asked of an AUC, and what cannot.

use serde::Serialize;

use crate::{Censoring, Direction, Refusal, Settings};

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
}
