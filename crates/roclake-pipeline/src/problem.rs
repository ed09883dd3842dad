//! Places in a file, and the faults found at them.

use std::collections::{BTreeSet, btree_set};
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Serialize, Serializer};

/// A place in a file. Prints as `study.yaml:14:17`, and sorts in file order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Location {
    /// The file as the user named it, or the command-line option that gave the value.
    pub file: Arc<str>,
    /// Counted from 1; 0 stands for the file as a whole.
    pub line: usize,
    /// Counted in characters from 1.
    pub column: usize,
}

impl Location {
    /// A whole file, or a command-line option such as `--output`.
    pub(crate) fn whole(file: &str) -> Self {
        Self {
            file: file.into(),
            line: 0,
            column: 0,
        }
    }

    pub(crate) fn moved_to(&self, line: usize, column: usize) -> Self {
        Self {
            file: self.file.clone(),
            line,
            column,
        }
    }

    /// The place just after `text`, which is the start of this file.
    pub(crate) fn after(&self, text: &str) -> Self {
        let last_line = text.rsplit('\n').next().unwrap_or_default();
        self.moved_to(
            text.matches('\n').count() + 1,
            last_line.chars().count() + 1,
        )
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            0 => write!(f, "{}", self.file),
            line => write!(f, "{}:{line}:{}", self.file, self.column),
        }
    }
}

/// A value and where it was written. It prints and serializes as the value alone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Located<T> {
    /// The value, with its parameters filled in.
    pub value: T,
    /// Where it starts.
    pub at: Location,
}

impl<T> Located<T> {
    /// A fault in this value.
    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(&self.at, message)
    }

    /// Another value at the same place.
    pub(crate) fn with<U>(&self, value: U) -> Located<U> {
        Located {
            value,
            at: self.at.clone(),
        }
    }
}

impl<T> Deref for Located<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: fmt::Display> fmt::Display for Located<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)
    }
}

impl<T: Serialize> Serialize for Located<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.value.serialize(serializer)
    }
}

/// One fault. Prints as `file:line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[error("{at}: {message}")]
#[non_exhaustive]
pub struct Problem {
    /// Where the fault is.
    pub at: Location,
    /// Its cause, then its remedy.
    pub message: String,
}

impl Problem {
    /// A fault at `at`.
    pub fn new(at: &Location, message: impl Into<String>) -> Self {
        Self {
            at: at.clone(),
            message: message.into(),
        }
    }

    /// A message may repeat a value, whose line breaks and terminal codes must not take effect.
    pub(crate) fn on_one_line(self) -> Self {
        let shown = |character: char| match character.is_control() {
            true => character.escape_debug().to_string(),
            false => character.to_string(),
        };
        Self {
            message: self.message.chars().map(shown).collect(),
            ..self
        }
    }
}

/// Faults, kept in file order and without repeats. Prints one to a line.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problems(BTreeSet<Problem>);

impl Problems {
    /// An empty list.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a fault, unless the list has it already.
    pub(crate) fn push(&mut self, problem: Problem) {
        self.0.insert(problem);
    }

    /// Adds the fault `message` at `at`.
    pub fn add(&mut self, at: &Location, message: impl Into<String>) {
        self.push(Problem::new(at, message));
    }

    /// The value of `result`, or `None` once its fault has been added.
    pub fn keep<T>(&mut self, result: Result<T, Problem>) -> Option<T> {
        result.map_err(|problem| self.push(problem)).ok()
    }

    /// Whether nothing is wrong.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The number of faults.
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The faults in file order.
    pub fn iter(&self) -> impl Iterator<Item = &Problem> {
        self.0.iter()
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self([problem].into())
    }
}

impl Extend<Problem> for Problems {
    fn extend<I: IntoIterator<Item = Problem>>(&mut self, problems: I) {
        self.0.extend(problems);
    }
}

impl IntoIterator for Problems {
    type Item = Problem;
    type IntoIter = btree_set::IntoIter<Problem>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.iter().map(Problem::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

impl std::error::Error for Problems {}
