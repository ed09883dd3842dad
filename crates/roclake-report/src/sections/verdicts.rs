//! Telling discoveries from other rows, in words and in symbols.

use crate::figures::forest::Entry;
use crate::manifest::Analysis;
use crate::row::{LEVEL, Row};
use crate::svg::{Legend, Mark, Shape, Swatch};

/// `q < 0.05` and `q ≥ 0.05`.
pub(super) fn both(analysis: &Analysis) -> [String; 2] {
    ["<", "≥"].map(|sign| format!("{} {sign} {LEVEL}", analysis.q()))
}

/// Whether a row is a discovery, if it was tested.
fn verdict_of(row: &Row) -> Option<bool> {
    row.number("q_value").map(|_| row.is_discovery())
}

fn mark_for(verdict: Option<bool>) -> Mark {
    Mark {
        is_hollow: verdict == Some(false),
        shape: verdict.map_or(Shape::Square, |_| Shape::Circle),
        ..Entry::DOT
    }
}

/// A row's symbol in a forest plot.
pub(super) fn mark_of(row: &Row) -> Mark {
    mark_for(verdict_of(row))
}

/// Explains the symbols in a forest plot of these rows.
pub(super) fn legend(analysis: &Analysis, rows: &[&Row]) -> Legend {
    let [yes, no] = both(analysis);
    let entries = [
        (Some(true), yes),
        (Some(false), no),
        (None, "not tested".to_owned()),
    ];
    let is_used = |verdict| rows.iter().any(|row| verdict_of(row) == verdict);
    let used = entries.into_iter().filter(|entry| is_used(entry.0));
    used.map(|(verdict, words)| (Swatch::Point(mark_for(verdict)), words))
        .collect()
}
