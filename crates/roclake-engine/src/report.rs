//! Feeds a run's rows to `roclake-report`, from memory or from their files, and stores its work.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch, StringArray};
use arrow::datatypes::{DataType, Float64Type, Int32Type, Int64Type};
use parquet::arrow::arrow_reader::ParquetRecordBatchReader;
use roclake_lake::{Folder, Upload};
use roclake_report::{Batch, Bitmap, Column, File, PAGE, ScanError, Tables, Texts, Values};

use crate::error::{Error, Result};
use crate::results::Results;
use crate::site::Site;
use crate::store::{Manifest, Store};

/// How many rows of a stored table are decoded at a time.
const BATCH_ROWS: usize = 8192;

fn texts(array: &StringArray) -> Option<Texts<'_>> {
    Some(Texts {
        bounds: array.value_offsets(),
        text: std::str::from_utf8(array.value_data()).ok()?,
    })
}

/// `None` for a type that no result table has.
fn values(array: &ArrayRef) -> Option<Values<'_>> {
    Some(match array.data_type() {
        DataType::Float64 => Values::Numbers(array.as_primitive::<Float64Type>().values()),
        DataType::Int64 => Values::Counts(array.as_primitive::<Int64Type>().values()),
        DataType::Boolean => Values::Flags(Bitmap {
            bytes: array.as_boolean().values().values(),
            offset: array.as_boolean().values().offset(),
        }),
        DataType::Utf8 => Values::Texts(texts(array.as_string())?),
        DataType::List(_) => {
            let lists = array.as_list::<i32>();
            Values::Lists(
                lists.value_offsets(),
                texts(lists.values().as_string_opt()?)?,
            )
        }
        _ => {
            let coded = array.as_dictionary_opt::<Int32Type>()?;
            Values::Coded(
                coded.keys().values(),
                texts(coded.values().as_string_opt()?)?,
            )
        }
    })
}

/// The same rows, with nothing copied.
fn lend(batch: &RecordBatch) -> Batch<'_> {
    let named = batch.schema_ref().fields().iter().zip(batch.columns());
    let columns = named.filter_map(|(field, array)| {
        Some(Column {
            name: field.name(),
            values: values(array)?,
            present: array.nulls().map(|nulls| Bitmap {
                bytes: nulls.validity(),
                offset: nulls.offset(),
            }),
        })
    });
    Batch {
        rows: batch.num_rows(),
        columns: columns.collect(),
    }
}

/// The results of the run that is being published.
struct Fresh<'a>(&'a [&'a Results<'a>]);

impl Tables for Fresh<'_> {
    fn scan(
        &self,
        analysis: &str,
        table: &str,
        visit: &mut dyn FnMut(&Batch),
    ) -> Result<(), ScanError> {
        for results in self.0.iter().filter(|it| it.job.analysis.name == analysis) {
            let mut layouts = results.job.kind.tables().iter();
            if let Some(table) = layouts.position(|layout| layout.name == table) {
                for task in 0..results.tasks.len() {
                    visit(&lend(&results.rows(task, table)?.0));
                }
            }
        }
        Ok(())
    }
}

/// The files of a published run.
struct Stored<'a> {
    folder: Folder,
    manifest: &'a Manifest,
}

impl Tables for Stored<'_> {
    fn scan(
        &self,
        analysis: &str,
        table: &str,
        visit: &mut dyn FnMut(&Batch),
    ) -> Result<(), ScanError> {
        let files = self.manifest.files.iter();
        for file in files.filter(|file| file.analysis == analysis && file.table == table) {
            let damaged = |why: &dyn std::fmt::Display| {
                let path = self.folder.join(&file.path);
                Error::Invalid(format!(
                    "{path} cannot be read ({why}); restore it, or run the pipeline again"
                ))
            };
            let content = self.folder.read(&file.path).map_err(Error::from)?;
            let content = content.ok_or_else(|| damaged(&"it is gone"))?;
            let batches = ParquetRecordBatchReader::try_new(content, BATCH_ROWS);
            for batch in batches.map_err(|error| damaged(&error))? {
                visit(&lend(&batch.map_err(|error| damaged(&error))?));
            }
        }
        Ok(())
    }
}

fn draw(manifest: &Manifest, tables: &dyn Tables) -> Result<Vec<File>> {
    let manifest = serde_json::to_value(manifest).expect("a manifest serializes");
    roclake_report::draw(&manifest, tables).map_err(|error| match error {
        roclake_report::Error::Scan(cause) => match cause.downcast() {
            Ok(ours) => *ours,
            Err(other) => Error::Invalid(other.to_string()),
        },
        other => Error::Invalid(other.to_string()),
    })
}

/// Writes the figures and the page, and gives the page's path.
fn write(folder: &Folder, files: &[File]) -> Result<String> {
    // All of them can be drawn again, so none is worth waiting for the disk.
    let put = |file: &File| folder.start_writing(&file.path, file.content.clone().into());
    Upload::finish_all(files.iter().map(put).collect::<Result<Vec<_>, _>>()?)?;
    Ok(folder.join(PAGE).to_string())
}

/// Adds the report to a run that is not yet published, and gives the page's path. Whatever goes
/// wrong is only a warning, since the results matter more than their picture.
pub(crate) fn add(
    folder: &Folder,
    manifest: &mut Manifest,
    results: &[&Results],
) -> Option<String> {
    let drawn = catch_unwind(AssertUnwindSafe(|| draw(manifest, &Fresh(results))));
    let bug = |_| Err(Error::Invalid("this is a bug in roclake".into()));
    let written = drawn.unwrap_or_else(bug).and_then(|files| {
        // If the disk is full, the manifest needs the room.
        write(folder, &files).inspect_err(|_| {
            let _ = files.iter().try_for_each(|file| folder.delete(&file.path));
        })
    });
    let warn = |error: &Error| {
        let warning = format!(
            "the run is published without its report, which `roclake report` may yet draw: {error}"
        );
        tracing::warn!("{warning}");
        manifest.warnings.push(roclake_lake::redact(&warning));
    };
    written.inspect_err(warn).ok()
}

/// Draws a published run's report into a folder or URL, and gives the page's path.
pub fn draw_report(site: &Site, store: &Store, manifest: &Manifest, into: &str) -> Result<String> {
    let (folder, into) = (
        store.run_folder(&manifest.run),
        site.lake.folder(into, Path::new(""))?,
    );
    if !store.is_whole(manifest)? {
        return Err(Error::Invalid(format!(
            "a result file in {folder} is missing or not as it was published; restore it, or run \
             the pipeline again"
        )));
    }
    let files = draw(manifest, &Stored { folder, manifest })?;
    write(&into, &files)
}
