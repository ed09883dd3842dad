//! The envelope of confidence ellipses round the binormal curve.
//!
//! On probit axes each threshold gives a point `(g₀, a + b·g₀)` and an ellipse. The ellipses that
//! reach one false-positive rate have `g₀` in an interval; an angle sweeps it there and back,
//! tracing their upper and lower crossings, so no root has to be found.
//!
//! Reference: Demidenko (2012), *Journal of Applied Statistics* 39(1), 67–79.

use std::f64::consts::TAU;

use super::classes::Classes;
use super::{Band, BandPoint, Request};
use crate::estimate::Failure;
use crate::normal;
use crate::smooth::kernel::out_of_range;

/// Enough to come within 10⁻⁶ of the envelope.
const ANGLES: u32 = 4096;

pub(super) fn band(classes: &Classes, request: &Request) -> Result<Band, Failure> {
    let [controls, cases] = classes.varying()?;
    let (n0, n1) = (controls.count(), cases.count());
    // The quantile of chi-square on two degrees of freedom.
    let q = -2.0 * libm::log(request.alpha());
    if n0.min(n1) - 1.0 <= q / 2.0 {
        return Err(Failure::not_estimable(format!(
            "at this confidence the binormal envelope is unbounded unless each class has at least \
             {} members",
            (q / 2.0) as u64 + 2
        )));
    }
    let a = (cases.mean - controls.mean) / cases.deviation;
    let b = controls.deviation / cases.deviation;
    if !(a * a + b * b).is_finite() {
        return Err(out_of_range());
    }
    let e = 1.0 - q / (2.0 * (n0 - 1.0));
    let variance = |g: f64, n: f64| 1.0 / n + g * g / (2.0 * (n - 1.0));
    let angles: Vec<(f64, f64)> = (0..ANGLES)
        .map(|step| libm::sincos(TAU * f64::from(step) / f64::from(ANGLES)))
        .collect();

    let point = |fpr: f64| {
        let u = normal::quantile(fpr);
        let w = (u * u - e * (u * u - q / n0)).sqrt() / e;
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for (sin, cos) in &angles {
            let g0 = u / e + w * sin;
            let g1 = a + b * g0;
            let crossing = g1 + w * cos * (e * variance(g1, n1) / variance(g0, n0)).sqrt();
            (least, most) = (least.min(crossing), most.max(crossing));
        }
        BandPoint {
            fpr,
            tpr: normal::cdf(a + b * u),
            se: None,
            lower: normal::cdf(least),
            upper: normal::cdf(most),
        }
    };
    let points = BandPoint::between_corners(request.interior().map(point), None);
    Band::new(request, points, Some([q.sqrt(); 2]))
}
