//! Which figures each kind of analysis gets, which cells they show, and what their captions say.

mod added_value;
mod auc;
mod band;
mod compare;
mod curve;
mod cutpoint;
mod meta;
mod naming;
mod verdicts;
mod wording;

pub(crate) use naming::describe;
pub(crate) use wording::{positive, rule, test_name, versus};

use crate::gather::{Point, Wanted};
use crate::manifest::{Kind, Run};
use crate::row::{Cell, Row};
use crate::survey::Finding;
use crate::svg::Svg;

/// The most lines in a forest plot.
const LINES: usize = 48;

pub(crate) struct Figure {
    /// Part of its file's name.
    pub name: &'static str,
    pub caption: String,
    pub svg: Svg,
}

/// One analysis, among all of the run's.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub run: &'a Run,
    pub all: &'a [Finding<'a>],
    pub finding: &'a Finding<'a>,
}

/// The rows that get figures to themselves.
fn featured<'a>(run: &Run, finding: &'a Finding) -> Vec<&'a Row> {
    let most = if run.pipeline.analyses.len() > 12 {
        1
    } else {
        6
    };
    finding.hits(run.hits().min(most))
}

/// The featured rows that have a curve of their own.
fn traced<'a>(view: View<'a>) -> Vec<(&'a Row, &'a [Point])> {
    let rows = featured(view.run, view.finding).into_iter();
    rows.filter_map(|row| Some((row, view.finding.details.trace_of(&row.cell)?)))
        .collect()
}

/// The cells that are drawn as curves, with whatever any analysis knows about them.
pub(crate) fn curves_wanted(run: &Run, findings: &[Finding]) -> Wanted {
    let mut wanted = Wanted::default();
    for finding in findings {
        for row in featured(run, finding) {
            let cells = match finding.analysis.kind {
                Kind::Compare => compare::members(finding.analysis, row),
                Kind::Curve | Kind::Cutpoint | Kind::Band | Kind::Meta => vec![row.cell.clone()],
                _ => Vec::new(),
            };
            for cell in cells {
                wanted.insert(cell.borrowed(), ());
            }
        }
    }
    wanted
}

/// All the cells to gather from one analysis.
pub(crate) fn wanted(run: &Run, finding: &Finding, curves: &Wanted) -> Wanted {
    let mut wanted = curves.clone();
    if finding.analysis.kind == Kind::Auc {
        for cell in auc::cells(run, finding) {
            wanted.insert(cell, ());
        }
    }
    wanted
}

impl<'a> View<'a> {
    fn of_kind(self, kind: Kind) -> impl Iterator<Item = &'a Finding<'a>> {
        self.all.iter().filter(move |it| it.analysis.kind == kind)
    }

    /// Whether another analysis treats a cell's subjects as this one does, so that its results
    /// can share a figure.
    fn agrees_with(self, other: &Finding, cell: &Cell) -> bool {
        let is_same = |key| other.analysis.option(key) == self.finding.analysis.option(key);
        cell.horizon.is_none()
            || ["censoring", "kernel", "bandwidth"]
                .into_iter()
                .all(is_same)
    }

    /// The rows that analyses of one kind have for the same curve as `row`.
    fn companions(self, kind: Kind, row: &'a Row) -> Vec<(&'a Finding<'a>, &'a Row)> {
        let findings = self
            .of_kind(kind)
            .filter(|it| self.agrees_with(it, &row.cell));
        let rows = findings.flat_map(|it| it.details.rows_of(&row.cell).map(move |row| (it, row)));
        rows.filter(|(_, other)| other.text("direction") == row.text("direction"))
            .collect()
    }

    /// A cell's curve from a `curve` analysis that smooths as this one does, or else from a band
    /// round the empirical curve. With no `direction` to match, the two analyses must have chosen
    /// theirs by the same rule.
    fn curve_of(self, cell: &Cell, direction: Option<&str>) -> Option<&'a [Point]> {
        let smooth = self.finding.analysis.word("smooth");
        let curves = self.of_kind(Kind::Curve);
        let curves = curves.filter(|it| it.analysis.word("smooth") == smooth);
        let bands = self.of_kind(Kind::Band).filter(|_| smooth.is_none());
        let mut sources = curves.chain(bands).filter(|it| self.agrees_with(it, cell));
        sources.find_map(|source| {
            let row = source.details.rows_of(cell).next()?;
            let fits = match direction {
                Some(direction) => direction == row.text("direction"),
                None => {
                    source.analysis.word("direction") == self.finding.analysis.word("direction")
                }
            };
            let is_whole = band::is_empirical(row) && row.text("method") != "jms";
            source.details.trace_of(cell).filter(|_| fits && is_whole)
        })
    }

    pub(crate) fn figures(self) -> Vec<Figure> {
        if self.finding.leaders.is_empty() {
            return Vec::new();
        }
        match self.finding.analysis.kind {
            Kind::Auc => auc::figures(self),
            Kind::Curve => curve::figures(self),
            Kind::Cutpoint => cutpoint::figures(self),
            Kind::Band => band::figures(self),
            Kind::Compare => compare::figures(self),
            Kind::Meta => meta::figures(self),
            Kind::AddedValue => added_value::figures(self),
            Kind::Unknown => Vec::new(),
        }
    }
}
