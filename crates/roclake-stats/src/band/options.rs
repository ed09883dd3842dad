//! What can be asked of a band, and what cannot.

use serde::Serialize;

use crate::measure::Measure;
use crate::{Direction, Refusal, Settings};

/// By how much `alpha1` may pass `1 − confidence`, which is rounded.
pub(super) const ALPHA_SLACK: f64 = 1e-12;
/// By how much a point may lie outside `range`.
const RANGE_SLACK: f64 = 1e-9;
/// A grid of more steps than this would overflow the counts of its ranks.
const MOST_POINTS: u32 = 1 << 28;

/// How to make a band.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BandMethod {
    /// A simultaneous band from ranks alone, which assumes nothing of the distributions.
    Melded,
    /// The smoothed-bootstrap band of Martínez-Camblor, Pérez-Fernández and Corral (2018). It is
    /// the only one for two-sided markers.
    Psn,
    /// The large-sample band of Jensen, Müller and Schäfer (2000), over a range of the curve.
    Jms,
    /// Demidenko's (2012) envelope, for a marker that is normal in each class.
    Dek,
    /// The band of constant width of Horváth, Horváth and Zhou (2008).
    Hhz,
    /// The pointwise intervals of Hall, Hyndman and Fan (2004), round a kernel curve.
    Hhf,
    /// Their percentile-t intervals.
    HhfBootstrap,
    /// Pointwise percentile intervals of the ordinary bootstrap.
    Pointwise,
}

impl BandMethod {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Melded,
        Self::Psn,
        Self::Jms,
        Self::Dek,
        Self::Hhz,
        Self::Hhf,
        Self::HhfBootstrap,
        Self::Pointwise,
    ];

    /// The word used in pipelines and result tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Melded => "melded",
            Self::Psn => "psn",
            Self::Jms => "jms",
            Self::Dek => "dek",
            Self::Hhz => "hhz",
            Self::Hhf => "hhf",
            Self::HhfBootstrap => "hhf_bootstrap",
            Self::Pointwise => "pointwise",
        }
    }

    /// Whether the band aims to hold the curve at all its points at once.
    pub fn is_simultaneous(self) -> bool {
        !matches!(self, Self::Hhf | Self::HhfBootstrap | Self::Pointwise)
    }
}

/// The options of a band. One that the method does not use is refused, unless it is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BandOptions {
    /// By default `Melded`, or `Psn` for a two-sided marker.
    pub method: Option<BandMethod>,
    /// `K`, for the false-positive rates 0, 1/K, …, 1. At least 2, and by default 100.
    pub points: u32,
    /// For `Psn` and `Hhz`, a factor on the bandwidths: 1 by default, and 0 for no smoothing.
    pub scale: Option<f64>,
    /// For `Psn`, the share of `1 − confidence` to spend on the lower limit. By default it is the
    /// one that gives the least area; a two-sided marker gets one critical value for both limits.
    pub alpha1: Option<f64>,
    /// For `Jms`, the false-positive rates between which to give the band. By default it leaves out
    /// just the two ends of the grid.
    pub range: Option<[f64; 2]>,
}

impl Default for BandOptions {
    fn default() -> Self {
        Self {
            method: None,
            points: 100,
            scale: None,
            alpha1: None,
            range: None,
        }
    }
}

