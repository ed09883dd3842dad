//! Rows that come one after another, from CSV or SQL, are kept as Parquet in scratch space: then
//! any block of their columns can be read alone, and memory does not follow the table.

use std::io::{self, Read};
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::SchemaRef;
use bytes::{Buf, Bytes};
use parquet::arrow::ArrowWriter;
use parquet::file::properties::{EnabledStatistics, WriterProperties};

use super::ParquetFile;
use crate::csv::{CsvError, CsvFile, CsvOptions, CsvTable};
use crate::error::{LakeError, Result};
use crate::missing::MissingCodes;
use crate::scratch::{Scratch, scratch_failure};
use crate::storage::StoredFile;

const GROUP_BYTES: usize = 48 << 20;
const READ_BYTES: u64 = 4 << 20;

/// Appends batches to `scratch`, which nothing else may be writing to.
pub(crate) fn stage(
    name: &str,
    scratch: &Arc<Scratch>,
    schema: SchemaRef,
    batches: &mut dyn Iterator<Item = Result<RecordBatch>>,
) -> Result<ParquetFile> {
    let failed = |error| scratch_failure(io::Error::other(error));
    let plain = WriterProperties::builder()
        .set_dictionary_enabled(false)
        .set_statistics_enabled(EnabledStatistics::None)
        .set_offset_index_disabled(true)
        .build();
    let start = scratch.len();
    let mut writer = ArrowWriter::try_new(&**scratch, schema, Some(plain)).map_err(|error| {
        LakeError::Invalid(format!("{name} cannot be held as a table: {error}"))
    })?;
    for batch in batches {
        writer.write(&batch?).map_err(failed)?;
        if writer.memory_size() > GROUP_BYTES {
            writer.flush().map_err(failed)?;
        }
    }
    writer.close().map_err(failed)?;
    ParquetFile::staged(name, Arc::clone(scratch), start..scratch.len())
}

/// Reads a pinned file from start to end.
struct Sequential {
    file: StoredFile,
    position: u64,
    buffer: Bytes,
}

impl Read for Sequential {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.buffer.is_empty() && self.position < self.file.size {
            let end = self.file.size.min(self.position + READ_BYTES);
            self.buffer = self
                .file
                .read_range(self.position..end)
                .map_err(io::Error::other)?;
            self.position = end;
        }
        (&mut self.buffer).reader().read(into)
    }
}

impl From<CsvError> for LakeError {
    fn from(error: CsvError) -> Self {
        match error {
            CsvError::Io { file, source } => source
                .downcast::<LakeError>()
                .unwrap_or_else(|source| LakeError::from_io(&format!("read {file}"), &source)),
            fault => LakeError::Invalid(fault.to_string()),
        }
    }
}

/// One staged file for each CSV file, all with the same columns.
pub(crate) fn stage_csv(
    files: &[&StoredFile],
    options: &CsvOptions,
    missing: &MissingCodes,
) -> Result<Vec<ParquetFile>> {
    let inputs = files.iter().map(|&file| {
        let (name, file) = (file.path(), file.clone());
        let open = move || {
            let reader = Sequential {
                file: file.clone(),
                position: 0,
                buffer: Bytes::new(),
            };
            Ok(Box::new(reader) as Box<dyn Read + Send>)
        };
        CsvFile {
            name,
            open: Box::new(open),
        }
    });
    let table = CsvTable::inspect(inputs.collect(), options, &**missing)?;
    let scratch = Arc::new(Scratch::new()?);
    let staged = files.iter().enumerate().map(|(index, file)| {
        let mut batches = table.read(index)?.map(|batch| Ok(batch?));
        stage(&file.path(), &scratch, table.schema(), &mut batches)
    });
    staged.collect()
}
