//! How the area changes with the horizon: a small plot for each marker and outcome.

use super::{SIDES, colour_of, name_of};
use crate::format;
use crate::row::Estimate;
use crate::survey::Side;
use crate::svg::{Font, GREY, Heading, Legend, MARGIN, Mark, Scale, Stroke, Svg, Swatch};

/// How many plots go side by side, and the room that each takes.
const ACROSS: usize = 3;
const PLOT: f64 = 300.0;

/// One marker and outcome.
pub(crate) struct Course {
    pub name: String,
    /// In order of horizon. A direction that is chosen from the data may change along the way.
    pub points: Vec<(f64, Estimate, Side)>,
}

/// `neither` is what to call the areas that have no side.
pub(crate) fn draw(
    heading: &Heading,
    courses: &[Course],
    axes: [&str; 2],
    (chance, neither): (f64, &str),
) -> Svg {
    let width = (PLOT * courses.len().min(ACROSS) as f64).max(super::NARROW);
    let mut svg = Svg::new(width, heading);
    let points = || courses.iter().flat_map(|course| &course.points);
    let mut horizons: Vec<_> = points().map(|point| point.0).collect();
    horizons.sort_by(f64::total_cmp);
    horizons.dedup();
    let (first, last) = (horizons[0], horizons[horizons.len() - 1]);
    let ticks = horizons.iter().map(|&at| (at, format::plain(at))).collect();
    let padding = 0.08 * (last - first);
    let x = Scale::with_ticks(first - padding, last + padding, ticks);
    let areas = points().flat_map(|(_, area, _)| {
        let (lower, upper) = area.interval.unwrap_or((area.value, area.value));
        [area.value, lower, upper]
    });
    let y = Scale::covering(areas.chain([0.99 * chance]), 7);

    for row in courses.chunks(ACROSS) {
        let top = svg.bottom + 24.0;
        for (at, Course { name, points }) in row.iter().enumerate() {
            let left = PLOT * at as f64;
            let right = if courses.len() == 1 {
                width
            } else {
                left + PLOT
            };
            let room = ((left, top), (right, top + 140.0));
            let frame = svg.frame_within(room, (x.clone(), axes[0]), (y.clone(), axes[1]));
            let name = Font::BOLD.fit(name, right - frame.left - MARGIN);
            svg.text((frame.left, top - 12.0), &name, Font::BOLD);
            svg.line(frame.level(chance), Stroke::REFERENCE);
            let line = points.iter().map(|it| frame.at(it.0, it.1.value));
            svg.line(line, Stroke::new(GREY, 1.2));
            for &(horizon, area, side) in points {
                if let Some((lower, upper)) = area.interval {
                    let ends = [lower, upper].map(|end| frame.at(horizon, end));
                    svg.line(ends, Stroke::new(colour_of(side), 1.5));
                }
                svg.mark(
                    frame.at(horizon, area.value),
                    Mark::dot(colour_of(side), 3.4),
                );
            }
        }
    }
    let sides = SIDES
        .into_iter()
        .filter(|&side| points().any(|it| it.2 == side));
    let entry = |side| {
        let dot = Swatch::Point(Mark::dot(colour_of(side), 3.4));
        (dot, name_of(side, neither).to_owned())
    };
    svg.legend(MARGIN + 4.0, &sides.map(entry).collect::<Legend>());
    svg
}
