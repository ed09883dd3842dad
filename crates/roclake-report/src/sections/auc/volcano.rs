//! The volcano plot: evidence against area.

use super::{axis, neither, oriented};
use crate::figures::volcano::{Dot, Volcano};
use crate::format;
use crate::row::{LEVEL, Row};
use crate::sections::{Figure, View, verdicts};
use crate::survey::Finding;
use crate::svg::Heading;

/// Fewer tests than this are better seen in the forest plot.
const VOLCANO_CELLS: u64 = 20;

/// In a large screen, the cells drawn singly are the discoveries, but at least this many.
const DOTS: usize = 50;

pub(super) fn figure(view: View) -> Option<Figure> {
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

    let [discovered, not_discovered] = verdicts::both(analysis);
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
