//! The rates at each cutpoint, side by side.

use super::naming::Namer;
use super::{Figure, LINES, View, featured, wording};
use crate::figures::forest::{Entry, Forest, Panel};
use crate::format::Precision;
use crate::row::Row;
use crate::svg::Legend;

pub(super) const RATE: Precision = Precision::Decimals(2);

pub(super) fn figures(view: View) -> Vec<Figure> {
    let (run, finding) = (view.run, view.finding);
    // Rows of one cell may be far apart among the leaders.
    let mut rows: Vec<&Row> = Vec::new();
    for hit in featured(run, finding) {
        if !rows.iter().any(|row| row.cell == hit.cell) {
            rows.extend(finding.details.rows_of(&hit.cell));
        }
    }
    rows.truncate(LINES);
    let namer = Namer::new(run, rows.iter().map(|row| &row.cell));
    let line = |(at, row): (usize, &&Row)| {
        let above = at.checked_sub(1).map(|above| &rows[above].cell);
        let mut line = namer.line(&row.cell, above.filter(|it| **it == row.cell));
        line.names.push(wording::rule(row));
        line.figures.push(wording::positive(row));
        for rate in ["sensitivity", "specificity"].map(|name| row.estimate(name)) {
            line.entries.push(rate.map(|it| Entry::new(it, Entry::DOT)));
            line.figures
                .push(rate.map(|it| RATE.show(it.value)).unwrap_or_default());
        }
        line
    };
    let panel = |axis: &str| Panel {
        axis: axis.to_owned(),
        reference: None,
    };
    let figure = Forest {
        names: [Namer::columns(), vec!["Rule".to_owned()]].concat(),
        figures: ["Positive if", "Se", "Sp"].map(String::from).into(),
        panels: vec![panel("Sensitivity"), panel("Specificity")],
        lines: rows.iter().enumerate().map(line).collect(),
        legend: Legend::new(),
    };
    let mut caption = "Sensitivity and specificity at each cutpoint".to_owned();
    if finding.analysis.word("interval") != Some("none") {
        caption += &format!(
            ", with {} bootstrap intervals",
            finding.analysis.confidence()
        );
    }
    caption += ". A cut chosen and judged on the same subjects looks better than it will prove.";
    vec![Figure {
        name: "cutpoints",
        caption,
        svg: figure.draw(&namer.heading("Cutpoints")),
    }]
}
