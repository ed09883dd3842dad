//! `roclake-cluster`: Ballista's scheduler and executor with roclake's tasks built in, and the
//! `submit` command through which `roclake run --cluster` reaches them.
//!
//! Ballista hands out numbered tasks (`plan`), retries them and notices lost executors. What a task
//! is, and where its results go, is the engine's business.

mod args;
mod connection;
mod executor;
mod failure;
mod logging;
mod oldest_first;
mod plan;
mod scheduler;
mod submit;

use std::io::Write;

use clap::Parser;
use tokio::signal::unix::{SignalKind, signal};

use args::Command;
use failure::{Failure, Result};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Starts to listen at once, and ends with the exit status of the first SIGINT or SIGTERM.
fn stop_signal() -> Result<impl Future<Output = i32>> {
    let listen = |kind| {
        signal(kind).map_err(|error| Failure::passing(format!("cannot hear signals: {error}")))
    };
    let mut interrupt = listen(SignalKind::interrupt())?;
    let mut terminate = listen(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => 130,
            _ = terminate.recv() => 143,
        }
    })
}

/// Gives the exit status.
async fn dispatch(command: Command) -> Result<i32> {
    let stop = stop_signal()?;
    match command {
        Command::Scheduler(args) => scheduler::serve(&args, stop).await,
        Command::Executor(args) => executor::serve(&args, stop).await,
        Command::Submit(args) => submit::submit(&args, stop).await,
    }
}

// The work is done on the engine's threads.
#[tokio::main(worker_threads = 2)]
async fn main() {
    let args = args::Args::parse();
    logging::start(args.log_format);
    let is_relay = matches!(args.command, Command::Submit(_));
    let status = dispatch(args.command).await.unwrap_or_else(|failure| {
        if is_relay {
            let _ = writeln!(std::io::stderr(), "{}", failure.message);
        } else {
            tracing::error!("{}", failure.message);
        }
        failure.status()
    });
    // Tasks that are still running need not be waited for: every write is atomic.
    std::process::exit(status);
}
