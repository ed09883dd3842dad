//! How areas, their intervals and their p-values were found.

use crate::format;
use crate::methods::Writer;
use crate::methods::references::{BLANCHE, DELONG, Reference};

/// A kind of cell: what to call it, whether it is weighted, and whether it is two-sided.
type Group = (&'static str, bool, bool);

impl Writer<'_> {
    pub(super) fn auc(&mut self) {
        self.say(
            "Discrimination was measured by the area under the ROC curve (AUC)",
            &[],
        );
        self.partial();
        self.smoothing();
        let analysis = self.analysis;
        let is_whole = analysis.partial().is_none() && analysis.word("smooth").is_none();
        let is_analytic = |writer: &Self, (_, is_weighted, is_two_sided): Group| {
            is_whole && !is_two_sided && !(is_weighted && writer.imputes())
        };
        self.say_of_groups(|writer, group| {
            let default = if is_analytic(writer, group) {
                "normal"
            } else {
                "bootstrap"
            };
            let intervals = format!("{} confidence intervals", analysis.confidence());
            let (source, references): (_, &[_]) = match group {
                (_, true, _) => ("the influence function", &[BLANCHE]),
                _ => ("DeLong's variance", &[DELONG]),
            };
            match analysis.word("interval").unwrap_or(default) {
                "none" => ("no confidence intervals were computed".to_owned(), &[]),
                "normal" => (format!("{intervals} came from {source}"), references),
                "logit" => (
                    format!("{intervals} came from {source}, on the logit scale"),
                    references,
                ),
                _ => {
                    let widened = if group.2 {
                        ", widened downwards for bias"
                    } else {
                        ""
                    };
                    let source = writer.bootstrap();
                    (
                        format!("{intervals} were percentiles of {source}{widened}"),
                        &[],
                    )
                }
            }
        });
        if self.finding.counts.tested == 0 {
            return;
        }
        self.say_of_groups(|writer, group| {
            let default = match group {
                (_, _, true) => "permutation",
                (_, true, _) => "wald",
                _ => "mann_whitney",
            };
            let test = match analysis.word("test").unwrap_or(default) {
                "wald" => "a two-sided Wald test of the area against chance".to_owned(),
                "permutation" => format!("{} permutations of the outcome", writer.replicates()),
                _ if is_whole => "the two-sided Mann–Whitney test".to_owned(),
                _ => "the two-sided Mann–Whitney test of the whole marker".to_owned(),
            };
            (format!("p-values came from {test}"), &[])
        });
    }

    /// The kinds of cell that it met, since their defaults differ.
    fn groups(&self) -> Vec<Group> {
        let counts = &self.finding.counts;
        let is_plain = self.has_unweighted() && (counts.has_one_sided || !counts.has_two_sided);
        let plain = if self.has_weighted() {
            "binary outcomes"
        } else {
            "one-sided markers"
        };
        let all = [
            (is_plain, (plain, false, false)),
            (self.has_weighted(), ("time-to-event outcomes", true, false)),
            (counts.has_two_sided, ("two-sided markers", false, true)),
        ];
        all.into_iter().filter(|it| it.0).map(|it| it.1).collect()
    }

    /// Says once what holds for every kind of cell, and otherwise what holds for each.
    fn say_of_groups(&mut self, clause: impl Fn(&Self, Group) -> (String, &'static [Reference])) {
        let groups = self.groups();
        let clauses: Vec<_> = groups.iter().map(|&it| clause(self, it)).collect();
        if clauses.iter().all(|it| *it == clauses[0]) {
            let (clause, references) = &clauses[0];
            return self.say(format::capitalized(clause), references);
        }
        for ((name, ..), (clause, references)) in groups.into_iter().zip(clauses) {
            self.say(format!("For {name}, {clause}"), references);
        }
    }
}
