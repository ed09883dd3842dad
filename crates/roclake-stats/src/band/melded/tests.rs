use super::*;
use crate::band::tests::{assert_same_law, classes_of, plain_band, tied_study};
use crate::estimate::Notes;
use crate::testing::{Study, assert_close};
use crate::{BandMethod, Direction, FollowUp, Settings, Status};

const POINTS: u32 = 5;

fn fast<P: Paths>(paths: &P) -> impl FnMut(&mut Stream) -> Vec<f64> {
    let mut room = P::Room::default();
    move |stream| paths.draw(stream, &mut room)
}

/// Draws every uniform, and counts the cases by comparing them with each control.
fn plain_counted(cases: &[f64], controls: &[f64], stream: &mut Stream) -> Vec<f64> {
    let mut controls = controls.to_vec();
    controls.extend([f64::INFINITY, f64::NEG_INFINITY]);
    controls.sort_by(|a, b| b.total_cmp(a));
    let rates: Vec<f64> = (2..controls.len()).map(|_| stream.uniform()).collect();
    let mut sensitivities: Vec<f64> = cases.iter().map(|_| stream.uniform()).collect();
    sensitivities.extend([0.0, 1.0]);
    sensitivities.sort_by(f64::total_cmp);
    let both = |j: u32| {
        let passed = rates
            .iter()
            .filter(|&&u| u <= f64::from(j) / f64::from(POINTS))
            .count();
        let above = cases.iter().filter(|&&y| y > controls[passed]).count();
        let reached = cases.iter().filter(|&&y| y >= controls[passed + 1]).count();
        (sensitivities[above], -sensitivities[reached + 1])
    };
    let (low, high): (Vec<f64>, Vec<f64>) = (0..POINTS).map(both).unzip();
    [low, high].concat()
}

#[test]
fn counted_paths_have_the_law_of_drawing_every_uniform() {
    // The second has enough controls to be shared among the steps by Poisson draws.
    for (seed, sizes) in [(1, [12, 7]), (2, [30, 90])] {
        let (cases, controls) = tied_study(seed, sizes);
        let classes = classes_of(&Study::binary(&cases, &controls), Direction::Higher).unwrap();
        let plain = |stream: &mut Stream| plain_counted(&cases, &controls, stream);
        assert_same_law(fast(&Counted::new(&classes, POINTS)), plain);
    }
}

#[test]
fn the_counts_in_the_steps_have_the_law_of_placing_every_draw() {
    for (steps, total) in [(3, 1), (7, 22), (4, 400), (300, 30)] {
        let (prepared, mut counts) = (steps::Steps::new(steps, total), Vec::new());
        let fast = |stream: &mut Stream| {
            prepared.draw(stream, &mut counts);
            assert_eq!(counts.iter().sum::<u32>(), total);
            counts
                .iter()
                .rev()
                .take(5)
                .map(|&count| f64::from(count))
                .collect()
        };
        assert_same_law(fast, |stream| {
            let mut counts = vec![0.0; steps as usize];
            (0..total).for_each(|_| counts[stream.below(steps as usize)] += 1.0);
            counts.into_iter().take(5).collect()
        });
    }
}

/// Gives every subject a mass of its own, and tries every threshold.
fn plain_weighted(subjects: &[crate::testing::Subject], stream: &mut Stream) -> Vec<f64> {
    let masses: Vec<f64> = subjects
        .iter()
        .map(|s| s.weight * stream.exponential())
        .collect();
    let mass_of = |case: bool, keep: &dyn Fn(f64) -> bool| -> f64 {
        let kept = subjects
            .iter()
            .zip(&masses)
            .filter(|(s, _)| s.case == case && keep(s.value));
        kept.map(|(_, mass)| mass).sum()
    };
    let [spare_control, spare_case] = [false, true].map(|case| {
        let weights = subjects.iter().filter(|s| s.case == case).map(|s| s.weight);
        weights.fold(0.0, f64::max) * stream.exponential()
    });
    let controls = mass_of(false, &|_| true) + spare_control;
    let cases = mass_of(true, &|_| true) + spare_case;
    let mut paths = [
        [0.0; POINTS as usize],
        [-spare_case / cases; POINTS as usize],
    ];
    for cut in subjects.iter().filter(|s| s.case).map(|s| s.value) {
        let found = mass_of(true, &|value| value >= cut);
        let low_rate = (spare_control + mass_of(false, &|value| value >= cut)) / controls;
        let high_rate = mass_of(false, &|value| value > cut) / controls;
        for (j, fpr) in (0..POINTS).map(|j| (j as usize, f64::from(j) / f64::from(POINTS))) {
            if low_rate <= fpr {
                paths[0][j] = f64::max(paths[0][j], found / cases);
            }
            if high_rate <= fpr {
                paths[1][j] = f64::min(paths[1][j], -(found + spare_case) / cases);
            }
        }
    }
    paths.concat()
}

fn weighted_paths(study: &Study) -> Weighted {
    let settings = Settings::default();
    study.with_cell(Direction::Higher, |cell| {
        let ready = cell.assess(&settings).ready.unwrap();
        Weighted::new(
            &Panel::new(&[ready], &settings, &mut Notes::default()).unwrap(),
            POINTS,
        )
    })
}

