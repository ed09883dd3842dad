//! Partial and two-sided areas, the permutation test and average precision.

use crate::auc::*;
use crate::panel::Detail;
use crate::testing::{Study, assert_close};
use crate::{Axis, Direction, Partial, Smoother};
use Direction::{Higher, Inside, Lower, Outside};

fn run(study: &Study, direction: Direction, replicates: u32, options: AucOptions) -> Estimate<Auc> {
    let settings = Settings {
        replicates,
        ..Settings::default()
    };
    study.with_cell(direction, |cell| {
        auc(&[cell], &settings, &options).remove(0)
    })
}

fn estimate_only() -> AucOptions {
    AucOptions {
        interval: Some(Interval::None),
        ..AucOptions::default()
    }
}

fn over(range: Partial) -> AucOptions {
    AucOptions {
        partial: Some(range),
        ..estimate_only()
    }
}

#[test]
fn partial_areas_agree_with_clipping_every_segment() {
    for seed in 0..300 {
        let study = Study::random(seed, seed % 2 == 0);
        let axis = [Axis::Specificity, Axis::Sensitivity][seed as usize / 2 % 2];
        let (low, high) =
            [(0.0, 1.0), (0.0, 0.25), (0.5, 0.51), (0.3, 0.8), (0.9, 1.0)][seed as usize % 5];
        let range = Partial::new(axis, [high, low]).unwrap();
        let Some(found) = run(&study, Lower, 2, over(range)).value else {
            continue;
        };
        let mut expected = 0.0;
        for pair in study.rules(Lower).windows(2) {
            let [(x0, y0), (x1, y1)] = [pair[0], pair[1]].map(|rule| match axis {
                Axis::Specificity => (1.0 - rule.fpr, rule.tpr),
                Axis::Sensitivity => (rule.tpr, 1.0 - rule.fpr),
            });
            let (from, to) = (x0.clamp(low, high), x1.clamp(low, high));
            if from != to {
                expected +=
                    (to - from).abs() * (y0 + (y1 - y0) * ((from + to) / 2.0 - x0) / (x1 - x0));
            }
        }
        assert_close(found.auc, expected, 1e-12);
        let diagonal = ((1.0 - low).powi(2) - (1.0 - high).powi(2)) / 2.0;
        let standardized = (1.0 + (expected - diagonal) / (high - low - diagonal)) / 2.0;
        let estimate = run(&study, Lower, 2, over(range.standardized()));
        assert_close(estimate.value.unwrap().auc, standardized, 1e-10);
        let is_noted = estimate
            .note
            .is_some_and(|note| note.contains("below the diagonal"));
        assert_eq!(is_noted, standardized < 0.5 - 1e-10, "seed {seed}");
    }
}

#[test]
fn a_partial_row_tests_the_whole_marker_unless_told_otherwise() {
    let study = Study::wdbc("texture_error");
    let options = over(Partial::new(Axis::Specificity, [0.8, 1.0]).unwrap());
    let plain = run(&study, Higher, 200, AucOptions::default())
        .value
        .unwrap();
    let partial = run(&study, Higher, 200, options.clone()).value.unwrap();
    assert_eq!((partial.p, partial.se), (plain.p, None));

    let wald = AucOptions {
        test: Some(AucTest::Wald),
        ..options
    };
    let wald = run(&study, Higher, 200, wald).value.unwrap();
    // The diagonal's area is 0.2² / 2.
    let expected = PValue::two_sided_normal((wald.auc - 0.02) / wald.se.unwrap());
    assert_close(wald.p.unwrap().value(), expected.value(), 1e-12);
    assert_eq!(wald.interval, None);
}

