//! Comparisons: the differences side by side, and the compared curves overlaid.

use super::naming::{Namer, Part, heading_of};
use super::wording::{self, test_name, versus};
use super::{Figure, LINES, View, featured, verdicts};
use crate::figures::forest::{Entry, Forest, Panel};
use crate::figures::roc::Roc;
use crate::format::{self, Precision};
use crate::manifest::Analysis;
use crate::row::{Cell, Estimate, LEVEL, Row};
use crate::svg::{SERIES, Swatch, series};

const OVERLAYS: usize = 3;

/// The markers or the cohorts that a row compares.
fn names<'a>(analysis: &Analysis, row: &'a Row) -> Vec<&'a str> {
    let first = match analysis.compares_cohorts() {
        true => &row.cell.cohort,
        false => &row.cell.marker,
    };
    match row.text("versus") {
        "" => row.list("members").iter().map(String::as_str).collect(),
        versus => vec![first, versus],
    }
}

/// The cells whose curves a row compares, unless they are too many to overlay.
pub(super) fn members(analysis: &Analysis, row: &Row) -> Vec<Cell> {
    let member = |name: &str| {
        let mut cell = row.cell.borrowed();
        match analysis.compares_cohorts() {
            true => cell.cohort = name,
            false => cell.marker = name,
        }
        cell.owned()
    };
    let names = Some(names(analysis, row)).filter(|names| names.len() <= SERIES);
    names.into_iter().flatten().map(member).collect()
}

fn overlay(view: View, row: &Row) -> Option<Figure> {
    let analysis = view.finding.analysis;
    let (cells, names) = (members(analysis, row), names(analysis, row));
    let curve = |(at, cell)| {
        // A row gives the direction of its first marker only, and cohorts share one.
        let is_known = at == 0 || analysis.compares_cohorts();
        let direction = Some(row.text("direction")).filter(|it| is_known && !it.is_empty());
        view.curve_of(
            cell,
            direction.or(analysis.word("direction").filter(|it| *it != "auto")),
        )
    };
    let curves: Vec<_> = cells.iter().enumerate().map(curve).collect::<Option<_>>()?;
    curves.get(1)?;

    let mut shared = row.clone();
    match analysis.compares_cohorts() {
        true => shared.cell.cohort.clear(),
        false => shared.cell.marker.clear(),
    }
    let mut roc = Roc::new(&heading_of(view.run, &shared));
    let precision = Precision::of_area(analysis.chance());
    let estimates = ["estimate", "versus_estimate"].map(|name| row.number(name));
    for (at, (name, points)) in names.iter().zip(curves).enumerate() {
        let mut name = format::shortened(name, 28);
        if let Some(Some(estimate)) = estimates.get(at) {
            name += &format!(": {} {}", analysis.measure(), precision.show(*estimate));
        }
        roc.curve(points, series(at).0, Some(name));
    }
    if let Some(difference) = row.estimate("difference") {
        let words = format!("Difference {}", precision.estimate(difference));
        roc.legend.push((Swatch::Nothing, words));
    }
    if let Some(p) = format::p_value(row) {
        let q = Some(wording::q_value(row)).filter(|_| analysis.q() == "q");
        let q = q.map(|q| format::equation("q", &q)).unwrap_or_default();
        let verdict = format::joined([format::equation("p", &p), q]);
        let words = format!("{} test: {verdict}", test_name(row.text("test")));
        roc.legend.push((Swatch::Nothing, words));
    }
    let caption = match analysis.compares_cohorts() {
        true => "One marker in separate cohorts.",
        false => {
            "Each curve uses everyone who has its marker. The estimates and the test use only \
             those who have all the markers."
        }
    };
    Some(Figure {
        name: "compared-curves",
        caption: caption.to_owned(),
        svg: roc.finish(),
    })
}

fn forest(view: View) -> Figure {
    let (run, analysis) = (view.run, view.finding.analysis);
    let rows = view.finding.hits(run.hits().min(LINES));
    let is_joint = rows.iter().all(|row| row.text("versus").is_empty());
    // The first member is named on each line, beside the second, even if it never changes.
    let member = if analysis.compares_cohorts() {
        Part::Cohort
    } else {
        Part::Marker
    };
    let namer = Namer::new(run, rows.iter().map(|row| &row.cell)).without(member);
    let precision = Precision::of_area(analysis.chance());
    let line = |row: &&Row| {
        let mut line = namer.line(&row.cell, None);
        let first = names(analysis, row).first().filter(|_| !is_joint).copied();
        line.names
            .extend([first.unwrap_or("").to_owned(), versus(row)]);
        let evidence = row.number("neg_log10_p").map(|value| Estimate {
            value,
            interval: None,
        });
        let difference = row.estimate("difference");
        let shown = if is_joint { evidence } else { difference };
        line.entries = vec![shown.map(|it| Entry::new(it, verdicts::mark_of(row)))];
        line.figures = vec![
            difference
                .map(|it| precision.estimate(it))
                .unwrap_or_default(),
            format::p_value(row)
                .filter(|_| is_joint && analysis.q() != "p")
                .unwrap_or_default(),
            wording::q_value(row),
        ];
        line
    };
    let difference = wording::with_interval("Difference", analysis, &rows);
    let members = ["First", if is_joint { "Compared" } else { "Second" }];
    let (axis, caption) = match is_joint {
        true => (
            "−log₁₀ p".into(),
            "The evidence that the members' curves are not all alike. The dashed line is \
             p = 0.05.",
        ),
        false => (
            format!("{}, first minus second", analysis.measure()),
            "The comparisons with the smallest p-values. Right of the dashed line, the first \
             does better.",
        ),
    };
    let figure = Forest {
        names: [Namer::columns(), members.map(String::from).into()].concat(),
        figures: [&difference, "p", analysis.q()].map(String::from).into(),
        panels: vec![Panel {
            axis,
            reference: Some(if is_joint { -libm::log10(LEVEL) } else { 0.0 }),
        }],
        lines: rows.iter().map(line).collect(),
        legend: verdicts::legend(analysis, &rows),
    };
    let title = format!("{} test", test_name(rows[0].text("test")));
    Figure {
        name: "differences",
        caption: caption.to_owned(),
        svg: figure.draw(&namer.heading(title)),
    }
}

pub(super) fn figures(view: View) -> Vec<Figure> {
    let rows = featured(view.run, view.finding).into_iter();
    let overlays = rows.filter_map(|row| overlay(view, row)).take(OVERLAYS);
    let mut figures: Vec<_> = std::iter::once(forest(view)).chain(overlays).collect();
    if let [only] = &mut figures[..] {
        only.caption += " To see up to six members' curves overlaid, give the same cells a \
                         `curve` analysis.";
    }
    figures
}
