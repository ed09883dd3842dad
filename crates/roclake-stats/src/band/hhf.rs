//! Pointwise intervals round a kernel curve, with bandwidths chosen for their coverage.
//!
//! Reference: Hall, Hyndman & Fan (2004), *Biometrika* 91(3), 743–750.

use std::f64::consts::PI;

use super::asymptotic::{Densities, no_error};
use super::classes::Classes;
use super::{Band, BandPoint, Request};
use crate::estimate::{Failure, Notes};
use crate::normal;
use crate::resample::{Distribution, Replicates, Stream};
use crate::smooth::kernel::{
    Interpolant, KernelCurve, Lattice, Values, curve_bandwidths, out_of_range,
};

/// If every standard error is below this, the classes are apart.
const NO_ERROR: f64 = 1e-6;

/// The bandwidths of the standard error, each for the controls and the cases.
struct Bandwidths {
    /// Small, so that the distribution functions have next to no bias.
    distribution: [f64; 2],
    density: [f64; 2],
}

impl Bandwidths {
    /// Chooses those of the densities to cancel the leading error in the coverage of `∓ z·se`,
    /// averaged along the curve.
    fn new([x, y]: &[Values; 2], z: f64) -> Result<Self, Failure> {
        const NODES: u32 = 200;
        let (classes, counts) = ([x.sorted, y.sorted], [x.count(), y.count()]);
        let pilots = [x.cdf_bandwidth()?, y.cdf_bandwidth()?];
        let broad = [x.curvature_bandwidth(), y.curvature_bandwidth()];
        let curve = KernelCurve::new(classes, pilots)?;
        let [f, g] = Lattice::pair(classes, [x.pdf_bandwidth()?, y.pdf_bandwidth()?])?;
        let curved = Lattice::pair(classes, broad)?;

        // The controls' share of the variance, and each density's second derivative.
        let (mut a, mut curvatures) = (0.0, [0.0; 2]);
        for node in 0..NODES {
            let fpr = 0.001 + 0.998 * f64::from(node) / f64::from(NODES - 1);
            let (cut, tpr) = curve.cut_and_tpr(fpr);
            let f_cut = f.derivative(0, cut);
            let g_cut = g.derivative(0, cut) * (f.bandwidth() / g.bandwidth());
            let from_controls = g_cut * g_cut * fpr * (1.0 - fpr) / counts[0];
            let from_cases = f_cut * f_cut * tpr * (1.0 - tpr) / counts[1];
            if tpr * (1.0 - tpr) >= 1e-9 && from_controls > 0.0 {
                a += 1.0 / (1.0 + from_cases / from_controls) / f64::from(NODES);
            }
            for (mean, class) in curvatures.iter_mut().zip(&curved) {
                *mean += class.derivative(2, cut) / f64::from(NODES);
            }
        }

        let (kappa, az2) = (0.5 / PI.sqrt(), a * z * z);
        let q = [
            kappa * (3.0 - a - az2) + 2.0 * normal::density(0.0) * (a + az2 - 1.0),
            kappa * (a - 1.0 - az2),
        ];
        let density = [0, 1].map(|class| {
            let ratio = q[class] / curvatures[class];
            let theta = if ratio > 0.0 { 1.0 } else { 0.5 };
            // The mean curvature passes through 0 for ordinary data, hence the cap.
            broad[class] * libm::cbrt(theta * ratio.abs() / counts[class]).min(1.0)
        });
        Ok(Self {
            distribution: pilots.map(|pilot| pilot / 4.0),
            density,
        })
    }

    /// The lightly smoothed sensitivity between the grid's ends, with its standard error if known.
    fn estimate(&self, classes: [&[f64]; 2], request: &Request) -> Result<Vec<Reading>, Failure> {
        let curve = KernelCurve::new(classes, self.distribution)?;
        let densities = Densities::new(classes, self.density)?;
        let reading = |fpr| {
            let (cut, tpr) = curve.cut_and_tpr(fpr);
            let se = densities
                .slope(cut)
                .map(|slope| densities.standard_error(fpr, tpr, slope));
            Reading { fpr, tpr, se }
        };
        Ok(request.interior().map(reading).collect())
    }
}

