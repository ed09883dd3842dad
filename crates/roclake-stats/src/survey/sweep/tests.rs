use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::moments::WHOLE;
use super::*;
use crate::cell::Question;
use crate::{AucOptions, Class, Direction, Outcome, Settings, auc};

fn cell<'a>(marker: &'a RankedMarker, outcome: &'a Outcome) -> Cell<'a> {
    Cell {
        marker,
        outcome,
        horizon: None,
        direction: Direction::Auto,
        seed: 0,
    }
}

/// Cell by cell, as `survey::tests` checks against counting every pair.
fn alone(marker: &RankedMarker, outcome: &Outcome) -> Survey {
    let cell = cell(marker, outcome);
    let question: Question = cell.question(&Settings::default()).unwrap();
    Survey::of(&cell, question)
}

/// On this processor's instructions, and on those that every processor has.
fn check(values: &[f32], outcomes: &[Outcome], label: &str) {
    let marker = RankedMarker::from_f32(values);
    let bundle = Bundle::new(&outcomes.iter().collect::<Vec<_>>());
    let portable = Sweep(&marker, &bundle).run::<cpu::Portable>();
    let accelerated = cpu::with_best_lanes(Sweep(&marker, &bundle));
    assert_eq!(accelerated, portable, "{label}");
    for (seat, (sums, outcome)) in portable.into_iter().zip(outcomes).enumerate() {
        assert_eq!(
            sums.survey(outcome),
            alone(&marker, outcome),
            "{label}, seat {seat}"
        );
    }
}

fn random_outcome(random: &mut Xoshiro256PlusPlus, subjects: usize) -> Outcome {
    let [cases, missing] = [(); 2].map(|()| [0.0, 0.02, 0.3, 0.9, 1.0][random.random_range(0..5)]);
    Outcome::binary(
        (0..subjects).map(|_| match random.random_bool(missing * 0.9) {
            true if random.random() => Class::Missing,
            true => Class::Ineligible,
            false if random.random_bool(cases) => Class::Case,
            false => Class::Control,
        }),
    )
}

#[test]
fn a_sweep_finds_what_each_cell_does_alone() {
    for seed in 0..150 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let subjects = random.random_range(0..[20, 200, 5000][seed as usize % 3]);
        // From no ties to only large ones, and perhaps a floor that half the subjects are on.
        let distinct =
            [1, 2, 1 + subjects / 11, 1 + subjects / 2, 1 << 24][random.random_range(0..5)];
        let floor = random.random_range(0..2) * distinct / 2;
        let value = |_| match random.random_bool(0.05) {
            true => f32::NAN,
            false => random.random_range(0..distinct).max(floor) as f32,
        };
        let values: Vec<_> = (0..subjects).map(value).collect();
        let count = [1, 17, 70, Bundle::MOST_OUTCOMES][random.random_range(0..4)];
        let outcomes: Vec<_> = (0..count)
            .map(|_| random_outcome(random, subjects))
            .collect();
        check(&values, &outcomes, &format!("seed {seed}"));
    }
}

#[test]
fn the_largest_sums_fit_their_lanes() {
    // Sums are largest when one class is all above the other, so try the step at every place.
    for tie in [
        1,
        2,
        CROWD,
        CROWD + 1,
        BLOCK,
        BLOCK + 1,
        STRETCH,
        STRETCH + 1,
    ] {
        let subjects = 2 * STRETCH + BLOCK;
        let values: Vec<_> = (0..subjects).map(|at| (at / tie) as f32).collect();
        let steps = (0..=BLOCK).chain((0..STRETCH).step_by(STRETCH / 75));
        let outcomes = steps.flat_map(|step| {
            [[Class::Control, Class::Case], [Class::Case, Class::Control]].map(|classes| {
                Outcome::binary((0..subjects).map(|at| classes[usize::from(at >= step)]))
            })
        });
        check(
            &values,
            &outcomes.collect::<Vec<_>>(),
            &format!("ties of {tie}"),
        );
    }
}

#[test]
fn the_largest_sums_fit_the_whole() {
    let fits = |subjects: usize| u64::try_from((subjects as u128).pow(3)).is_ok();
    assert!(fits(WHOLE) && !fits(WHOLE + 1));
    let step_at = |step, subjects| {
        Outcome::binary(
            (0..subjects).map(|at| [Class::Control, Class::Case][usize::from(at >= step)]),
        )
    };
    assert!(!Bundle::welcomes(&step_at(0, WHOLE + 1)));
    let outcomes = [1, 2].map(|thirds| step_at(WHOLE / 3 * thirds, WHOLE));
    assert!(outcomes.iter().all(Bundle::welcomes));
    // One tie of everyone; then each class above the other.
    for slope in [0.0, 1.0, -1.0] {
        let values: Vec<_> = (0..WHOLE).map(|at| slope * at as f32).collect();
        check(&values, &outcomes, &format!("slope {slope}"));
    }
}

#[test]
fn bundling_changes_no_estimate() {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    // More than one bundle's worth, with others in between that do not fit.
    let size = |at: usize| if at % 50 == 7 { 299 } else { 300 };
    let plain: Vec<_> = (0..400)
        .map(|at| random_outcome(random, size(at)))
        .collect();
    let mut bundled = plain.clone();
    Outcome::bundle(&mut bundled);
    let markers = [300, 300, 299].map(|subjects| {
        let values: Vec<f32> = (0..subjects)
            .map(|_| random.random_range(0..200) as f32)
            .collect();
        RankedMarker::from_f32(&values)
    });
    let [plain, bundled] = [&plain, &bundled].map(|outcomes| {
        let row = |marker| outcomes.iter().map(move |outcome| cell(marker, outcome));
        markers.iter().flat_map(row).collect::<Vec<_>>()
    });

    let swept = |cells: &[Cell]| surveys(cells).iter().flatten().count();
    assert_eq!((swept(&plain), swept(&bundled[..1])), (0, 0));
    assert!(swept(&bundled) > 2 * Bundle::MOST_OUTCOMES);
    let (settings, options) = (Settings::default(), AucOptions::default());
    assert_eq!(
        auc(&bundled, &settings, &options),
        auc(&plain, &settings, &options)
    );
}
