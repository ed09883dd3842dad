use std::f64::consts::PI;

use super::*;
use crate::resample::Stream;
use crate::testing::{Study, assert_close};
use crate::{AucOptions, Axis, CurveOptions, Direction, Interval, Points, Settings, Smoother};
use crate::{Status, auc, curve, normal};

/// Skewed, sorted values; rounded, so tied, for every other seed.
fn skewed(seed: u64, count: usize) -> Vec<f64> {
    let mut stream = Stream::new(seed, 0);
    let unit = [1e-9, 0.25][seed as usize % 2];
    let value = |_| (libm::exp(stream.normal()) / unit).round() * unit;
    let mut values: Vec<f64> = (0..count).map(value).collect();
    values.sort_by(f64::total_cmp);
    values
}

fn mean_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    values.iter().map(|&value| term(value)).sum::<f64>() / values.len() as f64
}

fn direct_cdf(values: &[f64], cut: f64, h: f64) -> f64 {
    mean_of(values, |value| normal::cdf((cut - value) / h))
}

/// The derivative of this order of the kernel density.
fn direct_density(values: &[f64], order: i32, cut: f64, h: f64) -> f64 {
    let term = |value| {
        let u: f64 = (cut - value) / h;
        let hermite = match order {
            0 => 1.0,
            1 => -u,
            2 => u * u - 1.0,
            4 => u.powi(4) - 6.0 * u * u + 3.0,
            _ => u.powi(6) - 15.0 * u.powi(4) + 45.0 * u * u - 15.0,
        };
        hermite * normal::density(u)
    };
    mean_of(values, term) / h.powi(order + 1)
}

#[test]
fn binned_sums_agree_with_direct_ones() {
    for seed in 0..30 {
        let (mut values, h) = (skewed(seed, 40), [0.003, 0.1, 2.0][seed as usize % 3]);
        values.push(1e200);
        let lattice = Lattice::new(&values, h).unwrap();
        let near_values = values[..40].iter().map(|value| value + 0.37 * h);
        for cut in near_values.chain([-1e9, -3.0 * h, 1e100, 1e200, 1e300]) {
            assert_close(lattice.cdf(cut), direct_cdf(&values, cut, h), 2e-5);
        }
        for (order, &cut) in (0..3).cycle().zip(&values[..40]) {
            let direct = direct_density(&values[..40], order, cut, h) * h.powi(order + 1);
            assert_close(
                lattice.derivative(order as usize, cut),
                direct * 40.0 / 41.0,
                1e-4,
            );
        }
        for [cut, level] in lattice.knots().step_by(37).filter(|knot| knot[0] < 1e100) {
            assert_close(level, direct_cdf(&values, cut, h), 2e-5);
        }
        for level in [0.001, 0.25, 10.0 / 41.0, 0.9] {
            assert_close(lattice.cdf(lattice.quantile(level)), level, 1e-8);
        }
    }
}

#[test]
fn the_quantile_of_a_gap_is_its_middle() {
    let lattice = Lattice::new(&[0.0, 1.0, 100.0, 101.0], 0.25).unwrap();
    assert_close(lattice.quantile(0.5), 50.5, 1e-6);
}

#[test]
fn an_interpolant_agrees_with_searching_the_knots() {
    let knots: Vec<_> = Lattice::new(&skewed(2, 30), 0.05)
        .unwrap()
        .knots()
        .collect();
    let quantiles = Interpolant::quantiles(&skewed(2, 30), 0.05).unwrap();
    for level in (0..1000).map(|step| (f64::from(step) + 0.5) / 1000.0) {
        let next = knots.iter().position(|knot| knot[1] > level).unwrap();
        let ([x0, p0], [x1, p1]) = (knots[next - 1], knots[next]);
        assert_close(
            quantiles.at(level),
            x0 + (level - p0) / (p1 - p0) * (x1 - x0),
            1e-9,
        );
    }
    assert!(quantiles.at(0.0) < 0.0 && quantiles.at(1.0).is_finite());
}

#[test]
fn bandwidths_agree_with_their_formulas_summed_over_every_pair() {
    for seed in 0..4 {
        let sorted = skewed(seed, 61);
        let values = Values::new(&sorted, "cases").unwrap();
        let psi = |order, g| mean_of(&sorted, |value| direct_density(&sorted, order, value, g));
        let (n, sigma) = (61.0_f64, (sorted[45] - sorted[15]) / 1.349);

        let g4 = sigma * (6.0 / (0.5289 * n)).powf(1.0 / 7.0);
        let g2 = (0.7979 / (n * psi(4, g4))).powf(0.2);
        let expected = (-0.5641896 / (n * psi(2, g2))).cbrt();
        assert_close(values.cdf_bandwidth().unwrap() / expected, 1.0, 1e-3);

        let pairs = n * n / (n - 1.0);
        let g6 = 1.23 * sigma.min(values.deviation) * n.powf(-1.0 / 9.0);
        let g4 = (-2.394 / (pairs * psi(6, g6))).powf(1.0 / 7.0);
        let expected = (2.0 * PI.sqrt() * pairs * psi(4, g4)).powf(-0.2);
        assert_close(values.pdf_bandwidth().unwrap() / expected, 1.0, 1e-3);
    }
}

