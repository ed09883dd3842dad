//! Stops at once on SIGINT and SIGTERM. Only a cluster's job needs cancelling: every write is
//! atomic, and each finished task is already in the cache.

use std::io;
use std::sync::OnceLock;

use roclake_engine::Cluster;
use tokio::signal::unix::{SignalKind, signal};

use crate::progress;

/// Sent when a file passes `ulimit -f`. If it is caught, the write fails like any other.
const SIGXFSZ: i32 = 25;

static CLUSTER: OnceLock<Cluster> = OnceLock::new();
static STOPPING: OnceLock<()> = OnceLock::new();

pub fn cancel_on_signal(cluster: &Cluster) {
    CLUSTER.get_or_init(|| cluster.clone());
}

/// Cancelling fails the run, whose exit status must not get ahead of the signal's.
pub fn yield_if_stopping() {
    while STOPPING.get().is_some() {
        std::thread::park();
    }
}

fn listen() -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_io()
        .build()?;
    let _entered = runtime.enter();
    let (mut interrupt, mut terminate) = (
        signal(SignalKind::interrupt())?,
        signal(SignalKind::terminate())?,
    );
    let _stays_caught = signal(SignalKind::from_raw(SIGXFSZ))?;
    std::thread::Builder::new().spawn(move || {
        let (name, status) = runtime.block_on(async {
            tokio::select! {
                _ = interrupt.recv() => ("SIGINT", 130),
                _ = terminate.recv() => ("SIGTERM", 143),
            }
        });
        STOPPING.get_or_init(|| ());
        CLUSTER.get().inspect(|cluster| cluster.cancel());
        progress::clear();
        tracing::warn!("stopped by {name}; finished tasks are kept, so the same command resumes");
        std::process::exit(status);
    })?;
    Ok(())
}

pub fn exit_on_signal() {
    if let Err(error) = listen() {
        tracing::warn!("cannot listen for signals: {error}");
    }
}
