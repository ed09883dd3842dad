mod analytic;
mod options;
mod resampled;
mod slow;
mod tails;

use crate::resample::Stream;
use crate::testing::Study;
use crate::*;

type Compared = Estimate<Comparison, Option<Direction>>;

const DISTANCES: [Distance; 4] = [
    Distance::Ks,
    Distance::L1,
    Distance::L2,
    Distance::CramerVonMises,
];

fn by(test: CompareTest, across: Across) -> CompareOptions {
    CompareOptions {
        test: Some(test),
        across,
        ..CompareOptions::default()
    }
}

fn replicates(replicates: u32) -> Settings {
    Settings {
        replicates,
        ..Settings::default()
    }
}

/// Compares studies, which across markers must be of the same subjects; if over two, jointly.
fn run_directed(
    studies: &[Study],
    direction: Direction,
    settings: &Settings,
    options: &CompareOptions,
) -> Compared {
    let rank = |study: &Study| RankedMarker::from_f64(&study.values);
    let markers: Vec<_> = studies.iter().map(rank).collect();
    let outcomes: Vec<_> = studies.iter().map(Study::outcome).collect();
    let member = |index: usize| {
        let cell = Cell {
            marker: &markers[index],
            outcome: &outcomes[index * usize::from(options.across == Across::Cohorts)],
            horizon: studies[index].horizon,
            direction,
            seed: 7,
        };
        (["a", "b", "c", "d"][index], cell)
    };
    let options = CompareOptions {
        jointly: options.jointly || studies.len() > 2,
        ..options.clone()
    };
    let members: Vec<_> = (0..studies.len()).map(member).collect();
    compare(&members, settings, &options)
}

fn run(studies: &[Study], settings: &Settings, options: &CompareOptions) -> Compared {
    run_directed(studies, Direction::Higher, settings, options)
}

fn value(studies: &[Study], settings: &Settings, options: &CompareOptions) -> Comparison {
    let estimate = run(studies, settings, options);
    estimate.value.unwrap_or_else(|| panic!("{estimate:?}"))
}

/// Markers of the same subjects, each with ties and gaps of its own.
fn random_markers(seed: u64, censored: bool, markers: u32) -> Vec<Study> {
    let first = Study::random(seed, censored);
    let other = |marker| {
        let (mut stream, mut study) = (Stream::new(seed, marker), first.clone());
        let levels = [2, 5, 1000][stream.below(3)];
        for value in &mut study.values {
            *value = match stream.below(12) {
                0 => f64::NAN,
                _ => stream.below(levels) as f64,
            };
        }
        study
    };
    let others: Vec<_> = (1..markers).map(other).collect();
    [vec![first], others].concat()
}

/// Binormal data, rounded to multiples of `grain`.
fn binormal(seed: u64, [cases, controls]: [usize; 2], shift: f64, grain: f64) -> Study {
    let mut stream = Stream::new(seed, 0);
    let mut draw = |count: usize, mean: f64| -> Vec<f64> {
        let value = |_| ((mean + stream.normal()) / grain).round() * grain;
        (0..count).map(value).collect()
    };
    Study::binary(&draw(cases, shift), &draw(controls, 0.0))
}

/// The cases' and the controls' values in a binary study that has no gaps.
fn classes(study: &Study) -> [Vec<f64>; 2] {
    let subjects = study.weighted();
    [true, false].map(|case| {
        let class = subjects.iter().filter(|subject| subject.case == case);
        class.map(|subject| subject.value).collect()
    })
}
