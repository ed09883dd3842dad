//! The populations that samples are drawn from, and their true ROC curves.

use rand::RngExt;
use rand_distr::{self as draw, Exp1, StandardNormal};
use roclake_stats::{FollowUp, Outcome, RankedMarker};
use statrs::distribution::{self as exact, ContinuousCDF};

use crate::study::{Random, Sample};
use Law::{Beta, Gamma, LogNormal, Mixture, Normal, Shifted, Student};

/// A continuous distribution.
#[derive(Clone, Copy)]
pub enum Law {
    /// Mean and standard deviation.
    Normal(f64, f64),
    /// Those of the logarithm.
    LogNormal(f64, f64),
    /// Shape and rate.
    Gamma(f64, f64),
    Beta(f64, f64),
    /// Degrees of freedom.
    Student(f64),
    Shifted(&'static Law, f64),
    /// The weight of the first, and the two parts.
    Mixture(f64, &'static Law, &'static Law),
}

impl Law {
    pub fn draw(self, random: &mut Random) -> f64 {
        match self {
            Normal(mean, sd) => mean + sd * random.sample::<f64, _>(StandardNormal),
            LogNormal(mean, sd) => libm::exp(Normal(mean, sd).draw(random)),
            Gamma(shape, rate) => random.sample(draw::Gamma::new(shape, 1.0 / rate).unwrap()),
            Beta(a, b) => random.sample(draw::Beta::new(a, b).unwrap()),
            Student(freedom) => random.sample(draw::StudentT::new(freedom).unwrap()),
            Shifted(law, shift) => law.draw(random) + shift,
            Mixture(weight, first, _) if random.random_bool(weight) => first.draw(random),
            Mixture(_, _, second) => second.draw(random),
        }
    }

    pub fn draws(self, count: usize, random: &mut Random) -> Vec<f64> {
        (0..count).map(|_| self.draw(random)).collect()
    }

    pub fn cdf(self, x: f64) -> f64 {
        match self {
            Normal(mean, sd) => exact::Normal::new(mean, sd).unwrap().cdf(x),
            LogNormal(mean, sd) => exact::LogNormal::new(mean, sd).unwrap().cdf(x),
            Gamma(shape, rate) => exact::Gamma::new(shape, rate).unwrap().cdf(x),
            Beta(a, b) => exact::Beta::new(a, b).unwrap().cdf(x),
            Student(freedom) => exact::StudentsT::new(0.0, 1.0, freedom).unwrap().cdf(x),
            Shifted(law, shift) => law.cdf(x - shift),
            Mixture(weight, first, second) => {
                weight * first.cdf(x) + (1.0 - weight) * second.cdf(x)
            }
        }
    }

