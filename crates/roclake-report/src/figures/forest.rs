//! Estimates with their intervals, one to a line, between columns of text.

use crate::row::Estimate;
use crate::svg::{
    Anchor, BLUE, Font, GREY, Heading, INK, Legend, MARGIN, Mark, Scale, Shape, Stroke, Svg,
};

const ROW: f64 = 18.0;
const GAP: f64 = 14.0;
/// How wide the plots are together.
const PLOTS: f64 = 380.0;

/// One plot among the columns.
pub(crate) struct Panel {
    pub axis: String,
    /// Where a dashed line goes.
    pub reference: Option<f64>,
}

/// What one line shows in one panel.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub estimate: Estimate,
    /// A value to compare it with, joined to it.
    pub from: Option<f64>,
    pub mark: Mark,
}

impl Entry {
    pub(crate) const DOT: Mark = Mark::dot(BLUE, 3.4);
    pub(crate) const FROM: Mark = Mark {
        shape: Shape::Diamond,
        ..Mark::dot(GREY, 3.0)
    };

    pub(crate) fn new(estimate: Estimate, mark: Mark) -> Self {
        Self {
            estimate,
            from: None,
            mark,
        }
    }
}

pub(crate) struct Line {
    /// Whether it shares a stripe with the line above.
    pub continues: bool,
    /// Before the plots, and after them.
    pub names: Vec<String>,
    pub figures: Vec<String>,
    pub entries: Vec<Option<Entry>>,
}

pub(crate) struct Forest {
    /// The headings of the lines' names and figures. A column with nothing in it is left out.
    pub names: Vec<String>,
    pub figures: Vec<String>,
    pub panels: Vec<Panel>,
    pub lines: Vec<Line>,
    pub legend: Legend,
}

/// A column of text, from its heading down.
struct Words<'a> {
    texts: Vec<&'a String>,
    width: f64,
}

impl Forest {
    fn columns<'a>(&'a self, headings: &'a [String], of: fn(&Line) -> &[String]) -> Vec<Words<'a>> {
        let column = |(at, heading): (usize, &'a String)| {
            let mut texts: Vec<_> = self.lines.iter().map(|line| &of(line)[at]).collect();
            let width = Font::BODY.widest(texts.iter().copied(), 190.0);
            texts.insert(0, heading);
            (width > 0.0).then(|| Words {
                texts,
                width: width.max(Font::BOLD.width(heading)),
            })
        };
        headings.iter().enumerate().filter_map(column).collect()
    }

    fn draw_panel(&self, svg: &mut Svg, at: usize, (left, right): (f64, f64), top: f64) {
        let panel = &self.panels[at];
        let entries = || self.lines.iter().map(|line| line.entries[at]);
        let values = entries()
            .flatten()
            .flat_map(|Entry { estimate, from, .. }| {
                let (lower, upper) = estimate.interval.unzip();
                [Some(estimate.value), lower, upper, from]
            });
        let steps = if self.panels.len() == 1 { 8 } else { 4 };
        let scale = Scale::covering(values.flatten().chain(panel.reference), steps);
        let scale = scale.between(left, right);
        let bottom = top + ROW * self.lines.len() as f64;
        svg.x_axis(&scale, (top, bottom), &panel.axis);
        if let Some(reference) = panel.reference {
            let x = scale.at(reference);
            svg.line([(x, top), (x, bottom)], Stroke::REFERENCE);
        }
        for (row, entry) in entries().enumerate() {
            let Some(Entry {
                estimate,
                from,
                mark,
            }) = entry
            else {
                continue;
            };
            let place = |value| (scale.at(value), top + ROW * (row as f64 + 0.5));
            if let Some(from) = from {
                svg.line([from, estimate.value].map(place), Stroke::new(GREY, 1.0));
                svg.mark(place(from), Entry::FROM);
            }
            if let Some((lower, upper)) = estimate.interval {
                svg.line([lower, upper].map(place), Stroke::new(mark.colour, 1.5));
            }
            svg.mark(place(estimate.value), mark);
        }
    }

    pub(crate) fn draw(&self, heading: &Heading) -> Svg {
        let names = self.columns(&self.names, |line| &line.names);
        let figures = self.columns(&self.figures, |line| &line.figures);
        let room = |columns: &[Words]| columns.iter().map(|it| it.width + GAP).sum::<f64>();
        let width = 2.0 * (MARGIN + GAP) + room(&names) + PLOTS + room(&figures);
        let mut svg = Svg::new(width, heading);
        let top = svg.bottom + ROW;

        let (mut stripes, mut is_striped) = (Vec::new(), true);
        for (row, line) in self.lines.iter().enumerate() {
            is_striped ^= !line.continues;
            let y = top + ROW * row as f64;
            stripes.extend(is_striped.then_some(((MARGIN, y), (width - MARGIN, y + ROW))));
        }
        svg.boxes(&stripes, "#f4f6f8", 1.0);
        svg.line(
            [(MARGIN, top), (width - MARGIN, top)],
            Stroke::new(INK, 0.8),
        );

        let write = |svg: &mut Svg, x: f64, column: &Words, anchor| {
            for (row, text) in column.texts.iter().enumerate() {
                let font = if row == 0 { Font::BOLD } else { Font::BODY };
                let place = (x, top + ROW * (row as f64 - 0.5));
                svg.text(place, &font.fit(text, column.width), font.anchored(anchor));
            }
        };
        let mut x = MARGIN + 4.0;
        for column in &names {
            write(&mut svg, x, column, Anchor::Start);
            x += column.width + GAP;
        }
        let each = (PLOTS + 2.0 * GAP) / self.panels.len() as f64;
        for at in 0..self.panels.len() {
            let ends = (x + GAP / 2.0, x + each - 2.0 * GAP);
            self.draw_panel(&mut svg, at, ends, top);
            x += each;
        }
        x -= 8.0;
        for column in &figures {
            x += column.width + GAP;
            write(&mut svg, x, column, Anchor::End);
        }
        svg.legend(MARGIN + 4.0, &self.legend);
        svg
    }
}
