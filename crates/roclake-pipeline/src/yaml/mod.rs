//! From bytes to a tree of text with positions.
//!
//! Scalars stay text: whether `007` is a number or a label depends on the key that holds it.

mod decode;
mod diagnose;
mod parse;

use std::rc::Rc;

use crate::{Location, Name};

pub(crate) use decode::{check_size, read_file};
pub(crate) use diagnose::TYPOGRAPHIC_QUOTES;
pub(crate) use parse::{MAX_DEPTH, parse};

/// A value and its place. Cloning shares the children, so an alias costs nothing until it is read.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) at: Location,
    pub(crate) value: Value,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    /// Nothing was written.
    Empty,
    Scalar(Rc<str>, Origin),
    List(Rc<[Node]>),
    /// Keys are distinct, and merges have been made.
    Mapping(Rc<[Entry]>),
    /// A value whose fault has been reported. Readers pass over it in silence.
    Faulty,
}

/// How a scalar was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    Plain,
    /// In quotes or a block, so never null.
    Quoted,
    /// By `--set`, so it may also be read as a list.
    CommandLine,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) key: Name,
    pub(crate) node: Node,
}

impl Node {
    /// Another value at the same place.
    pub(crate) fn with(&self, value: Value) -> Self {
        Self {
            at: self.at.clone(),
            value,
        }
    }

    /// Whether this is YAML's word for no value.
    pub(crate) fn is_null(&self) -> bool {
        matches!(&self.value, Value::Scalar(text, Origin::Plain)
            if matches!(&**text, "~" | "null" | "Null" | "NULL"))
    }

    pub(crate) fn text(&self) -> Option<&str> {
        match &self.value {
            Value::Scalar(text, _) => Some(text),
            _ => None,
        }
    }

    /// The entries of a mapping; anything else has none.
    pub(crate) fn entries(&self) -> &[Entry] {
        match &self.value {
            Value::Mapping(entries) => entries,
            _ => &[],
        }
    }

    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        self.entries()
            .iter()
            .find(|entry| entry.key.value == key)
            .map(|entry| &entry.node)
    }
}

/// What a piece of text counts for against the limit on expansion.
pub(crate) fn size_of_text(text: &str) -> u64 {
    1 + text.len() as u64 / 64
}
