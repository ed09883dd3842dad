//! The simulation study: how often each method is right on data whose truth is known.
//!
//! Run it with `cargo run --release -p roclake-stats --example simulation [-- PART...]`. It is
//! seeded, and prints Markdown tables. `SAMPLES=20` in the environment gives a quick trial.

mod added_value;
mod bands;
mod comparisons;
mod models;
mod study;

use std::process::ExitCode;

const PARTS: &[(&str, fn())] = &[
    // Each is a module that prints its own tables.
    ("bands", bands::report),
    ("comparisons", comparisons::report),
    ("added-value", added_value::report),
];

fn main() -> ExitCode {
    let names: Vec<&str> = PARTS.iter().map(|&(name, _)| name).collect();
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    if let Some(unknown) = wanted.iter().find(|part| !names.contains(&part.as_str())) {
        eprintln!(
            "there is no part `{unknown}`; choose from: {}",
            names.join(", ")
        );
        return ExitCode::from(2);
    }
    for (name, report) in PARTS {
        if wanted.is_empty() || wanted.iter().any(|part| part == name) {
            report();
        }
    }
    ExitCode::SUCCESS
}
