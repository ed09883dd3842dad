//! Names for cells: what a figure's cells share is said once, and the rest each time.

use super::wording::classes;
use crate::figures::forest::Line;
use crate::format;
use crate::manifest::Run;
use crate::row::{Cell, Row};
use crate::svg::Heading;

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

    /// The same, for a figure that shows this part in another way.
    pub(super) fn without(mut self, part: Part) -> Self {
        self.shared[part as usize] = Some(String::new());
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
