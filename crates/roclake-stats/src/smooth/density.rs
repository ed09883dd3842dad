//! The curve of two Gaussian kernel densities with one bandwidth, without visiting pairs.
//!
//! Each value is shared between the two nearest nodes of a fine lattice, and each node is then
//! spread over its neighbours. Wide gaps are closed up, and the curve is made a block at a time, so
//! outliers cost no memory.
//!
//! Reference: Zou, Hall & Shapiro (1997), *Statistics in Medicine* 16, 2143–2156.

use std::sync::LazyLock;

use super::SmoothCurve;
use crate::estimate::Failure;
use crate::moments::mean_and_deviation;
use crate::sample::{Group, Point, WeightedSample};
use crate::{Partial, cpu, normal};

/// Nodes in one bandwidth.
const FINENESS: usize = 32;
/// Steps over which a node is spread: six bandwidths each way, and one step for each tail.
const WIDTH: usize = 12 * FINENESS + 2;
/// A gap of more nodes than this keeps two values' kernels apart, and is shortened to it.
const GAP: usize = 13 * FINENESS;
const BLOCK: usize = 512;

/// The kernel's mass in each step.
static KERNEL: LazyLock<[f64; WIDTH]> = LazyLock::new(|| {
    let before = |step: usize| match step {
        0 => 0.0,
        WIDTH => 1.0,
        _ => normal::cdf((step as f64 - (WIDTH / 2) as f64) / FINENESS as f64),
    };
    std::array::from_fn(|step| before(step + 1) - before(step))
});

struct Node {
    index: usize,
    /// Of the cases, and of the controls.
    weights: [f64; 2],
}

pub(super) struct Lattice {
    /// The occupied ones, from the highest value down.
    nodes: Vec<Node>,
    everyone: Point,
}

pub(super) fn fit(sample: &WeightedSample) -> Result<Lattice, Failure> {
    let bandwidth = bandwidth(sample)?;
    // Halved, so that no difference overflows.
    let distance =
        |high: f64, low: f64| (high / 2.0 - low / 2.0) / bandwidth * 2.0 * FINENESS as f64;
    let mut nodes: Vec<Node> = Vec::new();
    let top = sample.groups()[0].value;
    let (mut origin, mut origin_index, mut previous) = (top, 0, 0.0);
    for group in sample.groups() {
        let mut position = distance(origin, group.value);
        if position - previous > GAP as f64 {
            origin_index += previous as usize + GAP;
            (origin, position) = (group.value, 0.0);
        }
        previous = position;
        let index = origin_index + position as usize;
        let occupied = nodes.last().map_or(0, |node| node.index + 1);
        let weights = [0.0; 2];
        nodes.extend((occupied.max(index)..index + 2).map(|index| Node { index, weights }));
        let fraction = position - (position as usize) as f64;
        for (node, share) in nodes.iter_mut().rev().zip([fraction, 1.0 - fraction]) {
            node.weights[0] += share * group.cases;
            node.weights[1] += share * group.controls;
        }
    }
    Ok(Lattice {
        nodes,
        everyone: sample.everyone(),
    })
}

/// Silverman's rule of thumb for all the values together.
pub(super) fn bandwidth(sample: &WeightedSample) -> Result<f64, Failure> {
    let groups = sample.groups();
    let (top, bottom) = (groups[0].value, groups[groups.len() - 1].value);
    if top.is_infinite() || bottom.is_infinite() {
        return Err(Failure::not_estimable(
            "`smooth: density` cannot take an infinite value",
        ));
    }
    let subjects = sample.case_weight() + sample.control_weight();
    let size = |group: &Group| group.cases + group.controls;
    let (_, deviation) = mean_and_deviation(groups.iter().map(|group| (group.value, size(group))));
    let deviation = deviation * (subjects / (subjects - 1.0)).sqrt();

    let (mut rest, mut passed, mut value) = (groups.iter(), 0.0, top);
    let mut value_at = |rank: f64| {
        while passed <= rank
            && let Some(group) = rest.next()
        {
            (passed, value) = (passed + size(group), group.value);
        }
        value
    };
    // R's type 7. With two subjects both quartiles lie between the same pair of values.
    let mut quartile = |rank: f64| {
        let high = if rank < 1.0 {
            top
        } else {
            value_at(rank.floor())
        };
        let low = value_at(rank.ceil());
        high - 2.0 * (rank.fract() * (high / 2.0 - low / 2.0))
    };
    let range = quartile(0.25 * (subjects - 1.0)) - quartile(0.75 * (subjects - 1.0));
    let spread = match range > 0.0 {
        true => deviation.min(range / 1.34),
        false => deviation,
    };
    let bandwidth = 0.9 * spread * libm::pow(subjects, -0.2);
    if top > bottom && bandwidth > 0.0 && bandwidth.is_finite() {
        return Ok(bandwidth);
    }
    Err(Failure::not_estimable(
        "`smooth: density` has no bandwidth, as when all the values are equal",
    ))
}

impl Lattice {
    /// The weight of cases and of controls in each step from `start` on.
    #[inline(always)]
    fn block(&self, start: usize) -> [[f64; BLOCK]; 2] {
        let (kernel, mut block) = (&*KERNEL, [[0.0; BLOCK]; 2]);
        let first = self
            .nodes
            .partition_point(|node| node.index + WIDTH <= start);
        let nodes = self.nodes[first..].iter();
        for node in nodes.take_while(|node| node.index < start + BLOCK) {
            let masses = &kernel[start.saturating_sub(node.index)..];
            for (steps, weight) in block.iter_mut().zip(node.weights) {
                if weight > 0.0 {
                    let steps = &mut steps[node.index.saturating_sub(start)..];
                    for (step, mass) in steps.iter_mut().zip(masses) {
                        *step += weight * mass;
                    }
                }
            }
        }
        block
    }

    /// The curve's corners, from the origin to everyone.
    fn points(&self) -> impl Iterator<Item = Point> {
        let end = self.nodes.last().map_or(0, |node| node.index + WIDTH);
        let steps = (0..end).step_by(BLOCK).flat_map(|start| {
            let [cases, controls] = cpu::accelerated(
                #[inline(always)]
                || self.block(start),
            );
            cases.into_iter().zip(controls)
        });
        let corners = steps.scan(Point::default(), |point, (cases, controls)| {
            point.cases = self.everyone.cases.min(point.cases + cases);
            point.controls = self.everyone.controls.min(point.controls + controls);
            Some(*point)
        });
        std::iter::once(Point::default())
            .chain(corners)
            .chain([self.everyone])
    }
}

impl SmoothCurve for Lattice {
    fn true_positive_rates(&self, false_positive_rates: &[f64]) -> Vec<f64> {
        let (mut points, mut left) = (self.points().peekable(), Point::default());
        let height = |rate: &f64| {
            let controls = rate * self.everyone.controls;
            while let Some(point) = points.next_if(|point| point.controls <= controls) {
                left = point;
            }
            points.peek().map_or(1.0, |&right| {
                let along = (controls - left.controls) / (right.controls - left.controls);
                left.towards(right, along).cases / self.everyone.cases
            })
        };
        false_positive_rates.iter().map(height).collect()
    }

    fn shortfall(&self, range: &Partial) -> f64 {
        range.shortfall(self.points(), self.everyone)
    }
}
