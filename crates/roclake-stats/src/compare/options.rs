//! What can be asked of a comparison, and what cannot.

use serde::Serialize;

use super::noise::Noise;
use super::{BandwidthRule, Distance};
use crate::measure::Measure;
use crate::{Axis, CutRule, Direction, Partial, Refusal, Settings, Smoother};

/// The least and most `points` of the transformation test.
const TRANSFORMATION_POINTS: [u32; 2] = [10, 1000];

/// What the curves of a comparison belong to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Across {
    /// Several markers of the same subjects, so that the curves are paired.
    #[default]
    Markers,
    /// One marker in cohorts that share no subject, so that the curves are independent.
    Cohorts,
}

/// Which differences count against equality.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Alternative {
    /// Either member may be the better.
    #[default]
    TwoSided,
    /// The first is the better.
    Greater,
    /// The second is the better.
    Less,
}

/// How a test makes its replicates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Resample {
    /// By drawing subjects with replacement; for a distance, with noise added to their values.
    Bootstrap,
    /// By exchanging ranks between markers, or subjects between cohorts.
    Permutation,
}

/// How to test whether the members differ.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CompareTest {
    /// Whether the AUCs are equal, from their analytic covariance.
    Delong,
    /// Whether two areas, or two points, are equal, from a bootstrap standard error.
    Bootstrap,
    /// Whether the curves are equal, judged by their AUCs.
    AucPermutation,
    /// Whether the curves are equal, judged by their errors at every cut.
    Venkatraman,
    /// Whether two curves are equal, judged by the map between their quantiles. Resamples nothing.
    Transformation,
    /// Whether the curves are equal, judged by a distance on a grid of false-positive rates.
    #[serde(untagged)]
    Distance(Distance),
}

impl CompareTest {
    /// The word used in pipelines and result tables.
    pub fn as_str(&self) -> &'static str {
        match self {
            Self::Delong => "delong",
            Self::Bootstrap => "bootstrap",
            Self::AucPermutation => "auc_permutation",
            Self::Venkatraman => "venkatraman",
            Self::Transformation => "transformation",
            Self::Distance(distance) => distance.as_str(),
        }
    }

    /// The keys that it takes, of those that only some tests do.
    fn keys(&self) -> &'static [&'static str] {
        match self {
            Self::Delong | Self::AucPermutation => &["jointly", "alternative"],
            Self::Bootstrap => &["alternative", "partial", "smooth", "at"],
            Self::Venkatraman => &["jointly"],
            Self::Transformation => &["points"],
            Self::Distance(_) => &["jointly", "points", "scale", "bandwidth_rule"],
        }
    }

    fn can_resample_by(&self, resample: Resample) -> bool {
        match self {
            Self::Delong | Self::Transformation => false,
            Self::Bootstrap => resample == Resample::Bootstrap,
            Self::AucPermutation | Self::Venkatraman => resample == Resample::Permutation,
            Self::Distance(_) => true,
        }
    }
}

/// The options of a comparison. Giving one that the test does not use is refused.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CompareOptions {
    /// By default markers.
    pub across: Across,
    /// Whether to make one test of any number of members, and not that of a pair.
    pub jointly: bool,
    /// By default DeLong's where it applies, and else the bootstrap.
    pub test: Option<CompareTest>,
    /// For a distance: by default the bootstrap across markers, and permutation across cohorts.
    pub resample: Option<Resample>,
    /// For DeLong's test, the bootstrap and the permutation of AUCs; two-sided by default.
    pub alternative: Option<Alternative>,
    /// For the bootstrap: compare this part of the area.
    pub partial: Option<Partial>,
    /// For the bootstrap: compare the areas under smoothed curves.
    pub smooth: Option<Smoother>,
    /// For the bootstrap: compare the sensitivities at a [specificity](CutRule::Specificity), or
    /// the specificities at a [sensitivity](CutRule::Sensitivity), on the straight-line curves.
    pub at: Option<CutRule>,
    /// The steps of the grid: by default 1,000 for a distance, and 100 for the transformation test.
    pub points: Option<u32>,
    /// Multiplies the noise in a distance's bootstrap; 1 by default.
    pub scale: Option<f64>,
    /// Sets that noise. It cannot be serialized, and is left out.
    #[serde(skip)]
    pub bandwidth_rule: Option<BandwidthRule>,
}

impl CompareOptions {
    /// The test that is used for an outcome that is, or is not, `censored`.
    pub fn test_for(&self, settings: &Settings, censored: bool) -> CompareTest {
        let is_plain = self.partial.is_none() && self.smooth.is_none() && self.at.is_none();
        let imputes = censored && settings.censoring.imputes();
        self.test.clone().unwrap_or(match is_plain && !imputes {
            true => CompareTest::Delong,
            false => CompareTest::Bootstrap,
        })
    }

    /// Refuses combinations that have no meaning for markers of this `direction` and an outcome
    /// that is, or is not, `censored`.
    pub fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        let test = self.test_for(settings, false);
        let named = || format!("`test: {}`", test.as_str());
        self.check_keys(&test)?;
        self.check_values(&test)?;
        if direction.is_two_sided() {
            let what = format!("`kind: compare` with {}", named());
            let remedy = "use `higher` or `lower`";
            return Err(Refusal::of_two_sided(&what, direction, remedy));
        }
        Measure::check(settings, direction, censored, self.partial, self.smooth)?;
        if !settings.weighs(censored) {
            return Ok(());
        }

