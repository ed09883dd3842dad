//! `kind: auc`.

use roclake_stats::{AucOptions, Interval, Outcome, PValue, Settings, auc};

use super::{Batch, Kind, RESAMPLING_BYTES, SAMPLE_BYTES, ends};
use crate::table::Type::Number;
use crate::table::{Layout, RowWriter, values};

impl Kind for AucOptions {
    fn tables(&self) -> &'static [Layout] {
        &[Layout {
            name: "auc",
            columns: &[
                ("auc", Number),
                ("se", Number),
                ("ci_lower", Number),
                ("ci_upper", Number),
                ("p_value", Number),
                ("neg_log10_p", Number),
                ("average_precision", Number),
            ],
            headline: &["n_cases", "auc", "ci_lower", "ci_upper", "q_value"],
        }]
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.cost(settings, subjects, outcome)
    }

    fn working_bytes(&self, settings: &Settings, subjects: usize) -> usize {
        // A two-sided marker is resampled unasked, but its pooled rows fit in the first allowance.
        let resamples = self.interval == Some(Interval::Bootstrap)
            || self.partial.is_some()
            || self.smooth.is_some()
            || settings.censoring.imputes();
        let each = SAMPLE_BYTES + usize::from(resamples) * RESAMPLING_BYTES;
        each * subjects + 32 * settings.replicates as usize
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        for (cell, estimate) in auc(batch.cells, batch.settings, self).iter().enumerate() {
            let Some(area) = &estimate.value else {
                tables[0].row(cell, estimate, &[]);
                continue;
            };
            let [lower, upper] = ends(area.interval);
            let (p, log_p) = (area.p.map(PValue::value), area.p.map(PValue::neg_log10));
            tables[0].row(
                cell,
                estimate,
                &values![
                    area.auc,
                    area.se,
                    lower,
                    upper,
                    p,
                    log_p,
                    area.average_precision
                ],
            );
        }
    }
}
