//! Tables made of files: finding them, and reading them as one.

mod format;
mod hive;
mod listing;
mod managed;
mod merged;
mod parquet_file;
mod plain_floats;
mod staging;

pub use format::Format;
pub(crate) use hive::Partitions;
pub use listing::Listing;
pub(crate) use merged::MergedFiles;
pub(crate) use parquet_file::ParquetFile;
pub(crate) use staging::{stage, stage_csv};
