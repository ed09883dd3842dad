//! The covariances of whole empirical AUCs.
//!
//! For a binary outcome they are DeLong's: with `P` the share of controls below a case and `Q` the
//! share of cases above a control, ties counting half, `S = cov(P, P′) / m + cov(Q, Q′) / n`. For a
//! censored one they are `n / (n − 1) · Σ ψ ψ′`, over the subjects' influence values. Separate
//! cohorts have none.
//!
//! References: DeLong, DeLong & Clarke-Pearson (1988), *Biometrics* 44, 837–845. Blanche,
//! Dartigues & Jacqmin-Gadda (2013), *Statistics in Medicine* 32, 5381–5397.

use rayon::prelude::*;

use super::Across;
use super::eigen::{Symmetric, dot};
use super::members::Members;
use super::wald::Spread;
use crate::cell::ReadyCell;
use crate::estimate::{Failure, Notes};
use crate::panel::{Panel, cases_of};
use crate::survey::positions::Storage;
use crate::{Direction, Settings, cpu};

/// What the members' covariances are made from.
pub(super) enum Variation {
    Placements(Vec<Placements>),
    Influences(Vec<Vec<f64>>),
    /// Each cohort's variance, and for a binary outcome its degrees of freedom.
    Separate(Vec<(f64, Option<f64>)>),
}

impl Variation {
    /// Every member must have at least two cases and two controls.
    pub(super) fn of(
        members: &Members,
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Self, Failure> {
        let cells = &members.cells;
        if members.across == Across::Cohorts {
            let variance = |cell: &ReadyCell| {
                let se = cell
                    .area
                    .se
                    .expect("two of each class give a standard error");
                let df = (cell.counts.cases + cell.counts.controls - 1) as f64;
                (se * se, (!cell.is_censored()).then_some(df))
            };
            return Ok(Self::Separate(cells.iter().map(variance).collect()));
        }
        if cells[0].is_censored() {
            let panel = Panel::new(cells, settings, notes)?;
            let influences = (0..cells.len()).map(|member| panel.influence(member));
            return influences.collect::<Result<_, _>>().map(Self::Influences);
        }
        let (cases, mut storage) = (cases_of(&cells[0]), Storage::default());
        let placements = cells.iter().map(|cell| {
            cpu::accelerated(
                #[inline(always)]
                || Placements::new(cell, &cases, &mut storage),
            )
        });
        Ok(Self::Placements(placements.collect()))
    }

    /// That of the first AUC less the second. It is exactly 0 for markers that rank alike.
    pub(super) fn of_difference(&self) -> Spread {
        let (variance, df) = match self {
            Self::Placements(members) => (members[0].variance_less(&members[1]), None),
            Self::Influences(members) => {
                let pairs = members[0].iter().zip(&members[1]);
                let differences: Vec<f64> = pairs.map(|(a, b)| a - b).collect();
                (influence_covariance(&differences, &differences), None)
            }
            Self::Separate(members) => {
                let ((first, first_df), (second, second_df)) = (members[0], members[1]);
                let sum = first + second;
                let satterthwaite = |(a, b)| sum * sum / (first * first / a + second * second / b);
                (sum, first_df.zip(second_df).map(satterthwaite))
            }
        };
        Spread {
            se: variance.sqrt(),
            df,
        }
    }

    pub(super) fn covariance(&self) -> Symmetric {
        match self {
            Self::Placements(members) => tabulate(members, Placements::covariance),
            Self::Influences(members) => tabulate(members, |a, b| influence_covariance(a, b)),
            Self::Separate(members) => {
                Symmetric::from_fn(
                    members.len(),
                    |i, j| if i == j { members[i].0 } else { 0.0 },
                )
            }
        }
    }
}

fn tabulate<T: Sync>(members: &[T], covariance: impl Fn(&T, &T) -> f64 + Sync) -> Symmetric {
    let row = |i: usize| -> Vec<f64> {
        let earlier = members[..=i].iter();
        earlier
            .map(|other| covariance(&members[i], other))
            .collect()
    };
    let rows: Vec<_> = (0..members.len()).into_par_iter().map(row).collect();
    Symmetric::from_fn(members.len(), |i, j| rows[i][j])
}

fn influence_covariance(first: &[f64], second: &[f64]) -> f64 {
    let subjects = first.len() as f64;
    subjects / (subjects - 1.0) * dot(first, second)
}

/// For each case and each control, how many of the other class it is in the right order with. A
/// win counts 2 and a tie 1. Sums of these integers are exact, whatever the order of the subjects.
pub(super) struct Placements {
    /// The cases', and then everyone's with 0 for all but the controls.
    wins: [Vec<u32>; 2],
    /// The numbers of cases and of controls.
    sizes: [u32; 2],
}

impl Placements {
    /// The outcome must exclude everyone who lacks the marker.
    #[inline(always)]
    fn new(cell: &ReadyCell, cases: &[u32], storage: &mut Storage<2>) -> Self {
        const CASES: usize = 0;
        const EXCLUDED: usize = 1;
        let (places, excluded) = (cell.cell.marker.places(), cell.cell.outcome.excluded());
        let mut positions = storage.empty(places.len());
        for (set, subjects) in [(CASES, cases), (EXCLUDED, excluded)] {
            for &subject in subjects {
                positions.insert(set, places[subject as usize]);
            }
        }
        let ranks = positions.finish();
        let [m, n] = [cell.counts.cases, cell.counts.controls].map(|size| size as u32);
        let is_lower = cell.cell.direction == Direction::Lower;

        let mut of_cases = vec![0; cases.len()];
        for (wins, &case) in of_cases.iter_mut().zip(cases) {
            let place = places[case as usize];
            let (peers, others) = (ranks.around(CASES, place), ranks.around(EXCLUDED, place));
            let below = place.start + place.end - peers.0 - peers.1 - others.0 - others.1;
            *wins = if is_lower { 2 * n - below } else { below };
        }
        let mut of_controls = vec![0; places.len()];
        for (wins, &place) in of_controls.iter_mut().zip(places) {
            let (lower, no_higher) = ranks.around(CASES, place);
            let below = lower + no_higher;
            *wins = if is_lower { below } else { 2 * m - below };
        }
        for &subject in cases.iter().chain(excluded) {
            of_controls[subject as usize] = 0;
        }
        Self {
            wins: [of_cases, of_controls],
            sizes: [m, n],
        }
    }

