//! Evidence against area, for every tested cell of a screen.

use std::collections::BTreeMap;

use super::{SIDES, WIDE, colour_of, name_of};
use crate::survey::{Density, Side};
use crate::svg::{
    At, Font, Frame, GREY, Heading, INK, Legend, Mark, Scale, Stroke, Svg, Swatch, WHITE,
};

const LABELS: usize = 8;
/// The side of a bin as drawn, in pixels.
const TILE: f64 = 3.0;
/// For bins of 1 to 9 cells, 10 to 99, and so on.
const SHADES: [&str; 4] = ["#c3c9d1", "#9aa3ae", "#6f7986", "#454e5a"];

/// A cell that is drawn by itself.
pub(crate) struct Dot {
    pub area: f64,
    pub evidence: f64,
    pub side: Side,
    pub is_discovery: bool,
    pub label: String,
}

pub(crate) struct Volcano<'a> {
    /// Strongest first.
    pub dots: Vec<Dot>,
    /// The other cells.
    pub rest: Density,
    pub chance: f64,
    pub axis: &'a str,
    /// What to call the dots that have no side.
    pub neither: &'a str,
    /// Such as `q ≥ 0.05`.
    pub not_discovered: String,
    /// The height above which every cell is a discovery, and its name.
    pub level: Option<(f64, String)>,
}

/// Draws the bins, and gives how many shades that took.
fn draw_bins(svg: &mut Svg, frame: &Frame, rest: &Density) -> usize {
    let mut tiles = BTreeMap::<(i32, i32), f64>::new();
    for bin in rest.bins() {
        let (left, bottom) = frame.at(bin.areas.0, bin.evidence.0);
        let (right, top) = frame.at(bin.areas.1, bin.evidence.1);
        // Each bin goes to the tiles whose middles it holds, or else to the tile that holds it.
        let tiles_of = |from: f64, to: f64| {
            let [first, end] = [from, to].map(|edge| (edge / TILE).round() as i32);
            let holder = ((from + to) / 2.0 / TILE) as i32;
            if first < end {
                first..end
            } else {
                holder..holder + 1
            }
        };
        let rows = tiles_of(frame.bottom - bottom, frame.bottom - top);
        let columns = tiles_of(left - frame.left, right - frame.left);
        let share = f64::from(bin.cells) / (rows.len() * columns.len()) as f64;
        for tile in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            *tiles.entry(tile).or_default() += share;
        }
    }
    let mut shades: [Vec<(At, At)>; SHADES.len()] = Default::default();
    for ((row, column), cells) in tiles {
        let x = frame.left + f64::from(column) * TILE;
        let y = frame.bottom - f64::from(row) * TILE;
        let shade = &mut shades[(libm::log10(cells + 0.01) as usize).min(SHADES.len() - 1)];
        match shade.last_mut() {
            Some((_, end)) if (end.0 - x).abs() + (end.1 - y).abs() < 0.1 => end.0 += TILE,
            _ => shade.push(((x, y - TILE), (x + TILE, y))),
        }
    }
    for (boxes, colour) in shades.iter().zip(SHADES) {
        svg.boxes(boxes, colour, 1.0);
    }
    let darkest = shades.iter().rposition(|boxes| !boxes.is_empty());
    darkest.map_or(0, |at| at + 1)
}

