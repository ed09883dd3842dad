//! Sums of Gaussian kernels over one class, at a cost that does not grow with its size.
//!
//! Each value is shared between the two nearest nodes of a fine lattice. Only occupied nodes are
//! stored, so an outlier costs nothing. Sums leave out the powers of the bandwidth, which could
//! overflow: they are means of `φ⁽ʳ⁾((c − v) / h)`.

use std::sync::LazyLock;

use super::out_of_range;
use super::table::Knot;
use crate::estimate::Failure;
use crate::normal;

/// Nodes to a bandwidth.
const FINENESS: f64 = 32.0;
/// A kernel reaches this many nodes, or 8 bandwidths, to either side.
const REACH: i64 = 256;
const WIDTH: usize = 2 * REACH as usize + 1;
/// A gap of more nodes than this starts the lattice anew. No kernel spans it.
const GAP: i64 = 2 * REACH + 32;

/// `Φ`, `φ` and the first six derivatives of `φ`, at each node within reach.
static KERNEL: LazyLock<[[f64; 8]; WIDTH]> = LazyLock::new(|| {
    std::array::from_fn(|node| {
        let u = (node as i64 - REACH) as f64 / FINENESS;
        let mut row = [0.0; 8];
        row[..3].copy_from_slice(&[normal::cdf(u), normal::density(u), -u * normal::density(u)]);
        for order in 2..=6 {
            row[order + 1] = -u * row[order] - (order - 1) as f64 * row[order - 1];
        }
        row
    })
});

#[derive(Clone, Copy)]
struct Node {
    position: f64,
    /// Neighbours differ by 1. Across a gap the difference is only large.
    index: i64,
    /// The share of the class at this node, and at those before it.
    share: f64,
    below: f64,
}

/// One class, binned for one bandwidth.
pub(crate) struct Lattice {
    nodes: Vec<Node>,
    bandwidth: f64,
}

impl Lattice {
    /// Bins finite, ascending values in one pass.
    pub(crate) fn new(sorted: &[f64], bandwidth: f64) -> Result<Self, Failure> {
        let step = bandwidth / FINENESS;
        let span = sorted[sorted.len() - 1] - sorted[0] + sorted[0].abs() + 2.0 * GAP as f64 * step;
        if !(step > 0.0 && step.is_normal() && span.is_finite()) {
            return Err(out_of_range());
        }
        let (mut nodes, per_step, unit) = (Vec::new(), 1.0 / step, 1.0 / sorted.len() as f64);
        for run in sorted.chunk_by(|a, b| b - a <= GAP as f64 * step) {
            let first_index = nodes.last().map_or(0, |last: &Node| last.index + GAP);
            let place = |value: f64| (value - run[0]) * per_step;
            let mut rest = run;
            while let Some(&lowest) = rest.first() {
                let cell = place(lowest) as i64;
                let (mut count, mut upper) = (0, 0.0);
                let fractions = rest.iter().map(|&value| place(value) - cell as f64);
                for fraction in fractions.take_while(|&fraction| fraction < 1.0) {
                    count += 1;
                    upper += fraction;
                }
                rest = &rest[count..];
                for (cell, members) in [(cell, count as f64 - upper), (cell + 1, upper)] {
                    let position = run[0] + cell as f64 * step;
                    deposit(&mut nodes, position, first_index + cell, members * unit);
                }
            }
        }
        Ok(Self { nodes, bandwidth })
    }

    /// Bins two classes, each for its own bandwidth.
    pub(crate) fn pair([x, y]: [&[f64]; 2], bandwidths: [f64; 2]) -> Result<[Self; 2], Failure> {
        Ok([Self::new(x, bandwidths[0])?, Self::new(y, bandwidths[1])?])
    }

    pub(crate) fn bandwidth(&self) -> f64 {
        self.bandwidth
    }

    /// The smoothed distribution function at `cut`.
    pub(crate) fn cdf(&self, cut: f64) -> f64 {
        self.sum(0, cut).0.clamp(0.0, 1.0)
    }

    /// The mean of `φ⁽ʳ⁾((cut − v) / h)` for an `order` r of at most 3. For order 0 that is the
    /// density times the bandwidth.
    pub(crate) fn derivative(&self, order: usize, cut: f64) -> f64 {
        self.sum(order + 1, cut).0
    }

