//! Writes a run's result tables as Parquet files, a bounded number of rows at a time.

use std::ops::Range;

use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use roclake_lake::{Durability, Folder};

use crate::error::{Error, Result};
use crate::memory::Memory;
use crate::results::Results;
use crate::store::ResultFile;
use crate::workers::run_all;

const PART_ROWS: usize = 1 << 17;
/// A row as decoded, named, buffered by the writer and encoded.
const BYTES_PER_ROW: usize = 320;

impl From<ParquetError> for Error {
    fn from(error: ParquetError) -> Self {
        Self::Invalid(format!("cannot encode the results: {error}"))
    }
}

fn encode(results: &Results, table: usize, tasks: Range<usize>) -> Result<Vec<u8>> {
    let schema = results.job.kind.tables()[table].published();
    let mut properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_statistics_enabled(EnabledStatistics::Chunk)
        .set_offset_index_disabled(true);
    // Estimates hardly ever repeat, so a dictionary or compression would only cost time.
    for field in schema
        .fields()
        .iter()
        .filter(|f| f.data_type().is_floating() && f.name() != "horizon")
    {
        let column = || field.name().as_str().into();
        properties = properties
            .set_column_dictionary_enabled(column(), false)
            .set_column_compression(column(), Compression::UNCOMPRESSED);
    }
    let options = ArrowWriterOptions::new()
        .with_properties(properties.build())
        .with_skip_arrow_metadata(true);
    let mut writer = ArrowWriter::try_new_with_options(Vec::new(), schema, options)?;
    for task in tasks {
        writer.write(&results.rows(task, table)?.0)?;
    }
    Ok(writer.into_inner()?)
}

/// How many parts can be written at once.
pub(crate) fn concurrency(memory: Memory, analyses: &[&Results], threads: usize) -> Result<usize> {
    let tasks = analyses.iter().flat_map(|results| &results.finished);
    let rows = tasks.flat_map(|task| &task.rows).copied();
    let (total_rows, task_rows) = (rows.clone().sum::<usize>(), rows.max().unwrap_or(0));
    memory.fit(
        total_rows.min(PART_ROWS + task_rows) * BYTES_PER_ROW,
        threads,
        "write the results",
    )
}

/// Every analysis gets a file in each of its tables, even if it has no rows.
pub(crate) fn write(
    run: &Folder,
    analyses: &[&Results],
    at_once: usize,
) -> Result<Vec<ResultFile>> {
    let mut parts = Vec::new();
    for &results in analyses {
        for table in 0..results.job.kind.tables().len() {
            parts.extend(
                results
                    .batches_of(table, PART_ROWS)
                    .into_iter()
                    .map(|tasks| (results, table, tasks)),
            );
        }
    }
    run_all(
        parts.into_iter().enumerate(),
        at_once,
        |(number, (results, table, tasks))| {
            let rows = results.finished[tasks.clone()]
                .iter()
                .map(|finished| finished.rows[table] as u64)
                .sum();
            let bytes = encode(results, table, tasks)?;
            let table = results.job.kind.tables()[table].name.to_owned();
            let (path, size) = (
                format!("{table}/part-{number:05}.parquet"),
                bytes.len() as u64,
            );
            run.write(&path, bytes.into(), Durability::Synced)?;
            Ok(ResultFile {
                table,
                analysis: results.job.analysis.name.clone(),
                path,
                rows,
                size,
            })
        },
    )
}
