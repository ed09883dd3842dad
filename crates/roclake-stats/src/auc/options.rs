//! What can be asked of an AUC, and what cannot.

use serde::Serialize;

use crate::measure::Measure;
use crate::panel::Detail;
use crate::workload::Workload;
use crate::{Direction, Outcome, Partial, Refusal, Settings, Smoother};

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
    /// The share of relabellings whose area is as extreme. For binary outcomes only.
    Permutation,
}

impl AucTest {
    /// The word used in pipelines.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::MannWhitney => "mann_whitney",
            Self::Wald => "wald",
            Self::Permutation => "permutation",
        }
    }
}

/// The options of an AUC analysis. `None` leaves a choice to each cell's default.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AucOptions {
    /// By default normal where there is an analytic standard error, and bootstrap elsewhere.
    pub interval: Option<Interval>,
    /// By default Mann-Whitney for a binary outcome, Wald for a censored one, and permutation for a
    /// two-sided marker. Mann-Whitney tests the whole marker, whatever area is reported.
    pub test: Option<AucTest>,
    /// By default the area is the whole curve's.
    pub partial: Option<Partial>,
    /// By default the curve is the empirical one.
    pub smooth: Option<Smoother>,
    /// Whether to give [`Auc::average_precision`](crate::Auc::average_precision) too, which takes
    /// time in proportion to the subjects.
    pub average_precision: bool,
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
        Measure::check(settings, direction, censored, self.partial, self.smooth)?;
        let test = |test: AucTest| format!("`test: {}`", test.as_str());
        if direction.is_two_sided() {
            if let Some(refused @ (AucTest::MannWhitney | AucTest::Wald)) = self.test {
                let remedy = "use `test: permutation`";
                return Err(Refusal::of_two_sided(&test(refused), direction, remedy));
            }
            if self.average_precision {
                let what = "`average_precision: true`";
                return Err(Refusal::of_two_sided(what, direction, "remove it"));
            }
        }
        let weighted = settings.weighs(censored);
        if weighted && let Some(refused @ (AucTest::MannWhitney | AucTest::Permutation)) = self.test
        {
            return Err(Refusal::of_censored_outcome(&test(refused), "`test: wald`"));
        }
        let Some(interval @ (Interval::Normal | Interval::Logit)) = self.interval else {
            return Ok(());
        };
        let clash = match (self.partial, self.smooth) {
            (Some(_), _) => "`partial`".to_owned(),
            (_, Some(smoother)) => format!("`smooth: {}`", smoother.as_str()),
            _ if direction.is_two_sided() => format!("`direction: {}`", direction.as_str()),
            _ if weighted && settings.censoring.imputes() => {
                let what = format!(
                    "`interval: {}` under `censoring: {}`, which has no analytic standard error,",
                    interval.as_str(),
                    settings.censoring.as_str()
                );
                return Err(Refusal::of_censored_outcome(&what, "`interval: bootstrap`"));
            }
            _ => return Ok(()),
        };
        Err(Refusal::new(format!(
            "`interval: {}` cannot be used with {clash}, whose area has no analytic standard \
             error; use `interval: bootstrap` or `none`",
            interval.as_str()
        )))
    }

    /// A rough guess at the CPU seconds that one cell of this outcome and a one-sided marker takes,
    /// ranking aside. It is the same on every machine, so that work can be cut into the same tasks
    /// everywhere.
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let weighted = settings.weighs(outcome.is_censored());
        let plan = self.plan(settings, Direction::Higher, weighted);
        let work = Workload::new(settings, subjects, outcome);
        if !plan.needs_sample {
            return work.survey() * 1e-9;
        }
        let (detail, area) = match self.smooth {
            Some(smoother) => (Detail::Values, smoother.cost(work.subjects)),
            None if plan.analytic => (Detail::Shape, 0.0),
            None => (Detail::Shape, work.sweep()),
        };
        let bootstrap = f64::from(plan.resamples) * (work.replicate(detail) + area);
        let permutation = f64::from(plan.test == AucTest::Permutation)
            * (work.replicate(detail) + work.sweep() + work.subjects / 50.0 + area);
        let replicates = f64::from(settings.replicates) * (bootstrap + permutation);
        (work.survey() + work.sample() + area + replicates) * 1e-9
    }

    /// Fills in the defaults for a cell whose subjects are, or are not, weighted for censoring.
    #[inline]
    pub(super) fn plan(&self, settings: &Settings, direction: Direction, censored: bool) -> Plan {
        let is_plain = self.partial.is_none() && self.smooth.is_none() && !direction.is_two_sided();
        let analytic = is_plain && !(censored && settings.censoring.imputes());
        let interval = self.interval.unwrap_or(if analytic {
            Interval::Normal
        } else {
            Interval::Bootstrap
        });
        let test = self.test.unwrap_or(if censored {
            AucTest::Wald
        } else if direction.is_two_sided() {
            AucTest::Permutation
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
            needs_sample: !analytic
                || resamples
                || test == AucTest::Permutation
                || self.average_precision,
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
    /// Whether anything is wanted that the survey did not find.
    pub(super) needs_sample: bool,
}
