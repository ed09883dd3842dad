//! What every part of the study shares: seeded repetition, samples as cells, and tables.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use roclake_stats::{Cell, Class, Direction, Outcome, RankedMarker};

pub type Random = Xoshiro256PlusPlus;

/// The number of samples to draw: `usual`, unless the environment's `SAMPLES` says otherwise.
pub fn samples(usual: u64) -> u64 {
    std::env::var("SAMPLES").map_or(usual, |text| {
        text.parse().expect("SAMPLES is a whole number")
    })
}

/// Runs `trial` once for each sample. Its random numbers depend only on the `setting`'s name and
/// the sample's number, so methods that are given one name see the same data.
pub fn repeat<T: Send>(
    setting: &str,
    samples: u64,
    trial: impl Fn(&mut Random) -> T + Sync,
) -> Vec<T> {
    let mix = |seed: u64, byte| Random::seed_from_u64(seed ^ u64::from(byte)).random();
    let seed = setting.bytes().fold(0, mix);
    (0..samples)
        .into_par_iter()
        .map(|sample| trial(&mut Random::seed_from_u64(seed.wrapping_add(sample))))
        .collect()
}

/// One simulated data set.
pub struct Sample {
    pub marker: RankedMarker,
    pub outcome: Outcome,
    pub horizon: Option<f64>,
}

impl Sample {
    pub fn binary(cases: &[f64], controls: &[f64]) -> Self {
        let classes = cases.iter().map(|_| Class::Case);
        Self {
            marker: RankedMarker::from_f64(&[cases, controls].concat()),
            outcome: Outcome::binary(classes.chain(controls.iter().map(|_| Class::Control))),
            horizon: None,
        }
    }

    pub fn cell(&self, direction: Direction, random: &mut Random) -> Cell<'_> {
        Cell {
            marker: &self.marker,
            outcome: &self.outcome,
            horizon: self.horizon,
            direction,
            seed: random.random(),
        }
    }
}

/// Starts a table, under a heading and a line that says how it was made.
pub fn print_head(title: &str, about: &str, columns: &[&str]) {
    println!("\n### {title}\n\n{about}\n");
    print_row(columns);
    print_row(columns.iter().map(|_| "---"));
}

pub fn print_row(fields: impl IntoIterator<Item = impl ToString>) {
    let fields: Vec<String> = fields.into_iter().map(|field| field.to_string()).collect();
    println!("| {} |", fields.join(" | "));
}
