//! The forest plot of the top hits, across their cohorts.

use super::axis;
use crate::figures::forest::{Entry, Forest, Panel};
use crate::format::Precision;
use crate::row::{Cell, Row};
use crate::sections::naming::Namer;
use crate::sections::{Figure, LINES, View, verdicts, wording};
use crate::survey::Finding;

/// The most cohorts shown for one hit, unless it is the only hit.
const COHORTS: usize = 8;

pub(super) fn figure(view: View) -> Figure {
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
        line.entries = vec![area.map(|area| Entry::new(area, verdicts::mark_of(row)))];
        line.figures = vec![
            row.text("direction").to_owned(),
            wording::cases(row),
            area.map(|it| precision.estimate(it)).unwrap_or_default(),
            wording::q_value(row),
        ];
        line
    };
    let area = if analysis.measure() == "AUC" {
        "AUC"
    } else {
        "Area"
    };
    let area = wording::with_interval(area, analysis, &rows);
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
        legend: verdicts::legend(analysis, &rows),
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