#[test]
fn weighted_paths_have_the_law_of_drawing_every_mass() {
    let study = Study::pbc("albumin", 2500.0).select(0..40);
    let mut study = Study {
        values: study
            .values
            .iter()
            .map(|value| (-5.0 * value).round())
            .collect(),
        ..study
    };
    study.follow_up[0] = FollowUp::Competing(2000.0);
    study.follow_up[1] = FollowUp::Censored(100.0);
    let subjects = study.weighted();
    assert_same_law(fast(&weighted_paths(&study)), |stream| {
        plain_weighted(&subjects, stream)
    });
}

#[test]
fn with_no_one_censored_weighted_paths_have_the_law_of_counted_ones() {
    let (cases, controls) = tied_study(3, [15, 20]);
    let mut study = Study::binary(&cases, &controls);
    study.follow_up[cases.len()..].fill(FollowUp::Censored(2.0));
    study.horizon = Some(1.0);
    let plain = |stream: &mut Stream| plain_counted(&cases, &controls, stream);
    assert_same_law(fast(&weighted_paths(&study)), plain);
}

/// Keeps every draw, and tries every depth.
fn plain_envelope(envelope: &Envelope, draw: impl Fn(&mut Stream) -> Vec<f64>) -> Option<Vec<f64>> {
    let mut count = envelope.replicates;
    loop {
        let draws: Vec<Vec<f64>> = (0..count)
            .map(|n| draw(&mut Stream::new(envelope.seed, n)))
            .collect();
        let sorted = |column: usize| {
            let mut values: Vec<f64> = draws.iter().map(|values| values[column]).collect();
            values.sort_by(f64::total_cmp);
            values
        };
        let columns: Vec<Vec<f64>> = (0..envelope.columns).map(sorted).collect();
        let depth = |values: &Vec<f64>| {
            let ranks = columns.iter().zip(values);
            ranks
                .map(|(column, value)| column.partition_point(|v| v <= value))
                .min()
                .unwrap()
        };
        let depths: Vec<usize> = draws.iter().map(depth).collect();
        let outside = |k: usize| depths.iter().filter(|&&depth| depth <= k).count() as f64;
        let allowed = envelope.alpha * f64::from(count + 1);
        let k = (1..=draws.len())
            .take_while(|&k| outside(k) <= allowed)
            .count();
        if k >= 4 || count == 64 * envelope.replicates {
            return (k > 0).then(|| columns.iter().map(|column| column[k - 1]).collect());
        }
        count *= 2;
    }
}

#[test]
fn the_envelope_of_the_tails_is_that_of_all_the_draws() {
    for seed in 0..60 {
        let envelope = Envelope {
            columns: [1, 2, 12][seed as usize % 3],
            alpha: [0.05, 0.25, 0.01, 0.75][seed as usize % 4],
            replicates: [2, 7, 50, 300, 1000][seed as usize % 5],
            seed,
        };
        // Some columns pile up at their least value, as paths do at 0 and 1.
        let floor = [0.0, 0.0, 0.02, 0.0, 0.3, 0.9, 1.0][seed as usize % 7];
        let draw = |stream: &mut Stream| -> Vec<f64> {
            let shared = stream.uniform();
            let value = |column| {
                shared
                    .midpoint(stream.uniform())
                    .max(floor / (1 + column % 2) as f64)
            };
            (0..envelope.columns).map(value).collect()
        };
        let found = envelope.edges(|stream, _: &mut ()| draw(stream)).ok();
        assert_eq!(found, plain_envelope(&envelope, draw), "seed {seed}");
    }
}

#[test]
fn one_case_below_one_control_leaves_the_band_wide_open_but_for_its_start() {
    // The low path is always 0. The high one is 1 once the control is passed, and until then a
    // uniform V: so a draw's depth is the rank of −V at t = 0, and the limit is V's 95% quantile.
    let study = Study::binary(&[1.0], &[2.0]);
    let band = plain_band(&study, BandMethod::Melded, 2, 2000)
        .value
        .unwrap();
    let [start, middle, end] = band.points[..] else {
        panic!("two steps have three points");
    };
    assert_close(start.upper, 0.95, 0.02);
    assert_eq!(
        [start.lower, middle.lower, middle.upper, end.lower],
        [0.0, 0.0, 1.0, 1.0]
    );
}

#[test]
fn too_few_draws_are_reported() {
    let estimate = plain_band(&Study::wdbc("mean_texture"), BandMethod::Melded, 100, 2);
    assert_eq!(estimate.status, Status::NotEstimable);
    assert!(estimate.note.unwrap().contains("128 draws are too few"));
}

#[test]
fn an_increasing_rescaling_changes_nothing() {
    let mut study = Study::wdbc("mean_texture");
    let before = plain_band(&study, BandMethod::Melded, 10, 200);
    study
        .values
        .iter_mut()
        .for_each(|value| *value = libm::exp(*value));
    assert_eq!(plain_band(&study, BandMethod::Melded, 10, 200), before);
}
