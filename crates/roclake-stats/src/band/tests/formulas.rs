//! The large-sample bands, against their formulas worked the long way.

use super::*;
use crate::normal;
use crate::resample::Distribution;
use crate::testing::assert_close;

/// The quantiles of a normal distribution: a sample with no noise.
fn ideal(count: u32, mean: f64) -> Vec<f64> {
    let level = |rank| (f64::from(rank) + 0.5) / f64::from(count);
    (0..count)
        .map(|rank| mean + normal::quantile(level(rank)))
        .collect()
}

/// The sensitivity and slope at `fpr` of the curve of N(1, 1) against N(0, 1).
fn binormal(fpr: f64) -> (f64, f64) {
    let u = normal::quantile(fpr);
    (
        normal::cdf(u + 1.0),
        normal::density(u + 1.0) / normal::density(u),
    )
}

#[test]
fn large_sample_errors_approach_those_of_the_true_curve() {
    let study = Study::binary(&ideal(1000, 1.0), &ideal(2000, 0.0));
    for method in [BandMethod::Jms, BandMethod::Hhf, BandMethod::HhfBootstrap] {
        let band = plain_band(&study, method, 5, 1000).value.unwrap();
        for point in band
            .points
            .iter()
            .filter(|point| 0.0 < point.fpr && point.fpr < 1.0)
        {
            let (fpr, (tpr, slope)) = (point.fpr, binormal(point.fpr));
            let se =
                (tpr * (1.0 - tpr) / 1000.0 + slope * slope * fpr * (1.0 - fpr) / 2000.0).sqrt();
            assert_close(point.tpr, tpr, 0.005);
            assert_close(point.se.unwrap() / se, 1.0, 0.05);
            let critical = band.critical_lower.unwrap_or(1.96);
            assert_close((point.upper - point.lower) / (2.0 * se), critical, 0.25);
        }
    }
}

#[test]
fn the_jms_critical_value_is_that_of_correlated_normal_errors() {
    let study = Study::binary(&ideal(1000, 1.0), &ideal(1000, 0.0));
    let options = BandOptions {
        range: Some([0.2, 0.3]),
        ..options(BandMethod::Jms, 10)
    };
    let band = band_of(&study, Direction::Higher, &settings(40_000), &options)
        .value
        .unwrap();
    assert_eq!(
        band.points
            .iter()
            .map(|point| point.fpr)
            .collect::<Vec<_>>(),
        [0.2, 0.3]
    );

    // A bridge has covariance s (1 − t) at times s ≤ t.
    let covariance = |s: f64, t: f64| {
        let ((tpr_s, slope_s), (tpr_t, slope_t)) = (binormal(s), binormal(t));
        slope_s * slope_t * s * (1.0 - t) + tpr_s * (1.0 - tpr_t)
    };
    let r = covariance(0.2, 0.3) / (covariance(0.2, 0.2) * covariance(0.3, 0.3)).sqrt();
    let mut stream = Stream::new(1, 0);
    let larger = |_| {
        let first = stream.normal();
        first
            .abs()
            .max((r * first + (1.0 - r * r).sqrt() * stream.normal()).abs())
    };
    let expected = Distribution::new((0..40_000).map(larger).collect()).quantile(0.95);
    assert_close(band.critical_lower.unwrap(), expected, 0.05);
}

#[test]
fn a_cut_in_a_gap_has_no_standard_error_and_the_widest_limits() {
    // 80% of the controls are within a few units of 0, and the others near a million.
    let controls = [ideal(40, 0.0), ideal(10, 1e6)].concat();
    let band = plain_band(
        &Study::binary(&ideal(30, 1.0), &controls),
        BandMethod::Jms,
        5,
        100,
    );
    let [gap, next, ..] = band.value.unwrap().points[..] else {
        panic!("there are four points");
    };
    assert_eq!(
        (gap.fpr, gap.se, gap.lower, gap.upper),
        (0.2, None, 0.0, 1.0)
    );
    assert!(next.se.is_some());
}

#[test]
fn the_binormal_envelope_is_the_union_of_the_ellipses() {
    // The controls have mean 2 and variance 10 / 4; the cases mean 5 and variance 40 / 5.
    let study = Study::binary(&[1.0, 3.0, 5.0, 5.0, 7.0, 9.0], &[0.0, 1.0, 2.0, 3.0, 4.0]);
    let (a, b, q) = (
        3.0 / 8_f64.sqrt(),
        (2.5_f64 / 8.0).sqrt(),
        -2.0 * 0.05_f64.ln(),
    );
    let band = plain_band(&study, BandMethod::Dek, 10, 2).value.unwrap();
    assert_close(band.critical_lower.unwrap(), 2.447_746_830_680_816, 1e-12);
    for point in &band.points[1..10] {
        let u = normal::quantile(point.fpr);
        let (mut least, mut most) = (f64::MAX, f64::MIN);
        for g0 in (-100_000..100_000).map(|step| f64::from(step) / 5000.0) {
            let g1 = a + b * g0;
            let left = q - (u - g0).powi(2) / (1.0 / 5.0 + g0 * g0 / 8.0);
            // Where the ellipse misses this rate the root is NaN, which `min` and `max` pass over.
            let reach = (left * (1.0 / 6.0 + g1 * g1 / 10.0)).sqrt();
            (least, most) = (least.min(g1 - reach), most.max(g1 + reach));
        }
        assert_close(point.tpr, normal::cdf(a + b * u), 1e-12);
        assert_close(point.lower, normal::cdf(least), 1e-6);
        assert_close(point.upper, normal::cdf(most), 1e-6);
    }
}
