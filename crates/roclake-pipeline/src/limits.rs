//! Bounds that turn a slip of the keyboard into a message instead of a run that never ends.

use serde::{Deserialize, Serialize};

/// The bounds that a config file can raise. Each field is a key of its `limits`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in a pipeline file.
    pub pipeline_size: u64,
    /// Values that aliases and parameters may add to a pipeline.
    pub expansion: u64,
    /// `replicates` of one analysis.
    pub replicates: u64,
    /// `points` of one analysis.
    pub points: u64,
    /// Cohorts, once each `by` is expanded.
    pub cohorts: u64,
    /// Cells and pairs of cells, over all analyses.
    pub cells: u64,
    /// Levels of nesting in one piece of SQL.
    pub sql_depth: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            pipeline_size: 1 << 20,
            expansion: 100_000,
            replicates: 1_000_000,
            points: 100_000,
            cohorts: 1_000,
            cells: 200_000_000,
            sql_depth: 100,
        }
    }
}

impl Limits {
    /// The words that end a refusal: how to raise the limit whose field is called `key`.
    pub fn how_to_raise(key: &str) -> String {
        format!("if you need more, raise `limits.{key}` in the file given to --config")
    }
}
