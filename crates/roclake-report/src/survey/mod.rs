//! The first pass: all that can be learnt of an analysis before its leaders are known.

mod density;
mod leaders;
mod names;
mod notes;

use std::ops::Range;

pub(crate) use density::{Density, Side, orient};
use leaders::{Bests, Leaders, Strength};
pub(crate) use names::ByName;
use notes::Notes;
pub(crate) use notes::Reason;

use crate::batch::Batch;
use crate::gather::{CellMap, Details};
use crate::manifest::{Analysis, Kind, Run};
use crate::row::{Cell, LEVEL, Reader, Row};
use crate::{ScanError, Tables};

/// How many rows are kept of the first analysis, and of all the others together.
const FIRST_ROWS: usize = 1000;
const OTHER_ROWS: usize = 1500;
/// A cell that lacks more than this share of its eligible subjects deserves a warning.
pub(crate) const HEAVY_MISSING: f64 = 0.2;
/// Curves with no p-value to go by are ranked by their height at this false-positive rate.
const RANKING_FPR: f64 = 0.2;

/// What is known of one analysis.
pub(crate) struct Finding<'a> {
    pub analysis: &'a Analysis,
    pub cells: u64,
    pub estimated: u64,
    /// The strongest estimated rows, strongest first. A curve has one.
    pub leaders: Vec<Row>,
    pub reasons: Vec<Reason>,
    pub counts: Counts,
    /// Filled in by the second pass.
    pub details: Details,
}

/// What is counted over all the rows.
pub(crate) struct Counts {
    /// How many could have been leaders.
    pub ranked: u64,
    pub tested: u64,
    pub discoveries: u64,
    /// The least −log₁₀ p among the discoveries.
    pub weakest_discovery: f64,
    pub markers: Bests,
    pub outcomes: Bests,
    pub density: Density,
    /// Cells with heavy missingness, and the worst of them with its share.
    pub heavily_missing: u64,
    pub most_missing: Option<(f64, Cell)>,
    /// What the estimated cells have among them.
    pub has_binary: bool,
    pub has_censored: bool,
    pub has_one_sided: bool,
    pub has_two_sided: bool,
}

struct Survey<'a> {
    analysis: &'a Analysis,
    /// The evidence that earlier analyses found, for kinds that test nothing themselves.
    borrowed: &'a CellMap<f64>,
    leaders: Leaders,
    notes: Notes,
    counts: Counts,
    /// For kinds with several rows to a cell: the last row's cell, its evidence, and the last
    /// note that was counted.
    last: Option<(Cell, f64, String)>,
    last_fpr: f64,
}

impl<'a> Survey<'a> {
    fn new(analysis: &'a Analysis, borrowed: &'a CellMap<f64>, rows: usize) -> Self {
        let areas = match analysis.partial() {
            // Standardizing takes a curve below the diagonal far under zero.
            Some(partial) if partial.is_standardized => (-1.0, 1.0),
            Some(partial) => (0.0, partial.high - partial.low),
            None => (0.0, 1.0),
        };
        Self {
            analysis,
            borrowed,
            leaders: Leaders::new(rows),
            notes: Notes::default(),
            counts: Counts {
                ranked: 0,
                tested: 0,
                discoveries: 0,
                weakest_discovery: f64::INFINITY,
                markers: Bests::default(),
                outcomes: Bests::default(),
                density: Density::new(areas),
                heavily_missing: 0,
                most_missing: None,
                has_binary: false,
                has_censored: false,
                has_one_sided: false,
                has_two_sided: false,
            },
            last: None,
            last_fpr: 0.0,
        }
    }

    /// Whether a row starts a cell, whether its note is new to that cell, and the cell's evidence.
    fn follow(&mut self, cell: Cell<&str>, note: &str) -> (bool, bool, f64) {
        match &mut self.last {
            Some((last, evidence, noted)) if last.borrowed() == cell => {
                let is_new = !note.is_empty() && note != noted;
                if is_new {
                    note.clone_into(noted);
                }
                (false, is_new, *evidence)
            }
            _ => {
                let found = self.borrowed.get(cell).copied();
                let evidence = found.unwrap_or(Strength::UNTESTED);
                self.last = Some((cell.owned(), evidence, note.to_owned()));
                self.last_fpr = 0.0;
                (true, true, evidence)
            }
        }
    }

