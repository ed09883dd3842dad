//! A screen: volcano plot, heat map, forest plot, and area against horizon.

use super::naming::{self, Namer, Part};
use super::{Figure, LINES, View};
use crate::figures::forest::{Entry, Forest, Panel};
use crate::figures::heat_map::{HeatMap, Tile};
use crate::figures::horizon::{self, Course};
use crate::figures::volcano::{Dot, Volcano};
use crate::format::{self, Precision};
use crate::gather::{ANY_COHORT, ANY_HORIZON};
use crate::manifest::{Analysis, Run};
use crate::row::{Cell, LEVEL, Row};
use crate::survey::{Finding, Side, orient};
use crate::svg::Heading;

/// Fewer tests than this are better seen in the forest plot.
const VOLCANO_CELLS: u64 = 20;
/// In a large screen, the cells drawn singly are the discoveries, but at least this many.
const DOTS: usize = 50;
const COURSES: usize = 6;
const HEAT_MARKERS: usize = 20;
const HEAT_OUTCOMES: usize = 14;
/// The most cohorts shown for one hit, unless it is the only hit.
const COHORTS: usize = 8;

/// The rows of the heat map, and its columns: each outcome where it did best.
fn heat_axes<'a>(finding: &'a Finding) -> Option<(Vec<&'a Cell>, Vec<&'a Cell>)> {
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

fn heat_cells<'a>(markers: &[&'a Cell], outcomes: &[&'a Cell]) -> Vec<Cell<&'a str>> {
    let row = |marker: &&'a Cell| {
        let marker = marker.marker.as_str();
        outcomes.iter().map(move |it| Cell {
            marker,
            ..it.borrowed()
        })
    };
    markers.iter().flat_map(row).collect()
}

/// The strongest censored rows that differ in more than their horizons.
fn courses<'a>(finding: &'a Finding) -> Vec<&'a Cell> {
    let all = finding.leaders.iter().map(|row| &row.cell);
    // A selection has only some of each pair's horizons, which would mislead.
    let is_grid = finding.analysis.option("select").is_null();
    let censored = all.filter(|cell| is_grid && cell.horizon.is_some());
    let mut chosen: Vec<&Cell> = Vec::new();
    // Other cohorts of a pair come in only if there are too few pairs.
    for by_cohort in [false, true] {
        for cell in censored.clone() {
            let is_like =
                |it: &&Cell| it.pair() == cell.pair() && (!by_cohort || it.cohort == cell.cohort);
            if chosen.len() < COURSES && !chosen.iter().any(is_like) {
                chosen.push(cell);
            }
        }
    }
    chosen
}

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

fn volcano(view: View) -> Option<Figure> {
    let Finding {
        analysis,
        counts,
        leaders,
        ..
    } = view.finding;
    if counts.tested < VOLCANO_CELLS {
        return None;
    }
    let cells = leaders.iter().map(|row| &row.cell);
    let has_one_outcome = cells
        .clone()
        .all(|it| it.outcome == leaders[0].cell.outcome);
    let dot = |row: &Row| {
        let (area, side) = oriented(analysis, row)?;
        let outcome = if has_one_outcome {
            ""
        } else {
            &row.cell.outcome
        };
        Some(Dot {
            area,
            evidence: row.number("neg_log10_p")?,
            side,
            is_discovery: row.is_discovery(),
            label: format::joined([&row.cell.marker, outcome].map(|it| format::shortened(it, 24))),
        })
    };
    let mut dots: Vec<_> = leaders.iter().filter_map(dot).collect();
    if counts.tested > dots.len() as u64 {
        let last = dots.iter().rposition(|dot| dot.is_discovery);
        dots.truncate(last.map_or(0, |at| at + 1).max(DOTS));
    }
    let mut rest = counts.density.clone();
    dots.iter().for_each(|it| rest.remove(it.area, it.evidence));

    let [discovered, not_discovered] = naming::verdicts(analysis);
    let is_one_family = analysis.words("adjust_within").is_empty();
    let has_sides = analysis.partial().is_none() && counts.has_one_sided;
    let mut caption = "Evidence against effect for every tested cell.".to_owned();
    if has_sides {
        caption += " A result whose direction is `lower` is drawn at 1 minus its area.";
    }
    if counts.tested > dots.len() as u64 {
        let singly = format::count(dots.len() as u64);
        caption += &format!(" The strongest {singly} are drawn singly, and the rest in bins.");
    }
    let heading = Heading {
        title: "Volcano plot".to_owned(),
        subtitle: format!(
            "{} tested, {} with {discovered}",
            format::counted(counts.tested, "cell"),
            format::count(counts.discoveries)
        ),
    };
    let sided = format!("{}, taking higher values as positive", analysis.measure());
    let figure = Volcano {
        dots,
        rest,
        chance: analysis.chance(),
        axis: &if has_sides { sided } else { axis(analysis) },
        neither: neither(analysis),
        not_discovered,
        level: (is_one_family && counts.discoveries > 0).then(|| {
            (
                counts.weakest_discovery,
                format!("{} = {LEVEL}", analysis.q()),
            )
        }),
    };
    Some(Figure {
        name: "volcano",
        caption,
        svg: figure.draw(&heading),
    })
}

