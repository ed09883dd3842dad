//! `kind: band`.

use roclake_stats::{BandOptions, Outcome, Settings, band};

use super::{Batch, Kind};
use crate::table::Type::{Flag, Number, Text};
use crate::table::{Layout, RowWriter, values};

impl Kind for BandOptions {
    fn tables(&self) -> &'static [Layout] {
        &[
            Layout {
                name: "band",
                columns: &[
                    ("method", Text),
                    ("simultaneous", Flag),
                    ("area", Number),
                    ("alpha1", Number),
                    ("alpha2", Number),
                    ("critical_lower", Number),
                    ("critical_upper", Number),
                ],
                headline: &["n_cases", "method", "area"],
            },
            Layout {
                name: "band_points",
                columns: &[
                    ("fpr", Number),
                    ("tpr", Number),
                    ("se", Number),
                    ("tpr_lower", Number),
                    ("tpr_upper", Number),
                ],
                headline: &[],
            },
        ]
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.cost(settings, subjects, outcome)
    }

    fn rows(&self, _subjects: usize) -> usize {
        // The grid's points, and the cell's own row.
        self.points as usize + 2
    }

    fn working_bytes(&self, settings: &Settings, subjects: usize) -> usize {
        BandOptions::working_bytes(self, settings, subjects)
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        // One cell at a time, so that only one band is held beside the rows.
        for (cell, one) in batch.cells.chunks(1).enumerate() {
            let estimate = &band(one, batch.settings, self)[0];
            let method = self.method_for(estimate.direction);
            let (name, simultaneous) = (method.as_str(), method.is_simultaneous());
            let Some(band) = &estimate.value else {
                tables[0].row(cell, estimate, &values![name, simultaneous]);
                continue;
            };
            let summary = values![
                name,
                simultaneous,
                band.area,
                band.alpha1,
                band.alpha2,
                band.critical_lower,
                band.critical_upper
            ];
            tables[0].row(cell, estimate, &summary);
            for point in &band.points {
                let row = values![point.fpr, point.tpr, point.se, point.lower, point.upper];
                tables[1].point(cell, &row);
            }
        }
    }
}
