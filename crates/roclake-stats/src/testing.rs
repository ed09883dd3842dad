//! Data for the tests, and the slow, obvious estimators that the fast ones are compared with.

use crate::resample::Stream;
use crate::*;

/// A marker and an outcome as plain columns.
#[derive(Clone, Debug)]
pub(crate) struct Study {
    pub(crate) values: Vec<f64>,
    pub(crate) follow_up: Vec<FollowUp>,
    /// Without one the outcome is binary: the cases are those with an event.
    pub(crate) horizon: Option<f64>,
}

impl Study {
    /// Up to 150 subjects with many tied values and times, and every kind of gap.
    pub(crate) fn random(seed: u64, censored: bool) -> Self {
        let mut stream = Stream::new(seed, 0);
        let (subjects, levels) = (2 + stream.below(149), [1, 3, 8, 1000][stream.below(4)]);
        let times = [4, 12, 500][stream.below(3)];
        let mut subject = || {
            let value = if stream.below(10) == 0 {
                f64::NAN
            } else {
                stream.below(levels) as f64
            };
            let time = stream.below(times) as f64;
            let follow_up = match stream.below(12) {
                0 => FollowUp::Missing,
                1 => FollowUp::Ineligible,
                2..6 => FollowUp::Event(time),
                6..8 => FollowUp::Competing(time),
                _ => FollowUp::Censored(time),
            };
            (value, follow_up)
        };
        let (values, follow_up) = (0..subjects).map(|_| subject()).unzip();
        Self {
            values,
            follow_up,
            horizon: censored.then(|| 1.0 + stream.below(times) as f64),
        }
    }

    pub(crate) fn binary(cases: &[f64], controls: &[f64]) -> Self {
        let mut follow_up = vec![FollowUp::Event(0.0); cases.len()];
        follow_up.resize(cases.len() + controls.len(), FollowUp::Censored(0.0));
        Self {
            values: [cases, controls].concat(),
            follow_up,
            horizon: None,
        }
    }

    /// Death in the Mayo Clinic's trial in primary biliary cirrhosis; a transplant censors.
    pub(crate) fn pbc(marker: &str, horizon: f64) -> Self {
        let table = include_str!("../../../pipelines/data/pbc.csv");
        let follow_up = numbers(table, "time")
            .into_iter()
            .zip(column(table, "status"));
        let follow_up = follow_up.map(|(time, status)| match status {
            "2" => FollowUp::Event(time),
            _ => FollowUp::Censored(time),
        });
        Self {
            values: numbers(table, marker),
            follow_up: follow_up.collect(),
            horizon: Some(horizon),
        }
    }

    /// Malignancy in the Wisconsin diagnostic breast cancer data.
    pub(crate) fn wdbc(marker: &str) -> Self {
        let table = include_str!("../../../pipelines/data/wdbc.csv");
        let follow_up = column(table, "diagnosis").map(|diagnosis| match diagnosis {
            "malignant" => FollowUp::Event(0.0),
            _ => FollowUp::Censored(0.0),
        });
        Self {
            values: numbers(table, marker),
            follow_up: follow_up.collect(),
            horizon: None,
        }
    }

    /// The same study with these of its subjects, in this order.
    pub(crate) fn select(&self, subjects: impl Iterator<Item = usize>) -> Self {
        let (values, follow_up) = subjects
            .map(|i| (self.values[i], self.follow_up[i]))
            .unzip();
        Self {
            values,
            follow_up,
            horizon: self.horizon,
        }
    }

    pub(crate) fn outcome(&self) -> Outcome {
        if self.horizon.is_some() {
            return Outcome::censored(self.follow_up.iter().copied()).unwrap();
        }
        Outcome::binary(self.follow_up.iter().map(|follow_up| match follow_up {
            FollowUp::Event(_) => Class::Case,
            FollowUp::Competing(_) | FollowUp::Censored(_) => Class::Control,
            FollowUp::Missing => Class::Missing,
            FollowUp::Ineligible => Class::Ineligible,
        }))
    }

    pub(crate) fn with_cell<T>(&self, direction: Direction, work: impl FnOnce(Cell) -> T) -> T {
        let (marker, outcome) = (RankedMarker::from_f64(&self.values), self.outcome());
        work(Cell {
            marker: &marker,
            outcome: &outcome,
            horizon: self.horizon,
            direction,
            seed: 7,
        })
    }

