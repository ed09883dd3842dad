//! What holds for every method, and the helpers of the tests of each.

mod formulas;
mod options;
mod resampling;

use super::*;
use crate::resample::Stream;
use crate::testing::Study;
use crate::{Censoring, CurveOptions, Points, Status, curve};

const DIRECTIONS: [Direction; 4] = [
    Direction::Higher,
    Direction::Lower,
    Direction::Outside,
    Direction::Inside,
];

/// Cases and controls, in that order, from a dozen or so values.
pub(super) fn tied_study(seed: u64, [cases, controls]: [usize; 2]) -> (Vec<f64>, Vec<f64>) {
    let mut stream = Stream::new(seed, 0);
    let mut draw = |count, shift: f64, spread: f64| -> Vec<f64> {
        (0..count)
            .map(|_| (shift + spread * stream.normal()).round())
            .collect()
    };
    (draw(cases, 2.0, 4.0), draw(controls, 0.0, 3.0))
}

pub(super) fn classes_of(study: &Study, direction: Direction) -> Option<Classes> {
    let classes = |cell: Cell| Some(Classes::new(&cell.assess(&Settings::default()).ready.ok()?));
    study.with_cell(direction, classes)
}

fn options(method: BandMethod, points: u32) -> BandOptions {
    BandOptions {
        method: Some(method),
        points,
        ..BandOptions::default()
    }
}

fn settings(replicates: u32) -> Settings {
    Settings {
        replicates,
        ..Settings::default()
    }
}

fn band_of(
    study: &Study,
    direction: Direction,
    settings: &Settings,
    options: &BandOptions,
) -> Estimate<Band> {
    study.with_cell(direction, |cell| band(&[cell], settings, options).remove(0))
}

/// For `higher`, with no other option.
pub(super) fn plain_band(
    study: &Study,
    method: BandMethod,
    points: u32,
    replicates: u32,
) -> Estimate<Band> {
    band_of(
        study,
        Direction::Higher,
        &settings(replicates),
        &options(method, points),
    )
}

/// Compares two ways to draw a vector, by the means of its entries, their squares and the products
/// of neighbours, to 4.5 standard errors.
#[track_caller]
pub(super) fn assert_same_law(
    mut first: impl FnMut(&mut Stream) -> Vec<f64>,
    mut second: impl FnMut(&mut Stream) -> Vec<f64>,
) {
    const DRAWS: u32 = 3000;
    let moments = |seed, draw: &mut dyn FnMut(&mut Stream) -> Vec<f64>| {
        let mut sums = Vec::new();
        for number in 0..DRAWS {
            let x = draw(&mut Stream::new(seed, number));
            let features = x
                .windows(2)
                .flat_map(|w| [w[0], w[1], (w[1] - w[0]).powi(2), w[0] * w[0]]);
            sums.resize(4 * (x.len() - 1), [0.0; 2]);
            for ([sum, squares], value) in sums.iter_mut().zip(features) {
                *sum += value / f64::from(DRAWS);
                *squares += value * value / f64::from(DRAWS);
            }
        }
        sums
    };
    let (first, second) = (moments(1, &mut first), moments(2, &mut second));
    assert_eq!(first.len(), second.len());
    for (feature, ([a, aa], [b, bb])) in first.into_iter().zip(second).enumerate() {
        let se = ((aa - a * a + bb - b * b).max(0.0) / f64::from(DRAWS)).sqrt();
        assert!(
            (a - b).abs() <= 4.5 * se + 1e-9,
            "feature {feature}: {a} against {b} ± {se}"
        );
    }
}

/// The staircase as `curve` gives it.
fn staircase(study: &Study, direction: Direction, settings: &Settings, points: u32) -> Vec<f64> {
    let options = CurveOptions {
        points: Points::Grid(points),
        smooth: None,
    };
    let traced = study.with_cell(direction, |cell| {
        curve(&[cell], settings, &options).remove(0)
    });
    traced
        .value
        .unwrap()
        .points
        .iter()
        .map(|point| point.tpr)
        .collect()
}

