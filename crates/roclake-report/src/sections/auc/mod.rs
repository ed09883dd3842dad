//! A screen: volcano plot, heat map, forest plot, and area against horizon.

mod forest;
mod heat_map;
mod horizon;
mod volcano;

use super::{Figure, LINES, View};
use crate::format;
use crate::gather::{ANY_COHORT, ANY_HORIZON};
use crate::manifest::{Analysis, Run};
use crate::row::{Cell, Row};
use crate::survey::{Finding, Side, orient};
use heat_map::{heat_axes, heat_cells};
use horizon::courses;

/// What the figures need beyond the leaders.
pub(super) fn cells<'a>(run: &Run, finding: &'a Finding) -> Vec<Cell<&'a str>> {
    let heat = heat_axes(finding).map(|(markers, outcomes)| heat_cells(&markers, &outcomes));
    let hits = finding.hits(run.hits().min(LINES)).into_iter();
    let across_cohorts = hits.map(|row| Cell {
        cohort: ANY_COHORT,
        ..row.cell.borrowed()
    });
    let across_horizons = courses(finding).into_iter().map(|cell| Cell {
        horizon: ANY_HORIZON,
        ..cell.borrowed()
    });
    let heat = heat.into_iter().flatten();
    heat.chain(across_cohorts).chain(across_horizons).collect()
}

fn oriented(analysis: &Analysis, row: &Row) -> Option<(f64, Side)> {
    let is_partial = analysis.partial().is_some();
    Some(orient(
        row.number("auc")?,
        row.text("direction"),
        is_partial,
    ))
}

/// What to call the areas that have no side.
fn neither(analysis: &Analysis) -> &'static str {
    analysis.partial().map_or("Two-sided", |_| "Partial area")
}

/// The name of an axis of areas.
fn axis(analysis: &Analysis) -> String {
    let range = analysis.partial().map(|partial| partial.range());
    format::joined([analysis.measure().to_owned(), range.unwrap_or_default()])
}

pub(super) fn figures(view: View) -> Vec<Figure> {
    let all = [
        volcano::figure(view),
        heat_map::figure(view),
        Some(forest::figure(view)),
        horizon::figure(view),
    ];
    all.into_iter().flatten().collect()
}
