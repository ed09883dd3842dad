use statrs::distribution::{self as exact, ContinuousCDF, DiscreteCDF};

use crate::normal;
use crate::resample::Stream;

/// Compares the share of draws at or below each cut with `cdf`, to 4.5 standard errors.
#[track_caller]
fn assert_follows(
    draws: u32,
    cuts: impl IntoIterator<Item = f64>,
    cdf: impl Fn(f64) -> f64,
    mut draw: impl FnMut(&mut Stream) -> f64,
) {
    let mut stream = Stream::new(11, 0);
    let values: Vec<f64> = (0..draws).map(|_| draw(&mut stream)).collect();
    for cut in cuts {
        let found = values.iter().filter(|&&value| value <= cut).count() as f64;
        let expected = f64::from(draws) * cdf(cut);
        let allowed = 4.5 * (expected * (1.0 - cdf(cut))).sqrt() + 1.0;
        assert!(
            (found - expected).abs() <= allowed,
            "{found} draws up to {cut}, expected {expected}"
        );
    }
}

/// Cuts from 4 standard deviations below the mean to 4 above.
fn around(mean: f64, deviation: f64) -> impl Iterator<Item = f64> {
    (-16..=16).map(move |step| mean + deviation * f64::from(step) / 4.0)
}

#[test]
fn uniform_draws_are_even_and_avoid_the_ends() {
    assert_follows(100_000, around(0.5, 0.125), |x| x, Stream::uniform);
    assert!(super::fraction(0) > 0.0 && super::fraction(u64::MAX) < 1.0);
}

#[test]
fn normal_and_exponential_draws_follow_their_laws_into_the_tails() {
    assert_follows(1_000_000, around(0.0, 1.05), normal::cdf, Stream::normal);
    let cdf = |x: f64| -libm::expm1(-x);
    assert_follows(1_000_000, around(4.82, 1.2), cdf, Stream::exponential);
}

#[test]
fn gamma_draws_follow_their_law() {
    assert_eq!(Stream::new(0, 0).gamma(0), 0.0);
    for shape in [1, 2, 3, 10, 500, 40_000] {
        let mean = f64::from(shape);
        let law = exact::Gamma::new(mean, 1.0).unwrap();
        let cuts = around(mean, mean.sqrt());
        assert_follows(200_000, cuts, |x| law.cdf(x), |stream| stream.gamma(shape));
    }
}

#[test]
fn binomial_draws_follow_their_law() {
    let by_inversion = [(1, 0.3), (7, 0.9), (39, 0.5), (900, 1e-4), (1 << 20, 1e-5)];
    let by_rejection = [(40, 0.5), (1000, 0.021), (1000, 0.8), (10_000, 0.4)];
    for (trials, chance) in by_inversion.into_iter().chain(by_rejection) {
        let law = exact::Binomial::new(chance, u64::from(trials)).unwrap();
        let mean = f64::from(trials) * chance;
        let cuts = around(mean, (mean * (1.0 - chance)).sqrt()).filter(|&cut| cut >= 0.0);
        let draw = |stream: &mut Stream| f64::from(stream.binomial(trials, chance));
        assert_follows(200_000, cuts, |x| law.cdf(x as u64), draw);
    }
    // So many trials that the law is normal, with a standard deviation of 2¹³.
    let (mean, deviation) = (f64::from(1 << 27), 8192.0);
    let cdf = |x: f64| normal::cdf((x + 0.5 - mean) / deviation);
    let draw = |stream: &mut Stream| f64::from(stream.binomial(1 << 28, 0.5));
    assert_follows(100_000, around(mean, deviation), cdf, draw);
}

#[test]
fn binomial_chances_are_clamped() {
    let mut stream = Stream::new(0, 0);
    let counts = [-0.1, 0.0, f64::NAN, 1.0, f64::INFINITY].map(|p| stream.binomial(9, p));
    assert_eq!(counts, [0, 0, 0, 9, 9]);
    assert_eq!(stream.binomial(0, 0.4), 0);
}
