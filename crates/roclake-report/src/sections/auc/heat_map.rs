//! The heat map of the leading markers and outcomes.

use super::{axis, neither, oriented};
use crate::figures::heat_map::{HeatMap, Tile};
use crate::format;
use crate::row::Cell;
use crate::sections::naming::{Namer, Part};
use crate::sections::{Figure, View, verdicts};
use crate::survey::{Finding, Side};

const HEAT_MARKERS: usize = 20;

const HEAT_OUTCOMES: usize = 14;

/// The rows of the heat map, and its columns: each outcome where it did best.
pub(super) fn heat_axes<'a>(finding: &'a Finding) -> Option<(Vec<&'a Cell>, Vec<&'a Cell>)> {
    let mut markers = finding.counts.markers.leading(HEAT_MARKERS);
    let outcomes = finding.counts.outcomes.leading(HEAT_OUTCOMES);
    // Markers that do best for the same outcome go together.
    markers.sort_by_key(|best| {
        outcomes
            .iter()
            .take_while(|it| it.outcome != best.outcome)
            .count()
    });
    let is_grid = finding.analysis.option("select").is_null();
    (is_grid && markers.len() > 1 && outcomes.len() > 1).then_some((markers, outcomes))
}

pub(super) fn heat_cells<'a>(markers: &[&'a Cell], outcomes: &[&'a Cell]) -> Vec<Cell<&'a str>> {
    let row = |marker: &&'a Cell| {
        let marker = marker.marker.as_str();
        outcomes.iter().map(move |it| Cell {
            marker,
            ..it.borrowed()
        })
    };
    markers.iter().flat_map(row).collect()
}

pub(super) fn figure(view: View) -> Option<Figure> {
    let Finding {
        analysis,
        counts,
        details,
        ..
    } = view.finding;
    let (markers, outcomes) = heat_axes(view.finding)?;
    let tile = |cell: Cell<&str>| {
        let row = details.rows.iter().find(|it| it.cell.borrowed() == cell)?;
        let (turned, side) = oriented(analysis, row)?;
        let distance = turned - analysis.chance();
        Some(Tile {
            area: row.number("auc")?,
            side,
            distance: if side == Side::Neither {
                distance.max(0.0)
            } else {
                distance.abs()
            },
            is_discovery: row.is_discovery(),
        })
    };
    let namer = Namer::new(view.run, outcomes.iter().copied()).without(Part::Marker);
    let [discovered, _] = verdicts::both(analysis);
    let figure = HeatMap {
        markers: markers.iter().map(|cell| cell.marker.clone()).collect(),
        outcomes: outcomes.iter().map(|cell| namer.label(cell)).collect(),
        tiles: heat_cells(&markers, &outcomes)
            .into_iter()
            .map(tile)
            .collect(),
        measure: analysis.measure(),
        chance: analysis.chance(),
        neither: neither(analysis),
        discovered,
    };
    let some = |shown: usize, all: usize, noun: &str| match format::count(all as u64) {
        all_of if shown < all => format!("the {shown} strongest of {all_of} {noun}"),
        _ => format!("{shown} {noun}"),
    };
    let mut caption = format!(
        "{} for {} and {}.",
        axis(analysis),
        some(markers.len(), counts.markers.names().count(), "markers"),
        some(outcomes.len(), counts.outcomes.names().count(), "outcomes")
    );
    if counts.has_censored || view.run.cohorts.len() > 1 {
        caption += " Each outcome is shown in the cohort and at the horizon of its strongest cell.";
    }
    Some(Figure {
        name: "heat-map",
        caption,
        svg: figure.draw(&namer.heading("Markers by outcomes")),
    })
}
