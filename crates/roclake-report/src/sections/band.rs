//! Bands, and how their width changes along the curve.

use super::naming::heading_of;
use super::{Figure, View, traced};
use crate::figures::roc::{self, CURVE, Quantity, Roc};
use crate::gather::Point;
use crate::manifest::Analysis;
use crate::row::Row;

/// Whether the curve that goes with a row of `band` is the sample's own.
pub(super) fn is_empirical(row: &Row) -> bool {
    !matches!(row.text("method"), "dek" | "hhf" | "hhf_bootstrap")
}

pub(super) fn band_name(analysis: &Analysis, row: &Row) -> String {
    let reach = match row.number("simultaneous") {
        Some(0.0) => "pointwise intervals",
        _ => "simultaneous band",
    };
    format!("{} {reach} ({})", analysis.confidence(), row.text("method"))
}

pub(super) fn figures(view: View) -> Vec<Figure> {
    let (traced, analysis) = (traced(view), view.finding.analysis);
    let band = |&(row, points): &(&Row, &[Point])| {
        let mut roc = Roc::new(&heading_of(view.run, row));
        roc.band(points, band_name(analysis, row));
        let curve = match row.text("method") {
            _ if is_empirical(row) => "Empirical curve",
            "dek" => "Binormal curve",
            _ => "Kernel-smoothed curve",
        };
        roc.curve(points, CURVE, Some(curve.to_owned()));
        roc.legend.reverse();
        let reach = match row.number("simultaneous") {
            Some(0.0) => "Each interval aims to cover the true curve at its own rate alone.",
            _ => "The band aims to cover the true curve at all of its rates at once.",
        };
        let area = row
            .number("area")
            .map(|it| format!(" Its area is {it:.3}."));
        Figure {
            name: "band",
            caption: format!("{reach}{}", area.unwrap_or_default()),
            svg: roc.finish(),
        }
    };
    let spread = |&(row, points): &(&Row, &[Point])| {
        let se: Quantity = (|point| point.se, "Standard error");
        let half: Quantity = (
            |point| point.limits.map(|(lower, upper)| (upper - lower) / 2.0),
            "Half the band's width",
        );
        let has_se = points.iter().any(|point| point.se.is_some());
        let (quantities, axis, caption): (&[_], _, _) = match has_se {
            true => (
                &[se, half],
                "Error in sensitivity",
                "The standard error along the curve.",
            ),
            false => (
                &[half],
                half.1,
                "The band's width; this method has no standard error.",
            ),
        };
        Figure {
            name: "band-error",
            caption: caption.to_owned(),
            svg: roc::along(&heading_of(view.run, row), points, axis, quantities),
        }
    };
    let bands = traced.iter().map(band);
    bands.chain(traced.iter().map(spread)).collect()
}
