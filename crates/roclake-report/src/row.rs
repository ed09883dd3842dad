//! The few rows that are kept, and the cells that they belong to.

use std::rc::Rc;

use crate::batch::{Batch, Column};

/// What a row is about. A name that is null, as for pooled or jointly tested cohorts, is empty.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Cell<S = String> {
    pub marker: S,
    pub outcome: S,
    pub horizon: Option<f64>,
    pub cohort: S,
}

impl Cell<&str> {
    pub(crate) fn owned(self) -> Cell {
        Cell {
            marker: self.marker.to_owned(),
            outcome: self.outcome.to_owned(),
            horizon: self.horizon,
            cohort: self.cohort.to_owned(),
        }
    }
}

impl Cell {
    pub(crate) fn borrowed(&self) -> Cell<&str> {
        Cell {
            marker: &self.marker,
            outcome: &self.outcome,
            horizon: self.horizon,
            cohort: &self.cohort,
        }
    }

    /// What stays the same across cohorts and horizons.
    pub(crate) fn pair(&self) -> (&str, &str) {
        (&self.marker, &self.outcome)
    }
}

#[derive(Clone, Debug)]
enum Field {
    Null,
    Number(f64),
    Text(Box<str>),
    List(Vec<String>),
}

/// A row copied out of its batch.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub cell: Cell,
    names: Rc<[String]>,
    fields: Vec<Field>,
}

/// An estimate, with its interval if it has one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub value: f64,
    pub interval: Option<(f64, f64)>,
}

impl Row {
    fn field(&self, name: &str) -> &Field {
        let at = self.names.iter().position(|known| known == name);
        at.map_or(&Field::Null, |at| &self.fields[at])
    }

    pub(crate) fn number(&self, name: &str) -> Option<f64> {
        match self.field(name) {
            Field::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// Empty if it is null.
    pub(crate) fn text(&self, name: &str) -> &str {
        match self.field(name) {
            Field::Text(text) => text,
            _ => "",
        }
    }

    pub(crate) fn list(&self, name: &str) -> &[String] {
        match self.field(name) {
            Field::List(items) => items,
            _ => &[],
        }
    }

    /// The column `name`, with the limits `NAME_ci_lower` and `NAME_ci_upper`.
    pub(crate) fn estimate(&self, name: &str) -> Option<Estimate> {
        // A table's main estimate has limits with no prefix.
        let prefix = match name {
            "auc" | "difference" => String::new(),
            _ => format!("{name}_"),
        };
        let limit = |end| self.number(&format!("{prefix}ci_{end}"));
        Some(Estimate {
            value: self.number(name)?,
            interval: limit("lower").zip(limit("upper")),
        })
    }

    pub(crate) fn is_discovery(&self) -> bool {
        self.number("q_value").is_some_and(|q| q < LEVEL)
    }
}

/// A q-value below this makes a discovery.
pub(crate) const LEVEL: f64 = 0.05;

/// Reads cells and rows out of one batch.
pub(crate) struct Reader<'a> {
    pub marker: Column<'a>,
    outcome: Column<'a>,
    horizon: Column<'a>,
    cohort: Column<'a>,
    others: Vec<Column<'a>>,
    names: Rc<[String]>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(batch: &Batch<'a>) -> Self {
        let keys = ["marker", "outcome", "horizon", "cohort"];
        let [marker, outcome, horizon, cohort] = keys.map(|name| batch.column(name));
        let mut others = batch.columns.clone();
        others.retain(|column| column.name != "analysis" && !keys.contains(&column.name));
        Self {
            marker,
            outcome,
            horizon,
            cohort,
            names: others.iter().map(|column| column.name.into()).collect(),
            others,
        }
    }

    pub(crate) fn cell(&self, row: usize) -> Cell<&'a str> {
        Cell {
            marker: self.marker.text(row).unwrap_or(""),
            outcome: self.outcome.text(row).unwrap_or(""),
            horizon: self.horizon.number(row),
            cohort: self.cohort.text(row).unwrap_or(""),
        }
    }

    pub(crate) fn row(&self, row: usize) -> Row {
        let field = |column: &Column| {
            let text = || column.text(row).map(|text| Field::Text(text.into()));
            let list = || {
                let items = column.list(row)?.into_iter().map(str::to_owned);
                Some(Field::List(items.collect()))
            };
            let number = column.number(row).map(Field::Number);
            number.or_else(text).or_else(list).unwrap_or(Field::Null)
        };
        Row {
            cell: self.cell(row).owned(),
            names: Rc::clone(&self.names),
            fields: self.others.iter().map(field).collect(),
        }
    }
}
