//! `kind: auc`.

use roclake_stats::{AucOptions, Outcome, PValue, Settings, auc};

use super::{Batch, Kind};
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
            ],
            headline: &["n_cases", "auc", "ci_lower", "ci_upper", "q_value"],
        }]
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.cost(settings, subjects, outcome)
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        for (cell, estimate) in auc(batch.cells, batch.settings, self).iter().enumerate() {
            let Some(area) = &estimate.value else {
                tables[0].row(cell, estimate, &[]);
                continue;
            };
            let (lower, upper) = area
                .interval
                .map(|limits| (limits.lower, limits.upper))
                .unzip();
            let (p, log_p) = (area.p.map(PValue::value), area.p.map(PValue::neg_log10));
            tables[0].row(
                cell,
                estimate,
                &values![area.auc, area.se, lower, upper, p, log_p],
            );
        }
    }
}