    /// Takes in some rows of a batch. This is the report's hot loop; in it, NaN stands for null.
    fn add(&mut self, batch: &Batch, reader: &Reader, rows: Range<usize>) {
        let kind = self.analysis.kind;
        let texts = |name| batch.column(name).texts(rows.clone());
        let numbers = |name| batch.column(name).numbers(rows.clone());
        let [markers, outcomes, statuses, notes, directions] =
            ["marker", "outcome", "status", "note", "direction"].map(texts);
        let [horizons, evidence, q_values] = ["horizon", "neg_log10_p", "q_value"].map(numbers);
        let [cases, controls, mut censored, missing] =
            ["n_cases", "n_controls", "n_censored", "n_missing"].map(numbers);
        let is_ignored = self.analysis.word("censoring") == Some("ignore");
        for count in censored.iter_mut().filter(|it| is_ignored || it.is_nan()) {
            // If censoring is ignored, they are among the controls.
            *count = 0.0;
        }
        let [first, second] = match kind {
            Kind::Curve => ["tpr", "fpr"],
            Kind::Cutpoint => ["sensitivity", "specificity"],
            Kind::Band => ["area", ""],
            Kind::Compare | Kind::AddedValue => ["difference", ""],
            _ => ["auc", ""],
        }
        .map(numbers);
        let markers = self.counts.markers.places(&markers);
        let outcomes = self.counts.outcomes.places(&outcomes);
        let is_partial = self.analysis.partial().is_some();
        let is_untested = matches!(kind, Kind::Curve | Kind::Cutpoint | Kind::Band | Kind::Meta);

        for (at, row) in rows.enumerate() {
            let (cell, is_ok, note) = (|| reader.cell(row), statuses[at] == "ok", notes[at]);
            let (starts_cell, has_new_note, rank) = match is_untested {
                true => self.follow(cell(), note),
                false => (true, true, evidence[at].max(Strength::UNTESTED)),
            };
            let counts = &mut self.counts;
            if has_new_note && !(is_ok && note.is_empty()) {
                self.notes.add(statuses[at], note, || cell().owned());
            }
            let eligible = missing[at] + cases[at] + controls[at] + censored[at];
            if starts_cell && missing[at] > HEAVY_MISSING * eligible {
                counts.note_missing(missing[at] / eligible, || cell().owned());
            }

            let measure = match kind {
                _ if !is_ok => continue,
                Kind::Curve => {
                    let before = std::mem::replace(&mut self.last_fpr, second[at]);
                    if before >= RANKING_FPR || second[at] < RANKING_FPR {
                        continue;
                    }
                    first[at]
                }
                Kind::Cutpoint => first[at] + second[at],
                Kind::Band => -first[at],
                Kind::Compare => first[at].abs(),
                _ => first[at],
            };
            let strength = Strength(rank, measure.max(f64::MIN));
            counts
                .markers
                .offer(markers[at], strength, || cell().owned());
            counts
                .outcomes
                .offer(outcomes[at], strength, || cell().owned());
            self.leaders.offer(strength, || reader.row(row));
            let is_two_sided = matches!(directions[at], "outside" | "inside");
            counts.ranked += 1;
            counts.has_two_sided |= is_two_sided;
            counts.has_one_sided |= !is_two_sided;
            counts.has_binary |= horizons[at].is_nan();
            counts.has_censored |= !horizons[at].is_nan();
            if evidence[at].is_nan() {
                continue;
            }
            counts.tested += 1;
            if q_values[at] < LEVEL {
                counts.discoveries += 1;
                counts.weakest_discovery = counts.weakest_discovery.min(evidence[at]);
            }
            if kind == Kind::Auc {
                let (area, _) = orient(first[at], directions[at], is_partial);
                counts.density.add(area, evidence[at]);
            }
        }
    }
}

impl Counts {
    fn note_missing(&mut self, share: f64, cell: impl FnOnce() -> Cell) {
        self.heavily_missing += 1;
        if self.most_missing.as_ref().is_none_or(|most| share > most.0) {
            self.most_missing = Some((share, cell()));
        }
    }
}

impl Finding<'_> {
    /// The strongest rows, with as many different pairs of marker and outcome as can be had: one
    /// strong pair would otherwise fill the list with its cohorts and horizons.
    pub(crate) fn hits(&self, most: usize) -> Vec<&Row> {
        let (mut pairs, mut chosen) = (Vec::new(), Vec::new());
        for (at, row) in self.leaders.iter().enumerate() {
            if chosen.len() < most && !pairs.contains(&row.cell.pair()) {
                pairs.push(row.cell.pair());
                chosen.push(at);
            }
        }
        let others = (0..self.leaders.len()).filter(|at| !chosen.contains(at));
        let others: Vec<_> = others.take(most - chosen.len()).collect();
        chosen.extend(others);
        chosen.sort_unstable();
        chosen.into_iter().map(|at| &self.leaders[at]).collect()
    }
}

/// Surveys each analysis, in the pipeline's order.
pub(crate) fn all<'a>(run: &'a Run, tables: &dyn Tables) -> Result<Vec<Finding<'a>>, ScanError> {
    let (mut findings, mut evidence) = (Vec::new(), CellMap::default());
    for (at, analysis) in run.pipeline.analyses.iter().enumerate() {
        let rows = match at {
            0 => FIRST_ROWS,
            _ => (OTHER_ROWS / (run.pipeline.analyses.len() - 1)).clamp(10, FIRST_ROWS),
        };
        let mut survey = Survey::new(analysis, &evidence, rows);
        tables.scan(&analysis.name, analysis.kind.table(), &mut |batch| {
            let reader = Reader::new(batch);
            batch
                .chunks()
                .for_each(|rows| survey.add(batch, &reader, rows));
        })?;
        let tally = run.analyses.iter().find(|it| it.name == analysis.name);
        let statuses = || tally.iter().flat_map(|tally| &tally.statuses);
        let finding = Finding {
            analysis,
            cells: statuses().map(|(_, cells)| cells).sum(),
            estimated: statuses().find(|it| it.0 == "ok").map_or(0, |it| *it.1),
            leaders: survey.leaders.finish(),
            reasons: survey.notes.finish(),
            counts: survey.counts,
            details: Details::default(),
        };
        if analysis.kind == Kind::Auc {
            for row in &finding.leaders {
                if let Some(found) = row.number("neg_log10_p") {
                    evidence.insert(row.cell.borrowed(), found);
                }
            }
        }
        findings.push(finding);
    }
    Ok(findings)
}
