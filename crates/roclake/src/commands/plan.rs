//! `roclake plan`.

use indicatif::HumanCount;
use roclake_engine::{Plan, Site};
use roclake_pipeline::Pipeline;

use crate::args::PipelineArgs;
use crate::failure::Result;
use crate::print::{self, aligned, printable};

fn count(number: usize) -> String {
    HumanCount(number as u64).to_string()
}

fn describe(plan: &Plan) -> String {
    let cohorts = plan
        .cohorts
        .iter()
        .map(|cohort| vec![cohort.name.clone(), count(cohort.subjects)]);
    let analyses = plan.waves.iter().flat_map(|wave| {
        wave.analyses.iter().map(|analysis| {
            let bound = if analysis.selects_from.is_some() {
                "at most "
            } else {
                ""
            };
            vec![
                wave.wave.to_string(),
                analysis.name.clone(),
                analysis.kind.to_owned(),
                format!("{bound}{}", HumanCount(analysis.cells)),
                analysis.tasks.map(count).unwrap_or_default(),
                analysis.selects_from.clone().unwrap_or_default(),
            ]
        })
    });
    let state = match &plan.latest {
        Some(run) if plan.current => {
            format!("The latest run, {run}, is current: `run` would publish nothing.")
        }
        Some(run) => format!("The latest run, {run}, is out of date."),
        None => "There is no run yet.".to_owned(),
    };
    format!(
        "{}: {} subjects, {} marker(s), {} outcome(s)\n\n{}\n{}\n{state}\n",
        printable(&plan.name),
        count(plan.subjects),
        count(plan.markers),
        count(plan.outcomes),
        aligned(&["cohort", "subjects"], cohorts.collect()),
        aligned(
            &["wave", "analysis", "kind", "cells", "tasks", "selects from"],
            analyses.collect()
        ),
    )
}

pub fn plan(site: &Site, pipeline: &Pipeline, args: &PipelineArgs) -> Result {
    let plan = roclake_engine::plan(site, pipeline, args.label.as_deref())?;
    if args.json {
        print::json(&plan)
    } else {
        print::text(&describe(&plan))
    }
}
