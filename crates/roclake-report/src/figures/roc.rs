//! The ROC plane, and the layers that go on it.

use super::{NARROW, SQUARE};
use crate::gather::Point;
use crate::manifest::Partial;
use crate::row::Estimate;
use crate::svg::{BLUE, Frame, Heading, Legend, MARGIN, Mark, ORANGE, Scale, Stroke, Svg, Swatch};

const FPR: &str = "1 − specificity";
pub(crate) const CURVE: Stroke = Stroke::new(BLUE, 1.8);

/// A place on the plane: the false-positive rate, then the true-positive rate.
type Rates = (f64, f64);

/// Layers are drawn in the order in which they are added.
pub(crate) struct Roc {
    svg: Svg,
    frame: Frame,
    pub legend: Legend,
}

fn rates(points: &[Point]) -> impl Iterator<Item = Rates> {
    points.iter().map(|point| (point.fpr, point.tpr))
}

/// The part of a line on which the first coordinate lies between `low` and `high`.
fn clipped(line: &[Rates], low: f64, high: f64) -> Vec<Rates> {
    let mut kept = Vec::new();
    for (&(x0, y0), &(x1, y1)) in line.iter().zip(line.iter().skip(1)) {
        let (from, to) = (x0.max(low), x1.min(high));
        if from < to {
            kept.extend([from, to].map(|x| (x, y0 + (y1 - y0) * (x - x0) / (x1 - x0))));
        }
    }
    kept
}

/// The outline of the region whose size is a partial area.
fn partial_region(points: &[Point], partial: Partial) -> Vec<Rates> {
    let curve = std::iter::once((0.0, 0.0)).chain(rates(points));
    if partial.axis == "specificity" {
        let (low, high) = (1.0 - partial.high, 1.0 - partial.low);
        let mut region = clipped(&curve.collect::<Vec<_>>(), low, high);
        region.extend([(high, 0.0), (low, 0.0)]);
        return region;
    }
    let swap = |(x, y): Rates| (y, x);
    let mut region = clipped(
        &curve.map(swap).collect::<Vec<_>>(),
        partial.low,
        partial.high,
    );
    region.extend([(partial.high, 1.0), (partial.low, 1.0)]);
    region.into_iter().map(swap).collect()
}

impl Roc {
    pub(crate) fn new(heading: &Heading) -> Self {
        let mut svg = Svg::new(NARROW, heading);
        let frame = svg.frame(SQUARE, (Scale::unit(), FPR), (Scale::unit(), "Sensitivity"));
        svg.line([frame.at(0.0, 0.0), frame.at(1.0, 1.0)], Stroke::REFERENCE);
        Self {
            svg,
            frame,
            legend: Legend::new(),
        }
    }

    fn fill(&mut self, outline: Vec<Rates>, colour: &'static str, opacity: f64, name: String) {
        let outline = outline.into_iter().map(|(x, y)| self.frame.at(x, y));
        self.svg.area(outline.collect(), colour, opacity);
        self.legend.push((Swatch::Area(colour, opacity), name));
    }

    pub(crate) fn band(&mut self, points: &[Point], name: String) {
        let limits = || points.iter().filter_map(|it| Some((it.fpr, it.limits?)));
        let upper = limits().map(|(fpr, limits)| (fpr, limits.1));
        let lower = limits().rev().map(|(fpr, limits)| (fpr, limits.0));
        self.fill(upper.chain(lower).collect(), BLUE, 0.18, name);
    }

    pub(crate) fn partial_area(&mut self, points: &[Point], partial: Partial, name: String) {
        self.fill(partial_region(points, partial), ORANGE, 0.4, name);
    }

    /// With no name, it stays out of the legend.
    pub(crate) fn curve(&mut self, points: &[Point], stroke: Stroke, name: Option<String>) {
        // A grid starts above the origin if some cases outrank every control.
        let from_origin = points.first().is_some_and(|first| first.fpr == 0.0);
        let line = from_origin.then_some((0.0, 0.0)).into_iter();
        let line = line.chain(rates(points)).map(|(x, y)| self.frame.at(x, y));
        self.svg.line(line, stroke);
        self.legend
            .extend(name.map(|it| (Swatch::Line(stroke), it)));
    }

    pub(crate) fn dots(&mut self, points: &[Point], mark: Mark) {
        for (x, y) in rates(points) {
            self.svg.mark(self.frame.at(x, y), mark);
        }
    }

    /// A point with a cross for its intervals.
    pub(crate) fn cutpoint(&mut self, [sensitivity, specificity]: [Estimate; 2], mark: Mark) {
        let place = |specificity, sensitivity| self.frame.at(1.0 - specificity, sensitivity);
        let stroke = Stroke::new(mark.colour, 1.2);
        if let Some((lower, upper)) = sensitivity.interval {
            let ends = [lower, upper].map(|end| place(specificity.value, end));
            self.svg.line(ends, stroke);
        }
        if let Some((lower, upper)) = specificity.interval {
            let ends = [lower, upper].map(|end| place(end, sensitivity.value));
            self.svg.line(ends, stroke);
        }
        self.svg
            .mark(place(specificity.value, sensitivity.value), mark);
    }

    pub(crate) fn finish(mut self) -> Svg {
        self.svg.legend(MARGIN + 4.0, &self.legend);
        self.svg
    }
}

/// Something that varies along a curve, and its name.
pub(crate) type Quantity<'a> = (fn(&Point) -> Option<f64>, &'a str);

/// Plots quantities against the false-positive rate. A line breaks where its value is null.
pub(crate) fn along(heading: &Heading, points: &[Point], axis: &str, all: &[Quantity]) -> Svg {
    let mut svg = Svg::new(NARROW, heading);
    let values = all.iter().flat_map(|it| points.iter().filter_map(it.0));
    let scale = Scale::covering(values.chain([0.0]), 6);
    let frame = svg.frame(0.62 * SQUARE, (Scale::unit(), FPR), (scale, axis));
    let mut legend = Legend::new();
    for (at, (value, name)) in all.iter().enumerate() {
        let (stroke, _) = crate::svg::series(at);
        let runs = points.split(|point| value(point).is_none());
        for run in runs {
            let line = run
                .iter()
                .filter_map(|it| Some(frame.at(it.fpr, value(it)?)));
            svg.line(line, stroke);
        }
        if all.len() > 1 {
            legend.push((Swatch::Line(stroke), (*name).to_owned()));
        }
    }
    svg.legend(MARGIN + 4.0, &legend);
    svg
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shaded_region_has_the_size_of_the_partial_area() {
        let points = [(0.0, 0.2), (0.2, 0.6), (0.2, 0.8), (1.0, 1.0)].map(|(fpr, tpr)| Point {
            fpr,
            tpr,
            ..Point::default()
        });
        let size = |axis, low, high| {
            let partial = Partial {
                axis,
                low,
                high,
                is_standardized: false,
            };
            let region = partial_region(&points, partial);
            let edges = region.iter().zip(region.iter().cycle().skip(1));
            edges.map(|(a, b)| a.0 * b.1 - b.0 * a.1).sum::<f64>().abs() / 2.0
        };
        // 0.1 × (0.4 + 0.6) / 2, then 0.4 × (0.8 + 0.9) / 2.
        assert!((size("specificity", 0.4, 0.9) - (0.05 + 0.34)).abs() < 1e-12);
        // Specificity is 0.8 for sensitivities from 0.7 to 0.8, then falls to 0.4 at 0.9.
        assert!((size("sensitivity", 0.7, 0.9) - (0.08 + 0.06)).abs() < 1e-12);
    }
}
