//! Reads tables from a data lake, and stores bytes in it.
//!
//! A table is listed once ([`Listing`]), and every later read is pinned to that snapshot. A
//! [`Catalog`] opens the tables, a [`Scope`] finds columns and checks SQL without reading a row,
//! and [`Subjects`] works out the joins and filters once, so that any block of columns can then be
//! read in the subjects' order. A [`Folder`] is where results go.
//!
//! DataFusion runs all SQL, over the same readers that serve the blocks. Its types and `async` stay
//! inside this crate: every call blocks, and the crates above compile in seconds.

mod catalog;
mod column;
mod csv;
mod dates;
mod duplicates;
mod error;
mod fetch;
mod files;
#[cfg(test)]
#[path = "../../../tests/fuzzer/mod.rs"]
mod fuzzer;
mod labels;
mod lake;
mod long;
mod missing;
mod row_map;
mod scope;
mod scratch;
mod sieve;
mod source;
mod sql;
mod storage;
mod subjects;
mod table;
mod types;

pub use catalog::{Answer, Catalog, Rows, TableSpec};
pub use column::{Column, Numbers};
pub use dates::Moment;
pub use duplicates::Duplicates;
pub use error::{LakeError, quoted, redact};
pub use fetch::{Fetch, Values};
pub use files::{Format, Listing};
pub use labels::{Labels, fold_label};
pub use lake::{Lake, LakeSettings, STACK_BYTES};
pub use missing::MissingCodes;
pub use scope::{ColumnId, ColumnInfo, Expression, Scope};
pub use scratch::Scratch;
pub use sieve::Sieve;
pub use source::read_ahead;
pub use storage::{Durability, Folder, Service, StorageSettings, StoredFile, Update, Upload};
pub use subjects::{Step, Subjects};
pub use types::ColumnKind;
