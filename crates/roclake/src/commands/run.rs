//! `roclake run`.

use std::time::Instant;

use arrow::array::{Array, RecordBatch};
use indicatif::HumanCount;
use roclake_engine::{Cluster, RunOptions, RunSummary, Shard, Site};
use roclake_pipeline::{Config, Pipeline};

use crate::args::RunArgs;
use crate::failure::{Failure, Result};
use crate::print::{self, printable};
use crate::progress::Meter;
use crate::signals;

/// What `--cluster` takes to overrule a config's.
pub const NO_CLUSTER: &str = "none";

fn options(args: &RunArgs, config: &Config) -> Result<RunOptions> {
    let mut options = RunOptions::default();
    options.label.clone_from(&args.pipeline.label);
    options.fresh = args.fresh;
    options.no_latest = args.no_latest;
    // `--wave` alone is the one shard of that wave.
    let shard = args.shard.or(args.wave.map(|_| (0, 1)));
    options.shard = shard.map(|(index, count)| Shard {
        index,
        count,
        wave: args.wave.unwrap_or(0),
    });
    let url = match args.cluster.as_deref() {
        Some(NO_CLUSTER) => None,
        // Read here because clap would print a wrong one, with any password in it.
        Some(url) => Some(
            url.parse()
                .map_err(|why| Failure::wrong(format!("`--cluster` {why}")))?,
        ),
        None => config.cluster.clone().filter(|_| shard.is_none()),
    };
    options.cluster = url.map(|url| Cluster::new(url, config.cluster_wait));
    Ok(options)
}

fn log(summary: &RunSummary, seconds: f64) {
    for analysis in &summary.analyses {
        let failed = analysis
            .statuses
            .iter()
            .filter(|(status, _)| *status != "ok");
        let failed: Vec<_> = failed
            .map(|(status, cells)| format!("{} {status}", HumanCount(*cells)))
            .collect();
        if !failed.is_empty() {
            let total = HumanCount(analysis.cells.total);
            tracing::warn!(
                "analysis `{}`: of {total} cells, {}; each row's `note` says why",
                analysis.name,
                failed.join(", ")
            );
        }
    }
    let cells = summary.cells;
    let [total, computed, reused] = [cells.total, cells.computed, cells.reused].map(HumanCount);
    let work = format!("{total} cells ({computed} computed, {reused} reused) in {seconds:.1} s");
    match &summary.run {
        Some(run) if summary.published => tracing::info!("published run {run}: {work}"),
        Some(run) => tracing::info!(
            "nothing has changed since run {run}, so nothing is published; `--fresh` runs anyway"
        ),
        None => tracing::info!("this shard is done: {work}; a plain `roclake run` publishes"),
    }
}

fn print_leaders(analysis: &str, leaders: &RecordBatch) -> Result {
    if leaders.num_rows() == 0 {
        return print::text(&format!(
            "No cell of `{}` could be estimated.\n\n",
            printable(analysis)
        ));
    }
    let filled = (0..leaders.num_columns())
        .filter(|&at| leaders.column(at).null_count() < leaders.num_rows());
    let leaders = leaders.project(&filled.collect::<Vec<_>>())?;
    print::text(&format!("Top results of `{}`:\n\n", printable(analysis)))?;
    print::table(&leaders.schema(), std::iter::once(Ok(leaders.clone())))?;
    print::text("\n")
}

pub fn run(config: &Config, pipeline: &Pipeline, args: &RunArgs) -> Result {
    let (site, options) = (Site::new(config)?, options(args, config)?);
    options.cluster.iter().for_each(signals::cancel_on_signal);
    let (started, meter) = (Instant::now(), Meter::new());
    let summary = roclake_engine::run(&site, pipeline, &options, &|progress| meter.show(progress))?;
    drop(meter);
    log(&summary, started.elapsed().as_secs_f64());
    if args.pipeline.json {
        return print::json(&summary);
    }
    if let Some((analysis, leaders)) = &summary.leaders {
        print_leaders(analysis, leaders)?;
    }
    if let Some(page) = &summary.report {
        super::report::announce(page)?;
    }
    summary.path.map_or(Ok(()), |path| {
        print::text(&format!("Results: {}\n", printable(&path)))
    })
}
