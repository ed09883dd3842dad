//! `kind: compare`.

use roclake_pipeline::Compare;
use roclake_stats::{Outcome, PValue, Settings, compare};

use super::{Batch, Grouping, Kind, ends};
use crate::table::Type::{Number, Text, Texts};
use crate::table::{Layout, RowWriter, values};

impl Kind for Compare {
    fn tables(&self) -> &'static [Layout] {
        &[Layout {
            name: "compare",
            columns: &[
                ("versus", Text),
                ("members", Texts),
                ("test", Text),
                ("estimate", Number),
                ("versus_estimate", Number),
                ("difference", Number),
                ("se", Number),
                ("ci_lower", Number),
                ("ci_upper", Number),
                ("statistic", Number),
                ("df", Number),
                ("p_value", Number),
                ("neg_log10_p", Number),
            ],
            headline: &["versus", "n_cases", "difference", "statistic", "q_value"],
        }]
    }

    fn grouping(&self) -> Grouping<'_> {
        let across = self.options.across;
        match &self.against {
            Some(reference) => Grouping::Against(across, reference),
            None if self.options.jointly => Grouping::Jointly(across),
            None => Grouping::Pairs(across),
        }
    }

    fn seconds(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        self.options.cost(settings, subjects, outcome)
    }

    fn group_bytes(&self, settings: &Settings, subjects: &[usize]) -> usize {
        self.options.memory(settings, subjects)
    }

    fn compute(&self, batch: &Batch, tables: &mut [RowWriter]) {
        let (options, jointly) = (&self.options, self.options.jointly);
        let versus = (!jointly).then(|| batch.names[1]);
        let listed = jointly.then_some(batch.names);
        for (cell, members) in batch.groups().enumerate() {
            let test = options.test_for(batch.settings, members[0].1.outcome.is_censored());
            let estimate = compare(&members, batch.settings, options);
            let found = estimate.value.unwrap_or_default();
            let [lower, upper] = ends(found.interval);
            let own = values![
                versus,
                listed,
                test.as_str(),
                found.estimates.map(|both| both[0]),
                found.estimates.map(|both| both[1]),
                found.difference(),
                found.se,
                lower,
                upper,
                found.statistic,
                found.df,
                found.p.map(PValue::value),
                found.p.map(PValue::neg_log10),
            ];
            tables[0].row(cell, &estimate, &own);
        }
    }
}
