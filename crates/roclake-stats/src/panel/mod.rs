//! From subjects to weighted samples.
//!
//! A [`Panel`] lists a cell's subjects as rows, in order of time, ending and marker values, so that
//! only interchangeable subjects tie. Given a count for each row it makes a [`WeightedSample`] for
//! each of its markers: counts of 1 give the data, and random counts a bootstrap replicate.

mod pooling;
mod roster;
mod runs;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use crate::cell::{Question, ReadyCell};
use crate::estimate::{Failure, Notes};
use crate::imputation::{Imputation, Subject};
use crate::sample::{Group, WeightedSample};
use crate::{Direction, Settings};
pub(crate) use pooling::Detail;
pub(crate) use roster::{Record, Role, cases_of, correct_for_censoring};

/// One marker's view of the rows.
#[derive(Clone, Default)]
struct Member {
    /// The distinct values from the most case-like down, negated if the direction is lower.
    values: Vec<f64>,
    /// For each row, the number of its value.
    groups: Vec<u32>,
    /// Shares the unknown between the classes. Without it they are dropped, and the others weigh
    /// more.
    imputation: Option<Arc<Imputation>>,
}

impl Member {
    /// With `groups` by subject, until the rows are known.
    fn by_subject(ready: &ReadyCell, included: impl Fn(usize) -> bool) -> Self {
        let marker = ready.cell.marker;
        let mut member = Self {
            groups: vec![0; marker.len()],
            ..Self::default()
        };
        let lower = ready.cell.direction == Direction::Lower;
        let mut ties = marker.ties();
        while let Some(tie) = if lower { ties.next() } else { ties.next_back() } {
            if tie.subjects().any(&included) {
                tie.subjects()
                    .for_each(|i| member.groups[i] = member.values.len() as u32);
                member.values.push(ready.cell.direction.orient(tie.value));
            }
        }
        member
    }

    fn subjects(&self, rows: &[Record]) -> Vec<Subject> {
        let subject = |(row, &group): (&Record, &u32)| Subject {
            time: row.time,
            ending: row.ending,
            marker: self.values[group as usize],
            rank: self.values.len() as u32 - 1 - group,
        };
        rows.iter().zip(&self.groups).map(subject).collect()
    }

    /// Adds each row's weight, `counts` times over, to its group.
    fn weigh(&self, rows: &[Record], counts: &[u32], groups: &mut [Group]) -> Result<(), Failure> {
        let members = rows.iter().zip(&self.groups);
        let Some(imputation) = &self.imputation else {
            for ((row, &group), weight) in members.zip(roster::weights(rows, counts)) {
                match row.role {
                    Role::Case => groups[group as usize].cases += weight,
                    _ => groups[group as usize].controls += weight,
                }
            }
            return Ok(());
        };
        let mut chances = vec![0.0; rows.len()];
        imputation
            .event_chances(counts, &mut chances)
            .map_err(Failure::not_estimable)?;
        for (((row, &group), &count), chance) in members.zip(counts).zip(chances) {
            let chance = if row.role == Role::Case { 1.0 } else { chance };
            groups[group as usize].cases += f64::from(count) * chance;
            groups[group as usize].controls += f64::from(count) * (1.0 - chance);
        }
        Ok(())
    }
}

/// One or more markers measured on the same subjects, against one outcome.
#[derive(Clone)]
pub(crate) struct Panel {
    rows: Vec<Record>,
    /// How many interchangeable subjects each row stands for: 1 until pooled.
    sizes: Vec<u32>,
    /// Each row's place in the cohort; empty once pooled.
    subjects: Vec<u32>,
    members: Vec<Member>,
    /// Whether the rows are just the cases and then the controls of each group in turn, unweighted.
    is_table: bool,
    /// Whether the outcome is censored, so that weights need not be counts.
    is_weighted: bool,
}

impl Panel {
    /// Lays out `cells`, which share an outcome and a horizon, in O(subjects) time for each.
    ///
    /// Each subject with the outcome must have all their markers, or none.
    pub(crate) fn new(
        cells: &[ReadyCell],
        settings: &Settings,
        notes: &mut Notes,
    ) -> Result<Self, Failure> {
        assert!(
            cells.iter().all(|cell| cell.counts == cells[0].counts),
            "cells are not paired"
        );
        let (records, numbers) = roster::records(&cells[0]);
        let included = |subject: usize| numbers[subject].is_some();
        let number = |subject: usize| numbers[subject].unwrap_or(0);
        let mut members: Vec<_> = cells
            .iter()
            .map(|cell| Member::by_subject(cell, included))
            .collect();

        let mut subjects: Vec<u32> = (0..numbers.len() as u32)
            .filter(|&i| included(i as usize))
            .collect();
        for member in members.iter().rev() {
            subjects = roster::sort_by_key(&subjects, member.values.len(), |i| member.groups[i]);
        }
        subjects = roster::sort_by_key(&subjects, records.len(), number);

        let rows: Vec<_> = subjects
            .iter()
            .map(|&i| records[number(i as usize) as usize])
            .collect();
        for member in &mut members {
            member.groups = subjects
                .iter()
                .map(|&i| member.groups[i as usize])
                .collect();
            if let Question::Censored { horizon, .. } = cells[0].question
                && settings.censoring.imputes()
            {
                let imputation =
                    Imputation::new(member.subjects(&rows), horizon, &settings.censoring)
                        .map_err(Failure::not_estimable)?;
                imputation
                    .notes()
                    .into_iter()
                    .for_each(|note| notes.add(note));
                member.imputation = Some(Arc::new(imputation));
            }
        }
        Ok(Self {
            rows,
            sizes: vec![1; subjects.len()],
            subjects,
            members,
            is_table: false,
            is_weighted: cells[0].is_censored(),
        })
    }

