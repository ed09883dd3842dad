//! The coverage of the interval for a marker's gain in AUC, and the size and power of its test.

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};
use roclake_stats::{
    AddedValueOptions, AucOptions, Class, Covariate, Direction, FollowUp, Outcome, RankedMarker,
    Settings, added_value, auc,
};

use crate::study::{Random, Sample, print_head, print_row, repeat, samples};

const HORIZON: f64 = 10.0;
/// Enough to give the true gain to about 0.001.
const POPULATION: usize = 2_000_000;

struct Setting {
    is_censored: bool,
    subjects: usize,
    intercept: f64,
    /// The marker's log odds or hazard ratio.
    effect: f64,
}

struct Subject {
    covariates: [f64; 2],
    marker: f64,
    /// The best possible scores, without the marker and with it.
    scores: [f64; 2],
    /// For a binary outcome, any time on the right side of the horizon.
    onset: f64,
}

impl Setting {
    fn subject(&self, random: &mut Random) -> Subject {
        let [first, second, marker] = [(); 3].map(|()| random.sample::<f64, _>(StandardNormal));
        let baseline = 0.6 * first + 0.4 * second;
        let risk = libm::exp(self.intercept + baseline + self.effect * marker);
        let onset = match self.is_censored {
            true => HORIZON * random.sample::<f64, _>(Exp1) / risk,
            false if random.random_bool(risk / (1.0 + risk)) => 0.0,
            false => f64::MAX,
        };
        Subject {
            covariates: [first, second],
            marker,
            scores: [baseline, baseline + self.effect * marker],
            onset,
        }
    }

    fn draw(&self, count: usize, random: &mut Random) -> Vec<Subject> {
        (0..count).map(|_| self.subject(random)).collect()
    }

    fn true_gain(&self, random: &mut Random) -> f64 {
        let everyone = self.draw(POPULATION, random);
        let [without, with] = [0, 1].map(|model| {
            let scores: Vec<_> = everyone
                .iter()
                .map(|subject| subject.scores[model])
                .collect();
            let sample = Sample {
                marker: RankedMarker::from_f64(&scores),
                outcome: classes(&everyone),
                horizon: None,
            };
            let cell = sample.cell(Direction::Higher, random);
            auc(&[cell], &Settings::default(), &AucOptions::default())[0]
                .value
                .unwrap()
                .auc
        });
        with - without
    }

    /// The number of cases, whether the interval held `gain`, and whether the test rejected.
    fn trial(&self, gain: f64, random: &mut Random) -> [f64; 3] {
        let subjects = self.draw(self.subjects, random);
        let follow = |subject: &Subject| match random.random_range(0.0..3.0 * HORIZON) {
            end if subject.onset <= end => FollowUp::Event(subject.onset),
            end => FollowUp::Censored(end),
        };
        let outcome = match self.is_censored {
            true => Outcome::censored(subjects.iter().map(follow)).unwrap(),
            false => classes(&subjects),
        };
        let markers: Vec<_> = subjects.iter().map(|subject| subject.marker).collect();
        let sample = Sample {
            marker: RankedMarker::from_f64(&markers),
            outcome,
            horizon: Some(HORIZON),
        };
        let baseline = [0, 1].map(|at| {
            Covariate::numbers("x", subjects.iter().map(|subject| subject.covariates[at]))
        });
        let cells = [sample.cell(Direction::Higher, random)];
        let estimate = &added_value(
            &cells,
            &baseline,
            None,
            &Settings::default(),
            &AddedValueOptions::default(),
        )[0];
        let covers = estimate
            .value
            .and_then(|found| found.interval)
            .is_some_and(|limits| (limits.lower..=limits.upper).contains(&gain));
        let rejects = estimate.value.is_some_and(|found| found.p.value() < 0.05);
        [
            estimate.counts.cases as f64,
            100.0 * f64::from(covers),
            100.0 * f64::from(rejects),
        ]
    }
}

fn classes(subjects: &[Subject]) -> Outcome {
    Outcome::binary(subjects.iter().map(|subject| {
        if subject.onset <= HORIZON {
            Class::Case
        } else {
            Class::Control
        }
    }))
}

pub fn report() {
    let count = samples(1000);
    print_head(
        "Added value",
        &format!("Two normal covariates, a normal marker and five folds; {count} samples a row."),
        &[
            "outcome",
            "subjects",
            "mean cases",
            "true gain",
            "95% interval covers, %",
            "p < 0.05, %",
        ],
    );
    for (is_censored, subjects, intercept, effect) in [
        (false, 1000, -1.6, 0.7),
        (false, 1000, -1.5, 0.25),
        (false, 1000, -1.5, 0.0),
        (false, 1000, -4.0, 0.7),
        (false, 1000, -3.8, 0.0),
        (true, 600, -1.8, 0.7),
        (true, 600, -1.7, 0.0),
    ] {
        let setting = Setting {
            is_censored,
            subjects,
            intercept,
            effect,
        };
        let name = format!("added value {is_censored} {intercept} {effect}");
        let gain = repeat(&format!("{name} truth"), 1, |random| {
            setting.true_gain(random)
        })[0];
        let trials = repeat(&name, count, |random| setting.trial(gain, random));
        let mean = |at: usize| trials.iter().map(|trial| trial[at]).sum::<f64>() / count as f64;
        print_row([
            if is_censored { "censored" } else { "binary" }.to_owned(),
            subjects.to_string(),
            format!("{:.0}", mean(0)),
            format!("{gain:.3}"),
            format!("{:.1}", mean(1)),
            format!("{:.1}", mean(2)),
        ]);
    }
}
