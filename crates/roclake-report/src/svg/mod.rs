//! A small SVG writer. It uses attributes only, with no style sheet, script, id or link, so a
//! figure looks the same inside the page, on its own and in a drawing program.

mod axis;
mod style;
mod text;

use std::fmt::Write;

pub(crate) use axis::{Frame, Scale, round_step};
pub(crate) use style::{
    BLUE, FAINT, GREEN, GREY, INK, MUTED, Mark, ORANGE, RED, SERIES, Shape, Stroke, WHITE, series,
};
pub(crate) use text::{Anchor, Font};

/// The space kept clear at a figure's edges.
pub(crate) const MARGIN: f64 = 10.0;

/// Across, then down.
pub(crate) type At = (f64, f64);

/// What stands before the words in a legend.
#[derive(Clone, Copy)]
pub(crate) enum Swatch {
    Line(Stroke),
    Point(Mark),
    /// A colour and its opacity.
    Area(&'static str, f64),
    /// For a line of words alone.
    Nothing,
}

pub(crate) type Legend = Vec<(Swatch, String)>;

/// What a figure is about.
#[derive(Clone, Default)]
pub(crate) struct Heading {
    pub title: String,
    pub subtitle: String,
}

/// A figure, drawn from the top down.
pub(crate) struct Svg {
    pub width: f64,
    /// How far down the drawing has got.
    pub bottom: f64,
    body: String,
}

/// A coordinate, to a tenth of a pixel.
struct Px(f64);

impl std::fmt::Display for Px {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let tenths = (self.0 * 10.0).round() as i32;
        let sign = if tenths < 0 { "-" } else { "" };
        match (tenths.unsigned_abs() / 10, tenths.unsigned_abs() % 10) {
            (whole, 0) => write!(f, "{sign}{whole}"),
            (whole, tenth) => write!(f, "{sign}{whole}.{tenth}"),
        }
    }
}

impl Svg {
    pub(crate) fn new(width: f64, heading: &Heading) -> Self {
        let mut svg = Self {
            width,
            bottom: MARGIN,
            body: "<title>".to_owned(),
        };
        let name = crate::format::joined([&heading.title, &heading.subtitle]);
        svg.escaped(&crate::format::shortened(&name, 300));
        svg.body
            .push_str("</title><rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n");
        let lines = [
            (&heading.title, Font::TITLE),
            (&heading.subtitle, Font::NOTE),
        ];
        for (words, font) in lines.into_iter().filter(|line| !line.0.is_empty()) {
            let words = font.fit(words, width - 2.0 * MARGIN);
            svg.text((MARGIN, svg.bottom + 7.0), &words, font);
            svg.bottom += 17.0;
        }
        svg.bottom += 8.0;
        svg
    }

    fn write(&mut self, markup: std::fmt::Arguments) {
        self.body.write_fmt(markup).expect("a string takes it all");
    }

    fn start_path(&mut self, points: impl IntoIterator<Item = At>) {
        self.body.push_str("<path d=\"M");
        for (x, y) in points {
            self.write(format_args!(" {},{}", Px(x), Px(y)));
        }
    }

    /// Joins two or more points.
    pub(crate) fn line(&mut self, points: impl IntoIterator<Item = At>, stroke: Stroke) {
        let points: Vec<_> = points.into_iter().collect();
        if points.len() < 2 {
            return;
        }
        self.start_path(points);
        self.write(format_args!(
            "\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"",
            stroke.colour, stroke.width
        ));
        if !stroke.dashes.is_empty() {
            self.write(format_args!(" stroke-dasharray=\"{}\"", stroke.dashes));
        }
        self.body.push_str("/>\n");
    }

    /// Fills a polygon.
    pub(crate) fn area(&mut self, points: Vec<At>, colour: &'static str, opacity: f64) {
        if points.len() > 2 {
            self.start_path(points);
            self.end_fill(colour, opacity);
        }
    }

    /// Fills rectangles, each given by two opposite corners, as one shape without seams.
    pub(crate) fn boxes(&mut self, boxes: &[(At, At)], colour: &str, opacity: f64) {
        if boxes.is_empty() {
            return;
        }
        self.body.push_str("<path d=\"");
        for &((x0, y0), (x1, y1)) in boxes {
            let [x0, y0, x1, y1] = [x0, y0, x1, y1].map(Px);
            self.write(format_args!("M{x0},{y0}H{x1}V{y1}H{x0}Z"));
        }
        self.end_fill(colour, opacity);
    }

    fn end_fill(&mut self, colour: &str, opacity: f64) {
        self.write(format_args!("\" fill=\"{colour}\""));
        if opacity < 1.0 {
            self.write(format_args!(" fill-opacity=\"{opacity}\""));
        }
        self.body.push_str("/>\n");
    }

    pub(crate) fn mark(&mut self, (x, y): At, mark: Mark) {
        let corners: &[At] = match mark.shape {
            Shape::Circle => &[],
            Shape::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Shape::Triangle => &[(0.0, -1.3), (1.2, 0.9), (-1.2, 0.9)],
            Shape::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        };
        if corners.is_empty() {
            let [x, y, r] = [x, y, mark.radius].map(Px);
            self.write(format_args!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{r}\""));
        } else {
            let place = |corner: &At| (x + corner.0 * mark.radius, y + corner.1 * mark.radius);
            self.start_path(corners.iter().map(place));
            self.body.push_str("Z\"");
        }
        let colour = mark.colour;
        match mark.is_hollow {
            true => self.write(format_args!(" fill=\"#fff\" stroke=\"{colour}\"/>")),
            false => self.write(format_args!(" fill=\"{colour}\"/>")),
        }
    }

    /// Adds a legend below what has been drawn, with as many entries to a line as fit.
    pub(crate) fn legend(&mut self, left: f64, legend: &Legend) {
        let (right, mut x) = (self.width - MARGIN, f64::INFINITY);
        for (swatch, words) in legend {
            let indent = if let Swatch::Nothing = swatch {
                0.0
            } else {
                26.0
            };
            let words = Font::BODY.fit(words, right - left - indent);
            let width = indent + Font::BODY.width(&words);
            if x + width > right || indent == 0.0 {
                (x, self.bottom) = (left, self.bottom + 16.0);
            }
            let y = self.bottom - 6.0;
            match *swatch {
                Swatch::Line(stroke) => self.line([(x, y), (x + 20.0, y)], stroke),
                Swatch::Point(mark) => self.mark((x + 10.0, y), mark),
                Swatch::Area(colour, opacity) => {
                    self.boxes(&[((x, y - 5.0), (x + 20.0, y + 5.0))], colour, opacity);
                }
                Swatch::Nothing => {}
            }
            self.text((x + indent, y), &words, Font::BODY);
            x += width + 16.0;
        }
    }

    fn element(&self, namespace: &str) -> String {
        let [width, height] = [self.width, self.bottom + MARGIN].map(f64::ceil);
        format!(
            "<svg{namespace} width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} \
             {height}\" role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" \
             stroke-linejoin=\"round\">{}</svg>\n",
            self.body
        )
    }

    /// To go inside HTML.
    pub(crate) fn inline(&self) -> String {
        self.element("")
    }

    /// As a file of its own.
    pub(crate) fn document(&self) -> String {
        self.element(" xmlns=\"http://www.w3.org/2000/svg\"")
    }
}
