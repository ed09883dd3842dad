//! What markers add to a baseline model.

use super::naming::Namer;
use super::{Figure, LINES, View, verdicts, wording};
use crate::figures::forest::{Entry, Forest, Panel};
use crate::format::{self, Precision};
use crate::row::{Estimate, Row};
use crate::svg::Swatch;

pub(super) fn figures(view: View) -> Vec<Figure> {
    let (run, analysis) = (view.run, view.finding.analysis);
    let rows = view.finding.hits(run.hits().min(LINES));
    let namer = Namer::new(run, rows.iter().map(|row| &row.cell));
    let line = |row: &&Row| {
        let mut line = namer.line(&row.cell, None);
        let entry = |estimate| Entry::new(estimate, verdicts::mark_of(row));
        // The row's interval is that of the difference.
        let area = row.number("auc").map(|value| Entry {
            from: row.number("baseline_auc"),
            ..entry(Estimate {
                value,
                interval: None,
            })
        });
        let (gain, ratio) = (row.estimate("difference"), row.estimate("ratio"));
        line.entries = vec![area, gain.map(entry)];
        line.figures = vec![
            gain.map(|it| format::fixed(it.value, 3))
                .unwrap_or_default(),
            ratio
                .map(|it| Precision::Decimals(2).estimate(it))
                .unwrap_or_default(),
            wording::q_value(row),
        ];
        line
    };
    let mut legend = vec![(Swatch::Point(Entry::FROM), "Baseline alone".to_owned())];
    for (swatch, verdict) in verdicts::legend(analysis, &rows) {
        legend.push((swatch, format!("With the marker, {verdict}")));
    }
    let panel = |axis: &str, reference| Panel {
        axis: axis.to_owned(),
        reference,
    };
    let figure = Forest {
        names: Namer::columns(),
        figures: ["Gain", "Ratio per SD", analysis.q()]
            .map(String::from)
            .into(),
        panels: vec![
            panel("Cross-validated AUC", None),
            panel("Gain in AUC", Some(0.0)),
        ],
        lines: rows.iter().map(line).collect(),
        legend,
    };
    let baseline = format::shortened(&format::listed(&analysis.words("baseline")), 80);
    vec![Figure {
        name: "gains",
        caption: format!(
            "The AUC without and with each marker, and the gain with its {} interval. The ratio \
             is the adjusted odds ratio, or hazard ratio for a censored outcome. The test is of \
             the marker's coefficient, so it can be strong where the gain's interval includes 0.",
            analysis.confidence()
        ),
        svg: figure.draw(&namer.heading(format!("Added value over {baseline}"))),
    }]
}
