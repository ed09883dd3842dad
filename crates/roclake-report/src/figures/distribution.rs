//! The marker among cases and among controls, worked back from a curve: the two rates at a
//! threshold are the shares of each class that lie beyond it.

use super::NARROW;
use crate::format;
use crate::gather::Point;
use crate::svg::{BLUE, Heading, INK, Legend, MARGIN, RED, Scale, Stroke, Svg, Swatch, round_step};

/// With this many thresholds or fewer, the bars lie between the thresholds themselves.
const FEW: usize = 12;
const BARS: f64 = 24.0;
/// Up to this share of each class is left to a bar at the end.
const TAIL: f64 = 0.01;

/// The shares of the cases and of the controls that lie below a value.
#[derive(Clone, Copy, Debug)]
struct Step {
    value: f64,
    below: [f64; 2],
}

pub(crate) struct Histogram {
    /// Between the bars, ascending. The first and the last bar are open-ended.
    edges: Vec<Step>,
    is_logarithmic: bool,
    is_coarse: bool,
}

fn steps(points: &[Point], is_lower: bool) -> Vec<Step> {
    let step = |point: &Point| {
        let rates = [point.tpr, point.fpr];
        Some(Step {
            value: point.threshold.filter(|value| value.abs() < 1e150)?,
            below: rates.map(|rate| if is_lower { rate } else { 1.0 - rate }),
        })
    };
    let mut steps: Vec<_> = points.iter().filter_map(step).collect();
    // A grid repeats a threshold until the next case; its first rate is the nearest to its own.
    steps.dedup_by(|a, b| a.value == b.value);
    steps.sort_by(|a, b| a.value.total_cmp(&b.value));
    steps
}

fn interpolated(steps: &[Step], value: f64) -> Step {
    let next = steps.partition_point(|step| step.value < value);
    let next = next.clamp(1, steps.len() - 1);
    let (a, b) = (steps[next - 1], steps[next]);
    let share = ((value - a.value) / (b.value - a.value)).clamp(0.0, 1.0);
    let below = [0, 1].map(|class| a.below[class] + share * (b.below[class] - a.below[class]));
    Step { value, below }
}

impl Histogram {
    /// `None` if the curve has no finite threshold.
    pub(crate) fn of(points: &[Point], is_lower: bool) -> Option<Self> {
        let steps = steps(points, is_lower);
        let coarse = || Self {
            edges: steps.clone(),
            is_logarithmic: false,
            is_coarse: true,
        };
        if steps.len() <= FEW {
            return (!steps.is_empty()).then(coarse);
        }
        let first_where = |test: &dyn Fn([f64; 2]) -> bool| {
            let found = steps.iter().position(|step| test(step.below));
            found.unwrap_or(steps.len() - 1)
        };
        let first = first_where(&|[a, b]| a.max(b) >= TAIL);
        let last = first_where(&|[a, b]| a.min(b) >= 1.0 - TAIL).max(first);
        let middle = steps[first_where(&|[a, b]| a + b >= 1.0)].value;
        let [low, high] = [first, last].map(|at| steps[at].value);
        let is_logarithmic =
            low > 1e-150 && high > 8.0 * low && high - middle > 3.0 * (middle - low);
        // A grid says nothing of the shape within a wide gap at either end, so that is tail too.
        let gap = |from: usize, to: usize| match is_logarithmic {
            true => libm::log(steps[to].value / steps[from].value),
            false => steps[to].value - steps[from].value,
        };
        let is_wide = |at| last - first > 2 && gap(at, at + 1) > 2.0 * gap(first, last) / BARS;
        let low = steps[first + usize::from(is_wide(first))].value;
        let high = steps[last - usize::from(is_wide(last.saturating_sub(1)))].value;
        let values: Vec<_> = if is_logarithmic {
            let ratio = |at: u32| libm::pow(high / low, f64::from(at) / 20.0);
            (0..=20).map(|at| low * ratio(at)).collect()
        } else if high - low > 1e-9 * high.abs().max(1e-150) {
            let width = round_step((high - low) / BARS);
            let (first, last) = ((low / width).ceil(), (high / width).floor());
            let places = 0..=(last - first) as u32;
            places.map(|at| (first + f64::from(at)) * width).collect()
        } else {
            // Nearly everyone has one value.
            vec![low]
        };
        Some(Self {
            edges: values.iter().map(|&it| interpolated(&steps, it)).collect(),
            is_logarithmic,
            is_coarse: values.len() == 1,
        })
    }

    /// For each bar, the shares of the cases and of the controls in it.
    fn bars(&self) -> Vec<[f64; 2]> {
        let inner = self.edges.iter().map(|edge| edge.below);
        let all: Vec<_> = [[0.0; 2]]
            .into_iter()
            .chain(inner)
            .chain([[1.0; 2]])
            .collect();
        let pairs = all.iter().zip(&all[1..]);
        pairs.map(|(a, b)| [b[0] - a[0], b[1] - a[1]]).collect()
    }