fn bandwidths(controls: &[f64], cases: &[f64]) -> [f64; 2] {
    curve_bandwidths(Values::both_varying(controls, cases).unwrap().each_ref()).unwrap()
}

#[test]
fn the_plug_in_rule_finds_the_best_bandwidth_for_large_normal_classes() {
    let quantiles = |shift: f64| -> Vec<f64> {
        let level = |rank| (f64::from(rank) + 0.5) / 20_000.0;
        (0..20_000)
            .map(|rank| shift + normal::quantile(level(rank)))
            .collect()
    };
    // With V = 2, W = 3 and d = 1, the cube is 4 · 2^2.5 · exp(1/6) / (20,000 · √3 · 4).
    let best = (2_f64.powf(2.5) * (1.0_f64 / 6.0).exp() / (20_000.0 * 3_f64.sqrt())).cbrt();
    for found in bandwidths(&quantiles(0.0), &quantiles(1.0)) {
        assert_close(found / best, 1.0, 0.02);
    }
}

#[test]
fn bandwidths_follow_the_unit_however_extreme() {
    let (controls, cases) = (skewed(0, 50), skewed(2, 30));
    for unit in [1e-200, 1e200] {
        let scaled = |values: &[f64]| -> Vec<f64> { values.iter().map(|v| v * unit).collect() };
        let found = bandwidths(&scaled(&controls), &scaled(&cases));
        for (found, plain) in found.into_iter().zip(bandwidths(&controls, &cases)) {
            assert_close(found / unit / plain, 1.0, 1e-9);
        }
    }
}

fn kernel_area(study: &Study, partial: Option<Partial>) -> crate::Estimate<crate::Auc> {
    let options = AucOptions {
        smooth: Some(Smoother::Kernel),
        interval: Some(Interval::None),
        partial,
        ..AucOptions::default()
    };
    let area = |cell: crate::Cell| auc(&[cell], &Settings::default(), &options).remove(0);
    study.with_cell(Direction::Higher, area)
}

#[test]
fn the_curve_and_its_areas_agree_with_direct_sums() {
    let controls = skewed(1, 60);
    let cases: Vec<f64> = skewed(4, 35).iter().map(|value| 2.0 * value).collect();
    let [k0, k1] = bandwidths(&controls, &cases);
    let study = Study::binary(&cases, &controls);
    let area = |partial| kernel_area(&study, partial).value.unwrap().auc;
    let pairs = mean_of(&cases, |case| direct_cdf(&controls, case, k0.hypot(k1)));
    assert_close(area(None), pairs, 2e-5);

    let options = CurveOptions {
        points: Points::Grid(2000),
        smooth: Some(Smoother::Kernel),
    };
    let trace = |cell: crate::Cell| curve(&[cell], &Settings::default(), &options).remove(0);
    let points = study
        .with_cell(Direction::Higher, trace)
        .value
        .unwrap()
        .points;
    let steps = points[200..=600].windows(2);
    let trapezoids = steps.map(|pair| pair[0].tpr + pair[1].tpr).sum::<f64>() / 4000.0;
    let range = Partial::new(Axis::Specificity, [0.7, 0.9]).unwrap();
    assert_close(area(Some(range)), trapezoids, 2e-5);

    let lattice = Lattice::new(&controls, k0).unwrap();
    for point in points[100..].iter().step_by(333) {
        let cut = lattice.quantile(1.0 - point.fpr);
        assert_close(point.tpr, 1.0 - direct_cdf(&cases, cut, k1), 1e-4);
    }
}

#[test]
fn a_class_that_is_single_constant_or_infinite_has_no_kernel_curve() {
    for (cases, why) in [
        (&[3.0][..], "two cases"),
        (&[3.0, 3.0], "same value"),
        (&[3.0, f64::INFINITY], "infinite"),
    ] {
        let estimate = kernel_area(&Study::binary(cases, &[1.0, 2.0, 4.0]), None);
        assert_eq!(estimate.status, Status::NotEstimable);
        assert!(estimate.note.unwrap().contains(why));
    }
}
