//! Integrating one rate over another.

use crate::normal;

/// The error allowed in the cruder of a panel's two rules. The finer one, which is used, is far
/// better than that wherever the curve is smooth.
const TOLERANCE: f64 = 5e-9;
/// Beyond this many standard deviations lies no mass worth having.
const REACH: f64 = 8.0;
const NARROWEST_PANEL: f64 = 1e-10;

/// The mean over `low < t < high` of a monotone `curve` from the unit interval to itself.
pub(super) fn mean(curve: impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    // ROC curves are steep at their ends, and gentle in y = Φ⁻¹(t).
    let [start, end] = [low, high].map(|rate| normal::quantile(rate).clamp(-REACH, REACH));
    if end - start < 1e-6 {
        let middle = low.midpoint(high);
        return curve(middle.clamp(f64::MIN_POSITIVE, 1.0_f64.next_down()));
    }
    let integrand = |y: f64| curve(normal::cdf(y)) * normal::density(y);
    // Standardizing divides by low + high, and with that magnifies the error.
    let tolerance = TOLERANCE * (high - low) * (low + high).clamp(1e-4, 1.0);
    let panels = ((end - start) / 2.0).ceil();
    let (mut left, mut total) = ((start, integrand(start)), 0.0);
    for panel in 1..=panels as u32 {
        let edge = start + (end - start) * f64::from(panel) / panels;
        let right = (edge, integrand(edge));
        total += lobatto(&integrand, left, right, tolerance.max(1e-17));
        left = right;
    }
    total / (high - low)
}

/// The four-point Lobatto rule and its seven-point Kronrod extension, halving until they agree.
/// Both use the panel's ends, so a sudden rise cannot hide beside one.
fn lobatto(
    integrand: &impl Fn(f64) -> f64,
    left: (f64, f64),
    right: (f64, f64),
    tolerance: f64,
) -> f64 {
    let (centre, radius) = (left.0.midpoint(right.0), (right.0 - left.0) / 2.0);
    let pair = |node: f64| integrand(centre - node * radius) + integrand(centre + node * radius);
    let (ends, middle) = (left.1 + right.1, integrand(centre));
    let (inner, outer) = (pair(0.2_f64.sqrt()), pair((2.0_f64 / 3.0).sqrt()));
    let crude = radius * (ends + 5.0 * inner) / 6.0;
    let fine = radius * (77.0 * ends + 432.0 * outer + 625.0 * inner + 672.0 * middle) / 1470.0;
    if (fine - crude).abs() > tolerance && radius > NARROWEST_PANEL {
        let centre = (centre, middle);
        lobatto(integrand, left, centre, tolerance) + lobatto(integrand, centre, right, tolerance)
    } else {
        fine
    }
}
