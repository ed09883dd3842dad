//! The seeded fuzzer behind every test whose name starts with `fuzz_`.
//!
//! The parsers are private, so each crate that has one includes this file in its own tests. An
//! ordinary test run makes a few rounds, always the same ones. The environment asks for others:
//!
//! - `FUZZ_SECONDS`: how long each target runs;
//! - `FUZZ_ROUNDS`: how many rounds it makes;
//! - `FUZZ_SEED`: the seed of the first round, 0 by default. Each round takes the next.
//!
//! With any of them set, a round that hangs or a process that outgrows its memory ends the run.

use std::fmt::Debug;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

const LONGEST_ROUND: Duration = Duration::from_secs(30);
const MOST_KIBIBYTES: u64 = 1 << 20;

/// Troublesome in any text, whatever the parser.
const ODD: &str = "\0|\t|\n|\r|\r\n| |  |\u{1a}|\u{1b}|\u{7f}|\u{85}|\u{a0}|\u{2028}|\u{200b}|\
    \u{feff}|\u{fffd}|é|e\u{301}|İ|ß|−|年|😀|\"|'|\\|%|0|-1|00|1e999|4294967296|\
    9223372036854775808|18446744073709551616";

/// Gives `check` one input after another. It panics at a fault, and otherwise says whether the
/// parser accepted the input, since a target that is always refused would test little.
pub(crate) fn fuzz<T: Debug>(
    quick_rounds: u64,
    make: impl Fn(&mut Random) -> T,
    check: impl Fn(&T) -> bool,
) {
    let asked = ["FUZZ_SECONDS", "FUZZ_ROUNDS", "FUZZ_SEED"].map(|name| {
        let number = std::env::var(name).ok()?.parse::<u64>();
        Some(number.unwrap_or_else(|_| panic!("{name} must be a whole number")))
    });
    let [seconds, rounds, first_seed] = asked;
    let rounds = rounds.unwrap_or(seconds.map_or(quick_rounds, |_| u64::MAX));
    let target = std::thread::current().name().unwrap_or("fuzz").to_owned();
    let watchdog = (asked != [None; 3]).then(|| watchdog(target.clone()));

    let start = Instant::now();
    let (mut made, mut accepted, mut slowest) = (0, 0, (Duration::ZERO, 0));
    while made < rounds && seconds.is_none_or(|seconds| start.elapsed().as_secs() < seconds) {
        let seed = first_seed.unwrap_or(0).wrapping_add(made);
        if let Some(watchdog) = &watchdog {
            watchdog.seed.store(seed, Ordering::Relaxed);
        }
        let input = make(&mut Random(seed));
        let round = Instant::now();
        let Ok(was_accepted) = catch_unwind(AssertUnwindSafe(|| check(&input))) else {
            let input = format!("{input:?}");
            panic!("repeat this with FUZZ_SEED={seed} FUZZ_ROUNDS=1; the input: {input:.3000}");
        };
        slowest = slowest.max((round.elapsed(), seed));
        accepted += u64::from(was_accepted);
        made += 1;
    }
    let (time, seed) = slowest;
    println!("{target}: {made} rounds, {accepted} accepted, slowest {time:.1?} (seed {seed})");
    assert!(made < 100 || accepted > made / 20, "too few were accepted");
}

/// Watches from another thread until it is dropped.
struct Watchdog {
    seed: Arc<AtomicU64>,
    _alive: mpsc::Sender<()>,
}

fn watchdog(target: String) -> Watchdog {
    let (_alive, ended) = mpsc::channel();
    let seed = Arc::new(AtomicU64::new(0));
    let current = Arc::clone(&seed);
    std::thread::spawn(move || {
        let (mut seed, mut since) = (0, Instant::now());
        while ended.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
            let now = current.load(Ordering::Relaxed);
            if now != seed {
                (seed, since) = (now, Instant::now());
            }
            let fault = match peak_kibibytes() {
                Some(peak) if peak > MOST_KIBIBYTES => "the process has outgrown its memory",
                _ if since.elapsed() > LONGEST_ROUND => "the round hangs",
                _ => continue,
            };
            // What `eprintln!` writes is held back until the test ends, which this one never will.
            let _ = writeln!(std::io::stderr(), "{target}: {fault} at FUZZ_SEED={seed}");
            std::process::exit(1);
        }
    });
    Watchdog { seed, _alive }
}

/// Known on Linux only.
fn peak_kibibytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let (_, rest) = status.split_once("VmHWM:")?;
    rest.split_whitespace().next()?.parse().ok()
}

/// SplitMix64, from a seed.
pub(crate) struct Random(pub u64);

impl Random {
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit as u64) as usize
    }

    pub(crate) fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    pub(crate) fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// One of the `tokens`, which are given between bars.
    pub(crate) fn token<'a>(&mut self, tokens: &'a str) -> &'a str {
        let index = self.below(tokens.split('|').count());
        tokens.split('|').nth(index).unwrap_or_default()
    }

    /// Up to `most` of the `tokens`, end to end.
    pub(crate) fn text(&mut self, tokens: &str, most: usize) -> String {
        let count = self.below(most + 1);
        (0..count).map(|_| self.token(tokens)).collect()
    }

    /// `sample` with a few parts cut out, copied, repeated, or replaced by one of the `tokens`.
    pub(crate) fn mutate(&mut self, sample: &[u8], tokens: &str) -> Vec<u8> {
        let mut bytes = sample.to_vec();
        let most_changes = self.pick(&[1, 2, 6]);
        for _ in 0..=self.below(most_changes) {
            let replaced = self.part_of(&bytes);
            let new = match self.below(400) {
                // Length is what shows a cost that grows faster than the input.
                0 => {
                    let part = &bytes[replaced.clone()];
                    part.repeat(self.below(100_000) / part.len().max(1))
                }
                1..20 => bytes[replaced.clone()].repeat(self.below(4)),
                20..40 => vec![self.below(256) as u8],
                40..80 => Vec::new(),
                80..140 => bytes[self.part_of(&bytes)].to_vec(),
                140..200 => self.token(ODD).into(),
                _ => self.token(tokens).into(),
            };
            bytes.splice(replaced, new);
        }
        bytes
    }

    /// Like [`Self::mutate`], for a parser that takes only valid UTF-8.
    pub(crate) fn mutate_text(&mut self, sample: &str, tokens: &str) -> String {
        String::from_utf8_lossy(&self.mutate(sample.as_bytes(), tokens)).into_owned()
    }

    /// A line, a word or a few bytes, perhaps none.
    fn part_of(&mut self, bytes: &[u8]) -> std::ops::Range<usize> {
        let at = self.below(bytes.len() + 1);
        let around = |is_inside: fn(&u8) -> bool| {
            let before = bytes[..at].iter().rev().take_while(|b| is_inside(b));
            at - before.count()..at + bytes[at..].iter().take_while(|b| is_inside(b)).count()
        };
        match self.below(8) {
            0 => {
                let line = around(|&byte| byte != b'\n');
                line.start..bytes.len().min(line.end + 1)
            }
            1..4 => around(|&byte| byte.is_ascii_alphanumeric() || byte == b'_'),
            _ => at..bytes.len().min(at + self.pick(&[0, 0, 0, 1, 1, 2, 4, 30])),
        }
    }
}
