//! Pooled curves, with their studies and the variance between them.

use super::naming::heading_of;
use super::{Figure, View, traced};
use crate::figures::roc::{self, Quantity, Roc};
use crate::format;
use crate::gather::Point;
use crate::row::{Estimate, Row};
use crate::svg::{BLUE, GREY, Heading, MUTED, Mark, RED, Shape, Stroke, Swatch};

const POOLED: usize = 3;
/// A study with more points than this is drawn as a line alone.
const DOTS: usize = 25;

fn heading(view: View, row: &Row) -> Heading {
    let mut heading = heading_of(view.run, row);
    if heading.title.is_empty() {
        heading.title = format!("Meta-analysis, {} effects", row.text("model"));
    }
    let studies = format::counted(row.number("n_studies").unwrap_or(0.0) as u64, "study");
    heading.subtitle = format::joined([studies, heading.subtitle]);
    heading
}

fn pooled(view: View, row: &Row, points: &[Point]) -> Figure {
    let mut roc = Roc::new(&heading(view, row));
    let level = view.finding.analysis.confidence();
    roc.band(points, format!("{level} pointwise intervals"));

    let all = view.finding.details.studies.iter();
    let studies: Vec<_> = all.filter(|study| study.cell == row.cell).collect();
    let stroke = Stroke::new(GREY, 0.7);
    let dot = Mark {
        is_hollow: true,
        ..Mark::dot(MUTED, 2.2)
    };
    for study in &studies {
        roc.curve(&study.points, stroke, None);
    }
    let sparse: Vec<_> = studies
        .iter()
        .filter(|it| it.points.len() <= DOTS)
        .collect();
    for study in &sparse {
        if let [_, reported @ .., _] = &study.points[..] {
            roc.dots(reported, dot);
        }
    }
    let mut caption = format!(
        "The studies' curves pooled under {} effects.",
        row.text("model")
    );
    if row.number("n_studies") > Some(studies.len() as f64) && !studies.is_empty() {
        caption += &format!(" The first {} studies are drawn.", studies.len());
    }

    let area = row.number("auc").map(|auc| format!("AUC {auc:.3}"));
    let name = format::joined(["Pooled curve".to_owned(), area.unwrap_or_default()]);
    roc.curve(points, Stroke::new(BLUE, 2.4), Some(name));
    roc.legend.reverse();
    if !studies.is_empty() {
        roc.legend
            .push((Swatch::Line(stroke), "A study".to_owned()));
    }
    if !sparse.is_empty() {
        roc.legend
            .push((Swatch::Point(dot), "One of its thresholds".to_owned()));
    }
    let rates = ["youden_sensitivity", "youden_specificity"].map(|name| row.estimate(name));
    if let [Some(sensitivity), Some(specificity)] = rates {
        let mark = Mark {
            shape: Shape::Diamond,
            ..Mark::dot(RED, 4.0)
        };
        roc.cutpoint([sensitivity, specificity], mark);
        let [se, sp] = [sensitivity, specificity].map(|Estimate { value, .. }| value);
        roc.legend.push((
            Swatch::Point(mark),
            format!("Youden: Se {se:.2}, Sp {sp:.2}"),
        ));
    }
    Figure {
        name: "pooled",
        caption,
        svg: roc.finish(),
    }
}

fn spread(view: View, row: &Row, points: &[Point]) -> Figure {
    let (name, quantity, caption): (_, Quantity, _) = match row.text("model") {
        "fixed" => (
            "pooled-error",
            (|point| point.se, "Standard error"),
            "The pooled sensitivity's standard error. Fixed effects allow no variance between \
             studies.",
        ),
        _ => (
            "between-studies",
            (|point| point.tau_squared, "Between-study variance, τ²"),
            "How far the studies' sensitivities are spread at each rate. It includes their \
             sampling noise, so it is above zero even if they share one true curve.",
        ),
    };
    Figure {
        name,
        caption: caption.to_owned(),
        svg: roc::along(&heading(view, row), points, quantity.1, &[quantity]),
    }
}

pub(super) fn figures(view: View) -> Vec<Figure> {
    let mut traced = traced(view);
    traced.truncate(POOLED);
    let curves = traced.iter().map(|it| pooled(view, it.0, it.1));
    let spreads = traced.iter().map(|it| spread(view, it.0, it.1));
    curves.chain(spreads).collect()
}
