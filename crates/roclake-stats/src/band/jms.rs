//! The large-sample simultaneous band, over a range of false-positive rates.
//!
//! The curve's error tends to `slope · W₀(fpr) / √n₀ + W₁(tpr) / √n₁` for independent Brownian
//! bridges `W`. The band is `R ∓ λ·se`, where `λ` bounds simulated errors over `se`.
//!
//! Reference: Jensen, Müller & Schäfer (2000), *Statistics in Medicine* 19, 493–509.

use super::asymptotic::{Densities, no_error};
use super::classes::Classes;
use super::{Band, BandPoint, Request};
use crate::estimate::Failure;
use crate::resample::{Distribution, Replicates, Stream};

/// A point with a smaller standard error has no say in the critical value.
const NO_ERROR: f64 = 1e-12;

pub(super) fn band(classes: &Classes, request: &Request) -> Result<Band, Failure> {
    let [controls, cases] = classes.varying()?;
    let bandwidths = [controls.simple_bandwidth(), cases.simple_bandwidth()];
    let densities = Densities::new([controls.sorted, cases.sorted], bandwidths)?;
    let curve = request.curve_of(classes);

    let (mut rows, mut bridges) = (Vec::new(), [Bridge::default(), Bridge::default()]);
    for j in request.options.points_in_range() {
        let fpr = request.options.fpr(j);
        let cut = controls.quantile(request.points() - j, request.points());
        let above = cases.sorted.len() - cases.sorted.partition_point(|&value| value <= cut);
        let share = above as f64 / cases.count();
        let slope = densities.slope(cut);
        let se = slope.map(|slope| densities.standard_error(fpr, share, slope));
        if let Some((slope, se)) = slope.zip(se).filter(|&(_, se)| se >= NO_ERROR) {
            bridges[0].watch(fpr, slope / (controls.count().sqrt() * se));
            bridges[1].watch(share, 1.0 / (cases.count().sqrt() * se));
        }
        rows.push((fpr, curve[j as usize], se));
    }
    if bridges[0].stops.is_empty() {
        return Err(no_error());
    }

    let largest = |stream: &mut Stream, [first, second]: &mut [Vec<f64>; 2]| {
        bridges[0].draw(stream, first);
        bridges[1].draw(stream, second);
        let errors = first.iter().zip(&*second).map(|(a, b)| (a + b).abs());
        Some(errors.fold(0.0, f64::max))
    };
    let maxima = Replicates::run(request.seed, request.replicates(), largest).kept();
    let lambda = Distribution::new(maxima).quantile(request.settings.confidence.value());
    let point = |(fpr, tpr, se)| BandPoint::around(fpr, tpr, se, lambda);
    Band::new(request, rows.into_iter().map(point), Some([lambda; 2]))
}

/// A Brownian bridge on [0, 1], watched at some times.
#[derive(Default)]
struct Bridge {
    stops: Vec<Stop>,
}

struct Stop {
    time: f64,
    /// The standard deviation of the motion since the stop before.
    deviation: f64,
    weight: f64,
}

impl Bridge {
    /// Adds a time no earlier than the last, at which the bridge is multiplied by `weight`.
    fn watch(&mut self, time: f64, weight: f64) {
        let deviation = self.deviation_until(time);
        self.stops.push(Stop {
            time,
            deviation,
            weight,
        });
    }

    fn deviation_until(&self, time: f64) -> f64 {
        (time - self.stops.last().map_or(0.0, |last| last.time))
            .max(0.0)
            .sqrt()
    }

    fn draw(&self, stream: &mut Stream, values: &mut Vec<f64>) {
        let mut motion = 0.0;
        values.clear();
        values.extend(self.stops.iter().map(|stop| {
            motion += stop.deviation * stream.normal();
            motion
        }));
        let end = motion + self.deviation_until(1.0) * stream.normal();
        for (value, stop) in values.iter_mut().zip(&self.stops) {
            *value = (*value - stop.time * end) * stop.weight;
        }
    }
}