    /// Where a value lies, counted in bars; `None` within the open-ended ones.
    fn place(&self, value: f64) -> Option<f64> {
        let next = self.edges.partition_point(|edge| edge.value < value);
        let after = self.edges.get(next)?.value;
        if after == value {
            return Some(next as f64 + 1.0);
        }
        let before = self.edges[next.checked_sub(1)?].value;
        Some(next as f64 + (value - before) / (after - before))
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        let (low, high) = (self.edges[0].value, self.edges[self.edges.len() - 1].value);
        let ticks = if self.is_coarse {
            let values = self.edges.iter().map(|edge| edge.value);
            values.map(|it| (it, format::significant(it, 4))).collect()
        } else if self.is_logarithmic {
            let least = round_step(low.max(1e-12 * high));
            let next = |&value: &f64| Some(round_step(1.5 * value));
            let values = std::iter::successors(Some(least), next).take_while(|&it| it <= high);
            values.map(|it| (it, format::plain(it))).collect()
        } else {
            Scale::covering([low, high], 7).ticks
        };
        let placed = |(value, text)| Some((self.place(value)?, text));
        ticks.into_iter().filter_map(placed).collect()
    }

    /// `classes` names the cases and the controls; `cut` is a threshold to mark, and its name.
    pub(crate) fn draw(
        &self,
        heading: &Heading,
        marker: &str,
        classes: [String; 2],
        cut: Option<(f64, String)>,
    ) -> Svg {
        let mut svg = Svg::new(NARROW, heading);
        let bars = self.bars();
        let tallest = bars.iter().flatten().fold(0.01, |a: f64, &b| a.max(b));
        let mut shares = Scale::covering([-100.0 * tallest, 100.0 * tallest], 8);
        for (_, text) in &mut shares.ticks {
            *text = text.replace('−', "");
        }
        let values = Scale::with_ticks(0.0, bars.len() as f64, self.ticks());
        let axis = match (self.is_logarithmic, self.is_coarse) {
            (true, _) => format!("{marker} (log scale)"),
            (_, true) => format!("{marker} (between thresholds)"),
            _ => marker.to_owned(),
        };
        let frame = svg.frame(210.0, (values, &axis), (shares, "Share of the class (%)"));

        let mut legend = Legend::new();
        let looks = [(RED, 100.0), (BLUE, -100.0)];
        for (class, (name, (colour, scale))) in classes.into_iter().zip(looks).enumerate() {
            let corners = |(at, shares): (usize, &[f64; 2])| {
                let (from, to) = (at as f64 + 0.04, at as f64 + 0.96);
                (frame.at(from, 0.0), frame.at(to, scale * shares[class]))
            };
            let boxes: Vec<_> = bars.iter().enumerate().map(corners).collect();
            let last = boxes.len() - 1;
            svg.boxes(&boxes[1..last], colour, 0.85);
            let ends = if self.is_coarse { 0.85 } else { 0.35 };
            svg.boxes(&[boxes[0], boxes[last]], colour, ends);
            legend.push((Swatch::Area(colour, 0.85), name));
        }
        svg.line(frame.level(0.0), Stroke::new(INK, 0.8));
        if let Some((place, name)) = cut.and_then(|cut| Some((self.place(cut.0)?, cut.1))) {
            let stroke = Stroke::new(INK, 1.2).dashed();
            svg.line(frame.upright(place), stroke);
            legend.push((Swatch::Line(stroke), name));
        }
        svg.legend(MARGIN + 4.0, &legend);
        svg
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The curve of these values at the thresholds 0.5, 1.5, and so on.
    fn curve(cases: &[f64], controls: &[f64], is_lower: bool) -> Vec<Point> {
        let point = |at: u32| {
            let threshold = f64::from(at) + 0.5;
            let rate = |class: &[f64]| {
                let positive = class.iter().filter(|&&x| (x < threshold) == is_lower);
                positive.count() as f64 / class.len() as f64
            };
            Point {
                fpr: rate(controls),
                tpr: rate(cases),
                threshold: Some(threshold),
                ..Point::default()
            }
        };
        let most = cases
            .iter()
            .chain(controls)
            .fold(0.0, |a: f64, &b| a.max(b));
        (0..most as u32).map(point).collect()
    }

    #[test]
    fn a_coarse_marker_gets_its_own_shares_back_in_either_direction() {
        for is_lower in [false, true] {
            let points = curve(&[1.0, 2.0, 2.0, 2.0], &[0.0, 0.0, 1.0, 2.0], is_lower);
            let bars = Histogram::of(&points, is_lower).unwrap().bars();
            assert_eq!(bars, [[0.0, 0.5], [0.25, 0.25], [0.75, 0.25]]);
        }
    }

    #[test]
    fn evenly_spread_classes_get_even_bars_where_they_lie() {
        let spread = |from: u32| (from..from + 1000).map(f64::from).collect::<Vec<_>>();
        let histogram = Histogram::of(&curve(&spread(400), &spread(0), false), false).unwrap();
        // Each bar is 100 wide, and so holds a tenth of a class.
        let bars = histogram.bars();
        for (value, expected) in [(150.0, [0.0, 0.1]), (750.0, [0.1; 2]), (1250.0, [0.1, 0.0])] {
            let bar = bars[histogram.place(value).unwrap() as usize];
            assert!((bar[0] - expected[0]).abs() + (bar[1] - expected[1]).abs() < 1e-9);
        }
    }
}