#[test]
fn the_curve_read_from_ranks_is_the_weighted_samples_staircase() {
    let settings = Settings {
        censoring: Censoring::Ignore,
        ..Settings::default()
    };
    for seed in 0..400 {
        let (study, direction) = (
            Study::random(seed, seed % 3 == 0),
            DIRECTIONS[seed as usize % 4],
        );
        let points = [2, 7, 29, 100, 333][seed as usize % 5];
        let from_ranks = study.with_cell(direction, |cell| {
            let classes = Classes::new(&cell.assess(&settings).ready.ok()?);
            Some(ladder::Ladder::exact(direction, points, classes.controls()).curve_of(&classes))
        });
        if let Some(found) = from_ranks {
            assert_eq!(
                found,
                staircase(&study, direction, &settings, points),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn every_band_of_awkward_data_is_sound_or_says_why_not() {
    let odd = [f64::INFINITY, f64::MAX, -1e300, 1e18, 5e-324];
    let mut estimated = 0;
    for seed in 0..480 {
        let method = BandMethod::ALL[seed as usize % 8];
        let takes_weights = matches!(method, BandMethod::Melded | BandMethod::Pointwise);
        let mut study = Study::random(seed, takes_weights && seed % 3 == 0);
        match seed % 7 {
            0 | 1 => study.values[0] = odd[seed as usize % 5],
            2 => study
                .values
                .iter_mut()
                .for_each(|value| *value *= odd[seed as usize % 5]),
            _ => {}
        }
        let directions = if method == BandMethod::Psn { 4 } else { 2 };
        let direction = DIRECTIONS[seed as usize / 8 % directions];
        let estimate = band_of(&study, direction, &settings(20), &options(method, 5));
        let Some(Band { points, area, .. }) = estimate.value else {
            assert!(estimate.note.is_some());
            continue;
        };
        estimated += 1;
        assert!((0.0..=1.0).contains(&area), "seed {seed}");
        for point in points {
            let sound = 0.0 <= point.lower && point.lower <= point.upper && point.upper <= 1.0;
            assert!(
                sound && (0.0..=1.0).contains(&point.tpr),
                "seed {seed}: {point:?}"
            );
        }
    }
    assert!(estimated > 240, "only {estimated} bands");
}

#[test]
fn lower_mirrors_higher_and_neither_rows_nor_threads_change_a_bit() {
    let study = Study::wdbc("mean_texture");
    let mut mirrored = study.select((0..study.values.len()).rev());
    mirrored
        .values
        .iter_mut()
        .for_each(|value| *value = -*value);
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    for &method in BandMethod::ALL {
        let lower = pool.install(|| {
            band_of(
                &mirrored,
                Direction::Lower,
                &settings(100),
                &options(method, 10),
            )
        });
        assert_eq!(lower.status, Status::Ok);
        assert_eq!(
            lower.value,
            plain_band(&study, method, 10, 100).value,
            "{method:?}"
        );
    }
}

#[test]
fn each_method_gives_its_reason_for_having_no_band() {
    use BandMethod::*;
    let controls = [1.0, 2.0, 3.0, 4.0, 5.0];
    let infinite = [2.5, 3.5, 6.0, f64::INFINITY];
    let smooth = &[Jms, Dek, Hhf, HhfBootstrap][..];
    let apart = [1001.0, 1002.0, 1003.0, 1004.0, 1005.0];
    for (cases, methods, why) in [
        (&[2.5][..], &BandMethod::ALL[1..], "two cases"),
        (&infinite, &BandMethod::ALL[1..7], "infinite"),
        (&[2.5; 4], smooth, "same value"),
        (&[2.5, 3.5, 6.0], &[Dek], "at least 4 members"),
        (
            &apart,
            &[Psn, Hhz, Pointwise, Jms, Hhf, HhfBootstrap],
            "separates",
        ),
    ] {
        let study = Study::binary(cases, &controls);
        for &method in methods {
            let estimate = plain_band(&study, method, 4, 50);
            assert_eq!(estimate.status, Status::NotEstimable, "{method:?} {why}");
            assert!(estimate.note.unwrap().contains(why), "{method:?} {why}");
        }
        assert_eq!(plain_band(&study, Melded, 4, 50).status, Status::Ok);
    }
    assert_eq!(
        plain_band(&Study::binary(&infinite, &controls), Pointwise, 4, 50).status,
        Status::Ok
    );
}
