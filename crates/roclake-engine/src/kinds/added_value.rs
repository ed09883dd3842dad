//! `kind: added_value`.

use roclake_pipeline::AddedValue;
use roclake_stats::{Covariate, Outcome, Settings, added_value};

use super::{Batch, Kind};
use crate::study::{Need, Reading};
use crate::table::Type::Number;
use crate::table::{Layout, RowWriter, values};

fn codes(values: &[f64]) -> impl Iterator<Item = Option<u32>> {
    values
        .iter()
        .map(|&code| (!code.is_nan()).then_some(code as u32))
}

impl Kind for AddedValue {
    fn tables(&self) -> &'static [Layout] {
        &[Layout {
            name: "added_value",
            columns: &[
                ("baseline_auc", Number),
                ("auc", Number),
                ("difference", Number),
                ("se", Number),
                ("ci_lower", Number),
                ("ci_upper", Number),
                ("ratio", Number),
                ("ratio_ci_lower", Number),
                ("ratio_ci_upper", Number),
                ("p_value", Number),
                ("neg_log10_p", Number),
            ],
            headline: &["n_cases", "baseline_auc", "auc", "ratio", "q_value"],
        }]
    }

    fn covariates(&self) -> Vec<Need<'_>> {
        let baseline = self.baseline.iter().map(|name| Need {
            name,
            reading: Reading::ByType,
        });
        baseline
            .chain(self.fold_column.iter().map(|name| Need {
                name,
                reading: Reading::Categories,
            }))
            .collect()
    }

    /// Every marker gets the same folds, and so the same baseline.
    fn draws_by_marker(&self) -> bool {
        false
    }

    fn seconds(&self, _: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.options
            .cost(subjects, outcome, self.baseline.len(), None)
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        let (baseline, folds) = batch.covariates.split_at(self.baseline.len());
        let baseline =
            self.baseline.iter().zip(baseline).map(|(name, covariate)| {
                match covariate.is_categorical {
                    true => Covariate::categories(name.as_str(), codes(&covariate.values)),
                    false => Covariate::numbers(name.as_str(), covariate.values.iter().copied()),
                }
            });
        let folds: Option<Vec<_>> = folds.first().map(|folds| codes(&folds.values).collect());
        let estimates = added_value(
            batch.cells,
            &baseline.collect::<Vec<_>>(),
            folds.as_deref(),
            batch.settings,
            &self.options,
        );
        for (cell, estimate) in estimates.iter().enumerate() {
            let Some(gain) = &estimate.value else {
                tables[0].row(cell, estimate, &[]);
                continue;
            };
            let [(lower, upper), (ratio_lower, ratio_upper)] = [gain.interval, gain.ratio_interval]
                .map(|limits| limits.map(|limits| (limits.lower, limits.upper)).unzip());
            let row = values![
                gain.baseline_auc,
                gain.auc,
                gain.difference,
                gain.se,
                lower,
                upper,
                gain.ratio,
                ratio_lower,
                ratio_upper,
                gain.p.value(),
                gain.p.neg_log10()
            ];
            tables[0].row(cell, estimate, &row);
        }
    }
}
