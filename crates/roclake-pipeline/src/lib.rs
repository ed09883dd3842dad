//! YAML in, a validated pipeline out.
//!
//! This crate finds every fault that the file alone can show, and reports them together, each with
//! its line, cause and remedy. It opens no data and parses no SQL: whatever the engine may still
//! find fault with is [`Located`], so that its messages can point into the file too.
//!
//! A file is decoded and parsed into a tree of text (`yaml`), its parameters are filled in
//! (`params`), and the tree is read into the model (`sections`, `kinds`). Each key is declared
//! once, in the terms of `read`, and both the reader and [`json_schema`] come from that.
//!
//! ```
//! use roclake_pipeline::{Limits, Overrides, Pipeline};
//!
//! let text = "
//! version: 1
//! tables: {patients: patients.parquet}
//! markers: [crp, {column: albumin, direction: lowr}]
//! outcomes: died
//! analyses: {kind: auc}
//! ";
//! let (overrides, limits) = (Overrides::default(), Limits::default());
//! let parse = |text| Pipeline::parse(text, "study.yaml", &overrides, &limits);
//! let message = parse(text).unwrap_err().to_string();
//! assert!(message.starts_with("study.yaml:4:45: `direction` cannot be `lowr` (did you mean"));
//! assert_eq!(parse(&text.replace("lowr", "lower")).unwrap().markers.len(), 2);
//! ```

mod cluster_url;
mod config;
mod context;
mod kinds;
mod limits;
mod load;
mod model;
mod nearest;
mod params;
mod paths;
mod pattern;
mod problem;
mod read;
mod secrets;
mod sections;
#[cfg(test)]
mod tests;
mod yaml;

pub use cluster_url::{ClusterUrl, ClusterUrlError};
pub use config::{AzureConfig, Config, GcsConfig, S3Config, SizeError, Storage, parse_size};
pub use kinds::{AddedValue, Compare, Meta, Method};
pub use limits::Limits;
pub use load::{Overrides, json_schema};
pub use model::{
    Analysis, CellKey, Cohort, Columns, Control, CsvSettings, Duplicates, Form, Format, Label,
    Long, Marker, MarkerSource, Missing, Name, Outcome, Pipeline, Select, Sql, Subjects, Table,
    TableSource, Unit,
};
pub use nearest::nearest;
pub use pattern::Pattern;
pub use problem::{Located, Location, Problem, Problems};
pub use sections::Report;
