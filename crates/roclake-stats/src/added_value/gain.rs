//! The AUCs of scores that are compared only within folds, and the error of their difference.

use std::convert::Infallible;

use super::folds::Folds;
use super::models::Both;
use crate::RankedMarker;
use crate::panel::{Record, Role, correct_for_censoring};
use crate::sample::WeightedSample;

/// A standard error below this is what rounding leaves of 0.
const NEGLIGIBLE: f64 = 1e-14;

/// The subjects on whom scores are judged.
pub(super) struct Jury<'a> {
    pub(super) records: &'a [Record],
    /// Inverse probabilities of censoring, from all the subjects; all 1 for a binary outcome.
    pub(super) weights: Vec<f64>,
    pub(super) folds: &'a Folds,
}

/// One fold, ranked by one set of scores.
struct RankedFold {
    sample: WeightedSample,
    /// The rows that have weight, each with the number of its group in the sample.
    members: Vec<(usize, usize)>,
}

impl Jury<'_> {
    /// The AUCs of the cross-fitted scores, and the standard error of their difference.
    ///
    /// With `δ` the difference of the two models' influence values, and `δ̃` the same for the
    /// scores of the fits to everyone, `se² = n / (n − 1) · (Σ δ² + K Σ (δ − δ̃)²)`. The second sum
    /// allows for each subject also training the models that score the other folds.
    pub(super) fn compare(
        &self,
        cross_fitted: &Both<Vec<f64>>,
        whole: &Both<Vec<f64>>,
    ) -> (Both<f64>, f64) {
        let (aucs, deltas) = self.contrast(cross_fitted);
        let (_, whole_deltas) = self.contrast(whole);
        let (n, folds) = (self.records.len() as f64, self.folds.count as f64);
        let term =
            |(delta, whole): (&f64, f64)| delta * delta + folds * (delta - whole) * (delta - whole);
        let squares: f64 = deltas.iter().zip(whole_deltas).map(term).sum();
        let se = (n / (n - 1.0) * squares).sqrt();
        (aucs, if se < NEGLIGIBLE { 0.0 } else { se })
    }

    /// Both AUCs, and each row's influence on their difference.
    fn contrast(&self, scores: &Both<Vec<f64>>) -> (Both<f64>, Vec<f64>) {
        let [(baseline_auc, baseline), (auc, mut deltas)] =
            scores.each_ref().map(|scores| self.judge(scores));
        for (delta, baseline) in deltas.iter_mut().zip(baseline) {
            *delta -= baseline;
        }
        correct_for_censoring(self.records, &mut deltas);
        ([baseline_auc, auc], deltas)
    }

    /// `A = Σ (W₁ₖ / W₁) Aₖ`, and each row's influence on it while the weights are held fixed:
    /// `α (P − A) / W₁` for a case, and `(W₁ₖ / W₁) β (Q − Aₖ) / W₀ₖ` for a control.
    fn judge(&self, scores: &[f64]) -> (f64, Vec<f64>) {
        let rank = |rows: &Vec<usize>| self.rank(rows, scores);
        let folds: Vec<RankedFold> = self.folds.scored.iter().map(rank).collect();
        let samples = || folds.iter().map(|fold| &fold.sample);
        let all_cases: f64 = samples().map(WeightedSample::case_weight).sum();
        let auc = samples().map(|s| s.case_weight() * s.auc()).sum::<f64>() / all_cases;

        let mut influence = vec![0.0; scores.len()];
        for RankedFold { sample, members } in &folds {
            let (placements, fold_auc) = (placements(sample), sample.auc());
            let case_control_ratio = sample.case_weight() / sample.control_weight();
            for &(row, group) in members {
                let (as_case, as_control) = placements[group];
                let excess = match self.records[row].role {
                    Role::Case => as_case - auc,
                    _ => (as_control - fold_auc) * case_control_ratio,
                };
                influence[row] = self.weights[row] * excess / all_cases;
            }
        }
        (auc, influence)
    }

    fn rank(&self, rows: &[usize], scores: &[f64]) -> RankedFold {
        let has_weight = |row: &usize| self.weights[*row] > 0.0;
        let rows = rows.iter().copied().filter(has_weight);
        let mut members: Vec<(usize, usize)> = rows.map(|row| (row, 0)).collect();
        let scores: Vec<f64> = members.iter().map(|&(row, _)| scores[row]).collect();
        let mut values = Vec::new();
        for tie in RankedMarker::from_f64(&scores).ties().rev() {
            tie.subjects().for_each(|i| members[i].1 = values.len());
            values.push(tie.value);
        }
        let mut sample = WeightedSample::default();
        let Ok(()) = sample.refill(&values, |groups| {
            for &(row, group) in &members {
                match self.records[row].role {
                    Role::Case => groups[group].cases += self.weights[row],
                    _ => groups[group].controls += self.weights[row],
                }
            }
            Ok::<(), Infallible>(())
        });
        RankedFold { sample, members }
    }
}

/// For each group, the share `P` of control weight below it and the share `Q` of case weight above
/// it, with half of its own.
fn placements(sample: &WeightedSample) -> Vec<(f64, f64)> {
    let (mut cases, mut controls) = (0.0, 0.0);
    let groups = sample.groups().iter();
    groups
        .map(|group| {
            let p = 1.0 - (controls + group.controls / 2.0) / sample.control_weight();
            let q = (cases + group.cases / 2.0) / sample.case_weight();
            (cases, controls) = (cases + group.cases, controls + group.controls);
            (p, q)
        })
        .collect()
}