#[test]
fn permutation_tests_agree_with_listing_every_relabelling() {
    let values = [9.0, 8.0, 6.0, 1.0, 2.0, 3.0, 3.0, 4.0, 6.0, 7.0];
    let range = Partial::new(Axis::Specificity, [0.6, 1.0]).unwrap();
    for (direction, partial, smooth, chance) in [
        (Lower, None, None, 0.5),
        (Higher, Some(range), None, 0.08),
        (Higher, None, Some(Smoother::Normal), 0.5),
        (Outside, None, None, 0.0),
        (Inside, None, None, 0.0),
    ] {
        let labelled = |cases: u32| {
            let class = |bit| {
                (0..10)
                    .filter(move |i| cases >> i & 1 == bit)
                    .map(|i| values[i])
            };
            Study::binary(&class(1).collect::<Vec<_>>(), &class(0).collect::<Vec<_>>())
        };
        let extremity = |cases: u32| {
            let sample = labelled(cases).sample(direction).unwrap();
            let measure = Measure::new(&sample, direction, partial, smooth).unwrap();
            (measure.of(&sample).unwrap() - chance).abs()
        };
        let bar = extremity(0b1111) - 1e-12;
        let relabellings = (0..1024_u32).filter(|cases| cases.count_ones() == 4);
        let exact = relabellings
            .filter(|&cases| extremity(cases) >= bar)
            .count() as f64
            / 210.0;
        let options = AucOptions {
            test: Some(AucTest::Permutation),
            partial,
            smooth,
            ..estimate_only()
        };
        let found = run(&labelled(0b1111), direction, 20_000, options)
            .value
            .unwrap();
        assert_close(
            found.p.unwrap().value(),
            exact,
            4.0 * (0.25_f64 / 20_000.0).sqrt(),
        );
    }
}

#[test]
fn pooling_a_relabelled_sample_keeps_its_areas() {
    let sample = Study::wdbc("mean_texture").sample(Higher).unwrap();
    let areas = |detail| {
        let areas = Permutation::new(&sample, detail).run(3, 20, |relabelled| {
            assert_eq!(relabelled.case_weight(), 212.0);
            assert_eq!(relabelled.control_weight(), 357.0);
            let area = |direction| crate::empirical::Empirical::new(relabelled, direction).area();
            Some([Higher, Outside, Inside].map(area))
        });
        areas.usable(&mut Notes::default()).unwrap()
    };
    assert_eq!(areas(Detail::Shape), areas(Detail::Values));
}

#[test]
fn a_two_sided_interval_is_lowered_and_its_test_is_by_permutation() {
    // 1 − (1 − 0.6)(1 + 2.5 √(1/50 + 1/50)) = 1 − 0.4 · 1.5.
    let counts = Counts {
        cases: 50,
        controls: 50,
        ..Counts::default()
    };
    assert_close(allow_for_optimism(0.6, counts), 0.4, 1e-15);
    assert_eq!(allow_for_optimism(0.2, counts), 0.0);

    let area = run(
        &Study::wdbc("mean_texture"),
        Outside,
        99,
        AucOptions::default(),
    );
    let area = area.value.unwrap();
    let Limits { lower, upper } = area.interval.unwrap();
    assert!(area.auc - lower > 1.5 * (upper - area.auc) && upper > area.auc);
    assert_eq!(area.p.unwrap().value(), 0.01);
}

#[test]
fn average_precision_matches_scikit_learn() {
    // average_precision_score of scikit-learn 1.9.1.
    let mut coarse = Study::wdbc("mean_texture");
    coarse
        .values
        .iter_mut()
        .for_each(|x| *x = x.round_ties_even());
    let options = AucOptions {
        average_precision: true,
        ..AucOptions::default()
    };
    for (study, direction, expected) in [
        (Study::wdbc("mean_radius"), Higher, 0.922_924_594_696_834),
        (Study::wdbc("mean_texture"), Higher, 0.597_016_532_377_102),
        (
            Study::wdbc("mean_fractal_dimension"),
            Lower,
            0.455_453_279_379_220,
        ),
        (coarse, Higher, 0.594_172_460_448_512),
    ] {
        let mut found = run(&study, direction, 2, options.clone()).value.unwrap();
        assert_close(found.average_precision.take().unwrap(), expected, 1e-14);
        assert_eq!(
            run(&study, direction, 2, AucOptions::default()).value,
            Some(found)
        );
    }
}
