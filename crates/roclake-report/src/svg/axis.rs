//! Scales, their ticks, and the axes round a plot.

use super::{Anchor, At, FAINT, Font, INK, MARGIN, Stroke, Svg};
use crate::format;

const AXIS: Stroke = Stroke::new(INK, 0.8);
const GRID: Stroke = Stroke::new(FAINT, 0.8);

/// Maps values to pixels.
#[derive(Clone)]
pub(crate) struct Scale {
    pub low: f64,
    pub high: f64,
    pub ticks: Vec<(f64, String)>,
    is_square_root: bool,
    pixels: (f64, f64),
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
pub(crate) fn round_step(rough: f64) -> f64 {
    let power = libm::pow(10.0, libm::log10(rough).floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
    let found = steps.find(|&step| step >= rough * (1.0 - 1e-9));
    found.unwrap_or(10.0 * power)
}

impl Scale {
    /// From `low` to `high` exactly, with these ticks.
    pub(crate) fn with_ticks(low: f64, high: f64, ticks: Vec<(f64, String)>) -> Self {
        Self {
            low,
            high,
            ticks,
            is_square_root: false,
            pixels: (0.0, 1.0),
        }
    }

    /// From one round number to another, over the finite `values`, in about `steps` steps.
    pub(crate) fn covering(values: impl IntoIterator<Item = f64>, steps: u32) -> Self {
        let finite = values.into_iter().filter(|value| value.abs() < 1e300);
        let ends = finite.map(|value| (value, value));
        let ends = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, mut high) = ends.unwrap_or((0.0, 1.0));
        if high - low <= 1e-9 * high.abs().max(1e-3) {
            high = low + (0.1 * low.abs()).max(0.1);
        }
        let step = round_step((high - low) / f64::from(steps));
        let (first, last) = ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil());
        let decimals = (-libm::log10(step) - 1e-9).ceil().max(0.0) as usize;
        let tick = |at: u32| {
            let value = (first + f64::from(at)) * step;
            match step {
                1e-4..1e6 => (value, format::fixed(value, decimals)),
                _ => (value, format::plain(value)),
            }
        };
        let ticks = (0..=(last - first) as u32).map(tick).collect();
        Self::with_ticks(first * step, last * step, ticks)
    }

    /// For rates.
    pub(crate) fn unit() -> Self {
        Self::covering([0.0, 1.0], 5)
    }

    /// From 0 to `high`, with more room for small values.
    pub(crate) fn square_root(high: f64) -> Self {
        let mut ticks = vec![(0.0, "0".to_owned())];
        let decades = (0..20).map(|power| libm::pow(10.0, f64::from(power)));
        let round = decades.flat_map(|decade| [1.0, 2.0, 3.0, 5.0, 7.0].map(|it| it * decade));
        let mut last = 0.0_f64;
        for value in round.take_while(|&value| value <= high) {
            if value.sqrt() - last.sqrt() > high.sqrt() / 11.0 {
                ticks.push((value, format::plain(value)));
                last = value;
            }
        }
        Self {
            is_square_root: true,
            ..Self::with_ticks(0.0, high, ticks)
        }
    }

    /// Lays it between two pixels.
    pub(crate) fn between(self, from: f64, to: f64) -> Self {
        Self {
            pixels: (from, to),
            ..self
        }
    }

    /// A value beyond either end is put at that end.
    pub(crate) fn at(&self, value: f64) -> f64 {
        let share = (value - self.low) / (self.high - self.low);
        let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
        let share = if self.is_square_root {
            share.sqrt()
        } else {
            share
        };
        self.pixels.0 + share * (self.pixels.1 - self.pixels.0)
    }
}

/// A plot's two scales, in place.
pub(crate) struct Frame {
    pub x: Scale,
    pub y: Scale,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    pub(crate) fn at(&self, x: f64, y: f64) -> At {
        (self.x.at(x), self.y.at(y))
    }

    /// The line across the plot at one height.
    pub(crate) fn level(&self, y: f64) -> [At; 2] {
        [self.left, self.right].map(|x| (x, self.y.at(y)))
    }

