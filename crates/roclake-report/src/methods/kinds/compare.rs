//! What was compared with what, and by which test.

use crate::format;
use crate::methods::Writer;
use crate::methods::references::{
    ANTOCH, BLANCHE, DELONG, DISTANCES, ROBIN, VENKATRAMAN, VENKATRAMAN_BEGG,
};

impl Writer<'_> {
    pub(super) fn compare(&mut self) {
        let analysis = self.analysis;
        let is_paired = !analysis.compares_cohorts();
        let design = match is_paired {
            true => "Markers were compared in the same subjects",
            false => "Independent cohorts were compared",
        };
        let pairing = match analysis.word("against") {
            Some(reference) => format!("each against `{reference}`"),
            None if *analysis.option("jointly") == true => "all in one test".to_owned(),
            None => "two at a time".to_owned(),
        };
        self.say(format!("{design}, {pairing}"), &[]);
        self.partial();
        self.smoothing();
        for rate in ["specificity", "sensitivity"] {
            if let Some(target) = analysis.option("at")[rate].as_f64() {
                let (measure, target) = (analysis.measure(), format::plain(target));
                self.say(
                    format!("{measure} was compared at a {rate} of {target}"),
                    &[],
                );
            }
        }

        let permutations = format!("{} permutations", self.replicates());
        for test in self.choices("test") {
            let (source, references): (_, &[_]) = match test {
                "delong" if self.has_weighted() => (
                    "DeLong's test, with influence functions under censoring".into(),
                    &[DELONG, BLANCHE],
                ),
                "delong" => ("DeLong's test".into(), &[DELONG]),
                "bootstrap" => (
                    format!(
                        "the difference over its standard error in {}",
                        self.bootstrap()
                    ),
                    &[ROBIN],
                ),
                "auc_permutation" => (format!("the spread of the AUCs in {permutations}"), &[]),
                "venkatraman" => (
                    format!("Venkatraman's test of whole curves, with {permutations}"),
                    if is_paired {
                        &[VENKATRAMAN_BEGG]
                    } else {
                        &[VENKATRAMAN]
                    },
                ),
                "transformation" => (
                    "a test on ranks that one transformation links both classes, adapted from a \
                     published one"
                        .into(),
                    &[ANTOCH],
                ),
                distance => {
                    let default = if is_paired {
                        "bootstrap"
                    } else {
                        "permutation"
                    };
                    let draws = match analysis.word("resample").unwrap_or(default) {
                        "permutation" => permutations.clone(),
                        _ => format!("{} smoothed bootstrap replicates", self.replicates()),
                    };
                    let name = crate::sections::test_name(distance).trim_end_matches(" distance");
                    (
                        format!("the {name} distance between curves, with {draws}"),
                        &[DISTANCES],
                    )
                }
            };
            self.say(format!("P-values came from {source}"), references);
        }
        if let Some(side @ ("greater" | "less")) = analysis.word("alternative") {
            let better = if side == "greater" { "better" } else { "worse" };
            self.say(
                format!("Tests were one-sided, for the first member being {better}"),
                &[],
            );
        }
    }
}
