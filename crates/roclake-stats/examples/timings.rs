//! Times the kernels on one thread, on a simulated biobank of 50,000 subjects.
//!
//! Run it with `cargo run --release -p roclake-stats --example timings`.

use std::hint::black_box;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use roclake_stats::*;

const SUBJECTS: usize = 50_000;

/// Subjects whose markers and outcomes all follow one hidden risk.
struct Biobank {
    random: Xoshiro256PlusPlus,
    risks: Vec<f64>,
}

impl Biobank {
    fn new() -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2026);
        let risks = (0..SUBJECTS)
            .map(|_| random.sample(StandardNormal))
            .collect();
        Self { random, risks }
    }

    /// Four decimals, with 3% missing.
    fn marker(&mut self) -> Vec<f32> {
        let value = |risk: &f64| {
            let value = 0.3 * risk + self.random.sample::<f64, _>(StandardNormal);
            if self.random.random_bool(0.03) {
                f32::NAN
            } else {
                ((value * 1e4).round() / 1e4) as f32
            }
        };
        self.risks.iter().map(value).collect()
    }

    /// Years, in whole days, to an event that about `rate` of the subjects have by 10. By then 7%
    /// have died and 2% are lost; another 2% are missing.
    fn follow_up(&mut self, rate: f64) -> Vec<FollowUp> {
        let random = &mut self.random;
        let subject = |risk: &f64| {
            let onset = random.sample::<f64, _>(Exp1) * 10.0 / (rate * (risk - 0.5).exp());
            let death = random.sample::<f64, _>(Exp1) * 140.0;
            let span = if random.random_bool(0.02) {
                0.0..12.0
            } else {
                12.0..16.0
            };
            let first = onset.min(death).min(random.random_range(span));
            let time = (first * 365.25).ceil() / 365.25;
            match first {
                _ if random.random_bool(0.02) => FollowUp::Missing,
                _ if first == onset => FollowUp::Event(time),
                _ if first == death => FollowUp::Competing(time),
                _ => FollowUp::Censored(time),
            }
        };
        self.risks.iter().map(subject).collect()
    }

    fn binary(&mut self, rate: f64) -> Outcome {
        Outcome::binary(
            self.follow_up(rate)
                .into_iter()
                .map(|follow_up| match follow_up {
                    FollowUp::Event(time) if time <= 10.0 => Class::Case,
                    FollowUp::Missing => Class::Missing,
                    _ => Class::Control,
                }),
        )
    }
}

/// From 0.2% to 10%, evenly on a log scale.
fn rates(count: u32) -> impl Iterator<Item = f64> {
    (0..count).map(move |k| 0.002 * 50_f64.powf(f64::from(k) / f64::from(count - 1)))
}

/// The least time of several tries, which is the one least disturbed by other programs.
fn microseconds<T>(tries: u32, mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64() * 1e6
    };
    (0..tries).map(once).fold(f64::INFINITY, f64::min)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()?;
    let mut biobank = Biobank::new();
    let values = biobank.marker();
    let ranking = microseconds(200, || RankedMarker::from_f32(&values));
    println!("{ranking:10.1} µs  to rank a marker");

    let marker = &RankedMarker::from_f32(&values);
    let binary: Vec<Outcome> = rates(200).map(|rate| biobank.binary(rate)).collect();
    let mut bundled = binary.clone();
    Outcome::bundle(&mut bundled);
    let censored = rates(40).map(|rate| Outcome::censored(biobank.follow_up(rate)));
    let censored = censored.collect::<Result<Vec<_>, _>>()?;
    let (one_binary, one_censored) = (&binary[122..123], &censored[24..25]);

    let weighted = Censoring::WeightedKaplanMeier {
        kernel: Kernel::Normal,
        bandwidth: None,
    };
    let (normal, bootstrap, none) = (Interval::Normal, Interval::Bootstrap, Interval::None);
    let (ten, three) = (&[10.0][..], &[2.0, 5.0, 10.0][..]);
    for (name, tries, outcomes, horizons, censoring, interval) in [
        ("binary", 200, &binary[..], ten, Censoring::Ipcw, normal),
        (
            "binary, bundled",
            200,
            &bundled,
            ten,
            Censoring::Ipcw,
            normal,
        ),
        (
            "binary, bootstrap",
            20,
            one_binary,
            ten,
            Censoring::Ipcw,
            bootstrap,
        ),
        ("ipcw", 100, &censored, three, Censoring::Ipcw, normal),
        (
            "ipcw, bootstrap",
            10,
            one_censored,
            ten,
            Censoring::Ipcw,
            bootstrap,
        ),
        ("cox", 10, one_censored, ten, Censoring::Cox, none),
        ("km", 10, one_censored, ten, Censoring::KaplanMeier, none),
        ("weighted_km", 10, one_censored, ten, weighted, none),
    ] {
        let (mut settings, mut options) = (Settings::default(), AucOptions::default());
        (settings.censoring, options.interval) = (censoring, Some(interval));
        let direction = Direction::Higher;
        let mut cells = Vec::new();
        for outcome in outcomes {
            let cell = |&horizon| Cell {
                marker,
                outcome,
                horizon: Some(horizon),
                direction,
                seed: 0,
            };
            cells.extend(horizons.iter().map(cell));
        }
        let time = microseconds(tries, || auc(&cells, &settings, &options)) / cells.len() as f64;
        let costs = outcomes
            .iter()
            .map(|outcome| options.cost(&settings, SUBJECTS, outcome));
        let guess = costs.sum::<f64>() * 1e6 / outcomes.len() as f64;
        println!("{time:10.1} µs  a cell: {name} (the planner assumes {guess:.0})");
    }
    Ok(())
}
