//! Percentile intervals of the ordinary bootstrap, one false-positive rate at a time.
//!
//! Reference: Robin et al. (2011), *BMC Bioinformatics* 12, 77.

use super::classes::Classes;
use super::sampler::{Design, Sampler};
use super::{Band, BandPoint, Request, never_varies};
use crate::estimate::{Failure, Notes};
use crate::panel::{Detail, Panel};
use crate::resample::{Bootstrap, Distribution, Replicates};

pub(super) fn binary(
    classes: &Classes,
    request: &Request,
    notes: &mut Notes,
) -> Result<Band, Failure> {
    let sampler = Sampler::ordinary(classes);
    let subjects = classes.controls() + classes.cases();
    let design = |cases| Design::new(request.direction, request.points(), subjects - cases, cases);
    let own = design(classes.cases());
    let replicates = Replicates::run(request.seed, request.replicates(), |stream, room| {
        if request.settings.stratified {
            return Some(sampler.draw(&own, stream, room));
        }
        let cases = stream.binomial(subjects, f64::from(classes.cases()) / f64::from(subjects));
        (0 < cases && cases < subjects).then(|| sampler.draw(&design(cases), stream, room))
    });
    percentiles(own.ladder().curve_of(classes), replicates, request, notes)
}

/// Draws subjects, and estimates their weights again in each replicate.
pub(super) fn censored(
    panel: &Panel,
    request: &Request,
    notes: &mut Notes,
) -> Result<Band, Failure> {
    let replicates = Bootstrap::new(panel, Detail::Shape, request.settings)
        .run(request.seed, |samples| {
            Some(request.weighted_curve_of(&samples[0]))
        });
    let curve = request.weighted_curve_of(&panel.sample()?);
    percentiles(curve, replicates, request, notes)
}

fn percentiles(
    curve: Vec<f64>,
    replicates: Replicates<Vec<f64>>,
    request: &Request,
    notes: &mut Notes,
) -> Result<Band, Failure> {
    let replicates = replicates.usable(notes).ok_or_else(|| {
        Failure::not_estimable(
            "too few of the replicates could be estimated; use more `replicates`, or \
             `stratified: true` if it is off",
        )
    })?;
    let point = |(j, fpr): (usize, f64)| {
        let spread = Distribution::new(replicates.iter().map(|curve| curve[j]).collect());
        let limits = spread.limits(request.settings.confidence);
        BandPoint {
            fpr,
            tpr: curve[j],
            se: Some(spread.standard_deviation()),
            lower: limits.lower,
            upper: limits.upper,
        }
    };
    let band = Band::new(request, request.grid().enumerate().map(point), None)?;
    if band.points.iter().all(|point| point.se == Some(0.0)) {
        return Err(never_varies());
    }
    Ok(band)
}
