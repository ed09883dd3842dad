//! A methods paragraph for each analysis, written from its options and the cells that it met.

mod kinds;
mod references;

use std::collections::BTreeSet;

use serde::Serialize;

use crate::format;
use crate::manifest::{Analysis, Kind, Run};
use crate::survey::Finding;
use references::{BH, BLANCHE, BY, GENERALIZED, HEAGERTY, HOLM, IMPUTED, LI, Reference, UNO};

#[derive(Serialize)]
pub(crate) struct Methods {
    opening: String,
    /// Each analysis's name and paragraph.
    paragraphs: Vec<(String, String)>,
    references: BTreeSet<Reference>,
}

/// One analysis's paragraph, as it is written.
struct Writer<'a> {
    finding: &'a Finding<'a>,
    analysis: &'a Analysis,
    sentences: Vec<String>,
    cited: &'a mut BTreeSet<Reference>,
}

impl<'a> Writer<'a> {
    /// Adds a sentence, which is given without its full stop.
    fn say(&mut self, sentence: impl AsRef<str>, references: &[Reference]) {
        self.cited.extend(references);
        let names: Vec<_> = references.iter().map(Reference::short).collect();
        self.sentences.push(match names.is_empty() {
            true => format!("{}.", sentence.as_ref()),
            false => format!("{} ({}).", sentence.as_ref(), names.join("; ")),
        });
    }

