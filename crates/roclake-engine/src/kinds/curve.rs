//! `kind: curve`.

use roclake_stats::{CurveOptions, Outcome, Settings, curve};

use super::{Batch, Kind, SAMPLE_BYTES};
use crate::table::Type::{Count, Number};
use crate::table::{Layout, RowWriter, values};

/// A point as it is found, and as it is reported.
const POINT_BYTES: usize = 96;

impl Kind for CurveOptions {
    fn tables(&self) -> &'static [Layout] {
        &[Layout {
            name: "curve",
            columns: &[
                ("point", Count),
                ("fpr", Number),
                ("tpr", Number),
                ("threshold", Number),
                ("threshold_upper", Number),
                ("precision", Number),
            ],
            headline: &["point", "fpr", "tpr", "threshold"],
        }]
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.cost(settings, subjects, outcome)
    }

    fn rows(&self, subjects: usize) -> usize {
        self.most_points(subjects)
    }

    fn working_bytes(&self, _: &Settings, subjects: usize) -> usize {
        SAMPLE_BYTES * subjects + POINT_BYTES * self.most_points(subjects)
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        // One cell at a time, so that only one curve is held beside the rows.
        for (cell, one) in batch.cells.chunks(1).enumerate() {
            let estimate = &curve(one, batch.settings, self)[0];
            let Some(curve) = &estimate.value else {
                tables[0].row(cell, estimate, &[]);
                continue;
            };
            for (number, point) in (0_u64..).zip(&curve.points) {
                let row = values![
                    number,
                    point.fpr,
                    point.tpr,
                    point.threshold,
                    point.threshold_upper,
                    point.precision
                ];
                tables[0].row(cell, estimate, &row);
            }
        }
    }
}
