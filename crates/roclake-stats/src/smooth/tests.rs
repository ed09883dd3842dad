use super::model::Tail;
use super::*;
use crate::resample::Stream;
use crate::testing::{Study, assert_close};
use crate::{Axis, normal};
use Direction::{Higher, Lower};
use Smoother::*;

fn fit(
    study: &Study,
    smoother: Smoother,
    direction: Direction,
) -> Result<Box<dyn SmoothCurve>, Failure> {
    let sample = study.sample(direction).unwrap();
    smoother.fitter(&sample, direction)?(&sample)
}

fn partial(curve: &dyn SmoothCurve, axis: Axis, ends: [f64; 2]) -> f64 {
    let range = Partial::new(axis, ends).unwrap();
    range.area(curve.shortfall(&range))
}

fn texture(transform: impl Fn(f64) -> f64) -> Study {
    let mut study = Study::wdbc("mean_texture");
    study.values.iter_mut().for_each(|x| *x = transform(*x));
    study
}

#[test]
fn fitted_families_match_scipy() {
    // SciPy 1.17.1: maximum likelihood, then `quad`. The figures are the AUC; the areas over
    // specificity 0.9 to 1 and sensitivity 0.7 to 1; and R(¼) for `higher` and for `lower`.
    let (plain, narrow, skewed) = (
        texture(|x| x),
        texture(|x| x + 300.0),
        texture(|x| x.powi(20)),
    );
    #[rustfmt::skip]
    let references = [
        (&plain, Normal, [0.749282276, 0.021069588, 0.133512837, 0.604500918, 0.045290769]),
        (&plain, Lognormal, [0.761303711, 0.017968990, 0.147997514, 0.617020787, 0.025819546]),
        (&plain, Logistic, [0.777005520, 0.021687305, 0.147249191, 0.677192234, 0.044034064]),
        (&plain, Exponential, [0.546687434, 0.008101031, 0.053076461, 0.316790811, 0.212227259]),
        (&plain, Gamma, [0.758078603, 0.019091418, 0.143606799, 0.613570799, 0.031291440]),
        (&plain, Weibull, [0.714107279, 0.020676454, 0.109726490, 0.557799863, 0.079966808]),
        (&narrow, Gamma, [0.750056316, 0.020960612, 0.134271340, 0.605391764, 0.044219475]),
        (&skewed, Gamma, [0.656279083, 0.028270948, 0.072050093, 0.480202133, 0.153855762]),
    ];
    for (study, smoother, expected) in references {
        let [higher, lower] = [Higher, Lower].map(|side| fit(study, smoother, side).unwrap());
        let found = [
            higher.auc(),
            partial(&*higher, Axis::Specificity, [0.9, 1.0]),
            partial(&*higher, Axis::Sensitivity, [0.7, 1.0]),
            higher.true_positive_rates(&[0.25])[0],
            lower.true_positive_rates(&[0.25])[0],
        ];
        for (found, expected) in found.into_iter().zip(expected) {
            assert_close(found, expected, 2e-9);
        }
        assert_close(lower.auc(), 1.0 - expected[0], 2e-9);
    }
}

#[test]
fn the_binormal_line_passes_through_two_points() {
    // The points off the edges have (Se, Sp) = (½, ¾) and (¾, ½), so α = Φ⁻¹(¾) and β = −1.
    let study = Study::binary(&[3.0, 3.0, 2.0, 1.0], &[3.0, 2.0, 1.0, 1.0]);
    let curve = fit(&study, Binormal, Higher).unwrap();
    assert_close(
        curve.auc(),
        normal::cdf(normal::quantile(0.75) / 2_f64.sqrt()),
        1e-14,
    );
    assert_close(curve.true_positive_rates(&[0.25])[0], 0.5, 1e-14);
}

#[test]
fn the_binormal_tables_change_no_bit() {
    let sample = texture(|x| x).sample(Higher).unwrap();
    let other = Study::binary(&[1.0], &[0.0]).sample(Higher).unwrap();
    let area = |observed| {
        Binormal.fitter(observed, Higher).unwrap()(&sample)
            .unwrap()
            .auc()
    };
    assert_eq!(area(&sample), area(&other));
}

/// Positive values, with ties or long tails or outliers, and of any size.
fn awkward_classes(seed: u64) -> [Vec<f64>; 2] {
    let mut stream = Stream::new(seed, 0);
    let unit = [1.0, 1e-250, 1e250][stream.below(3)];
    [0.5, 0.0].map(|shift| {
        let (size, spread) = (2 + stream.below(30), [1e-4, 0.3, 1.0, 8.0][stream.below(4)]);
        let value = |index: usize| match index {
            0 | 1 => 1.0 + spread * index as f64,
            _ if stream.below(40) == 0 => 1e9,
            _ => libm::exp(
                spread * (shift + (4.0 * normal::quantile(stream.uniform())).round() / 4.0),
            ),
        };
        (0..size).map(value).map(|x| x * unit).collect()
    })
}

