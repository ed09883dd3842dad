//! The sentences that belong to one kind of analysis.

use super::Writer;
use super::references::*;
use crate::format;
use crate::manifest::Kind;

/// A kind of cell: what to call it, whether it is weighted, and whether it is two-sided.
type Group = (&'static str, bool, bool);

impl Writer<'_> {
    pub(super) fn kind(&mut self) {
        match self.analysis.kind {
            Kind::Auc => self.auc(),
            Kind::Curve => self.curve(),
            Kind::Cutpoint => self.cutpoint(),
            Kind::Band => self.band(),
            Kind::Compare => self.compare(),
            Kind::Meta => self.meta(),
            Kind::AddedValue => self.added_value(),
            Kind::Unknown => self.say("A later release of roclake is needed to describe it", &[]),
        }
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
            return self.say(clause[..1].to_uppercase() + &clause[1..], references);
        }
        for ((name, ..), (clause, references)) in groups.into_iter().zip(clauses) {
            self.say(format!("For {name}, {clause}"), references);
        }
    }

    fn smoothing(&mut self) {
        let (how, references): (_, &[_]) = match self.analysis.word("smooth") {
            None => return,
            Some("binormal") => ("a binormal model fitted to the ranks".into(), &[ROBIN]),
            Some("density") => ("Gaussian kernel densities".into(), &[ZOU]),
            Some("kernel") => ("kernel distribution functions".into(), &[HALL_HYNDMAN]),
            Some(family) => (
                format!("fitting the {family} distribution to each class"),
                &[],
            ),
        };
        self.say(format!("Curves were smoothed by {how}"), references);
    }

    fn partial(&mut self) {
        match self.analysis.partial() {
            Some(partial) if partial.is_standardized => {
                let words = format!(
                    "The area was limited to {} and standardized",
                    partial.range()
                );
                self.say(words, &[MCCLISH]);
            }
            Some(partial) => self.say(format!("The area was limited to {}", partial.range()), &[]),
            None => {}
        }
    }

    fn auc(&mut self) {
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

    fn curve(&mut self) {
        let at = match self.analysis.number("points") {
            Some(steps) => {
                let rates = format::count(steps as u64 + 1);
                format!("{rates} evenly spaced false-positive rates")
            }
            None => "every threshold".to_owned(),
        };
        self.say(format!("ROC curves were evaluated at {at}"), &[]);
        self.smoothing();
    }

    fn cutpoint(&mut self) {
        let analysis = self.analysis;
        let entries = || analysis.option("at").as_array().into_iter().flatten();
        let rule = |entry: &serde_json::Value| match entry.as_str() {
            Some("closest") => Some("the point closest to the top left corner".to_owned()),
            Some(_) => Some("the greatest Youden index".to_owned()),
            None => {
                let (name, target) = entry.as_object()?.iter().next()?;
                Some(format!("a {name} of {}", format::plain(target.as_f64()?)))
            }
        };
        let rules: Vec<_> = entries().filter_map(rule).collect();
        let has_optimum = entries().any(serde_json::Value::is_string);
        let references: &[_] = if has_optimum { &[PERKINS] } else { &[] };
        self.say(
            format!("Cutpoints were placed at {}", format::listed(&rules)),
            references,
        );
        if let (Some(cost), Some(prevalence)) =
            (analysis.number("cost"), analysis.number("prevalence"))
            && has_optimum
            && (cost, prevalence) != (1.0, 0.5)
        {
            let [cost, prevalence] = [cost, prevalence].map(format::plain);
            let weights = format!("a prevalence of {prevalence} and a relative cost of {cost}");
            self.say(
                format!("Optima were weighted for {weights} for a false negative"),
                &[],
            );
        }
        if *analysis.option("interpolate") == true {
            self.say(
                "Target rates were met by interpolating between thresholds",
                &[],
            );
        }
        if analysis.word("interval") != Some("none") {
            let (level, source) = (analysis.confidence(), self.bootstrap());
            let words = format!("{level} intervals were percentiles of {source}");
            self.say(
                format!("The {words}, in each of which the rule was applied afresh"),
                &[],
            );
        }
        self.say(
            "Predictive values are those of the sample's own prevalence",
            &[],
        );
    }

    fn band(&mut self) {
        let rows = self.finding.leaders.iter().map(|row| row.text("method"));
        let mut methods: Vec<_> = rows.chain(self.analysis.word("method")).collect();
        methods.sort_unstable();
        methods.dedup();
        let (level, replicates) = (self.analysis.confidence(), self.replicates());
        let smoothed = format!("{replicates} smoothed bootstrap replicates");
        for method in methods {
            let (source, references): (_, &[_]) = match method {
                "melded" => (
                    format!(
                        "roclake's rank-based method, a global envelope of at least {replicates} \
                         melded draws, whose coverage has been simulated but not proved; it joins \
                         two published ideas"
                    ),
                    &[FAY, MYLLYMAKI],
                ),
                "psn" => (
                    format!("{smoothed}, scaled by their standard error"),
                    &[PSN],
                ),
                "hhz" => (format!("{smoothed}, with a constant width"), &[HHZ]),
                "jms" => (
                    format!("{replicates} draws of the limiting Gaussian process"),
                    &[JMS],
                ),
                "dek" => (
                    "the envelope of ellipses under a binormal model".into(),
                    &[DEMIDENKO],
                ),
                "hhf" => ("a kernel curve and its asymptotic variance".into(), &[HHF]),
                "hhf_bootstrap" => (format!("the percentile-t method on {smoothed}"), &[HHF]),
                "pointwise" => (format!("the percentiles of {}", self.bootstrap()), &[ROBIN]),
                other => (format!("the method `{other}`"), &[]),
            };
            let reach = match method {
                "pointwise" | "hhf" | "hhf_bootstrap" => "Pointwise",
                _ => "Simultaneous",
            };
            self.say(
                format!("{reach} {level} confidence bands came from {source}"),
                references,
            );
        }
    }

    fn compare(&mut self) {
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
        let rows = self.finding.leaders.iter().map(|row| row.text("test"));
        let mut tests: Vec<_> = rows.chain(analysis.word("test")).collect();
        tests.sort_unstable();
        tests.dedup();
        let permutations = format!("{} permutations", self.replicates());
        for test in tests {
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

    fn meta(&mut self) {
        let studies = match self.analysis.word("studies") {
            Some(table) => format!("the studies in `{table}`"),
            None => "the cohorts".to_owned(),
        };
        let model = self.analysis.word("model").unwrap_or("random");
        let words = format!(
            "The curves of {studies} were interpolated linearly and averaged at each \
             false-positive rate with inverse-variance weights, under {model} effects"
        );
        self.say(words, &[META]);
        let level = self.analysis.confidence();
        let words = format!("The {level} intervals are pointwise, and allow for the curve's slope");
        self.say(words, &[]);
    }

    fn added_value(&mut self) {
        let baseline = self.analysis.words("baseline").into_iter();
        let baseline: Vec<_> = baseline.map(|name| format!("`{name}`")).collect();
        let (models, references): (_, &[_]) = match (self.has_unweighted(), self.has_weighted()) {
            (true, true) => (
                "logistic regression for binary outcomes and cause-specific Cox regression for \
                 time-to-event outcomes",
                &[EFRON],
            ),
            (false, _) => ("cause-specific Cox regression", &[EFRON]),
            _ => ("logistic regression", &[]),
        };
        let baseline = format::listed(&baseline);
        self.say(
            format!("Each marker was added to a model of {baseline}, using {models}"),
            references,
        );
        let words = "Its coefficient, given as a ratio per standard deviation, was tested by the \
                     likelihood ratio";
        self.say(words, &[PEPE]);
        let folds = match self.analysis.word("fold_column") {
            Some(column) => format!("the values of `{column}`"),
            None => format!("{} folds", self.analysis.number("folds").unwrap_or(5.0)),
        };
        self.say(
            format!("The two models' AUCs were cross-validated over {folds}"),
            &[LEDELL],
        );
        let level = self.analysis.confidence();
        let words = format!(
            "The {level} interval for the gain came from influence functions, with roclake's \
             heuristic term for the error in the coefficients"
        );
        self.say(words, &[]);
    }
}