        let imputed = |what: &str| {
            let censoring = settings.censoring.as_str();
            format!("{what} under `censoring: {censoring}`, which has no analytic covariance,")
        };
        let (what, instead) = match &self.test {
            None | Some(CompareTest::Delong | CompareTest::Bootstrap)
                if !settings.censoring.imputes() =>
            {
                return Ok(());
            }
            Some(CompareTest::Delong) if !self.jointly => (imputed(&named()), "`test: bootstrap`"),
            None | Some(CompareTest::Delong) if self.jointly => {
                (imputed("`jointly` by `test: delong`"), "`censoring: ipcw`")
            }
            None | Some(CompareTest::Bootstrap) => return Ok(()),
            Some(_) => (named(), "`test: delong` or `bootstrap`"),
        };
        Err(Refusal::of_censored_outcome(&what, instead))
    }

    /// Refuses the keys that mean nothing to the test.
    fn check_keys(&self, test: &CompareTest) -> Result<(), Refusal> {
        let given = [
            ("jointly", self.jointly),
            ("alternative", self.alternative.is_some()),
            ("partial", self.partial.is_some()),
            ("smooth", self.smooth.is_some()),
            ("at", self.at.is_some()),
            ("points", self.points.is_some()),
            ("scale", self.scale.is_some()),
            ("bandwidth_rule", self.bandwidth_rule.is_some()),
        ];
        let stray = given
            .into_iter()
            .filter(|(key, is_given)| *is_given && !test.keys().contains(key))
            .map(|(key, _)| key);
        let resample = self.resample.filter(|&way| !test.can_resample_by(way));
        let resample = resample.map(|way| match way {
            Resample::Bootstrap => "resample: bootstrap",
            Resample::Permutation => "resample: permutation",
        });
        let stray: Vec<_> = stray.chain(resample).collect();
        if stray.is_empty() {
            return Ok(());
        }
        let why = match (&self.test, test) {
            (Some(_), _) => "",
            (None, CompareTest::Delong) => " (the default)",
            (None, _) => " (the default with `partial`, `smooth` or `at`)",
        };
        Err(Refusal::new(format!(
            "`{}` cannot be used with `test: {}`{why}, which takes only `{}`; remove what it does \
             not take, or choose another test",
            stray.join("` and `"),
            test.as_str(),
            test.keys().join("`, `").replace("`, `bandwidth_rule", ""),
        )))
    }

    /// Refuses the values that are out of range, or that clash with one another.
    fn check_values(&self, test: &CompareTest) -> Result<(), Refusal> {
        let (points, [least, most]) = (self.points(), TRANSFORMATION_POINTS);
        let area = self.partial.map(|_| "partial");
        let noise = self.bandwidth_rule.as_ref().map(|_| "bandwidth_rule");
        let complaint = if self.jointly
            && let Some(side @ (Alternative::Greater | Alternative::Less)) = self.alternative
        {
            let side = format!("{side:?}").to_lowercase();
            format!("`jointly` has no first member to favour by `alternative: {side}`; remove one")
        } else if let Some(area) = self.at.and(area.or(self.smooth.map(|_| "smooth"))) {
            format!("`at` compares points of the empirical curves and `{area}` areas; remove one")
        } else if let Some(rule) = self.at.filter(|_| self.target().is_none()) {
            let rule = rule.as_str();
            format!("`at` cannot be `{rule}`; use `{{specificity: p}}` or `{{sensitivity: p}}`")
        } else if let Some(scale) = self.scale.filter(|s| !(*s > 0.0 && s.is_finite())) {
            format!("`scale: {scale}` is not a positive, finite number; the default is 1")
        } else if let Some(key) = self.scale.map(|_| "scale").or(noise)
            && self.noise().is_none()
        {
            format!(
                "`{key}` means nothing under `resample: permutation` (the default across \
                 cohorts); remove it, or use `resample: bootstrap`"
            )
        } else if matches!(test, CompareTest::Transformation) && !(least..=most).contains(&points) {
            format!("`points: {points}` is out of range; use {least} to {most}")
        } else if points == 0 {
            "`points: 0` is too few; use at least 1 (the default is 1000)".to_owned()
        } else {
            return self.at.map_or(Ok(()), |rule| rule.check(Direction::Higher));
        };
        let test = test.as_str();
        Err(Refusal::new(format!("with `test: {test}`, {complaint}")))
    }

    pub(super) fn points(&self) -> u32 {
        self.points.unwrap_or(match self.test {
            Some(CompareTest::Transformation) => 100,
            _ => 1000,
        })
    }

    /// The rate that `at` fixes, and its value.
    pub(super) fn target(&self) -> Option<(Axis, f64)> {
        match self.at? {
            CutRule::Specificity(rate) => Some((Axis::Specificity, rate)),
            CutRule::Sensitivity(rate) => Some((Axis::Sensitivity, rate)),
            _ => None,
        }
    }

    /// That of a distance's bootstrap, unless the distance is tested by permutation.
    pub(super) fn noise(&self) -> Option<Noise<'_>> {
        let resample = self.resample.unwrap_or(match self.across {
            Across::Markers => Resample::Bootstrap,
            Across::Cohorts => Resample::Permutation,
        });
        (resample == Resample::Bootstrap).then(|| Noise {
            scale: self.scale.unwrap_or(1.0),
            rule: self.bandwidth_rule.as_ref(),
        })
    }
}
