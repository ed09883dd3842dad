//! One function for each command.

mod history;
mod plan;
mod report;
mod run;

use clap::CommandFactory;
use roclake_engine::{Site, Store};
use roclake_pipeline::{Config, Overrides, Pipeline};

use crate::args::{Args, Command, PipelineArgs, QueryArgs, RowFormat, RunArgs, SiteArgs};
use crate::failure::{Failure, Result};
use crate::{demo, print};

/// Flags win over the config file.
fn config(args: &SiteArgs) -> Result<Config> {
    let mut config = args
        .config
        .as_ref()
        .map(Config::load)
        .transpose()?
        .unwrap_or_default();
    config.threads = args.threads.map(usize::from).or(config.threads);
    config.memory = args.memory.or(config.memory);
    Ok(config)
}

fn load(args: &PipelineArgs, config: &Config) -> Result<Pipeline> {
    let mut overrides = Overrides::default();
    overrides.set.clone_from(&args.set);
    overrides.output.clone_from(&args.output);
    Ok(Pipeline::load(&args.pipeline, &overrides, &config.limits)?)
}

fn query(store: &Store, args: &QueryArgs) -> Result {
    let answer = store.query(&store.run(args.run.as_deref())?, &args.sql)?;
    let schema = answer.schema.clone();
    let batches = answer.map(|batch| batch.map_err(Failure::from));
    match args.format {
        RowFormat::Table => print::table(&schema, batches),
        RowFormat::Csv => print::csv(&schema, batches),
        RowFormat::Json => print::json_rows(&schema, batches),
    }
}

pub fn dispatch(args: Args) -> Result {
    let config = config(&args.site)?;
    let site = || Site::new(&config);
    let store = |output: &str| Store::open(&site()?, output);
    let run = |args: &RunArgs| run::run(&config, &load(&args.pipeline, &config)?, args);
    match args.command {
        Command::Demo { dir, json } => {
            let pipeline = PipelineArgs {
                pipeline: demo::write(&dir)?,
                json,
                ..PipelineArgs::default()
            };
            run(&RunArgs {
                pipeline,
                cluster: Some(run::NO_CLUSTER.into()),
                ..RunArgs::default()
            })
        }
        Command::Init { data } => print::text(&roclake_engine::starter_pipeline(&site()?, &data)?),
        Command::Plan(args) => plan::plan(&site()?, &load(&args, &config)?, &args),
        Command::Run(args) => run(&args),
        Command::Query(args) => query(&store(&args.output)?, &args),
        Command::Report(args) => report::report(&site()?, &args),
        Command::Runs { output, json } => history::runs(&store(&output)?, json),
        Command::Diff(args) => history::diff(&store(&args.output)?, &args),
        Command::Gc(args) => history::gc(&store(&args.output)?, &args),
        Command::Schema => print::text(&format!("{:#}\n", roclake_pipeline::json_schema())),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "roclake", &mut script);
            print::text(&String::from_utf8_lossy(&script))
        }
    }
}
