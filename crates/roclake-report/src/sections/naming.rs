//! Words for cells and rows: what a figure's cells share is said once, and the rest each time.

use crate::figures::forest::{Entry, Line};
use crate::format;
use crate::manifest::{Analysis, Run};
use crate::row::{Cell, LEVEL, Row};
use crate::svg::{Heading, Legend, Mark, Shape, Swatch};

/// A cell's marker, outcome, horizon and cohort.
fn parts(run: &Run, cell: &Cell) -> [String; 4] {
    let cohort = match cell.cohort.as_str() {
        "all" if run.cohorts.len() == 1 => "",
        "all" => "all subjects",
        name => name,
    };
    let horizon = cell.horizon.map(|horizon| run.horizon(horizon));
    let [marker, outcome] = [cell.marker.clone(), cell.outcome.clone()];
    [marker, outcome, horizon.unwrap_or_default(), cohort.into()]
}

pub(crate) fn describe(run: &Run, cell: &Cell) -> String {
    format::joined(parts(run, cell).map(|part| format::shortened(&part, 60)))
}

/// Names some cells by what differs among them.
pub(super) struct Namer<'a> {
    run: &'a Run,
    /// Each of the four parts, if all the cells have the same.
    shared: [Option<String>; 4],
}

impl<'a> Namer<'a> {
    pub(super) fn new<'c>(run: &'a Run, cells: impl IntoIterator<Item = &'c Cell>) -> Self {
        let all: Vec<_> = cells.into_iter().map(|cell| parts(run, cell)).collect();
        let shared = std::array::from_fn(|at| {
            let first = &all.first()?[at];
            all.iter().all(|it| it[at] == *first).then(|| first.clone())
        });
        Self { run, shared }
    }

    /// The same, for a figure that shows these parts in another way.
    pub(super) fn without(mut self, parts: &[Part]) -> Self {
        for &part in parts {
            self.shared[part as usize] = Some(String::new());
        }
        self
    }

    fn own(&self, cell: &Cell) -> [String; 4] {
        let mut own = parts(self.run, cell);
        for (part, shared) in own.iter_mut().zip(&self.shared) {
            if shared.is_some() {
                part.clear();
            }
        }
        own
    }

    pub(super) fn label(&self, cell: &Cell) -> String {
        format::joined(self.own(cell).map(|part| format::shortened(&part, 36)))
    }

    pub(super) fn heading(&self, title: impl Into<String>) -> Heading {
        let shared = self.shared.iter().flatten();
        Heading {
            title: title.into(),
            subtitle: format::joined(shared.map(|part| format::shortened(part, 60))),
        }
    }

    /// The headings of the names that [`Self::line`] gives.
    pub(super) fn columns() -> Vec<String> {
        Vec::from(["Marker", "Outcome", "Horizon", "Cohort"].map(String::from))
    }

    /// A line of a forest plot. If it continues the one above, their common names are left out.
    pub(super) fn line(&self, cell: &Cell, above: Option<&Cell>) -> Line {
        let mut names = self.own(cell);
        names[2] = names[2].trim_start_matches("horizon ").to_owned();
        if let Some(above) = above {
            let pairs = parts(self.run, cell)
                .into_iter()
                .zip(parts(self.run, above));
            let common = pairs.take_while(|(one, other)| one == other).count();
            names[..common].fill(String::new());
        }
        Line {
            continues: above.is_some(),
            names: names.into(),
            figures: Vec::new(),
            entries: Vec::new(),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Part {
    Marker = 0,
    Horizon = 2,
    Cohort = 3,
}

/// `120 cases` and `3,000 controls`.
pub(super) fn classes(row: &Row) -> [String; 2] {
    [("n_cases", "case"), ("n_controls", "control")]
        .map(|(column, noun)| format::counted(row.number(column).unwrap_or(0.0) as u64, noun))
}

/// For a figure of one row.
pub(super) fn heading_of(run: &Run, row: &Row) -> Heading {
    let [marker, outcome, horizon, cohort] = parts(run, &row.cell);
    let names = [marker, outcome].map(|name| format::shortened(&name, 60));
    let names: Vec<_> = names.into_iter().filter(|it| !it.is_empty()).collect();
    let [cases, controls] = classes(row);
    Heading {
        title: names.join(" for "),
        subtitle: format::joined([horizon, format::shortened(&cohort, 40), cases, controls]),
    }
}

pub(super) fn cases(row: &Row) -> String {
    let cases = row.number("n_cases");
    cases.map_or_else(String::new, |cases| format::count(cases as u64))
}

pub(super) fn q_value(row: &Row) -> String {
    let q = row.number("q_value");
    q.map(format::probability).unwrap_or_default()
}

/// The heading of a column of estimates, such as `AUC (95% CI)`.
pub(super) fn with_interval(name: &str, analysis: &Analysis, rows: &[&Row]) -> String {
    match rows.iter().any(|row| row.number("ci_lower").is_some()) {
        true => format!("{name} ({} CI)", analysis.confidence()),
        false => name.to_owned(),
    }
}

/// `q < 0.05` and `q ≥ 0.05`.
pub(super) fn verdicts(analysis: &Analysis) -> [String; 2] {
    ["<", "≥"].map(|sign| format!("{} {sign} {LEVEL}", analysis.q()))
}

/// Whether a row is a discovery, if it was tested.
fn verdict_of(row: &Row) -> Option<bool> {
    row.number("q_value").map(|_| row.is_discovery())
}

fn mark_for(verdict: Option<bool>) -> Mark {
    Mark {
        is_hollow: verdict == Some(false),
        shape: verdict.map_or(Shape::Square, |_| Shape::Circle),
        ..Entry::DOT
    }
}

/// A row's symbol in a forest plot.
pub(super) fn mark_of(row: &Row) -> Mark {
    mark_for(verdict_of(row))
}

/// Explains the symbols in a forest plot of these rows.
pub(super) fn verdict_legend(analysis: &Analysis, rows: &[&Row]) -> Legend {
    let [yes, no] = verdicts(analysis);
    let entries = [
        (Some(true), yes),
        (Some(false), no),
        (None, "not tested".to_owned()),
    ];
    let is_used = |verdict| rows.iter().any(|row| verdict_of(row) == verdict);
    let used = entries.into_iter().filter(|entry| is_used(entry.0));
    used.map(|(verdict, words)| (Swatch::Point(mark_for(verdict)), words))
        .collect()
}

/// How a cutpoint was chosen.
pub(crate) fn rule(row: &Row) -> String {
    match (row.text("rule"), row.number("target")) {
        ("youden", _) => "Youden".to_owned(),
        ("closest", _) => "Closest to corner".to_owned(),
        ("threshold", _) => "Fixed".to_owned(),
        ("specificity", Some(target)) => format!("Specificity {}", format::plain(target)),
        ("sensitivity", Some(target)) => format!("Sensitivity {}", format::plain(target)),
        (other, _) => other.to_owned(),
    }
}

/// Who is called positive at a cutpoint, such as `≥ 2.5`; empty if it has no threshold.
pub(crate) fn positive(row: &Row) -> String {
    let cut = |name| {
        let finite = row.number(name).filter(|it| it.is_finite());
        finite.map(|it| format::significant(it, 4))
    };
    match (
        row.text("direction"),
        cut("threshold"),
        cut("threshold_upper"),
    ) {
        ("outside", Some(lower), Some(upper)) => format!("≤ {lower} or ≥ {upper}"),
        ("inside", Some(lower), Some(upper)) => format!("{lower} to {upper}"),
        ("lower" | "outside", Some(cut), _) | ("inside", _, Some(cut)) => format!("≤ {cut}"),
        ("higher" | "inside", Some(cut), _) | ("outside", _, Some(cut)) => format!("≥ {cut}"),
        // Without a finite threshold, it is at one end of the curve or between two thresholds.
        _ if row.number("threshold").is_some() => match row.number("sensitivity") {
            Some(0.0) => "no one".to_owned(),
            Some(1.0) => "everyone".to_owned(),
            _ => String::new(),
        },
        _ => String::new(),
    }
}
