//! Any of the areas that sum up a curve, as one function of a weighted sample.

use crate::empirical::Empirical;
use crate::estimate::{Failure, Notes};
use crate::panel::Detail;
use crate::resample::{Bootstrap, Replicates};
use crate::sample::WeightedSample;
use crate::smooth::Fitter;
use crate::{Direction, Partial, Refusal, Settings, Smoother};

/// Areas that are no further apart than this differ only by rounding.
pub(crate) const AREA_SLACK: f64 = 1e-12;

/// The whole or a partial area, under the empirical or a smoothed curve.
pub(crate) struct Measure {
    direction: Direction,
    partial: Option<Partial>,
    fitter: Option<Fitter>,
}

impl Measure {
    /// Refuses the curves and areas that a direction or an outcome rules out.
    #[inline]
    pub(crate) fn check(
        settings: &Settings,
        direction: Direction,
        censored: bool,
        partial: Option<Partial>,
        smooth: Option<Smoother>,
    ) -> Result<(), Refusal> {
        settings.check()?;
        let smoothing = |smoother: Smoother| format!("`smooth: {}`", smoother.as_str());
        if direction.is_two_sided()
            && let Some(what) = smooth
                .map(smoothing)
                .or(partial.map(|_| "`partial`".into()))
        {
            return Err(Refusal::of_two_sided(&what, direction, "remove it"));
        }
        if !settings.weighs(censored) {
            return Ok(());
        }
        if direction.is_two_sided() {
            let what = format!("`direction: {}`", direction.as_str());
            return Err(Refusal::of_censored_outcome(&what, "`higher` or `lower`"));
        }
        smooth.map_or(Ok(()), |smoother| {
            let instead = "the empirical curve";
            Err(Refusal::of_censored_outcome(&smoothing(smoother), instead))
        })
    }

    /// The measure for `observed`, which is the data themselves, and for its replicates.
    pub(crate) fn new(
        observed: &WeightedSample,
        direction: Direction,
        partial: Option<Partial>,
        smooth: Option<Smoother>,
    ) -> Result<Self, Failure> {
        let fitter = smooth.map(|smoother| smoother.fitter(observed, direction));
        Ok(Self {
            direction,
            partial,
            fitter: fitter.transpose()?,
        })
    }

    /// The area of one sample. Only a smoother can fail.
    pub(crate) fn of(&self, sample: &WeightedSample) -> Result<f64, Failure> {
        Ok(match (&self.fitter, &self.partial) {
            (None, None) => Empirical::new(sample, self.direction).area(),
            (None, Some(range)) => range.area(range.shortfall(sample.points(), sample.everyone())),
            (Some(fit), None) => fit(sample)?.auc(),
            (Some(fit), Some(range)) => range.area(fit(sample)?.shortfall(range)),
        })
    }

    /// [`Self::of`] the data themselves, with what a reader should know about the result.
    pub(crate) fn observe(&self, data: &WeightedSample, notes: &mut Notes) -> Result<f64, Failure> {
        let area = self.of(data)?;
        Empirical::new(data, self.direction).note_thinning(notes);
        if self.partial.is_some_and(|range| range.standardize) && area < 0.5 - AREA_SLACK {
            notes.add(
                "the curve is below the diagonal over this range, where the standardized area is \
                 under 0.5 and can be negative",
            );
        }
        Ok(area)
    }

    /// The area of a marker that says nothing; for a two-sided marker, only in the limit.
    pub(crate) fn chance(&self) -> f64 {
        self.partial.map_or(0.5, |range| range.chance())
    }

    /// How much of each replicate [`Self::of`] reads.
    pub(crate) fn detail(&self) -> Detail {
        match self.fitter {
            Some(_) => Detail::Values,
            None => Detail::Shape,
        }
    }

    /// The first marker's area in each replicate.
    pub(crate) fn resample(&self, bootstrap: &Bootstrap, seed: u64) -> Replicates<f64> {
        if self.fitter.is_none() && self.partial.is_none() && !self.direction.is_two_sided() {
            return bootstrap.aucs(seed);
        }
        bootstrap.run(seed, |samples| self.of(&samples[0]).ok())
    }
}
