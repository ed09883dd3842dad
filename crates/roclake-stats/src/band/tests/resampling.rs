//! The bootstrap bands, against drawing every subject.

use super::*;
use crate::FollowUp;
use crate::band::sampler::{Design, Sampler, Scratch};
use crate::normal;
use crate::resample::Distribution;
use crate::smooth::kernel::Interpolant;
use crate::testing::assert_close;

/// The best sensitivity within each budget, by trying every pair of cuts at the cases.
fn plain_curve(cases: &[f64], controls: &[f64], direction: Direction, points: u32) -> Vec<f64> {
    let ends = [f64::NEG_INFINITY, f64::INFINITY];
    let count = |values: &[f64], cut: f64| {
        [
            values.iter().filter(|&&v| v <= cut).count(),
            values.iter().filter(|&&v| v >= cut).count(),
        ]
    };
    let cuts: Vec<_> = (cases.iter().chain(&ends))
        .map(|&cut| (cut, [count(cases, cut), count(controls, cut)]))
        .collect();
    let mut best = vec![0; points as usize + 1];
    for (low, below) in &cuts {
        for (high, above) in &cuts {
            let sizes = [cases.len(), controls.len()];
            let [found, spent] = match direction {
                Direction::Outside if low < high => [0, 1].map(|c| below[c][0] + above[c][1]),
                Direction::Inside if low <= high => {
                    [0, 1].map(|c| below[c][1] + above[c][0] - sizes[c])
                }
                Direction::Higher => [above[0][1], above[1][1]],
                _ => continue,
            };
            let affordable = (spent * points as usize).div_ceil(controls.len());
            best[affordable..]
                .iter_mut()
                .for_each(|best| *best = found.max(*best));
        }
    }
    best.iter()
        .map(|&found| found as f64 / cases.len() as f64)
        .collect()
}

/// Draws each class with replacement, and adds normal noise.
fn plain_replicate(classes: [&[f64]; 2], scale: f64, stream: &mut Stream) -> [Vec<f64>; 2] {
    let factor = scale * (classes[0].len().min(classes[1].len()) as f64).powf(-0.2);
    classes.map(|values| {
        let noise = factor * Distribution::new(values.to_vec()).standard_deviation();
        let draw = |_| values[stream.below(values.len())] + noise * stream.normal();
        values.iter().map(draw).collect()
    })
}

#[test]
fn the_fast_sampler_has_the_law_of_drawing_every_subject() {
    let (cases, controls) = tied_study(5, [9, 14]);
    let (flat_cases, flat_controls) = (vec![1.0; 9], vec![2.0; 14]);
    for direction in [Direction::Higher, Direction::Outside, Direction::Inside] {
        for (cases, controls, scale) in [
            (&cases, &controls, 0.0),
            (&cases, &controls, 1.0),
            (&flat_cases, &controls, 1.0),
            (&cases, &flat_controls, 0.5),
        ] {
            let classes = classes_of(&Study::binary(cases, controls), direction).unwrap();
            let sampler = Sampler::smoothed(&classes, scale).unwrap();
            let (design, mut room) = (Design::new(direction, 5, 14, 9), Scratch::default());
            assert_same_law(
                |stream| sampler.draw(&design, stream, &mut room),
                |stream| {
                    let [cases, controls] = plain_replicate([cases, controls], scale, stream);
                    plain_curve(&cases, &controls, direction, 5)
                },
            );
        }
    }
}

#[test]
fn a_sorted_sample_has_the_law_of_sorting_a_smoothed_one() {
    let values = [0.0, 0.0, 1.0, 5.0];
    let quantiles = Interpolant::quantiles(&values, 0.7).unwrap();
    let fast = |stream: &mut Stream| {
        let mut sample = Vec::new();
        hhf::draw_sorted(&quantiles, 4, stream, &mut sample);
        sample
    };
    assert_same_law(fast, |stream| {
        let mut sample = values.map(|_| values[stream.below(4)] + 0.7 * stream.normal());
        sample.sort_by(f64::total_cmp);
        sample.to_vec()
    });
}

#[test]
fn the_smoothed_populations_curve_is_that_of_its_mixtures() {
    // Both classes are symmetric about 0 and the cases are wider, so equal tails are best.
    let (cases, controls) = ([-3.0, 3.0], [-1.0, 1.0]);
    let classes = classes_of(&Study::binary(&cases, &controls), Direction::Outside).unwrap();
    let found = Sampler::smoothed(&classes, 1.0)
        .unwrap()
        .population_curve(Direction::Outside, 4);
    // The cases are three times the controls, kernels and all.
    let h = 2_f64.sqrt() * 2_f64.powf(-0.2);
    let beyond = |cut: f64| normal::cdf((1.0 - cut) / h) + normal::cdf((-1.0 - cut) / h);
    for (point, found) in (1..4).zip(&found.unwrap()[1..]) {
        let cuts = (0..).map(|step| f64::from(step) * 1e-4);
        let cut = cuts
            .take_while(|&cut| beyond(cut) > f64::from(point) / 4.0)
            .last()
            .unwrap();
        assert_close(*found, beyond(cut / 3.0), 1e-4);
    }
}

