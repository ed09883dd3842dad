//! The leading markers against the leading outcomes.

use super::{SIDES, WIDE, colour_of, name_of};
use crate::format;
use crate::survey::Side;
use crate::svg::{Anchor, At, Font, GREY, Heading, INK, MARGIN, Scale, Stroke, Svg, Swatch, WHITE};

const ROW: f64 = 18.0;
/// How many steps the key to the colours has.
const STEPS: u32 = 20;

pub(crate) struct Tile {
    pub area: f64,
    pub side: Side,
    /// How far the area is from chance.
    pub distance: f64,
    pub is_discovery: bool,
}

pub(crate) struct HeatMap<'a> {
    pub markers: Vec<String>,
    pub outcomes: Vec<String>,
    /// Row by row; `None` where there is no estimate.
    pub tiles: Vec<Option<Tile>>,
    pub measure: &'a str,
    pub chance: f64,
    /// What to call the tiles that have no side.
    pub neither: &'a str,
    /// Such as `q < 0.05`.
    pub discovered: String,
}

/// A side's colour, mixed with white.
fn tint(side: Side, strength: f64) -> String {
    let full = u32::from_str_radix(&colour_of(side)[1..], 16).unwrap_or(0);
    let [_, red, green, blue] = full.to_be_bytes().map(|channel| {
        let mixed = 247.0 + (f64::from(channel) - 247.0) * strength.clamp(0.0, 1.0);
        mixed.round() as u8
    });
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn strike(svg: &mut Svg, (x, y): At) {
    svg.line([(x - 4.0, y), (x + 4.0, y)], Stroke::new(GREY, 1.0));
}

impl HeatMap<'_> {
    pub(crate) fn draw(&self, heading: &Heading) -> Svg {
        let label_width = Font::BODY.widest(&self.markers, 170.0);
        let slant = Font::BODY.widest(&self.outcomes, 200.0);
        let overhang = slant * std::f64::consts::FRAC_1_SQRT_2;
        let (left, columns) = (MARGIN + label_width + 6.0, self.outcomes.len() as f64);
        let column = ((WIDE - left - overhang) / columns)
            .clamp(32.0, 72.0)
            .floor();
        let right = left + column * columns + (overhang - column / 2.0).max(0.0);
        let mut svg = Svg::new((right + MARGIN).max(WIDE), heading);
        let top = svg.bottom + overhang + 6.0;

        let slanted = Font {
            angle: 45,
            ..Font::BODY
        };
        for (at, outcome) in self.outcomes.iter().enumerate() {
            let x = left + column * (at as f64 + 0.5);
            svg.text((x, top - 7.0), &slanted.fit(outcome, slant), slanted);
        }
        let distances = self.tiles.iter().flatten().map(|tile| tile.distance);
        let full = Scale::covering(distances.map(f64::abs).chain([0.0]), 8).high;
        let decimals = if self.chance < 0.05 { 3 } else { 2 };
        let rows = self
            .markers
            .iter()
            .zip(self.tiles.chunks(self.outcomes.len()));
        for (row, (marker, tiles)) in rows.enumerate() {
            let y = top + ROW * row as f64;
            let name = Font::BODY.fit(marker, label_width);
            svg.text(
                (left - 6.0, y + ROW / 2.0),
                &name,
                Font::BODY.anchored(Anchor::End),
            );
            for (at, tile) in tiles.iter().enumerate() {
                let x = left + column * at as f64;
                let middle = (x + column / 2.0, y + ROW / 2.0);
                let Some(tile) = tile else {
                    strike(&mut svg, middle);
                    continue;
                };
                let strength = tile.distance / full;
                let corners = ((x + 0.5, y + 0.5), (x + column - 0.5, y + ROW - 0.5));
                svg.boxes(&[corners], &tint(tile.side, strength), 1.0);
                let is_dark = strength > if tile.side == Side::Lower { 0.7 } else { 0.85 };
                let font = Font {
                    size: 10.0,
                    colour: if is_dark { WHITE } else { INK },
                    ..Font::AXIS
                };
                if tile.is_discovery {
                    svg.text(middle, &format::fixed(tile.area, decimals), font);
                }
            }
        }
        svg.bottom = top + ROW * self.markers.len() as f64 + 14.0;
        self.draw_key(&mut svg, left.min(WIDE - 480.0), full);
        svg
    }

    fn draw_key(&self, svg: &mut Svg, left: f64, full: f64) {
        let (mut x, y) = (left, svg.bottom);
        for side in SIDES {
            if !self.tiles.iter().flatten().any(|tile| tile.side == side) {
                continue;
            }
            svg.text((x, y + 5.0), name_of(side, self.neither), Font::BODY);
            for step in 0..STEPS {
                let from = x + 6.0 * f64::from(step);
                let colour = tint(side, f64::from(step) / f64::from(STEPS - 1));
                svg.boxes(&[((from, y + 14.0), (from + 6.4, y + 24.0))], &colour, 1.0);
            }
            let ends = [
                "chance".to_owned(),
                format!("{} from it", format::plain(full)),
            ];
            svg.text((x, y + 33.0), &ends[0], Font::NOTE);
            let end = (x + 6.0 * f64::from(STEPS), y + 33.0);
            svg.text(end, &ends[1], Font::NOTE.anchored(Anchor::End));
            x += 150.0;
        }
        svg.bottom += 42.0;
        let mut words = format!("{} is written where {}", self.measure, self.discovered);
        if self.tiles.iter().any(Option::is_none) {
            words.push_str("; a dash marks no estimate");
        }
        svg.legend(left, &vec![(Swatch::Nothing, words)]);
    }
}
