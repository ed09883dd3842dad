//! The `roclake` command: arguments, printing and exit statuses. The work is in `roclake-engine`.

mod args;
mod commands;
mod demo;
mod failure;
mod logging;
mod print;
mod progress;
mod signals;

use std::process::ExitCode;

use clap::Parser;

// Tasks allocate and free large buffers from many threads, which the system allocator pays for in
// page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let args = args::Args::parse();
    logging::start(&args.site);
    signals::exit_on_signal();
    // SQL is planned by recursion, which needs more stack than a main thread is sure to have.
    let worker = std::thread::Builder::new().stack_size(roclake_lake::STACK_BYTES);
    let outcome = worker
        .spawn(move || commands::dispatch(args))
        .map_err(failure::Failure::from);
    let outcome = outcome.map(|thread| thread.join());
    signals::yield_if_stopping();
    match outcome {
        Ok(Ok(Ok(()))) => ExitCode::SUCCESS,
        Ok(Ok(Err(failure))) | Err(failure) => failure.report(),
        Ok(Err(_)) => {
            failure::Failure::Passing("this is a bug in roclake; please report it".into()).report()
        }
    }
}