    /// By bisection. At 0 it is the least value that the law can take, or as good as −∞.
    pub fn quantile(self, level: f64) -> f64 {
        let (mut low, mut high) = (-1e3, 1e3);
        for _ in 0..60 {
            let middle = f64::midpoint(low, high);
            *(if self.cdf(middle) <= level {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        low
    }
}

/// The marker's distribution in each class.
#[derive(Clone, Copy)]
pub struct Model {
    pub name: &'static str,
    pub controls: Law,
    pub cases: Law,
}

const fn model(name: &'static str, controls: Law, cases: Law) -> Model {
    Model {
        name,
        controls,
        cases,
    }
}

const STANDARD: Law = Normal(0.0, 1.0);
/// Less its mean, exp(0.6).
const SKEWED: Law = Shifted(&LogNormal(0.1, 1.0), -1.822_118_800_390_509);
const GAMMA: Law = Gamma(2.0, 0.75);
const MOSTLY_HIGH: Law = Mixture(0.15, &STANDARD, &Normal(3.0, 0.75));

pub const NO_SIGNAL: Model = model("no signal", STANDARD, STANDARD);
pub const N1: Model = model("N1", STANDARD, Normal(0.95, 1.0));
const N3: Model = model("N3", STANDARD, LogNormal(0.5, 0.5));
pub const A1: Model = model("A1", SKEWED, Normal(2.0, 1.0));
const A3: Model = model("A3", SKEWED, LogNormal(0.5, 0.5));

/// From Martínez-Camblor, Pérez-Fernández & Corral (2018), as are the next.
pub const ONE_SIDED: [Model; 12] = [
    N1,
    model("N2", STANDARD, Normal(2.13, 3.0)),
    N3,
    model("N4", STANDARD, MOSTLY_HIGH),
    A1,
    model("A2", SKEWED, Normal(3.75, 3.0)),
    A3,
    model("A4", SKEWED, MOSTLY_HIGH),
    model("G1", GAMMA, Gamma(5.0, 1.0)),
    model("G2", GAMMA, Gamma(10.0, 2.0)),
    model("G3", GAMMA, Gamma(2.5, 0.5)),
    model("G4", GAMMA, Gamma(2.5, 1.0 / 3.0)),
];

pub const TWO_SIDED: [Model; 8] = [
    N1,
    model("N2", STANDARD, Normal(0.0, 2.38)),
    N3,
    model(
        "N4",
        STANDARD,
        Mixture(0.4, &Normal(-2.0, 1.0), &Normal(2.0, 0.75)),
    ),
    A1,
    model("A2", SKEWED, Normal(0.0, 3.0)),
    A3,
    model(
        "A4",
        SKEWED,
        Mixture(0.4, &Normal(-4.0, 1.0), &Normal(0.0, 0.75)),
    ),
];

const T5: Law = Student(5.0);

/// From Hall, Hyndman & Fan (2004).
pub const KERNEL_EXAMPLES: [Model; 6] = [
    model("1", STANDARD, Normal(1.0, 1.0)),
    model("2", STANDARD, Normal(2.0, 2.0)),
    model("3", Beta(2.0, 3.0), Beta(2.0, 4.0)),
    model("4", Beta(1.2, 3.0), Beta(1.2, 2.0)),
    model("5", Gamma(2.0, 1.0), Gamma(3.0, 1.0)),
    model(
        "6",
        T5,
        Mixture(0.2, &Shifted(&T5, -1.0), &Shifted(&T5, 1.0)),
    ),
];

/// A curve at the false-positive rates 0, 1/`points`, …, 1, from its values between the ends.
pub fn on_grid(points: u32, tpr: impl Fn(f64) -> f64) -> Vec<f64> {
    let interior = (1..points).map(|point| tpr(f64::from(point) / f64::from(points)));
    [0.0].into_iter().chain(interior).chain([1.0]).collect()
}

impl Model {
    pub fn sample(&self, [cases, controls]: [usize; 2], random: &mut Random) -> Sample {
        Sample::binary(
            &self.cases.draws(cases, random),
            &self.controls.draws(controls, random),
        )
    }

    /// The share of cases below the cut that has this share of controls below it.
    fn cases_below(&self, controls: f64) -> f64 {
        self.cases.cdf(self.controls.quantile(controls))
    }

    /// The true curve when high values are positive.
    pub fn curve(&self, points: u32) -> Vec<f64> {
        on_grid(points, |fpr| 1.0 - self.cases_below(1.0 - fpr))
    }

    /// The true curve when both tails are, from the best of many ways to share the false positives.
    pub fn outside_curve(&self, points: u32) -> Vec<f64> {
        let steps = 200 * points as usize;
        let below = |step| self.cases_below(step as f64 / steps as f64);
        let below: Vec<f64> = (0..=steps).map(below).collect();
        on_grid(points, |fpr| {
            let upper_cuts = &below[((1.0 - fpr) * steps as f64).round() as usize..];
            let rules = below.iter().zip(upper_cuts);
            rules
                .map(|(low, high)| low + 1.0 - high)
                .fold(0.0, f64::max)
        })
    }
}

/// A standard normal marker `x` and three independent exponential times, judged at time 1.
pub struct Survival {
    /// The event's hazard is this times `exp(x)`.
    pub event: f64,
    pub competing: f64,
    pub censoring: f64,
}

impl Survival {
    pub fn sample(&self, subjects: usize, random: &mut Random) -> Sample {
        let values = STANDARD.draws(subjects, random);
        let follow_up = values.iter().map(|&x| {
            let [event, competing, censoring] =
                [self.event * libm::exp(x), self.competing, self.censoring]
                    .map(|hazard| random.sample::<f64, _>(Exp1) / hazard);
            match event.min(competing).min(censoring) {
                time if time == event => FollowUp::Event(time),
                time if time == competing => FollowUp::Competing(time),
                time => FollowUp::Censored(time),
            }
        });
        Sample {
            outcome: Outcome::censored(follow_up).expect("every time is finite"),
            marker: RankedMarker::from_f64(&values),
            horizon: Some(1.0),
        }
    }

    /// The true cumulative/dynamic curve, by summing over a fine grid of the marker.
    pub fn curve(&self, points: u32) -> Vec<f64> {
        let (mut cases, mut controls) = (0.0, 0.0);
        let add = |step: i32| {
            let x = f64::from(step) / 1e4;
            let hazard = self.event * libm::exp(x);
            let any = hazard + self.competing;
            let (risk, density) = (hazard / any * -libm::expm1(-any), libm::exp(-x * x / 2.0));
            (cases, controls) = (cases + density * risk, controls + density * (1.0 - risk));
            (cases, controls)
        };
        let above: Vec<(f64, f64)> = (-80_000..=80_000).rev().map(add).collect();
        on_grid(points, |fpr| {
            above[above.partition_point(|&(_, passed)| passed < fpr * controls)].0 / cases
        })
    }
}