#[test]
fn the_lattice_agrees_with_a_kernel_on_every_pair() {
    for seed in 0..150 {
        let [cases, controls] = awkward_classes(seed);
        let study = Study::binary(&cases, &controls);
        let mut all: Vec<f64> = study.values.iter().map(|x| x / cases[0]).collect();
        all.sort_by(f64::total_cmp);
        let size = all.len() as f64;
        let mean = all.iter().sum::<f64>() / size;
        let sd = (all.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (size - 1.0)).sqrt();
        let [low, high] = [0.25, 0.75].map(|level| {
            let at = level * (size - 1.0);
            all[at as usize] + at.fract() * (all[at as usize + 1] - all[at as usize])
        });
        let spread = if high > low {
            sd.min((high - low) / 1.34)
        } else {
            sd
        };
        let width = 0.9 * spread * size.powf(-0.2) * cases[0];
        assert_close(
            density::bandwidth(&study.sample(Higher).unwrap()).unwrap() / width,
            1.0,
            1e-9,
        );

        let rate = |class: &[f64], cut: f64, width: f64| {
            class
                .iter()
                .map(|x| normal::cdf((x - cut) / width))
                .sum::<f64>()
                / class.len() as f64
        };
        let curve = fit(&study, Density, Higher).unwrap();
        let wins = controls
            .iter()
            .map(|&y| rate(&cases, y, width * 2_f64.sqrt()));
        assert_close(curve.auc(), wins.sum::<f64>() / controls.len() as f64, 1e-4);
        let [tpr, fpr] = [&cases, &controls].map(|class| rate(class, controls[0], width));
        assert_close(curve.true_positive_rates(&[fpr])[0], tpr, 1e-3);
    }
}

#[test]
fn every_family_fits_awkward_data_and_its_areas_add_up() {
    for seed in 0..100 {
        let [cases, controls] = awkward_classes(seed);
        let study = Study::binary(&cases, &controls);
        for smoother in [Normal, Lognormal, Logistic, Exponential, Gamma, Weibull] {
            let curve = fit(&study, smoother, [Higher, Lower][seed as usize % 2]).unwrap();
            for axis in [Axis::Specificity, Axis::Sensitivity] {
                let parts = [[0.0, 0.3], [0.3, 1.0]].map(|ends| partial(&*curve, axis, ends));
                let error = (parts[0] + parts[1] - curve.auc()).abs();
                assert!(error < 1e-7, "seed {seed}, {smoother:?}: {error}");
            }
        }
    }
}

#[test]
fn no_area_depends_on_the_unit_even_at_the_ends_of_the_doubles() {
    for &smoother in Smoother::ALL {
        let area = |unit: f64| fit(&texture(|x| x * unit), smoother, Higher).unwrap().auc();
        assert_close(area(4e306), area(1.0), 1e-9);
        assert_close(area(1e-305), area(1.0), 1e-9);
    }
}

#[test]
fn gamma_cuts_invert_its_tails_for_any_shape() {
    for shape in [1e-3, 0.2, 1.0, 30.0, 999.0, 1000.0, 1e9, 1e25] {
        let law = gamma::Gamma::new(shape);
        for mass in [1e-15, 1e-3, 0.5, 0.9] {
            for tail in [Tail::Lower, Tail::Upper] {
                assert_close(law.mass(tail, law.cut(tail, mass)) / mass, 1.0, 1e-9);
            }
        }
    }
    for z in [-0.1, 0.0, 0.02, 0.1] {
        let mass = |shape: f64| gamma::Gamma::new(shape).mass(Tail::Lower, z);
        assert_close(mass(1000.0), mass(1000_f64.next_down()), 1e-10);
    }
}

#[test]
fn data_that_a_smoother_cannot_take_give_a_reason() {
    let controls = [1.0, 2.0, 3.0, 5.0, 7.0];
    for (cases, unable) in [
        ([2.5, 4.0, 6.0], &[][..]),
        ([0.0, 2.5, 6.0], &[Lognormal, Gamma, Weibull]),
        ([-1.0, 2.5, 6.0], &[Lognormal, Exponential, Gamma, Weibull]),
        ([8.0, 9.0, 10.0], &[Binormal]),
        (
            [4.0, 4.0, 4.0],
            &[Binormal, Normal, Lognormal, Logistic, Gamma, Weibull],
        ),
        (
            [2.5, 4.0, f64::INFINITY],
            &[
                Density,
                Normal,
                Lognormal,
                Logistic,
                Exponential,
                Gamma,
                Weibull,
            ],
        ),
    ] {
        for smoother in [
            Binormal,
            Density,
            Normal,
            Lognormal,
            Logistic,
            Exponential,
            Gamma,
            Weibull,
        ] {
            let fitted = fit(&Study::binary(&cases, &controls), smoother, Higher);
            assert_eq!(
                fitted.is_err(),
                unable.contains(&smoother),
                "{cases:?}, {smoother:?}"
            );
        }
    }
    assert!(fit(&Study::binary(&[0.1; 3], &[0.1; 4]), Density, Higher).is_err());
}
