//! `kind: cutpoint`.

use roclake_stats::{CutpointOptions, Interval, Outcome, Settings, cutpoint};

use super::{Batch, Kind, RESAMPLING_BYTES, SAMPLE_BYTES, ends};
use crate::table::Type::{Number, Text};
use crate::table::{Layout, RowWriter, values};

impl Kind for CutpointOptions {
    fn tables(&self) -> &'static [Layout] {
        &[Layout {
            name: "cutpoint",
            columns: &[
                ("rule", Text),
                ("target", Number),
                ("threshold", Number),
                ("threshold_upper", Number),
                ("sensitivity", Number),
                ("specificity", Number),
                ("ppv", Number),
                ("npv", Number),
                ("lr_positive", Number),
                ("lr_negative", Number),
                ("sensitivity_ci_lower", Number),
                ("sensitivity_ci_upper", Number),
                ("specificity_ci_lower", Number),
                ("specificity_ci_upper", Number),
                ("threshold_ci_lower", Number),
                ("threshold_ci_upper", Number),
            ],
            headline: &["rule", "threshold", "sensitivity", "specificity"],
        }]
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.cost(settings, subjects, outcome)
    }

    fn rows(&self, _: usize) -> usize {
        self.at.len()
    }

    fn working_bytes(&self, settings: &Settings, subjects: usize) -> usize {
        let resampling = match self.interval {
            Interval::None => 0,
            // Each replicate keeps a list with three figures for each rule.
            _ => {
                let replicate = 96 + 32 * self.at.len();
                RESAMPLING_BYTES * subjects + replicate * settings.replicates as usize
            }
        };
        SAMPLE_BYTES * subjects + resampling
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        for (cell, one) in batch.cells.chunks(1).enumerate() {
            for (rule, estimate) in self.at.iter().zip(&cutpoint(one, batch.settings, self)[0]) {
                let mut row = values![rule.as_str(), rule.target()].to_vec();
                if let Some(point) = &estimate.value {
                    row.extend(values![
                        point.threshold,
                        point.threshold_upper,
                        point.sensitivity,
                        point.specificity,
                        point.ppv,
                        point.npv,
                        point.lr_positive,
                        point.lr_negative
                    ]);
                    row.extend(ends(point.sensitivity_interval));
                    row.extend(ends(point.specificity_interval));
                    row.extend(ends(point.threshold_interval));
                }
                tables[0].row(cell, estimate, &row);
            }
        }
    }
}