    /// The subjects with a value and an outcome, weighted by the textbook product for `G`.
    pub(crate) fn weighted(&self) -> Vec<Subject> {
        let horizon = self.horizon.unwrap_or(-1.0);
        let mut subjects = Vec::new();
        for (index, (&value, follow_up)) in self.values.iter().zip(&self.follow_up).enumerate() {
            let (time, case, unknown) = match *follow_up {
                _ if value.is_nan() => continue,
                FollowUp::Missing | FollowUp::Ineligible => continue,
                FollowUp::Event(time) => (time, time <= horizon || self.horizon.is_none(), false),
                FollowUp::Competing(time) => (time, false, false),
                FollowUp::Censored(time) => (time, false, time <= horizon),
            };
            subjects.push(Subject {
                index,
                value,
                time,
                case,
                unknown,
                weight: 0.0,
            });
        }
        let steps = censorings(&subjects);
        for subject in subjects.iter_mut().filter(|subject| !subject.unknown) {
            let earlier = steps.iter().filter(|step| step.time < subject.time);
            let uncensored = earlier.map(|step| 1.0 - step.censored / (step.at_risk - step.events));
            subject.weight = 1.0 / uncensored.product::<f64>();
        }
        subjects
    }
}

fn column<'a>(table: &'a str, name: &str) -> impl Iterator<Item = &'a str> {
    let mut lines = table.lines();
    let index = lines
        .next()
        .unwrap()
        .split(',')
        .position(|header| header == name)
        .unwrap();
    lines.map(move |line| line.split(',').nth(index).unwrap())
}

fn numbers(table: &str, name: &str) -> Vec<f64> {
    column(table, name)
        .map(|field| field.parse().unwrap_or(f64::NAN))
        .collect()
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Subject {
    pub(crate) index: usize,
    pub(crate) value: f64,
    pub(crate) time: f64,
    pub(crate) case: bool,
    pub(crate) unknown: bool,
    pub(crate) weight: f64,
}

/// A time at which someone becomes unknown.
struct Step {
    time: f64,
    at_risk: f64,
    events: f64,
    censored: f64,
}

fn censorings(subjects: &[Subject]) -> Vec<Step> {
    let mut times: Vec<f64> = subjects
        .iter()
        .filter(|s| s.unknown)
        .map(|s| s.time)
        .collect();
    times.sort_by(f64::total_cmp);
    times.dedup();
    let count =
        |keep: &dyn Fn(&Subject) -> bool| subjects.iter().filter(|s| keep(s)).count() as f64;
    let step = |time| Step {
        time,
        at_risk: count(&|s| s.time >= time),
        events: count(&|s| s.time == time && !s.unknown),
        censored: count(&|s| s.time == time && s.unknown),
    };
    times.into_iter().map(step).collect()
}

/// The weighted AUC from every pair, and each subject's influence on it.
pub(crate) fn auc_by_pairs(subjects: &[Subject]) -> (f64, Vec<f64>) {
    let total = |case| {
        subjects
            .iter()
            .filter(|s| s.case == case)
            .map(|s| s.weight)
            .sum::<f64>()
    };
    let placement = |own: &Subject| {
        let others = subjects.iter().filter(|other| other.case != own.case);
        let wins = others.map(|other| match (own.value > other.value) == own.case {
            _ if own.value == other.value => other.weight / 2.0,
            true => other.weight,
            false => 0.0,
        });
        wins.sum::<f64>() / total(!own.case)
    };
    let cases = subjects.iter().filter(|s| s.case);
    let auc = cases.map(|s| s.weight * placement(s)).sum::<f64>() / total(true);

    let direct: Vec<f64> = subjects
        .iter()
        .map(|s| s.weight * (placement(s) - auc) / total(s.case))
        .collect();
    let mut influence = direct.clone();
    for step in censorings(subjects) {
        let later = subjects
            .iter()
            .zip(&direct)
            .filter(|(s, _)| s.time > step.time);
        let later = later.map(|(_, e)| e).sum::<f64>() / step.at_risk;
        for (subject, value) in subjects.iter().zip(&mut influence) {
            let jump = f64::from(subject.unknown && subject.time == step.time);
            let expected = f64::from(subject.time >= step.time) * step.censored / step.at_risk;
            *value += later * (jump - expected);
        }
    }
    (auc, influence)
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "got {found}, expected {expected}"
    );
}