/// Names the strongest dots, wherever a name can go without hiding a dot or another name.
fn draw_labels(svg: &mut Svg, frame: &Frame, dots: &[Dot]) {
    let font = Font {
        size: 10.0,
        ..Font::BODY
    };
    let places: Vec<_> = dots
        .iter()
        .map(|it| frame.at(it.area, it.evidence))
        .collect();
    let (mut tried, mut taken) = (Vec::new(), Vec::<(f64, f64, f64)>::new());
    for (dot, &(x, y)) in dots.iter().zip(&places).filter(|it| it.0.is_discovery) {
        if tried.len() == LABELS || tried.contains(&&dot.label) {
            continue;
        }
        tried.push(&dot.label);
        let label = font.fit(&dot.label, 180.0);
        let width = font.width(&label);
        let offsets = [
            (7.0, 0.0),
            (16.0, -12.0),
            (16.0, 12.0),
            (30.0, 0.0),
            (30.0, -24.0),
        ];
        let mut spots = offsets.into_iter().flat_map(|(away, down)| {
            [x + away, x - away - width].map(|left| (left, left + width, y + down))
        });
        let is_free = |&(left, right, y): &(f64, f64, f64)| {
            let meets = |from: f64, to: f64, at: f64, gap: f64| {
                from < right + 3.0 && to > left - 3.0 && (at - y).abs() < gap
            };
            (left > frame.left + 2.0 && right < svg.width - 4.0)
                && (frame.top - 4.0..frame.bottom - 8.0).contains(&y)
                && !taken.iter().any(|it| meets(it.0, it.1, it.2, 12.0))
                && !places.iter().any(|it| meets(it.0, it.0, it.1, 7.0))
        };
        if let Some((left, right, height)) = spots.find(is_free) {
            let near = if left > x { left - 2.0 } else { right + 2.0 };
            svg.line([(x, y), (near, height)], Stroke::new(GREY, 0.7));
            svg.boxes(
                &[((left, height - 5.5), (right, height + 5.5))],
                WHITE,
                0.85,
            );
            svg.text((left, height), &label, font);
            taken.push((left, right, height));
        }
    }
}

impl Volcano<'_> {
    pub(crate) fn draw(&self, heading: &Heading) -> Svg {
        let mut svg = Svg::new(WIDE, heading);
        let binned = self.rest.bins().flat_map(|bin| [bin.areas.0, bin.areas.1]);
        let areas = self.dots.iter().map(|dot| dot.area).chain(binned);
        let highest = self.dots.iter().map(|dot| dot.evidence).fold(2.0, f64::max);
        let frame = svg.frame(
            380.0,
            (Scale::covering(areas.chain([self.chance]), 10), self.axis),
            (
                Scale::square_root(1.08 * highest),
                "−log₁₀ p (square-root scale)",
            ),
        );
        svg.line(frame.upright(self.chance), Stroke::new(GREY, 0.8));
        let shades = draw_bins(&mut svg, &frame, &self.rest);

        // Grey dots would be lost among grey bins.
        let undiscovered = if shades > 0 { INK } else { GREY };
        let mut legend = Legend::new();
        let entry = |colour, name: &str| (Swatch::Point(Mark::dot(colour, 3.2)), name.to_owned());
        for side in SIDES {
            if self
                .dots
                .iter()
                .any(|it| it.is_discovery && it.side == side)
            {
                legend.push(entry(colour_of(side), name_of(side, self.neither)));
            }
        }
        if self.dots.iter().any(|dot| !dot.is_discovery) {
            legend.push(entry(undiscovered, &self.not_discovered));
        }
        if let Some((height, name)) = &self.level {
            svg.line(frame.level(*height), Stroke::REFERENCE);
            legend.push((Swatch::Line(Stroke::REFERENCE), name.clone()));
        }
        if shades > 0 {
            legend.push((Swatch::Nothing, "Weaker cells in a bin:".to_owned()));
        }
        let counts = ["1–9", "10–99", "100–999", "1,000 or more"];
        for (colour, count) in SHADES.into_iter().zip(counts).take(shades) {
            legend.push((Swatch::Area(colour, 1.0), count.to_owned()));
        }

        draw_labels(&mut svg, &frame, &self.dots);
        let radius = if self.dots.len() > 200 { 2.2 } else { 3.0 };
        for dot in self.dots.iter().rev() {
            let colour = if dot.is_discovery {
                colour_of(dot.side)
            } else {
                undiscovered
            };
            svg.mark(frame.at(dot.area, dot.evidence), Mark::dot(colour, radius));
        }
        svg.legend(frame.left, &legend);
        svg
    }
}
