//! The command line's grammar.

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueEnum, value_parser};
use roclake_pipeline::ClusterUrl;

use crate::failure::{Failure, Result};

/// The scheduler and the executors behind `roclake run --cluster`.
#[derive(Parser)]
#[command(name = "roclake-cluster", version, after_help = WARNING)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// How messages on stderr are written
    #[arg(long, global = true, value_name = "FORMAT", default_value = "text")]
    #[arg(env = "ROCLAKE_LOG_FORMAT")]
    pub log_format: LogFormat,
}

const WARNING: &str = "The scheduler's port has no authentication: whoever reaches it can use the \
    executors' credentials. Keep it on a private network.";

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    /// One object on each line
    Json,
}

#[derive(Subcommand)]
pub enum Command {
    /// Hand out clients' tasks to executors
    Scheduler(SchedulerArgs),
    /// Ask a scheduler for tasks, and compute them
    Executor(ExecutorArgs),
    /// Run one job for `roclake run`, whose ticket is the first line of the input
    #[command(hide = true)]
    Submit(SubmitArgs),
}

#[derive(clap::Args)]
pub struct SchedulerArgs {
    /// Where to listen; port 0 takes any that is free
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50050")]
    pub bind: String,
    /// How long an executor may be silent before its tasks go to others
    // A busy executor calls every five seconds.
    #[arg(long, value_name = "SECONDS", default_value = "20")]
    #[arg(value_parser = value_parser!(u64).range(8..=86_400))]
    pub executor_timeout: u64,
}

#[derive(clap::Args)]
pub struct Address {
    /// The scheduler, as df://HOST:PORT [default: the config's `cluster`]
    #[arg(long, value_name = "URL")]
    scheduler: Option<String>,
}

impl Address {
    /// Read here because clap would print a wrong one, with any password in it.
    pub fn or(&self, default: Option<ClusterUrl>) -> Result<ClusterUrl> {
        let given = self.scheduler.as_deref().map(str::parse).transpose();
        let given = given.map_err(|why| Failure::wrong(format!("`--scheduler` {why}")))?;
        given.or(default).ok_or_else(|| {
            Failure::wrong("say where the scheduler is, with `--scheduler df://HOST:PORT`".into())
        })
    }
}

#[derive(clap::Args)]
pub struct ExecutorArgs {
    #[command(flatten)]
    pub address: Address,
    /// Site settings: threads, memory, storage endpoints and cluster
    #[arg(long, value_name = "FILE", env = "ROCLAKE_CONFIG")]
    pub config: Option<PathBuf>,
    /// How many threads compute [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// The most memory to use, such as 2GiB [default: 3/4 of the machine or its cgroup]
    #[arg(long, value_name = "SIZE", value_parser = roclake_pipeline::parse_size)]
    pub memory: Option<u64>,
    /// How long the scheduler may be out of reach before this executor gives up
    #[arg(long, value_name = "SECONDS", default_value = "60")]
    pub wait: u64,
}

#[derive(clap::Args)]
pub struct SubmitArgs {
    #[command(flatten)]
    pub address: Address,
    /// How many tasks the job has; with 0, only wait for an executor
    #[arg(long, value_name = "N")]
    pub tasks: u64,
    /// How long to go without an executor
    #[arg(long, value_name = "SECONDS")]
    pub wait: u64,
}
