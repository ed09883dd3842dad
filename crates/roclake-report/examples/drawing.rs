//! Draws the report of a made-up screen, and prints its size and what it cost.
//!
//! `cargo run --release -p roclake-report --example drawing -- [MARKERS [OUTCOMES [FOLDER]]]`

#[path = "../tests/report/made_up.rs"]
mod made_up;

use std::path::Path;

/// This thread's CPU time, which other work on the machine hardly changes. For Linux.
fn cpu_seconds() -> f64 {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
    figures.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9
}

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let count = |at: usize, default| arguments.get(at).map_or(default, |it| it.parse().unwrap());
    let (markers, outcomes) = (count(0, 2930), count(1, 660));
    let run = made_up::Run::screen(markers, outcomes);

    let (rounds, started) = (5, cpu_seconds());
    let reports = (0..rounds).map(|_| roclake_report::draw(&run.manifest, &run).unwrap());
    let files = reports.reduce(|_, latest| latest).unwrap();
    let seconds = (cpu_seconds() - started) / f64::from(rounds);
    let rows = 3 * markers * outcomes;
    println!(
        "{rows} rows: {seconds:.3} s, {:.0} ns a row",
        1e9 * seconds / f64::from(rows)
    );
    for file in files {
        println!("{:>9} bytes  {}", file.content.len(), file.path);
        if let Some(folder) = arguments.get(2).map(Path::new) {
            std::fs::create_dir_all(folder.join("plots")).unwrap();
            std::fs::write(folder.join(file.path), file.content).unwrap();
        }
    }
}