fn heat_map(view: View) -> Option<Figure> {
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
    let namer = Namer::new(view.run, outcomes.iter().copied()).without(&[Part::Marker]);
    let [discovered, _] = naming::verdicts(analysis);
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

fn forest(view: View) -> Figure {
    let (
        run,
        Finding {
            analysis, details, ..
        },
    ) = (view.run, view.finding);
    let is_like = |a: &Cell, b: &Cell| a.pair() == b.pair() && a.horizon == b.horizon;
    let mut hits: Vec<&Row> = Vec::new();
    for hit in view.finding.hits(run.hits().min(LINES)) {
        if !hits.iter().any(|it| is_like(&it.cell, &hit.cell)) {
            hits.push(hit);
        }
    }
    let (mut rows, mut is_cut) = (Vec::<&Row>::new(), false);
    let cohorts = (LINES / hits.len()).max(COHORTS);
    for hit in hits {
        let all = details.rows.iter();
        let mut group: Vec<_> = all.filter(|it| is_like(&it.cell, &hit.cell)).collect();
        let cases = |row: &Row| row.number("n_cases").unwrap_or(0.0) as u64;
        group.sort_by_key(|row| (row.cell != hit.cell, !cases(row)));
        is_cut |= group.len() > cohorts;
        group.truncate(cohorts);
        group.sort_by_key(|row| run.place_of_cohort(&row.cell.cohort));
        if rows.len() + group.len() > LINES {
            break;
        }
        rows.extend(group);
    }

    let namer = Namer::new(run, rows.iter().map(|row| &row.cell));
    let precision = Precision::of_area(analysis.chance());
    let line = |(at, row): (usize, &&Row)| {
        let above = at.checked_sub(1).map(|above| &rows[above].cell);
        let mut line = namer.line(&row.cell, above.filter(|it| is_like(it, &row.cell)));
        let area = row.estimate("auc");
        line.entries = vec![area.map(|area| Entry::new(area, naming::mark_of(row)))];
        line.figures = vec![
            row.text("direction").to_owned(),
            naming::cases(row),
            area.map(|it| precision.estimate(it)).unwrap_or_default(),
            naming::q_value(row),
        ];
        line
    };
    let area = if analysis.measure() == "AUC" {
        "AUC"
    } else {
        "Area"
    };
    let area = naming::with_interval(area, analysis, &rows);
    let figure = Forest {
        names: Namer::columns(),
        figures: ["Direction", "Cases", &area, analysis.q()]
            .map(String::from)
            .into(),
        panels: vec![Panel {
            axis: axis(analysis),
            reference: Some(analysis.chance()),
        }],
        lines: rows.iter().enumerate().map(line).collect(),
        legend: naming::verdict_legend(analysis, &rows),
    };
    let has_cohorts = figure.lines.iter().any(|line| line.continues);
    let title = if has_cohorts {
        "Top hits across cohorts"
    } else {
        "Top hits"
    };
    let mut caption = "The strongest results. The dashed line is chance.".to_owned();
    if view.finding.counts.has_two_sided {
        caption += " A two-sided marker of no use scores above it, so go by the test.";
    }
    if is_cut {
        caption += &format!(
            " Each has its own cohort and the {} with most cases.",
            cohorts - 1
        );
    }
    Figure {
        name: "forest",
        caption,
        svg: figure.draw(&namer.heading(title)),
    }
}

fn against_horizon(view: View) -> Option<Figure> {
    let Finding {
        analysis, details, ..
    } = view.finding;
    let points_of = |cell: &Cell| {
        let rows = details.rows.iter();
        let rows = rows.filter(|it| it.cell.pair() == cell.pair() && it.cell.cohort == cell.cohort);
        let point = |row: &Row| {
            Some((
                row.cell.horizon?,
                row.estimate("auc")?,
                oriented(analysis, row)?.1,
            ))
        };
        let mut points: Vec<_> = rows.filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    let mut cells = courses(view.finding);
    cells.retain(|cell| points_of(cell).len() > 1);
    cells.first()?;
    let namer = Namer::new(view.run, cells.iter().copied()).without(&[Part::Horizon]);
    let course = |cell: &&Cell| Course {
        name: namer.label(cell),
        points: points_of(cell),
    };
    let horizon = match view.run.unit() {
        Some(unit) => format!("Horizon ({unit})"),
        None => "Horizon".to_owned(),
    };
    let courses: Vec<_> = cells.iter().map(course).collect();
    let mut caption = "How well the strongest markers tell who will have had the event by each \
                       horizon. The dashed line is chance."
        .to_owned();
    if courses
        .iter()
        .flat_map(|it| &it.points)
        .any(|it| it.1.interval.is_some())
    {
        caption += &format!(" Bars are {} intervals.", analysis.confidence());
    }
    Some(Figure {
        name: "horizon",
        caption,
        svg: horizon::draw(
            &namer.heading(format!("{} against horizon", analysis.measure())),
            &courses,
            [&horizon, analysis.measure()],
            (analysis.chance(), neither(analysis)),
        ),
    })
}

pub(super) fn figures(view: View) -> Vec<Figure> {
    let all = [
        volcano(view),
        heat_map(view),
        Some(forest(view)),
        against_horizon(view),
    ];
    all.into_iter().flatten().collect()
}