    /// The line up the plot at one place.
    pub(crate) fn upright(&self, x: f64) -> [At; 2] {
        [self.top, self.bottom].map(|y| (self.x.at(x), y))
    }
}

impl Svg {
    /// Draws an axis at the height `bottom`, and its grid lines up to `top`.
    pub(crate) fn x_axis(&mut self, scale: &Scale, (top, bottom): (f64, f64), label: &str) {
        let mut free_from = f64::NEG_INFINITY;
        for (value, text) in &scale.ticks {
            let (x, half) = (scale.at(*value), Font::BODY.width(text) / 2.0);
            self.line([(x, top), (x, bottom)], GRID);
            self.line([(x, bottom), (x, bottom + 4.0)], AXIS);
            if x - half >= free_from {
                self.text(
                    (x, bottom + 13.0),
                    text,
                    Font::BODY.anchored(Anchor::Middle),
                );
                free_from = x + half + 4.0;
            }
        }
        let (left, right) = scale.pixels;
        self.line([(left, bottom), (right, bottom)], AXIS);
        let label = Font::AXIS.fit(label, right - left + 3.0 * MARGIN);
        self.text(((left + right) / 2.0, bottom + 31.0), &label, Font::AXIS);
        self.bottom = self.bottom.max(bottom + 44.0);
    }

    /// Adds an empty plot of this height below what has been drawn, with labelled axes.
    pub(crate) fn frame(&mut self, height: f64, x: (Scale, &str), y: (Scale, &str)) -> Frame {
        let room = ((0.0, self.bottom), (self.width, self.bottom + height));
        self.frame_within(room, x, y)
    }

    /// The same between two corners, which leave room for all but the labels underneath.
    pub(crate) fn frame_within(
        &mut self,
        ((edge, top), (far_edge, bottom)): (At, At),
        x: (Scale, &str),
        y: (Scale, &str),
    ) -> Frame {
        let labels = y.0.ticks.iter().map(|tick| &tick.1);
        let left = edge + (38.0 + Font::BODY.widest(labels, 60.0)).max(56.0);
        let right = far_edge - 2.0 * MARGIN;
        let frame = Frame {
            x: x.0.between(left, right),
            y: y.0.between(bottom, top),
            left,
            right,
            top,
            bottom,
        };
        for (value, text) in &frame.y.ticks {
            let y = frame.y.at(*value);
            self.line(frame.level(*value), GRID);
            self.line([(left - 4.0, y), (left, y)], AXIS);
            self.text((left - 7.0, y), text, Font::BODY.anchored(Anchor::End));
        }
        self.x_axis(&frame.x, (top, bottom), x.1);
        self.line([(left, top), (left, bottom)], AXIS);
        let upright = Font {
            angle: 90,
            ..Font::AXIS
        };
        self.text((edge + MARGIN + 7.0, (top + bottom) / 2.0), y.1, upright);
        frame
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(values: &[f64]) -> String {
        let ticks = Scale::covering(values.iter().copied(), 5).ticks;
        format::joined(ticks.iter().map(|tick| &tick.1))
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(ticks(&[0.0, 1.0]), "0.0, 0.2, 0.4, 0.6, 0.8, 1.0");
        assert_eq!(ticks(&[0.5, 0.83]), "0.5, 0.6, 0.7, 0.8, 0.9");
        assert_eq!(
            ticks(&[-0.012, 0.03]),
            "−0.02, −0.01, 0.00, 0.01, 0.02, 0.03"
        );
        assert_eq!(ticks(&[0.0, 3e-6]), "0, 1e-6, 2e-6, 3e-6");
    }

    #[test]
    fn no_values_put_a_point_off_the_scale() {
        let huge = [f64::MAX, f64::MIN, f64::INFINITY, 1e299, -1e299];
        for values in [&[][..], &[0.0], &[7.0, 7.0], &[1e-320, 2e-320], &huge] {
            let scale = Scale::covering(values.iter().copied(), 5).between(10.0, 90.0);
            assert!((2..=8).contains(&scale.ticks.len()), "{values:?}");
            for value in values.iter().chain(&[f64::NAN]) {
                assert!((10.0..=90.0).contains(&scale.at(*value)), "{values:?}");
            }
        }
    }
}