    /// The mean of a column of [`KERNEL`] at `cut`, and that of the next column.
    fn sum(&self, column: usize, cut: f64) -> (f64, f64) {
        let step = self.bandwidth / FINENESS;
        let passed = |node: &Node| cut - node.position > (REACH as f64 + 0.5) * step;
        let nodes = &self.nodes[self.nodes.partition_point(passed)..];
        let mut sums = [0.0; 4];
        if column == 0 {
            sums[0] = nodes.first().map_or(1.0, |first| first.below);
        }
        let Some(first) = nodes.first() else {
            return (sums[0], 0.0);
        };
        // Sum at the node nearest the cut, and let Taylor's series go the rest of the way.
        let offset = ((cut - first.position) / step).max(-GAP as f64) + REACH as f64;
        let nearest = (libm::round(offset) as i64).min(2 * REACH);
        let kernel = &*KERNEL;
        for node in nodes {
            let Ok(row) = usize::try_from(nearest - (node.index - first.index)) else {
                break;
            };
            for (sum, value) in sums.iter_mut().zip(&kernel[row][column..column + 4]) {
                *sum += node.share * value;
            }
        }
        let ([a, b, c, d], x) = (sums, (offset - nearest as f64) / FINENESS);
        (
            a + x * (b + x / 2.0 * (c + x / 3.0 * d)),
            b + x * (c + x / 2.0 * d),
        )
    }

    /// The cut with the share `level` below it. The distribution function can be flat to rounding
    /// between distant values, so this is midway between the cuts for slightly less and more.
    pub(crate) fn quantile(&self, level: f64) -> f64 {
        const NUDGE: f64 = 1e-9;
        let lower = self.solve(level - NUDGE, None);
        lower.midpoint(self.solve(level + NUDGE, Some(lower)))
    }

    /// Newton's method, which bisects whenever it would leave the bracket.
    fn solve(&self, level: f64, guess: Option<f64>) -> f64 {
        let after = self.nodes.partition_point(|node| node.below < level);
        let centre = self.nodes[after.saturating_sub(1)].position;
        let reach = REACH as f64 / FINENESS * self.bandwidth;
        let (mut low, mut high) = (centre - reach, centre + reach);
        let mut cut = guess.unwrap_or(centre).clamp(low, high);
        let tolerance = 1e-7 * self.bandwidth;
        for _ in 0..100 {
            let (found, slope) = self.sum(0, cut);
            *(if found < level { &mut low } else { &mut high }) = cut;
            let next = cut + (level - found) / slope * self.bandwidth;
            if (next - cut).abs() <= tolerance {
                return next;
            }
            let inside = low < next && next < high;
            cut = if inside { next } else { low.midpoint(high) };
            if high - low <= tolerance {
                break;
            }
        }
        cut
    }

    /// The class's mean of a function that changes little from one node to the next.
    pub(super) fn mean_of(&self, function: impl Fn(f64) -> f64) -> f64 {
        let terms = self.nodes.iter();
        terms.map(|node| node.share * function(node.position)).sum()
    }

    /// The mean of `φ⁽ʳ⁾((v − w) / h)` over all pairs, each value with itself included, for an even
    /// `order` r of at most 6.
    pub(super) fn roughness(&self, order: usize) -> f64 {
        let kernel = &KERNEL[REACH as usize..];
        let with_later = |(at, node): (usize, &Node)| {
            let later = self.nodes[at + 1..].iter().map_while(|other| {
                Some(other.share * kernel.get((other.index - node.index) as usize)?[order + 1])
            });
            node.share * (node.share * kernel[0][order + 1] + 2.0 * later.sum::<f64>())
        };
        self.nodes.iter().enumerate().map(with_later).sum()
    }

    /// The distribution function at every node, occupied or not, that a kernel reaches. They are
    /// made as they are read, since each isolated value brings hundreds.
    pub(super) fn knots(&self) -> impl Iterator<Item = Knot> {
        let step = self.bandwidth / FINENESS;
        let ramp: [f64; WIDTH] = std::array::from_fn(|row| KERNEL[row][0]);
        // The function so far, at the nodes that the next kernel reaches.
        let mut window = [0.0; WIDTH];
        let mut last = [f64::MIN, 0.0];
        let finish = move |(at, node): (usize, &Node)| {
            for (level, rise) in window.iter_mut().zip(&ramp) {
                *level += node.share * rise;
            }
            let next = self.nodes.get(at + 1);
            let done = next.map_or(WIDTH, |next| WIDTH.min((next.index - node.index) as usize));
            let knot = |(offset, level): (i64, &f64)| {
                let position = node.position + offset as f64 * step;
                last = [position.max(last[0]), level.clamp(last[1], 1.0)];
                last
            };
            let mut knots: Vec<Knot> = (-REACH..).zip(&window[..done]).map(knot).collect();
            knots.extend(next.is_none().then_some([last[0], 1.0]));
            window.copy_within(done.., 0);
            window[WIDTH - done..].fill(node.below + node.share);
            knots
        };
        self.nodes.iter().enumerate().flat_map(finish)
    }
}

/// Adds a share to the last node or a new one after it.
fn deposit(nodes: &mut Vec<Node>, position: f64, index: i64, share: f64) {
    match nodes.last_mut() {
        Some(last) if last.index == index => last.share += share,
        _ if share == 0.0 => {}
        last => {
            let below = last.map_or(0.0, |last| last.below + last.share);
            nodes.push(Node {
                position,
                index,
                share,
                below,
            });
        }
    }
}
