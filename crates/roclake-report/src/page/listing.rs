//! The page's tables.

use serde::Serialize;

use crate::format;

/// Longer text is cut, to bound the size of the page.
const CHARACTERS: usize = 240;

/// What one place in a table holds: its text, and the number to sort it by if the text is not one.
#[derive(Default)]
pub(super) struct Entry(String, Option<String>);

impl Entry {
    pub(super) fn text(text: &str) -> Self {
        Self(format::shortened(text, CHARACTERS), None)
    }

    pub(super) fn count(count: u64) -> Self {
        Self(format::count(count), None)
    }

    pub(super) fn keyed(text: Option<String>, key: Option<f64>) -> Self {
        Self(
            text.unwrap_or_default(),
            key.map(|key| format!("{key:.5e}")),
        )
    }
}

#[derive(Serialize)]
pub(super) struct Heading {
    name: String,
    is_numeric: bool,
}

#[derive(Serialize)]
pub(super) struct Listing {
    headings: Vec<Heading>,
    /// Each entry says whether it is numeric, which saves the template from looking it up.
    rows: Vec<Vec<(String, Option<String>, bool)>>,
}

/// A column's heading, whether it is numeric, and its entry for a row.
pub(super) type Spec<'a, T> = (String, bool, Box<dyn Fn(&T) -> Entry + 'a>);

pub(super) fn words<'a, T>(name: &str, entry: impl Fn(&T) -> Entry + 'a) -> Spec<'a, T> {
    (name.to_owned(), false, Box::new(entry))
}

pub(super) fn numbers<'a, T>(name: &str, entry: impl Fn(&T) -> Entry + 'a) -> Spec<'a, T> {
    (name.to_owned(), true, Box::new(entry))
}

impl Listing {
    /// A column with nothing in it is left out.
    pub(super) fn new<'a, T: 'a>(
        items: impl IntoIterator<Item = &'a T>,
        specs: Vec<Spec<T>>,
    ) -> Self {
        let items: Vec<_> = items.into_iter().collect();
        let mut listing = Self {
            headings: Vec::new(),
            rows: vec![Vec::new(); items.len()],
        };
        for (name, is_numeric, entry) in specs {
            let column: Vec<_> = items.iter().map(|item| entry(item)).collect();
            if column.iter().any(|entry| !entry.0.is_empty()) {
                listing.headings.push(Heading { name, is_numeric });
                let rows = listing.rows.iter_mut().zip(column);
                rows.for_each(|(row, entry)| row.push((entry.0, entry.1, is_numeric)));
            }
        }
        listing
    }
}