/// Excursions above and below `curve`, in standard errors, from plain replicates; and those errors.
fn plain_psn(classes: [&[f64]; 2], curve: &[f64]) -> ([Distribution; 2], Vec<f64>) {
    let replicate = |number| {
        let [cases, controls] = plain_replicate(classes, 1.0, &mut Stream::new(3, number));
        plain_curve(&cases, &controls, Direction::Higher, 5)
    };
    let curves: Vec<Vec<f64>> = (0..4000).map(replicate).collect();
    let spread = |j| Distribution::new(curves.iter().map(|c: &Vec<f64>| c[j]).collect());
    let errors: Vec<f64> = (0..5).map(|j| spread(j).standard_deviation()).collect();
    let excursions = [1.0, -1.0].map(|sign| {
        let most = |c: &Vec<f64>| {
            (0..5)
                .map(|j| sign * (c[j] - curve[j]) / errors[j])
                .fold(0.0, f64::max)
        };
        Distribution::new(curves.iter().map(most).collect())
    });
    (excursions, errors)
}

#[test]
fn psn_agrees_with_its_plain_form_and_finds_the_narrowest_split() {
    let (cases, controls) = tied_study(6, [25, 30]);
    let study = Study::binary(&cases, &controls);
    let with_alpha1 = |alpha1| {
        let options = BandOptions {
            alpha1,
            ..options(BandMethod::Psn, 5)
        };
        band_of(&study, Direction::Higher, &settings(4000), &options)
            .value
            .unwrap()
    };
    let band = with_alpha1(Some(0.035));
    let curve = plain_curve(&cases, &controls, Direction::Higher, 5);
    let ([above, below], errors) = plain_psn([&cases, &controls], &curve);
    let (c1, c2) = (band.critical_lower.unwrap(), band.critical_upper.unwrap());
    assert_close(c1, above.quantile(0.965), 0.3);
    assert_close(c2, below.quantile(0.985), 0.3);
    for ((point, tpr), se) in band.points.iter().zip(curve).zip(errors).skip(1) {
        assert_close(point.se.unwrap() / se, 1.0, 0.07);
        assert_eq!(point.lower, (tpr - c1 * point.se.unwrap()).clamp(0.0, 0.95));
        assert_eq!(point.upper, (tpr + c2 * point.se.unwrap()).clamp(0.05, 1.0));
    }

    let width = |band: &Band| band.critical_lower.unwrap() + band.critical_upper.unwrap();
    let splits = (0..=10).map(|step| with_alpha1(Some(f64::from(step) / 200.0)));
    assert_eq!(
        Some(with_alpha1(None)),
        splits.min_by(|a, b| width(a).total_cmp(&width(b)))
    );
}

#[test]
fn a_two_sided_band_has_one_critical_value_and_allows_for_optimism() {
    // More controls than a replicate's ladder has steps.
    let mut stream = Stream::new(8, 0);
    let mut draw =
        |count, spread| -> Vec<f64> { (0..count).map(|_| spread * stream.normal()).collect() };
    let study = Study::binary(&draw(100, 1.5), &draw(1500, 1.0));
    let (settings, options) = (settings(200), options(BandMethod::Psn, 4));
    let band = band_of(&study, Direction::Outside, &settings, &options)
        .value
        .unwrap();
    assert_eq!(
        (band.alpha1, band.critical_lower),
        (None, band.critical_upper)
    );
    let curve: Vec<f64> = band.points.iter().map(|point| point.tpr).collect();
    assert_eq!(curve, staircase(&study, Direction::Outside, &settings, 4));
    let middle = band.points[2];
    let optimism = (middle.tpr - middle.lower) - (middle.upper - middle.tpr);
    assert!((0.01..0.08).contains(&optimism), "{optimism}");
}

#[test]
fn the_hhz_margin_holds_the_stated_share_of_plain_replicates() {
    let (cases, controls) = tied_study(7, [30, 25]);
    let band = plain_band(&Study::binary(&cases, &controls), BandMethod::Hhz, 5, 4000)
        .value
        .unwrap();
    let distance = |number| {
        let [cases, controls] =
            plain_replicate([&cases, &controls], 1.0, &mut Stream::new(3, number));
        let curve = plain_curve(&cases, &controls, Direction::Higher, 5);
        (1..5)
            .map(|j| (curve[j] - band.points[j].tpr).abs())
            .fold(0.0, f64::max)
    };
    let distances = Distribution::new((0..2000).map(distance).collect());
    let margin = band.critical_lower.unwrap();
    assert!(distances.quantile(0.93) <= margin && margin <= distances.quantile(0.97));
    assert_eq!(band.points[1].upper, band.points[1].tpr + margin);
}

#[test]
fn pointwise_intervals_are_those_of_the_bootstrap_of_subjects() {
    let binary = Study::wdbc("mean_symmetry").select(0..120);
    // With everyone followed past the horizon, a censored outcome resamples the same people.
    let mut followed = binary.clone();
    followed.horizon = Some(1.0);
    for follow_up in followed
        .follow_up
        .iter_mut()
        .filter(|f| matches!(f, FollowUp::Censored(_)))
    {
        *follow_up = FollowUp::Censored(2.0);
    }
    for stratified in [true, false] {
        let settings = Settings {
            stratified,
            ..settings(4000)
        };
        let options = options(BandMethod::Pointwise, 5);
        let [fast, plain] = [&binary, &followed].map(|study| {
            band_of(study, Direction::Higher, &settings, &options)
                .value
                .unwrap()
        });
        for (fast, plain) in fast.points.iter().zip(plain.points) {
            assert_eq!(fast.tpr, plain.tpr);
            assert_close(
                fast.se.unwrap(),
                plain.se.unwrap(),
                0.08 * plain.se.unwrap(),
            );
            assert_close(fast.lower, plain.lower, 0.03);
            assert_close(fast.upper, plain.upper, 0.03);
        }
    }
}
