//! The first screen, and the account of the subjects.

use std::collections::BTreeSet;

use serde::Serialize;

use super::attention::{Concern, concerns};
use super::listing::{Entry, Listing, numbers, words};
use crate::format;
use crate::manifest::{Cohort, Outcome, Run, Step};
use crate::row::LEVEL;
use crate::survey::Finding;

/// The most concerns that are listed, and the most rows in a table of cohorts or outcomes.
const CONCERNS: usize = 60;
const ROWS: usize = 1000;

#[derive(Serialize)]
pub(super) struct Overview {
    /// Each number and what it counts.
    totals: Vec<(String, String)>,
    /// The analysis that the hits come from, and how they were chosen.
    lead: String,
    hits: Option<Listing>,
    concerns: Vec<Concern>,
    unlisted: usize,
    steps: Option<Listing>,
    cohorts: Option<Listing>,
    outcomes: Option<Listing>,
    outcome_count: usize,
}

/// The analysis that speaks for the run: the first with a test, or else with any estimate.
fn lead<'a>(findings: &'a [Finding<'a>]) -> Option<&'a Finding<'a>> {
    let tested = findings.iter().find(|it| it.counts.tested > 0);
    tested.or_else(|| findings.iter().find(|it| !it.leaders.is_empty()))
}

fn totals(run: &Run, findings: &[Finding]) -> Vec<(String, String)> {
    let markers: BTreeSet<_> = findings
        .iter()
        .flat_map(|it| it.counts.markers.names())
        .collect();
    let mut counts = Vec::new();
    // A table of studies has no subjects, markers or outcomes of its own.
    if !run.outcomes.is_empty() {
        counts.extend([
            (run.subjects.total, "subject"),
            (markers.len() as u64, "marker"),
            (run.outcomes.len() as u64, "outcome"),
            (run.cohorts.len() as u64, "cohort"),
        ]);
    } else if let Some(row) = lead(findings).map(|lead| &lead.leaders[0]) {
        let columns = [
            ("n_studies", "study"),
            ("n_cases", "case"),
            ("n_controls", "control"),
        ];
        counts.extend(columns.map(|(name, noun)| (row.number(name).unwrap_or(0.0) as u64, noun)));
    }
    counts.retain(|&(count, noun)| count > 0 || noun == "subject");
    counts.push((findings.iter().map(|it| it.cells).sum(), "cell"));
    let total = |(count, noun)| (format::count(count), format::plural(count, noun));
    let mut totals: Vec<_> = counts.into_iter().map(total).collect();
    if let Some(Finding {
        analysis, counts, ..
    }) = lead(findings).filter(|it| it.counts.tested > 0)
    {
        let name = format::shortened(&analysis.name, 24);
        let words = format!("with {} < {LEVEL} in `{name}`", analysis.q());
        totals.push((format::count(counts.discoveries), words));
    }
    totals
}

fn outcomes(all: &[Outcome]) -> Listing {
    let mut specs = vec![words("Outcome", |it: &Outcome| Entry::text(&it.outcome))];
    type Count = fn(&Outcome) -> u64;
    let counts: [(&str, Count); 7] = [
        ("Cases or events", |it| it.cases),
        ("Controls or censored", |it| it.controls),
        ("Competing events", |it| it.competing),
        ("Out: not eligible", |it| it.ineligible),
        ("Out: outcome missing", |it| it.missing),
        ("Out: event before start", |it| it.prevalent),
        ("Out: no follow-up", |it| it.no_follow_up),
    ];
    for (at, (name, count)) in counts.into_iter().enumerate() {
        if at < 2 || all.iter().any(|it| count(it) > 0) {
            specs.push(numbers(name, move |it| Entry::count(count(it))));
        }
    }
    Listing::new(all.iter().take(ROWS), specs)
}

impl Overview {
    pub(super) fn new(run: &Run, findings: &[Finding]) -> Self {
        let lead = lead(findings);
        let hits = lead.map(|it| Listing::of_rows(run, it.analysis, &it.hits(run.hits()), true));
        let mut concerns = concerns(run, findings);
        let unlisted = concerns.len().saturating_sub(CONCERNS);
        concerns.truncate(CONCERNS);
        let steps = vec![
            words("Step", |it: &Step| Entry::text(&it.step)),
            words("Who", |it: &Step| Entry::text(&it.reason)),
            numbers("How many", |it: &Step| Entry::count(it.excluded)),
            numbers("The others", |it: &Step| Entry::count(it.remaining)),
        ];
        let cohorts = vec![
            words("Cohort", |it: &Cohort| Entry::text(&it.name)),
            numbers("Subjects", |it: &Cohort| Entry::count(it.subjects)),
        ];
        let has_subjects = !run.outcomes.is_empty();
        Self {
            totals: totals(run, findings),
            lead: lead.map_or_else(String::new, |lead| {
                let order = if lead.counts.tested > 0 {
                    ", by p-value"
                } else {
                    ""
                };
                let mut words = format!("From `{}`{order}.", lead.analysis.name);
                let hits = lead.hits(run.hits());
                if !hits
                    .iter()
                    .zip(&lead.leaders)
                    .all(|(a, b)| std::ptr::eq(*a, b))
                {
                    words +=
                        " Each marker and outcome gets its best cell before any gets a second.";
                }
                if lead.counts.tested > 0 && lead.counts.discoveries == 0 {
                    words += &format!(" None has {} < {LEVEL}.", lead.analysis.q());
                }
                words
            }),
            hits,
            concerns,
            unlisted,
            steps: (!run.subjects.steps.is_empty())
                .then(|| Listing::new(&run.subjects.steps, steps)),
            cohorts: has_subjects.then(|| Listing::new(run.cohorts.iter().take(ROWS), cohorts)),
            outcomes: has_subjects.then(|| outcomes(&run.outcomes)),
            outcome_count: run.outcomes.len(),
        }
    }
}