impl BandOptions {
    /// The method that a marker of this direction gets.
    pub fn method_for(&self, direction: Direction) -> BandMethod {
        self.method.unwrap_or(match direction.is_two_sided() {
            true => BandMethod::Psn,
            false => BandMethod::Melded,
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
        let method = self.method_for(direction);
        let named = || format!("`method: {}`", method.as_str());
        if direction.is_two_sided() && method != BandMethod::Psn {
            return Err(Refusal::of_two_sided(
                &named(),
                direction,
                "use `method: psn`",
            ));
        }
        self.check_keys(settings, method)?;
        self.check_values(settings, method)?;
        Measure::check(settings, direction, censored, None, None)?;
        match method {
            _ if !settings.weighs(censored) => Ok(()),
            BandMethod::Melded if settings.censoring.imputes() => {
                let what = format!(
                    "{} under `censoring: {}`",
                    named(),
                    settings.censoring.as_str()
                );
                let instead = "`censoring: ipcw` or `method: pointwise`";
                Err(Refusal::of_censored_outcome(&what, instead))
            }
            BandMethod::Melded | BandMethod::Pointwise => Ok(()),
            _ => Err(Refusal::of_censored_outcome(
                &named(),
                "`method: melded` or `pointwise`",
            )),
        }
    }

    /// Refuses a key that belongs to other methods.
    fn check_keys(&self, settings: &Settings, method: BandMethod) -> Result<(), Refusal> {
        use BandMethod::{Hhz, Jms, Pointwise, Psn};
        let keys: [(&str, bool, &[BandMethod]); 4] = [
            ("scale", self.scale.is_some(), &[Psn, Hhz]),
            ("alpha1", self.alpha1.is_some(), &[Psn]),
            ("range", self.range.is_some(), &[Jms]),
            ("stratified: false", !settings.stratified, &[Pointwise]),
        ];
        let stray = keys
            .iter()
            .find(|(_, given, owners)| *given && !owners.contains(&method));
        stray.map_or(Ok(()), |(key, _, owners)| {
            let owners: Vec<&str> = owners.iter().map(|owner| owner.as_str()).collect();
            Err(Refusal::new(format!(
                "`{key}` cannot be used with `method: {}`; remove it, or use `method: {}`",
                method.as_str(),
                owners.join("` or `")
            )))
        })
    }

    fn check_values(&self, settings: &Settings, method: BandMethod) -> Result<(), Refusal> {
        let (points, confidence) = (self.points, settings.confidence.value());
        let alphas = -ALPHA_SLACK..=1.0 - confidence + ALPHA_SLACK;
        let message = if !(2..=MOST_POINTS).contains(&points) {
            format!(
                "a band cannot have `points: {points}`; use 2 to {MOST_POINTS} (the default is 100)"
            )
        } else if let Some(scale) = self
            .scale
            .filter(|scale| !(0.0..f64::INFINITY).contains(scale))
        {
            format!("`scale: {scale}` is not a finite number, 0 or more (the default is 1)")
        } else if let Some(alpha1) = self.alpha1.filter(|alpha1| !alphas.contains(alpha1)) {
            format!(
                "`alpha1: {alpha1}` is not between 0 and 1 less `confidence: {confidence}`; give a \
                 part of that, or leave it out"
            )
        } else if let Some([a, b]) = self.range.filter(|&[a, b]| !(0.0 < a && a < b && b < 1.0)) {
            format!(
                "`range: [{a}, {b}]` is not two rising false-positive rates strictly between 0 and \
                 1; write, for example, [0.1, 0.5]"
            )
        } else if method == BandMethod::Jms && self.points_in_range().nth(1).is_none() {
            format!(
                "`method: jms` needs two points within its `range`, the curve's ends aside, and \
                 `points: {points}` puts fewer there; raise `points`, or widen `range`"
            )
        } else {
            return Ok(());
        };
        Err(Refusal::new(message))
    }

    pub(super) fn scale(&self) -> f64 {
        self.scale.unwrap_or(1.0)
    }

    pub(super) fn fpr(&self, point: u32) -> f64 {
        f64::from(point) / f64::from(self.points)
    }

    /// The numbers of the points within `range`, which never takes in the ends.
    pub(super) fn points_in_range(&self) -> impl Iterator<Item = u32> {
        let [from, to] = self.range.unwrap_or([0.0, 1.0]);
        let rates = from - RANGE_SLACK..=to + RANGE_SLACK;
        (1..self.points).filter(move |&point| rates.contains(&self.fpr(point)))
    }
}
