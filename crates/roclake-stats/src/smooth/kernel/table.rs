//! Smoothed distribution functions as straight segments, for when they are read very many times.

use super::Lattice;
use crate::estimate::Failure;

/// `[x, y]` on a line of straight segments, along which neither ever falls.
pub(crate) type Knot = [f64; 2];

/// The distribution function of Gaussian kernels on some ascending values, up to exactly 1. A
/// `bandwidth` of 0 leaves the steps as they are.
pub(crate) fn distribution(sorted: &[f64], bandwidth: f64) -> Result<Vec<Knot>, Failure> {
    if bandwidth != 0.0 {
        return Ok(Lattice::new(sorted, bandwidth)?.knots().collect());
    }
    let (mut knots, mut passed) = (Vec::new(), 0);
    for tie in sorted.chunk_by(|a, b| a == b) {
        let counts = [passed, passed + tie.len()];
        knots.extend(counts.map(|count| [tie[0], count as f64 / sorted.len() as f64]));
        passed += tie.len();
    }
    Ok(knots)
}

/// One distribution function against another, at the knots of both.
pub(crate) fn against<I: Iterator<Item = Knot>>(first: I, second: I) -> impl Iterator<Item = Knot> {
    let mut lines = [first, second];
    let mut ahead = lines.each_mut().map(Iterator::next);
    let mut behind: [Option<Knot>; 2] = [None; 2];
    std::iter::from_fn(move || {
        let own = match ahead {
            [Some(first), Some(second)] => usize::from(second[0] < first[0]),
            [first, _] => usize::from(first.is_none()),
        };
        let [position, level] = ahead[own]?;
        behind[own] = std::mem::replace(&mut ahead[own], lines[own].next());
        let mut levels = [level; 2];
        levels[1 - own] = match (behind[1 - own], ahead[1 - own]) {
            (Some(from), Some(to)) => interpolate(from, to, position),
            (None, _) => 0.0,
            (_, None) => 1.0,
        };
        Some(levels)
    })
}

#[inline(always)]
fn interpolate([x0, y0]: Knot, [x1, y1]: Knot, x: f64) -> f64 {
    if x1 > x0 {
        (y0 + (x - x0) / (x1 - x0) * (y1 - y0)).min(y1)
    } else {
        y0
    }
}

/// A rising function of straight segments on [0, 1], which is read in constant time on average.
pub(crate) struct Interpolant {
    knots: Vec<Knot>,
    /// How many knots lie before each of some equal parts of [0, 1].
    guide: Vec<u32>,
    parts: f64,
}

impl Interpolant {
    /// The last knot must be at 1.
    pub(crate) fn new(knots: impl Iterator<Item = Knot>) -> Self {
        let knots: Vec<Knot> = knots.collect();
        let parts = 2 * knots.len();
        let mut guide = Vec::with_capacity(parts + 2);
        for (before, knot) in (0..).zip(&knots) {
            let part = (knot[0] * parts as f64) as usize;
            guide.resize(guide.len().max(part + 1), before);
        }
        guide.resize(parts + 2, knots.len() as u32);
        Self {
            knots,
            guide,
            parts: parts as f64,
        }
    }

    /// The quantile function of Gaussian kernels on some ascending values.
    pub(crate) fn quantiles(sorted: &[f64], bandwidth: f64) -> Result<Self, Failure> {
        let lattice = Lattice::new(sorted, bandwidth)?;
        Ok(Self::new(
            lattice.knots().map(|[value, level]| [level, value]),
        ))
    }

    #[inline(always)]
    pub(crate) fn at(&self, x: f64) -> f64 {
        let part = (x * self.parts) as u32 as usize;
        let (start, end) = (self.guide[part] as usize, self.guide[part + 1] as usize);
        // Most parts hold one knot or none, and which of the two is anyone's guess.
        let passed = if end - start <= 1 {
            usize::from(self.knots[start][0] <= x)
        } else {
            self.knots[start..end].partition_point(|knot| knot[0] <= x)
        };
        let (next, last) = (start + passed, self.knots.len() - 1);
        interpolate(
            self.knots[next.saturating_sub(1)],
            self.knots[next.min(last)],
            x,
        )
    }
}
