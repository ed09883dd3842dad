//! How far a run has got: a bar on a terminal, and otherwise a log line now and then.

use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{
    HumanCount, HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle,
};
use roclake_engine::Progress;

const LOG_EVERY: Duration = Duration::from_secs(15);

static BAR: OnceLock<ProgressBar> = OnceLock::new();

pub fn use_a_bar() {
    let rate = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        let _ = write!(out, "{}", HumanCount(state.per_sec() as u64));
    };
    let template = "{prefix} [{wide_bar}] {human_pos}/{human_len} cells, {rate}/s, {eta} left";
    let style = ProgressStyle::with_template(template).expect("the template is valid");
    BAR.get_or_init(|| {
        ProgressBar::hidden().with_style(style.with_key("rate", rate).progress_chars("=> "))
    });
}

/// Writes to the terminal without tearing the bar.
pub fn above_the_bar<T>(write: impl FnOnce() -> T) -> T {
    match BAR.get() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn clear() {
    if let Some(bar) = BAR.get() {
        bar.finish_and_clear();
    }
}

/// Follows one run, and clears the bar when it is dropped.
pub struct Meter {
    /// When the wave started, and when it was last logged.
    times: Mutex<(Instant, Instant)>,
}

impl Meter {
    pub fn new() -> Self {
        Self {
            times: Mutex::new((Instant::now(), Instant::now())),
        }
    }

    pub fn show(
        &self,
        Progress {
            wave,
            waves,
            done,
            total,
            ..
        }: Progress,
    ) {
        let (mut times, now) = (
            self.times.lock().expect("showing does not panic"),
            Instant::now(),
        );
        let stage = if waves > 1 {
            format!("wave {wave}")
        } else {
            "computing".to_owned()
        };
        if let Some(bar) = BAR.get() {
            if done == 0 {
                bar.reset();
                bar.set_length(total);
                bar.set_prefix(stage);
                bar.set_draw_target(ProgressDrawTarget::stderr());
                bar.enable_steady_tick(Duration::from_millis(250));
            }
            bar.set_position(done.max(bar.position()));
        } else if done == 0 {
            *times = (now, now);
            tracing::info!("{stage}: {} cells", HumanCount(total));
        } else if now - times.1 >= LOG_EVERY {
            times.1 = now;
            let rate = done as f64 / (now - times.0).as_secs_f64();
            let left = HumanDuration(Duration::from_secs_f64((total - done) as f64 / rate));
            tracing::info!(
                "{stage}: {} of {} cells, {rate:.0}/s, about {left} left",
                HumanCount(done),
                HumanCount(total)
            );
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        clear();
    }
}
