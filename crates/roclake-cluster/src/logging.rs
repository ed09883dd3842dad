//! Messages on stderr. Subject keys and cell values are always kept out: a cluster's logs are often
//! gathered where others read them, and the client gets each error whole.

use std::io::{self, Write};

use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;
use tracing_subscriber::{Layer, fmt};

use crate::args::LogFormat;

struct Redacting;

impl Write for Redacting {
    /// Each call has one whole line. A closed stderr is no reason to stop.
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let redacted = roclake_lake::redact(&String::from_utf8_lossy(line));
        let _ = io::stderr().write_all(redacted.as_bytes());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn start(format: LogFormat) {
    let lines = fmt::layer().with_target(false).with_writer(|| Redacting);
    let lines = match format {
        LogFormat::Text => lines.boxed(),
        LogFormat::Json => lines.json().flatten_event(true).boxed(),
    };
    // Other crates' messages could hold signed URLs.
    let ours = Targets::new().with_target("roclake", Level::INFO);
    tracing_subscriber::registry().with(lines).with(ours).init();
}
