//! Text in figures: how wide it will be, and how it is written.

use super::{At, INK, MUTED, Px, Svg};
use crate::format;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub(crate) struct Font {
    pub size: f64,
    pub colour: &'static str,
    pub is_bold: bool,
    pub anchor: Anchor,
    /// Degrees anticlockwise.
    pub angle: i32,
}

/// About the width of a character in Helvetica, as a share of the font's size.
fn advance(character: char) -> f64 {
    match character {
        'i' | 'j' | 'l' | '\'' | '|' => 0.23,
        'f' | 't' | 'I' | ' ' | '.' | ',' | ':' | ';' | '/' | '!' => 0.28,
        'r' | '(' | ')' | '[' | ']' | '-' | '"' | '`' => 0.34,
        'c' | 'k' | 's' | 'v' | 'x' | 'y' | 'z' => 0.5,
        'm' | 'M' | '%' => 0.86,
        'W' | '@' | '…' | '\u{2e80}'.. => 1.0,
        'w' | 'A'..='Z' | '&' => 0.72,
        'a'..='z' | '0'..='9' | '_' | '–' => 0.56,
        _ => 0.66,
    }
}

impl Font {
    pub(crate) const BODY: Self = Self {
        size: 11.0,
        colour: INK,
        is_bold: false,
        anchor: Anchor::Start,
        angle: 0,
    };
    pub(crate) const NOTE: Self = Self {
        colour: MUTED,
        ..Self::BODY
    };
    pub(crate) const BOLD: Self = Self {
        is_bold: true,
        ..Self::BODY
    };
    pub(crate) const TITLE: Self = Self {
        size: 13.0,
        ..Self::BOLD
    };
    pub(crate) const AXIS: Self = Self {
        size: 12.0,
        anchor: Anchor::Middle,
        ..Self::BODY
    };

    pub(crate) fn anchored(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    pub(crate) fn width(self, text: &str) -> f64 {
        let weight = if self.is_bold { 1.1 } else { 1.0 };
        text.chars().map(advance).sum::<f64>() * self.size * weight
    }

    /// The width of the widest of `texts`, but at most `most`.
    pub(crate) fn widest<'a>(self, texts: impl IntoIterator<Item = &'a String>, most: f64) -> f64 {
        let widths = texts.into_iter().map(|text| self.width(text));
        widths.fold(0.0, f64::max).min(most)
    }

    /// As much of `text` as fits in `width`.
    pub(crate) fn fit(self, text: &str, width: f64) -> String {
        let mut fitted = text.to_owned();
        let mut length = text.chars().count();
        while length > 1 && self.width(&fitted) > width + 0.01 {
            let in_proportion = (length as f64 * width / self.width(&fitted)) as usize;
            length = (in_proportion + 1).min(length - 1);
            fitted = format::shortened(text, length);
        }
        fitted
    }
}

impl Svg {
    /// The only way by which words get into a figure.
    pub(super) fn escaped(&mut self, text: &str) {
        for character in text.chars().map(format::visible) {
            match character {
                '<' => self.body.push_str("&lt;"),
                '>' => self.body.push_str("&gt;"),
                '&' => self.body.push_str("&amp;"),
                _ => self.body.push(character),
            }
        }
    }

    /// Writes a line of text whose middle is at the height `y`.
    pub(crate) fn text(&mut self, (x, y): At, text: &str, font: Font) {
        if text.is_empty() {
            return;
        }
        // Drawing programs ignore `dominant-baseline`.
        let [x, y, baseline] = [x, y, y + 0.35 * font.size].map(Px);
        self.write(format_args!(
            "<text x=\"{x}\" y=\"{baseline}\" font-size=\"{}\" fill=\"{}\"",
            font.size, font.colour
        ));
        self.body.push_str(match font.anchor {
            Anchor::Start => "",
            Anchor::Middle => " text-anchor=\"middle\"",
            Anchor::End => " text-anchor=\"end\"",
        });
        if font.is_bold {
            self.body.push_str(" font-weight=\"bold\"");
        }
        if font.angle != 0 {
            let angle = -font.angle;
            self.write(format_args!(" transform=\"rotate({angle} {x} {y})\""));
        }
        self.body.push('>');
        self.escaped(text);
        self.body.push_str("</text>\n");
    }
}
