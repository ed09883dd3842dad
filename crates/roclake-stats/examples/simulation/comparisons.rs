//! How often each comparison rejects curves that are truly equal, at the level 0.05.

use roclake_stats::CompareTest::{AucPermutation, Bootstrap, Delong, Transformation, Venkatraman};
use roclake_stats::{
    Across, Axis, Cell, CompareOptions, CompareTest, CutRule, Direction, Distance, Partial,
    Resample, Settings, compare,
};

use crate::models::Law::Normal;
use crate::study::{Random, Sample, print_head, print_row, repeat, samples};
use Scale::{FiveLevels, Lognormal, Plain};

const SAMPLES: u64 = 1000;
const REPLICATES: u32 = 199;
const POINTS: u32 = 100;
/// The distance between the classes that gives an AUC of 0.8.
const SEPARATION: f64 = 1.19;

/// One member: its cases and controls, how much its marker owes to a factor that all the markers
/// of a subject share, and what is done to the values.
type Member = ([usize; 2], f64, Scale);

#[derive(Clone, Copy)]
enum Scale {
    Plain,
    Lognormal,
    FiveLevels,
}

impl Scale {
    fn apply(self, value: f64) -> f64 {
        match self {
            Plain => value,
            Lognormal => libm::exp(value),
            FiveLevels => (value / 0.8).round().clamp(-1.0, 3.0),
        }
    }
}

/// Markers correlate by the product of their loadings.
const HALF: f64 = std::f64::consts::FRAC_1_SQRT_2;
const SMALL: [usize; 2] = [40, 60];

const NULLS: [(&str, Across, &[Member]); 9] = [
    ("A", Across::Markers, &[(SMALL, HALF, Plain); 2]),
    (
        "B",
        Across::Markers,
        &[(SMALL, HALF, Plain), (SMALL, HALF, Lognormal)],
    ),
    ("C", Across::Markers, &[(SMALL, HALF, FiveLevels); 2]),
    ("D", Across::Markers, &[([150, 250], HALF, Plain); 2]),
    (
        "E",
        Across::Markers,
        &[
            (SMALL, 0.95, Plain),
            (SMALL, 0.95, Plain),
            (SMALL, 0.0, Plain),
        ],
    ),
    (
        "F",
        Across::Cohorts,
        &[([15, 25], 0.0, Plain), ([60, 100], 0.0, Plain)],
    ),
    (
        "G",
        Across::Cohorts,
        &[([15, 25], 0.0, FiveLevels), ([60, 100], 0.0, FiveLevels)],
    ),
    (
        "H",
        Across::Cohorts,
        &[([20, 80], 0.0, Plain), ([80, 20], 0.0, Plain)],
    ),
    ("I", Across::Cohorts, &[(SMALL, 0.0, Plain); 3]),
];

const LEGEND: &str = "Markers with correlation 0.5, in 40 cases + 60 controls: A normal; B one \
    of them lognormal; C in five levels; D normal, in 150 + 250; E three, jointly, with \
    correlations 0.9, 0 and 0. Cohorts: F 15 + 25 and 60 + 100; G the same in five levels; \
    H 20 + 80 and 80 + 20; I three of 40 + 60, jointly.";

fn draw(members: &[Member], random: &mut Random) -> Vec<Sample> {
    let standard = Normal(0.0, 1.0);
    let shared = standard.draws(members[0].0.iter().sum(), random);
    let sample = |&([cases, controls], loading, scale): &Member| {
        let mut value = |subject: usize| {
            let common = loading * shared.get(subject).unwrap_or(&0.0);
            let own = (1.0 - loading * loading).sqrt() * standard.draw(random);
            scale.apply(f64::from(subject < cases) * SEPARATION + common + own)
        };
        let values: Vec<f64> = (0..cases + controls).map(&mut value).collect();
        Sample::binary(&values[..cases], &values[cases..])
    };
    members.iter().map(sample).collect()
}

fn tests() -> Vec<(String, CompareOptions)> {
    let by = |test: CompareTest, variant: &str, change: &dyn Fn(&mut CompareOptions)| {
        let (name, mut options) = (test.as_str(), CompareOptions::default());
        options.test = Some(test);
        change(&mut options);
        (format!("`{name}`{variant}"), options)
    };
    let mut all = vec![
        by(Delong, "", &|_| {}),
        by(Bootstrap, "", &|_| {}),
        by(Bootstrap, ", specificity 0.8 to 1", &|options| {
            options.partial = Partial::new(Axis::Specificity, [0.8, 1.0]).ok();
        }),
        by(Bootstrap, ", at specificity 0.8", &|options| {
            options.at = Some(CutRule::Specificity(0.8));
        }),
        by(AucPermutation, "", &|_| {}),
        by(Venkatraman, "", &|_| {}),
        by(Transformation, "", &|_| {}),
    ];
    for (resample, variant) in [
        (Resample::Permutation, ", permutation"),
        (Resample::Bootstrap, ", bootstrap"),
    ] {
        let distances = [
            Distance::Ks,
            Distance::L1,
            Distance::L2,
            Distance::CramerVonMises,
        ];
        all.extend(distances.map(|distance| {
            by(CompareTest::Distance(distance), variant, &|options| {
                (options.resample, options.points) = (Some(resample), Some(POINTS));
            })
        }));
    }
    all
}

/// Rejections per 100 of the samples that have a p-value; a dash if the test does not apply.
fn size((name, across, members): (&str, Across, &[Member]), options: &CompareOptions) -> String {
    let (mut settings, mut options) = (Settings::default(), options.clone());
    settings.replicates = REPLICATES;
    (options.across, options.jointly) = (across, members.len() > 2);
    if options.check(&settings, Direction::Higher, false).is_err() {
        return "–".into();
    }
    let trial = |random: &mut Random| {
        let samples = draw(members, random);
        let member = |index: usize| {
            let subjects = if across == Across::Markers { 0 } else { index };
            let cell = Cell {
                outcome: &samples[subjects].outcome,
                ..samples[index].cell(Direction::Higher, random)
            };
            ("", cell)
        };
        let cells: Vec<_> = (0..samples.len()).map(member).collect();
        Some(compare(&cells, &settings, &options).value?.p?.value() <= 0.05)
    };
    let verdicts = repeat(&format!("comparison {name}"), samples(SAMPLES), trial);
    let tested = verdicts.iter().flatten().count();
    let rejected = verdicts.iter().filter(|&&verdict| verdict == Some(true));
    format!("{:.1}", 100.0 * rejected.count() as f64 / tested as f64)
}

pub fn report() {
    let about = format!(
        "Rejections per 100 at the level 0.05, in {} samples from equal binormal curves of AUC \
         0.8, with {REPLICATES} replicates and {POINTS} points. {LEGEND}",
        samples(SAMPLES)
    );
    let columns = [&["test"][..], &NULLS.map(|null| null.0)].concat();
    print_head("Size of the comparisons", &about, &columns);
    for (name, options) in tests() {
        let sizes = NULLS.map(|null| size(null, &options));
        print_row([name].into_iter().chain(sizes));
    }
}
