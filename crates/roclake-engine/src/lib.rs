//! Plans, executes and publishes pipelines.
//!
//! A [`run()`] lists its inputs once (`snapshot`) and prepares the subjects, cohorts and outcomes
//! (`study`). Each analysis (`job`) is cut into tasks (`task`), and a task is a pure function of
//! its cells and the snapshot (`compute`), so threads, shards and a `cluster` are only ways to
//! schedule it, and the `cache` can stand in for it. Then p-values are adjusted (`q_values`), and the
//! tables, the manifest and the pointer to the latest run are written in that order (`publish`,
//! [`Store`]).
//!
//! A kind of analysis is one file in `kinds`; nothing else here knows one kind from another.

mod cache;
mod cluster;
mod compute;
mod digest;
mod entry;
mod error;
mod execute;
mod finished;
mod grid;
mod job;
mod kinds;
mod memory;
mod pace;
mod parts;
mod plan;
mod publish;
mod q_values;
mod report;
mod results;
mod run;
mod select;
mod site;
mod snapshot;
mod spool;
mod starter;
mod store;
mod study;
mod table;
mod task;
mod waves;
mod workers;

pub use cluster::{Cluster, Worker};
pub use error::Error;
pub use plan::{Plan, PlannedAnalysis, PlannedWave, plan};
pub use report::draw_report;
pub use run::{Cells, Progress, RunOptions, RunSummary, Shard, run};
pub use site::Site;
pub use starter::starter_pipeline;
pub use store::{
    AnalysisRecord, Change, CohortRecord, Diff, Input, InputChange, Manifest, OutcomeCounts,
    Removed, ResultFile, Store, SubjectsRecord, Timings,
};