struct Reading {
    fpr: f64,
    tpr: f64,
    se: Option<f64>,
}

fn fit(values: &[Values; 2], request: &Request) -> Result<(Bandwidths, Vec<Reading>), Failure> {
    let bandwidths = Bandwidths::new(values, request.settings.confidence.critical_value())?;
    let readings = bandwidths.estimate(values.each_ref().map(|class| class.sorted), request)?;
    if readings
        .iter()
        .filter_map(|reading| reading.se)
        .all(|se| se < NO_ERROR)
    {
        return Err(no_error());
    }
    Ok((bandwidths, readings))
}

/// The kernel curve `∓ z·se`.
pub(super) fn normal_band(classes: &Classes, request: &Request) -> Result<Band, Failure> {
    let values = classes.varying()?;
    let (_, readings) = fit(&values, request)?;
    let [x, y] = &values;
    let curve = KernelCurve::new([x.sorted, y.sorted], curve_bandwidths([x, y])?)?;
    let z = request.settings.confidence.critical_value();
    let point = |Reading { fpr, se, .. }| BandPoint::around(fpr, curve.tpr(fpr), se, z);
    let points = BandPoint::between_corners(readings.into_iter().map(point), Some(0.0));
    Band::new(request, points, Some([z; 2]))
}

/// Percentile-t intervals, from replicates of oversmoothed distributions.
pub(super) fn bootstrap_band(
    classes: &Classes,
    request: &Request,
    notes: &mut Notes,
) -> Result<Band, Failure> {
    let values = classes.varying()?;
    let (bandwidths, readings) = fit(&values, request)?;
    let [x, y] = &values;
    let broad = [x.curvature_bandwidth(), y.curvature_bandwidth()];
    let population = KernelCurve::new([x.sorted, y.sorted], broad)?;
    let truth: Vec<f64> = request.interior().map(|fpr| population.tpr(fpr)).collect();
    let controls = Interpolant::quantiles(x.sorted, broad[0])?;
    let cases = Interpolant::quantiles(y.sorted, broad[1])?;
    // Half a case keeps the statistic finite where a replicate's curve reaches 1.
    let floored = |se: f64| se.max(0.5 / y.count());

    let statistics = |stream: &mut Stream, [xs, ys]: &mut [Vec<f64>; 2]| {
        draw_sorted(&controls, x.sorted.len(), stream, xs);
        draw_sorted(&cases, y.sorted.len(), stream, ys);
        let readings = bandwidths.estimate([xs, ys], request).ok()?;
        let studentize = |(reading, truth): (Reading, &f64)| {
            reading
                .se
                .map_or(0.0, |se| (reading.tpr - truth) / floored(se))
        };
        Some(
            readings
                .into_iter()
                .zip(&truth)
                .map(studentize)
                .collect::<Vec<_>>(),
        )
    };
    let replicates = Replicates::run(request.seed, request.replicates(), statistics)
        .usable(notes)
        .ok_or_else(out_of_range)?;

    let point = |(j, Reading { fpr, tpr, se }): (usize, Reading)| {
        let limits = Distribution::new(replicates.iter().map(|z| z[j]).collect())
            .limits(request.settings.confidence);
        BandPoint {
            fpr,
            tpr,
            se,
            lower: se.map_or(0.0, |se| tpr - limits.upper * floored(se)),
            upper: se.map_or(1.0, |se| tpr - limits.lower * floored(se)),
        }
    };
    let points = readings.into_iter().enumerate().map(point);
    Band::new(request, BandPoint::between_corners(points, Some(0.0)), None)
}

/// A sample that needs no sorting: the running sums of exponentials are ordered uniforms.
pub(super) fn draw_sorted(
    quantiles: &Interpolant,
    count: usize,
    stream: &mut Stream,
    sample: &mut Vec<f64>,
) {
    let mut sum = 0.0;
    sample.clear();
    sample.extend((0..count).map(|_| {
        sum += stream.exponential();
        sum
    }));
    let total = sum + stream.exponential();
    sample
        .iter_mut()
        .for_each(|value| *value = quantiles.at(*value / total));
}
