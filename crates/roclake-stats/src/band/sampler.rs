//! The smoothed and the ordinary bootstrap of a curve, at a cost that follows the grid.
//!
//! A replicate's curve looks at only a few order statistics of the controls. Those of uniforms are
//! sums of gamma draws, and the quantile function takes them to the marker's scale. The cases that
//! fall between one and the next are then a chain of binomial draws. So no subject is ever drawn.

use super::classes::{Below, Classes};
use super::ladder::Ladder;
use crate::Direction;
use crate::estimate::Failure;
use crate::resample::Stream;
use crate::smooth::kernel::{Interpolant, against, distribution};
use crate::variates::Gamma;

/// The two distributions that replicates are drawn from.
pub(super) struct Sampler<'a> {
    classes: &'a Classes,
    /// From the share of smoothed controls below a cut to the share of smoothed cases. Without it
    /// the bootstrap is the ordinary one.
    transfer: Option<Interpolant>,
    smooths_both: bool,
}

/// The sizes of a replicate, and the ranks to draw.
pub(super) struct Design {
    ladder: Ladder,
    controls: u32,
    cases: u32,
    /// Each rank, with the gap from the one before.
    ranks: Vec<(u32, Gamma)>,
    last_gap: Gamma,
}

impl Design {
    pub(super) fn new(direction: Direction, points: u32, controls: u32, cases: u32) -> Self {
        let ladder = Ladder::exact(direction, points, controls).coarse();
        let mut previous = 0;
        let with_gap = |rank| {
            (
                rank,
                Gamma::new(rank - std::mem::replace(&mut previous, rank)),
            )
        };
        let ranks = ladder.ranks().into_iter().map(with_gap).collect();
        Self {
            ladder,
            controls,
            cases,
            ranks,
            last_gap: Gamma::new(controls + 1 - previous),
        }
    }

    pub(super) fn ladder(&self) -> Ladder {
        self.ladder
    }
}

/// Room for one replicate, to be used again by the next.
#[derive(Default)]
pub(super) struct Scratch {
    sums: Vec<f64>,
    chances: Vec<[f64; 2]>,
    below: Vec<Below>,
}

impl<'a> Sampler<'a> {
    pub(super) fn ordinary(classes: &'a Classes) -> Self {
        Self {
            classes,
            transfer: None,
            smooths_both: false,
        }
    }

    /// Each class's bandwidth is `scale · min(n₀, n₁)^(−1/5)` times its standard deviation.
    pub(super) fn smoothed(classes: &'a Classes, scale: f64) -> Result<Self, Failure> {
        let [controls, cases] = classes.finite()?;
        let factor = scale * libm::pow(controls.count().min(cases.count()), -0.2);
        let (h0, h1) = (factor * controls.deviation, factor * cases.deviation);
        if h0 == 0.0 && h1 == 0.0 {
            return Ok(Self::ordinary(classes));
        }
        let shares = against(
            distribution(controls.sorted, h0)?.into_iter(),
            distribution(cases.sorted, h1)?.into_iter(),
        );
        Ok(Self {
            classes,
            transfer: Some(Interpolant::new(shares)),
            smooths_both: h0 > 0.0 && h1 > 0.0,
        })
    }

    /// One replicate's sensitivity at each point of the grid.
    pub(super) fn draw(
        &self,
        design: &Design,
        stream: &mut Stream,
        room: &mut Scratch,
    ) -> Vec<f64> {
        let mut sum = 0.0;
        room.sums.clear();
        room.sums.extend(design.ranks.iter().map(|(_, gap)| {
            sum += gap.draw(stream);
            sum
        }));
        let total = sum + design.last_gap.draw(stream);

        room.chances.clear();
        let ranks = design.ranks.iter().zip(&room.sums);
        room.chances
            .extend(ranks.map(|(&(rank, _), sum)| match rank {
                0 => [0.0; 2],
                _ if rank > design.controls => [1.0; 2],
                _ => self.chances_below(sum / total),
            }));

        let (mut reached, mut below) = ([0.0; 2], Below::untied(0));
        room.below.clear();
        for &chances in &room.chances {
            // The same value drawn again has the same cases below it.
            if chances != reached {
                let mut advance = |count: u32, from: f64, to: f64| {
                    if to <= from {
                        return count;
                    }
                    count + stream.binomial(design.cases - count, (to - from) / (1.0 - from))
                };
                below.strictly = advance(below.weakly, reached[1], chances[0]);
                below.weakly = advance(below.strictly, chances[0], chances[1]);
                reached = chances;
            }
            room.below.push(below);
        }
        design.ladder.curve(&room.below, design.cases)
    }

    /// The chances that a case falls below the controls' quantile at `level`, and at or below it.
    #[inline(always)]
    fn chances_below(&self, level: f64) -> [f64; 2] {
        if let Some(transfer) = &self.transfer {
            return [transfer.at(level); 2];
        }
        let controls = self.classes.controls();
        let rank = ((level * f64::from(controls)) as u32 + 1).min(controls);
        let Below { strictly, weakly } = self.classes.below(rank);
        [strictly, weakly].map(|count| f64::from(count) / f64::from(self.classes.cases()))
    }

    /// The two-sided curve of the smoothed distributions themselves, if both are smooth.
    pub(super) fn population_curve(&self, direction: Direction, points: u32) -> Option<Vec<f64>> {
        // A population is a sample so large that its counts are as good as shares.
        const CASES: u32 = 1 << 30;
        let transfer = self.transfer.as_ref().filter(|_| self.smooths_both)?;
        let steps = Ladder::coarse_steps(points);
        let rung = |step: u32| {
            let share = match step {
                0 => 0.0,
                _ if step == steps => 1.0,
                _ => transfer.at(f64::from(step) / f64::from(steps)),
            };
            [Below::untied((share * f64::from(CASES) + 0.5) as u32); 2]
        };
        let below: Vec<Below> = (0..=steps).flat_map(rung).collect();
        Some(Ladder::exact(direction, points, steps).curve(&below, CASES))
    }
}
