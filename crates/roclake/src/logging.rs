//! Messages on stderr: bare on a terminal, timestamped in a log, or as JSON.

use std::fmt::{self, Write as _};
use std::io::{self, IsTerminal, Write as _};

use chrono::{SecondsFormat, Utc};
use tracing::field::Field;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use crate::args::{LogFormat, SiteArgs};
use crate::print::printable;
use crate::progress;

struct Messages {
    format: LogFormat,
    redact: bool,
    is_terminal: bool,
}

impl Messages {
    fn line(&self, level: Level, message: &str) -> String {
        let message = if self.redact {
            roclake_lake::redact(message)
        } else {
            message.to_owned()
        };
        let time = Utc::now().to_rfc3339_opts(SecondsFormat::Secs, true);
        let (level, prefix) = match level {
            Level::ERROR => ("error", "error: "),
            Level::WARN => ("warning", "warning: "),
            _ => ("info", ""),
        };
        match self.format {
            LogFormat::Json => {
                serde_json::json!({ "time": time, "level": level, "message": message }).to_string()
            }
            LogFormat::Text if self.is_terminal => format!("{prefix}{}", printable(&message)),
            LogFormat::Text => format!("{time} {prefix}{}", printable(&message)),
        }
    }
}

impl<S: Subscriber> Layer<S> for Messages {
    /// Other crates' messages could hold signed URLs.
    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        metadata.target().starts_with("roclake") && *metadata.level() <= Level::INFO
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut message = String::new();
        event.record(&mut |_: &Field, value: &dyn fmt::Debug| {
            let _ = write!(message, "{value:?}");
        });
        let line = self.line(*event.metadata().level(), &message) + "\n";
        // A closed stderr is no reason to lose a night's work.
        let _ = progress::above_the_bar(|| io::stderr().write_all(line.as_bytes()));
    }
}

pub fn start(args: &SiteArgs) {
    let is_terminal = io::stderr().is_terminal();
    if is_terminal && args.log_format == LogFormat::Text {
        progress::use_a_bar();
    }
    tracing_subscriber::registry()
        .with(Messages {
            format: args.log_format,
            redact: args.redact,
            is_terminal,
        })
        .init();
}
