//! `roclake runs`, `diff` and `gc`.

use std::time::Duration;

use bytesize::ByteSize;
use indicatif::HumanCount;
use roclake_engine::{Change, Diff, Manifest, Store};
use serde_json::json;

use crate::args::{DiffArgs, GcArgs};
use crate::failure::{Failure, Result};
use crate::print::{self, aligned, printable, rounded};

pub fn runs(store: &Store, as_json: bool) -> Result {
    let (runs, latest) = (store.runs()?, store.latest_id()?);
    let is_latest = |run: &Manifest| latest.as_ref() == Some(&run.run);
    if as_json {
        let about = |run: &Manifest| {
            json!({
                "run": run.run, "label": run.label, "name": run.name, "created": run.created,
                "latest": is_latest(run), "roclake_version": run.roclake_version,
                "cells": run.cells,
            })
        };
        return print::json(&runs.iter().rev().map(about).collect::<Vec<_>>());
    }
    let row = |run: &Manifest| {
        let [total, computed] =
            [run.cells.total, run.cells.computed].map(|cells| HumanCount(cells).to_string());
        let mark = if is_latest(run) { "latest" } else { "" };
        vec![
            run.run.clone(),
            mark.to_owned(),
            run.label.clone().unwrap_or_default(),
            run.name.clone(),
            total,
            computed,
        ]
    };
    print::text(&aligned(
        &["run", "", "label", "pipeline", "cells", "computed"],
        runs.iter().rev().map(row).collect(),
    ))
}

fn changes(title: &str, count: u64, shown: &[Change]) -> String {
    let row = |change: &Change| {
        let text = |name: &Option<String>| name.clone().unwrap_or_default();
        let pair = |before: Option<f64>, after: Option<f64>| {
            let [before, after] =
                [before, after].map(|side| side.map_or("none".to_owned(), rounded));
            format!("{before} -> {after}")
        };
        let versus = change
            .versus
            .as_ref()
            .map(|other| format!(" vs {other}"))
            .unwrap_or_default();
        vec![
            change.analysis.clone(),
            text(&change.marker) + &versus,
            text(&change.outcome),
            change.horizon.map(rounded).unwrap_or_default(),
            text(&change.cohort),
            pair(change.estimate_before, change.estimate_after),
            pair(change.q_before, change.q_after),
        ]
    };
    let header = [
        "analysis", "marker", "outcome", "horizon", "cohort", "estimate", "q_value",
    ];
    let table = if shown.is_empty() {
        String::new()
    } else {
        aligned(&header, shown.iter().map(row).collect())
    };
    format!("\n{title}: {}\n{table}", HumanCount(count))
}

fn describe(diff: &Diff, args: &DiffArgs) -> String {
    let inputs = diff.changed_inputs.iter().take(args.top);
    let inputs: String = inputs
        .map(|input| format!("  {} {}\n", input.change, printable(&input.path)))
        .collect();
    let settings = if diff.changed_settings.is_empty() {
        "none".to_owned()
    } else {
        diff.changed_settings.join(", ")
    };
    [
        format!(
            "From {} to {}\n\nChanged settings: {settings}\n",
            diff.before, diff.after
        ),
        format!("Changed inputs: {}\n{inputs}", diff.changed_inputs.len()),
        format!(
            "Cells: {} added, {} removed\n",
            HumanCount(diff.cells_added),
            HumanCount(diff.cells_removed)
        ),
        changes(
            &format!("New hits (q < {})", args.level),
            diff.new_hit_count,
            &diff.new_hits,
        ),
        changes("Lost hits", diff.lost_hit_count, &diff.lost_hits),
        changes(
            "Estimates that moved, largest first",
            diff.moved_count,
            &diff.largest_moves,
        ),
    ]
    .concat()
}

pub fn diff(store: &Store, args: &DiffArgs) -> Result {
    let after = store.run(args.b.as_deref())?;
    let before = match &args.a {
        Some(name) => store.run(Some(name))?,
        // A backfill is no earlier state of the same job, so it is the last resort.
        None => {
            let earlier = store.runs()?.into_iter().filter(|run| run.run < after.run);
            earlier.max_by_key(|run| run.sets_latest).ok_or_else(|| {
                Failure::wrong(format!(
                    "there is no run before {} to compare it with; name two runs",
                    after.run
                ))
            })?
        }
    };
    let diff = store.diff(&before, &after, args.level, args.top)?;
    if args.json {
        print::json(&diff)
    } else {
        print::text(&describe(&diff, args))
    }
}

pub fn gc(store: &Store, args: &GcArgs) -> Result {
    let grace = Duration::from_hours(args.grace_hours.into());
    let removed = store.collect_garbage(args.keep, grace, args.dry_run)?;
    if args.json {
        return print::json(&removed);
    }
    let names: String = removed
        .runs
        .iter()
        .chain(&removed.unfinished)
        .map(|run| format!("  {run}\n"))
        .collect();
    print::text(&format!(
        "{} {} run(s), {} unfinished run(s) and {} cache file(s): {}\n{names}",
        if args.dry_run {
            "Would remove"
        } else {
            "Removed"
        },
        removed.runs.len(),
        removed.unfinished.len(),
        removed.cache_files,
        ByteSize(removed.bytes),
    ))
}
