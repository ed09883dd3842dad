//! Resampling tests that whole curves are equal.
//!
//! Replicates have no ties, and judged against a tied staircase they would reject far too often.
//! So each replicate first breaks the data's ties at random, and is judged against that version.

use super::members::{Members, samples_of};
use super::noise::Noise;
use super::permutation::Exchange;
use super::smoothed::SmoothedBootstrap;
use super::untied::{Ladder, Ranking, Untied};
use super::venkatraman::{self, Corners, over_pairs};
use super::{Across, Alternative, Comparison, Distance};
use crate::empirical::Empirical;
use crate::estimate::{Failure, Notes};
use crate::resample::{Replicates, Stream};
use crate::sample::WeightedSample;
use crate::{Direction, PValue, Settings};

/// A replicate within this share of the data's statistic has reached it.
const SLACK: f64 = 1e-9;

/// What measures how much the members' curves differ.
#[derive(Clone, Copy)]
pub(super) enum Statistic<'a> {
    Auc(Alternative),
    Venkatraman(Across),
    Distance { distance: &'a Distance, points: u32 },
}

impl Statistic<'_> {
    /// For the data as they are.
    fn of_samples(self, samples: &[WeightedSample]) -> f64 {
        let each = samples.iter();
        match self {
            Self::Auc(_) => mean_deviation(&each.map(WeightedSample::auc).collect::<Vec<_>>()),
            Self::Venkatraman(Across::Markers) => {
                let counts: Vec<_> = each.map(venkatraman::cases_by_rank).collect();
                over_pairs(&counts, |a, b| venkatraman::paired(a, b))
            }
            Self::Venkatraman(Across::Cohorts) => {
                let corners: Vec<_> = each.map(Corners::of_sample).collect();
                over_pairs(&corners, venkatraman::independent)
            }
            Self::Distance { distance, points } => {
                let curve =
                    |sample| Empirical::new(sample, Direction::Higher).sensitivities(points);
                let curves: Vec<_> = each.map(curve).collect();
                let cases: Vec<_> = samples.iter().map(WeightedSample::case_weight).collect();
                distance.between(&curves, &cases, None)
            }
        }
    }

    /// What replicates are judged by: the same, or for a one-sided test the signed difference.
    pub(super) fn of_ladders(self, ladders: &[Ladder]) -> f64 {
        let each = ladders.iter();
        match self {
            Self::Auc(alternative) => {
                let aucs: Vec<_> = each.map(Ladder::auc).collect();
                match alternative {
                    Alternative::TwoSided => mean_deviation(&aucs),
                    Alternative::Greater => aucs[0] - aucs[1],
                    Alternative::Less => aucs[1] - aucs[0],
                }
            }
            Self::Venkatraman(Across::Markers) => over_pairs(ladders, venkatraman::paired_untied),
            Self::Venkatraman(Across::Cohorts) => {
                let corners: Vec<_> = each.map(Corners::of_ladder).collect();
                over_pairs(&corners, venkatraman::independent)
            }
            Self::Distance { distance, points } => {
                let curves: Vec<_> = each.map(|ladder| ladder.staircase(points)).collect();
                let cases: Vec<_> = ladders.iter().map(|l| l.rungs().len() as f64).collect();
                distance.between(&curves, &cases, None)
            }
        }
    }
}

/// Measured from the first, so that equal values give exactly 0.
fn mean_deviation(values: &[f64]) -> f64 {
    let offsets = || values.iter().map(|value| value - values[0]);
    let count = values.len() as f64;
    let mean = offsets().sum::<f64>() / count;
    offsets().map(|offset| (offset - mean).abs()).sum::<f64>() / count
}

/// The statistic that each replicate has to reach.
pub(super) struct Benchmark<'a> {
    statistic: Statistic<'a>,
    rankings: Vec<Ranking>,
    /// Its value, if that is the same however ties are broken.
    fixed: Option<f64>,
}

impl<'a> Benchmark<'a> {
    fn new(statistic: Statistic<'a>, rankings: Vec<Ranking>) -> Self {
        let fixed = (!rankings.iter().any(Ranking::has_mixed_ties)).then(|| {
            let mut untied = Untied::default();
            untied.draw(&rankings, &mut Stream::new(0, 0));
            statistic.of_ladders(untied.ladders(&rankings))
        });
        Self {
            statistic,
            rankings,
            fixed,
        }
    }

    /// Breaks the ties in `untied` afresh, and gives the statistic of the result.
    pub(super) fn draw(&self, untied: &mut Untied, stream: &mut Stream) -> f64 {
        untied.draw(&self.rankings, stream);
        self.fixed
            .unwrap_or_else(|| self.statistic.of_ladders(untied.ladders(&self.rankings)))
    }
}

/// Whether a replicate's statistic is as large as its benchmark; `None` unless both are finite.
pub(super) fn reaches(replicate: f64, benchmark: f64) -> Option<bool> {
    (replicate.is_finite() && benchmark.is_finite())
        .then(|| replicate >= benchmark - SLACK * benchmark.abs())
}

/// Tests by permutation or, for a distance that is given some `noise`, by the smoothed bootstrap.
pub(super) fn test(
    members: &Members,
    statistic: Statistic,
    noise: Option<Noise>,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Comparison, Failure> {
    let panels = members.panels(settings, notes)?;
    let samples = samples_of(&panels)?;
    let observed = statistic.of_samples(&samples);
    let benchmark = Benchmark::new(statistic, Ranking::all(&panels, &samples));
    let verdicts = match (statistic, noise) {
        (Statistic::Distance { distance, points }, Some(noise)) => {
            SmoothedBootstrap::new(members, &panels, &samples, noise, settings)?
                .verdicts(distance, points, &benchmark)
        }
        _ => permute(members, &benchmark, settings),
    };
    let reached: Option<usize> = verdicts.into_iter().map(|v| v.map(usize::from)).sum();
    let reached = reached
        .filter(|_| observed.is_finite())
        .ok_or_else(|| Failure::not_estimable("the distance gave a value that is not finite"))?;
    let p = (1 + reached) as f64 / (1.0 + f64::from(settings.replicates));
    Ok(Comparison::of_test(observed, Some(PValue::new(p))))
}

fn permute(members: &Members, benchmark: &Benchmark, settings: &Settings) -> Vec<Option<bool>> {
    let rankings = &benchmark.rankings;
    let replicate = |stream: &mut Stream, (untied, exchange): &mut (Untied, Exchange)| {
        let to_reach = benchmark.draw(untied, stream);
        let ladders = match members.across {
            Across::Markers => exchange.of_markers(rankings, &untied.orders, stream),
            Across::Cohorts => exchange.of_cohorts(rankings, &untied.orders, stream),
        };
        Some(reaches(benchmark.statistic.of_ladders(ladders), to_reach))
    };
    Replicates::run(members.seed(), 0..settings.replicates, replicate).kept()
}