    /// What was chosen for an option that is also a column, since its default varies by cell.
    fn choices(&self, key: &str) -> BTreeSet<&'a str> {
        let rows = self.finding.leaders.iter().map(|row| row.text(key));
        rows.chain(self.analysis.word(key)).collect()
    }

    fn censoring(&self) -> &str {
        self.analysis.word("censoring").unwrap_or("ipcw")
    }

    /// Whether some cells were weighted for censoring.
    fn has_weighted(&self) -> bool {
        self.finding.counts.has_censored && self.censoring() != "ignore"
    }

    /// Whether some cells were plain cases and controls.
    fn has_unweighted(&self) -> bool {
        self.finding.counts.has_binary || !self.has_weighted()
    }

    /// Whether the weighted cells have no analytic standard error.
    fn imputes(&self) -> bool {
        !matches!(self.censoring(), "ipcw" | "ignore")
    }

    fn replicates(&self) -> String {
        format::count(self.analysis.number("replicates").unwrap_or(2000.0) as u64)
    }

    /// `2,000 stratified bootstrap replicates`.
    fn bootstrap(&self) -> String {
        let is_stratified = *self.analysis.option("stratified") != false;
        let how = if is_stratified {
            "stratified"
        } else {
            "unstratified"
        };
        format!("{} {how} bootstrap replicates", self.replicates())
    }

    fn selection(&mut self) {
        let select = self.analysis.option("select");
        let Some(from) = select["from"].as_str() else {
            return;
        };
        let order = select["order_by"].as_str();
        let order = order.map_or("p-value".to_owned(), |order| format!("`{order}`"));
        let steps = [
            select["where"]
                .as_str()
                .map(|it| format!("those with `{it}`")),
            select["top"].as_u64().map(|top| {
                format!("the first {top} by {order} in each cohort, outcome and horizon")
            }),
            select["limit"]
                .as_u64()
                .map(|it| format!("at most {it} in all, by {order}")),
        ];
        let steps: Vec<_> = steps.into_iter().flatten().collect();
        let kept =
            Some(format!(", keeping {}", steps.join(", then "))).filter(|_| !steps.is_empty());
        let kept = kept.unwrap_or_default();
        self.say(format!("Cells were selected from `{from}`{kept}"), &[]);
        self.say("The results are not corrected for that selection", &[]);
    }

    fn directions(&mut self, run: &Run) {
        let is_auto = match self.analysis.word("direction") {
            Some(direction) => direction == "auto",
            None => run.has_marker_with_auto_direction(),
        };
        let has_direction =
            self.analysis.kind != Kind::AddedValue && self.analysis.option("studies").is_null();
        if is_auto && has_direction {
            let words = "Where a marker's direction was not fixed in advance, the one that gave \
                         an AUC of at least 0.5 was used";
            self.say(words, &[]);
        }
        if self.finding.counts.has_two_sided {
            let words = "Two-sided markers were assessed by the generalized ROC curve, whose \
                         area is biased upwards";
            self.say(words, &[GENERALIZED]);
        }
    }

    fn follow_up(&mut self) {
        if !self.finding.counts.has_censored {
            return;
        }
        let words = "For time-to-event outcomes, cases were those with the event by the horizon, \
                     and controls were those still free of it, including any with a competing \
                     event";
        self.say(words, &[HEAGERTY, BLANCHE]);
        let shared = "were shared between the two classes by";
        let (treatment, references): (_, &[_]) = match self.censoring() {
            "ignore" => ("were counted as controls".to_owned(), &[]),
            "cox" => (format!("{shared} a Cox model of the marker"), &[IMPUTED]),
            "km" => (
                format!("{shared} Kaplan–Meier curves, which is biased"),
                &[IMPUTED],
            ),
            "weighted_km" => {
                let kernel = self.analysis.word("kernel").unwrap_or("normal");
                let width = match self.analysis.number("bandwidth") {
                    Some(width) => format!("of bandwidth {}", format::plain(width)),
                    None => "on the normal scores of the ranks".to_owned(),
                };
                let curves = format!("Kaplan–Meier curves weighted by the {kernel} kernel {width}");
                (format!("{shared} {curves}"), &[LI])
            }
            _ => (
                "were allowed for by inverse probability of censoring weights".to_owned(),
                &[UNO],
            ),
        };
        self.say(format!("Subjects censored by then {treatment}"), references);
    }

    fn minimum(&mut self) {
        let least = |class: &str| {
            let least = self.analysis.number(&format!("min_{class}"))?;
            (least > 1.0).then(|| format!("{} {class}", format::count(least as u64)))
        };
        let limits: Vec<_> = ["cases", "controls"]
            .into_iter()
            .filter_map(least)
            .collect();
        let what = if self.analysis.kind == Kind::Meta {
            "Studies"
        } else {
            "Cells"
        };
        if !limits.is_empty() {
            let limits = limits.join(" or ");
            self.say(
                format!("{what} with fewer than {limits} were left out"),
                &[],
            );
        }
    }

    fn adjustment(&mut self) {
        let tested = self.finding.counts.tested;
        if tested < 2 {
            return;
        }
        let (method, references): (_, &[_]) = match self.analysis.word("adjust") {
            Some("none") => {
                return self.say("P-values were not adjusted for multiple testing", &[]);
            }
            Some("by") => (
                "control the false discovery rate under any dependence",
                &[BY],
            ),
            Some("holm") => (
                "control the family-wise error rate by Holm's method",
                &[HOLM],
            ),
            Some("bonferroni") => (
                "control the family-wise error rate by Bonferroni's method",
                &[],
            ),
            _ => ("control the false discovery rate", &[BH]),
        };
        let family = match &self.analysis.words("adjust_within")[..] {
            [] => format!("over all {} tests", format::count(tested)),
            keys => format!("within each {}", format::listed(keys)),
        };
        self.say(
            format!("P-values were adjusted {family} to {method}"),
            references,
        );
    }
}

pub(crate) fn write(run: &Run, findings: &[Finding]) -> Methods {
    let mut references = BTreeSet::new();
    let paragraph = |finding: &Finding| {
        let mut writer = Writer {
            finding,
            analysis: finding.analysis,
            sentences: Vec::new(),
            cited: &mut references,
        };
        writer.selection();
        if finding.estimated == 0 {
            writer.say("No cell was estimated", &[]);
        } else {
            writer.kind();
            writer.directions(run);
        }
        writer.follow_up();
        writer.minimum();
        writer.adjustment();
        (finding.analysis.name.clone(), writer.sentences.join(" "))
    };
    let paragraphs = findings.iter().map(paragraph).collect();
    let mut opening = format!(
        "Analyses were run with roclake {} and the random seed {}.",
        run.roclake_version, run.pipeline.seed
    );
    if !run.outcomes.is_empty() {
        opening += " Each estimate used the eligible subjects who had every value that it needed; \
                    no missing value was imputed.";
    }
    Methods {
        opening,
        paragraphs,
        references,
    }
}
