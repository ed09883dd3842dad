//! The strongest rows of a stream.

use std::cmp::Ordering;

use super::names::ByName;
use crate::batch::same;
use crate::row::{Cell, Row};

/// What orders rows: the evidence, −log₁₀ p, and then a measure of the kind's own.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Strength(pub f64, pub f64);

impl Strength {
    /// The evidence of a row that has no p-value.
    pub(crate) const UNTESTED: f64 = -1.0;

    fn descending(&self, other: &Self) -> Ordering {
        other.partial_cmp(self).unwrap_or(Ordering::Equal)
    }
}

/// Keeps the `capacity` strongest rows; of equals, the earliest.
pub(crate) struct Leaders {
    capacity: usize,
    rows: Vec<(Strength, Row)>,
    /// No row this weak can be among them any more.
    floor: Option<Strength>,
}

impl Leaders {
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            capacity,
            rows: Vec::new(),
            floor: None,
        }
    }

    #[inline]
    pub(crate) fn offer(&mut self, strength: Strength, row: impl FnOnce() -> Row) {
        if self.floor.is_none_or(|floor| strength > floor) {
            self.rows.push((strength, row()));
            if self.rows.len() > self.capacity + self.capacity / 2 {
                self.trim();
                self.floor = self.rows.last().map(|last| last.0);
            }
        }
    }

    fn trim(&mut self) {
        self.rows.sort_by(|a, b| a.0.descending(&b.0));
        self.rows.truncate(self.capacity);
    }

    /// Strongest first.
    pub(crate) fn finish(mut self) -> Vec<Row> {
        self.trim();
        self.rows.into_iter().map(|(_, row)| row).collect()
    }
}

/// The strongest cell of each marker, or of each outcome, in the order in which the names came.
#[derive(Default)]
pub(crate) struct Bests {
    entries: Vec<(String, Option<(Strength, Cell)>)>,
    places: ByName<usize>,
}

impl Bests {
    /// Where each name is kept.
    pub(crate) fn places(&mut self, names: &[&str]) -> Vec<usize> {
        let mut places = Vec::with_capacity(names.len());
        for run in names.chunk_by(|one, other| same(one, other)) {
            let place = self.places.get(run[0]).copied().unwrap_or_else(|| {
                self.places.insert(run[0].to_owned(), self.entries.len());
                self.entries.push((run[0].to_owned(), None));
                self.entries.len() - 1
            });
            places.resize(places.len() + run.len(), place);
        }
        places
    }

    #[inline]
    pub(crate) fn offer(&mut self, place: usize, strength: Strength, cell: impl FnOnce() -> Cell) {
        let best = &mut self.entries[place].1;
        if best.as_ref().is_none_or(|best| strength > best.0) {
            *best = Some((strength, cell()));
        }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let names = self.entries.iter().map(|(name, _)| name.as_str());
        names.filter(|name| !name.is_empty())
    }

    /// Strongest first.
    pub(crate) fn leading(&self, most: usize) -> Vec<&Cell> {
        let mut all: Vec<_> = self.entries.iter().flat_map(|(_, best)| best).collect();
        all.sort_by(|a, b| a.0.descending(&b.0));
        all.into_iter().take(most).map(|(_, cell)| cell).collect()
    }
}
