//! The command line's grammar.

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueEnum};

/// ROC analysis over a data lake: markers × outcomes × time points, from one YAML pipeline.
#[derive(Parser)]
#[command(name = "roclake", version, after_help = EXIT_STATUSES)]
pub struct Args {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub site: SiteArgs,
}

const EXIT_STATUSES: &str = "Start with `roclake demo`.\n\nExit status: 0 done; 1 failed, and a \
    retry may help; 2 the command, pipeline or data is wrong; 130 or 143 after a signal.";

/// What belongs to the machine rather than the study.
#[derive(clap::Args)]
#[command(next_help_heading = "Site options")]
pub struct SiteArgs {
    /// Site settings: threads, memory, storage endpoints, cluster and limits
    #[arg(long, global = true, value_name = "FILE", env = "ROCLAKE_CONFIG")]
    pub config: Option<PathBuf>,
    /// How many threads compute [default: one for each core]
    #[arg(long, global = true, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// The most memory to use, such as 2GiB [default: 3/4 of the machine or its cgroup]
    #[arg(long, global = true, value_name = "SIZE", value_parser = roclake_pipeline::parse_size)]
    pub memory: Option<u64>,
    /// Keep subject keys and cell values out of messages
    #[arg(long, global = true)]
    pub redact: bool,
    /// How messages on stderr are written
    #[arg(
        long,
        global = true,
        value_name = "FORMAT",
        default_value = "text",
        env = "ROCLAKE_LOG_FORMAT"
    )]
    pub log_format: LogFormat,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum LogFormat {
    Text,
    /// One object on each line
    Json,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a small simulated lake and its pipeline, then run it
    Demo {
        /// Where to put them
        #[arg(default_value = "roclake-demo")]
        dir: PathBuf,
        /// Print one JSON object instead of the top results
        #[arg(long)]
        json: bool,
    },
    /// Look at a table and print a first pipeline for it
    Init {
        /// A Parquet or CSV file, folder, glob or URL
        data: String,
    },
    /// Check a pipeline against its data and count its work; write nothing
    Plan(PipelineArgs),
    /// Run a pipeline and publish its results
    Run(RunArgs),
    /// Run SQL over a run's tables
    Query(QueryArgs),
    /// Draw a published run's report again, into a folder
    Report(ReportArgs),
    /// List the published runs, newest first
    Runs {
        /// The pipeline's output folder or URL
        output: String,
        /// Print a JSON array
        #[arg(long)]
        json: bool,
    },
    /// Show what changed between two runs
    Diff(DiffArgs),
    /// Remove old runs and the cached tasks that only they used
    Gc(GcArgs),
    /// Print the JSON Schema of pipelines, for editors
    Schema,
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
}

#[derive(clap::Args, Default)]
pub struct PipelineArgs {
    /// The pipeline's YAML file
    pub pipeline: PathBuf,
    /// Set a parameter; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub set: Vec<(String, String)>,
    /// Where to publish, instead of the pipeline's `output`
    #[arg(long, value_name = "FOLDER_OR_URL")]
    pub output: Option<String>,
    /// A name to find the run by; `gc` spares labelled runs
    #[arg(long, value_name = "TEXT", value_parser = label)]
    pub label: Option<String>,
    /// Print one JSON object on stdout
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args, Default)]
pub struct RunArgs {
    #[command(flatten)]
    pub pipeline: PipelineArgs,
    /// Ignore the cache, and publish even if nothing has changed
    #[arg(long)]
    pub fresh: bool,
    /// Publish without becoming the latest run, as for a backfill
    #[arg(long)]
    pub no_latest: bool,
    /// Compute share I (from 0) of N into the cache, and publish nothing
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub shard: Option<(usize, usize)>,
    /// The wave that --shard shares; wave 0 has the analyses with no `select`
    #[arg(long, value_name = "W")]
    pub wave: Option<usize>,
    /// Compute on the cluster at df://HOST:PORT; `none` computes here, whatever the config says
    #[arg(long, value_name = "URL", conflicts_with_all = ["shard", "wave"])]
    pub cluster: Option<String>,
}

#[derive(clap::Args)]
pub struct QueryArgs {
    /// The pipeline's output folder or URL
    pub output: String,
    /// A SELECT over the result tables, such as "SELECT * FROM auc"
    pub sql: String,
    /// Which run [default: the latest]
    #[arg(long, value_name = "ID_OR_LABEL")]
    pub run: Option<String>,
    /// How to print the rows
    #[arg(long, default_value = "table")]
    pub format: RowFormat,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum RowFormat {
    /// Aligned and rounded, for reading
    Table,
    /// With every digit; text cannot become a spreadsheet formula
    Csv,
    /// An array of objects, with every digit
    Json,
}

#[derive(clap::Args)]
pub struct ReportArgs {
    /// The pipeline's output folder or URL
    pub output: String,
    /// Which run [default: the latest]
    #[arg(long, value_name = "ID_OR_LABEL")]
    pub run: Option<String>,
    /// Where to write report.html and plots/
    #[arg(long, value_name = "FOLDER")]
    pub into: String,
}

#[derive(clap::Args)]
pub struct DiffArgs {
    /// The pipeline's output folder or URL
    pub output: String,
    /// The older run's id or label [default: the one before B]
    pub a: Option<String>,
    /// The newer run's id or label [default: the latest]
    pub b: Option<String>,
    /// A hit has a q-value below this
    #[arg(long, value_name = "Q", default_value = "0.05", value_parser = level)]
    pub level: f64,
    /// How many cells to show in each list
    #[arg(long, value_name = "N", default_value = "10")]
    pub top: usize,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(clap::Args)]
pub struct GcArgs {
    /// The pipeline's output folder or URL
    pub output: String,
    /// How many of the newest runs to keep; the latest and those with a label always stay
    #[arg(long, value_name = "N")]
    pub keep: usize,
    /// Spare unfinished work that is newer than this: longer than your longest job
    #[arg(long, value_name = "HOURS", default_value = "72")]
    pub grace_hours: u32,
    /// Say what would go, and remove nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE")?;
    Ok((key.to_owned(), value.to_owned()))
}

fn label(text: &str) -> Result<String, &'static str> {
    match text {
        "latest" => Err("`latest` already means the latest run; choose another label"),
        _ if text.trim().is_empty() || text.contains(char::is_control) => {
            Err("a label is one line of text")
        }
        _ => Ok(text.to_owned()),
    }
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers
        .filter(|(index, count)| index < count)
        .ok_or("write I/N with I from 0 to N - 1, such as 0/4")
}

fn level(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|q| *q > 0.0 && *q <= 1.0)
        .ok_or("give a number between 0 and 1, such as 0.05")
}