    fn covariance(&self, other: &Self) -> f64 {
        self.add_classes(|class| self.comoment(other, class))
    }

    fn variance_less(&self, other: &Self) -> f64 {
        self.add_classes(|class| {
            self.comoment(self, class) + other.comoment(other, class)
                - 2 * self.comoment(other, class)
        })
    }

    fn add_classes(&self, comoment: impl Fn(usize) -> i128) -> f64 {
        let [m, n] = self.sizes.map(f64::from);
        let all_wins = 2.0 * m * n;
        (comoment(0) as f64 / (m - 1.0) + comoment(1) as f64 / (n - 1.0)) / (all_wins * all_wins)
    }

    /// `s Σ xy − Σ x Σ y` over the `s` subjects of a class.
    fn comoment(&self, other: &Self, class: usize) -> i128 {
        let (own, others) = (&self.wins[class], &other.wins[class]);
        // As many products as fit in 64 bits are added there, with vector instructions.
        let largest = 2 * u64::from(self.sizes[1 - class]);
        let stride = (u64::MAX / (largest * largest)).min(1 << 30) as usize;
        let mut sums = [0_i128; 3];
        for (own, others) in own.chunks(stride).zip(others.chunks(stride)) {
            let part = cpu::accelerated(
                #[inline(always)]
                || {
                    let mut part = [0_u64; 3];
                    for (&x, &y) in own.iter().zip(others) {
                        let (x, y) = (u64::from(x), u64::from(y));
                        part[0] = part[0].wrapping_add(x);
                        part[1] = part[1].wrapping_add(y);
                        part[2] = part[2].wrapping_add(x * y);
                    }
                    part
                },
            );
            sums = std::array::from_fn(|i| sums[i] + i128::from(part[i]));
        }
        i128::from(self.sizes[class]) * sums[2] - sums[0] * sums[1]
    }
}
