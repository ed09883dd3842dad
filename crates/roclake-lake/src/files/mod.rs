//! Tables made of files: finding them, and reading them as one.

mod hive;
mod listing;
mod merged;
mod parquet_file;
mod staging;

pub(crate) use hive::Partitions;
pub use listing::{Format, Listing};
pub(crate) use merged::MergedFiles;
pub(crate) use parquet_file::ParquetFile;
pub(crate) use staging::{stage, stage_csv};