    pub(crate) fn rows(&self) -> &[Record] {
        &self.rows
    }

    /// For each row, the number of its value of one marker, from the most case-like.
    pub(crate) fn groups(&self, member: usize) -> &[u32] {
        &self.members[member].groups
    }

    /// The counts that give the data themselves.
    pub(crate) fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The sample of each marker.
    pub(crate) fn samples(&self) -> Result<Vec<WeightedSample>, Failure> {
        let mut samples = Vec::new();
        self.weigh(&self.sizes, &mut samples)?;
        Ok(samples)
    }

    /// The sample of the first marker.
    pub(crate) fn sample(&self) -> Result<WeightedSample, Failure> {
        Ok(self.samples()?.swap_remove(0))
    }

    /// The first marker's AUC under these counts, as from [`Self::weigh`] but often much sooner.
    #[inline(always)]
    pub(crate) fn auc(&self, counts: &[u32], samples: &mut Vec<WeightedSample>) -> Option<f64> {
        if !self.is_table {
            return self.weigh(counts, samples).ok().map(|()| samples[0].auc());
        }
        let (mut all_cases, mut all_controls, mut wins) = (0, 0, 0);
        for group in counts.as_chunks::<2>().0 {
            let [cases, controls] = group.map(u64::from);
            wins += controls * (2 * all_cases + cases);
            all_cases += cases;
            all_controls += controls;
        }
        let pairs = all_cases * all_controls;
        (pairs > 0).then(|| wins as f64 / (2 * pairs) as f64)
    }

    /// Fills in each marker's sample when row `i` counts `counts[i]` times, estimating the weights
    /// from those counts.
    pub(crate) fn weigh(
        &self,
        counts: &[u32],
        samples: &mut Vec<WeightedSample>,
    ) -> Result<(), Failure> {
        if !roster::is_estimable(&self.rows, counts) {
            return Err(Failure::not_estimable(
                "a class is empty, or follow-up ends too soon",
            ));
        }
        samples.resize_with(self.members.len(), WeightedSample::default);
        for (member, sample) in self.members.iter().zip(samples) {
            sample.set_rounded(self.is_weighted);
            sample.refill(&member.values, |groups| {
                if self.is_table {
                    for (group, counts) in groups.iter_mut().zip(counts.as_chunks::<2>().0) {
                        [group.cases, group.controls] = counts.map(f64::from);
                    }
                    return Ok(());
                }
                member.weigh(&self.rows, counts, groups)
            })?;
        }
        Ok(())
    }
}

/// Values for single subjects, for a panel that has not been pooled and does not impute. They use
/// inverse probability weights, which for a binary outcome are all 1.
impl Panel {
    /// Each row's place in the cohort.
    pub(crate) fn subjects(&self) -> &[u32] {
        &self.subjects
    }

    /// Each row's weight; 0 for the unknown.
    pub(crate) fn weights(&self) -> Vec<f64> {
        roster::weights(&self.rows, &self.sizes).collect()
    }

    /// Each row's influence `ψ` on the AUC of one marker. The values add up to 0.
    ///
    /// For a censored outcome `cov(A, B) = n / (n − 1) · Σ ψᴬ ψᴮ`. DeLong's covariance, for a
    /// binary one, is the same sum taken within each class, with that class's size for `n`.
    pub(crate) fn influence(&self, member: usize) -> Result<Vec<f64>, Failure> {
        let (own, mut sample) = (&self.members[member], WeightedSample::default());
        sample.refill(&own.values, |all| own.weigh(&self.rows, &self.sizes, all))?;
        let (auc, case_total, control_total) =
            (sample.auc(), sample.case_weight(), sample.control_weight());
        let Member { values, groups, .. } = own;
        let weights = self.weights();

        // The weight of cases and of controls in each group, and then that above it with half its
        // own.
        let mut above = vec![[0.0; 2]; values.len()];
        for ((row, &group), weight) in self.rows.iter().zip(groups).zip(&weights) {
            above[group as usize][usize::from(row.role != Role::Case)] += weight;
        }
        let mut totals = [0.0; 2];
        for group in &mut above {
            for (weight, total) in group.iter_mut().zip(&mut totals) {
                (*weight, *total) = (*total + *weight / 2.0, *total + *weight);
            }
        }

        let mut influence = weights;
        for ((row, &group), value) in self.rows.iter().zip(groups).zip(&mut influence) {
            let [cases, controls] = above[group as usize];
            *value *= match row.role {
                Role::Case => ((control_total - controls) / control_total - auc) / case_total,
                _ => (cases / case_total - auc) / control_total,
            };
        }
        correct_for_censoring(&self.rows, &mut influence);
        Ok(influence)
    }
}
