//! Each test writes a small file and states the table, or the message, that it must give.

mod columns;
mod files;
mod fuzz;
mod random;

use std::io::{Cursor, Write};

use arrow::datatypes::{DataType, FieldRef};
use arrow::util::display::{ArrayFormatter, FormatOptions};
use flate2::{Compression, write::GzEncoder};

use super::*;
use crate::types::{STRAY, UNREADABLE};

/// Files named `a.csv`, `b.csv` and so on.
fn in_memory(contents: &[impl AsRef<[u8]>]) -> Vec<CsvFile> {
    let file = |(letter, bytes): (char, &dyn AsRef<[u8]>)| {
        let bytes = bytes.as_ref().to_vec();
        let open: Box<Opener> = Box::new(move || Ok(Box::new(Cursor::new(bytes.clone()))));
        CsvFile {
            name: format!("{letter}.csv"),
            open,
        }
    };
    ('a'..)
        .zip(contents)
        .map(|(letter, bytes)| file((letter, bytes)))
        .collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Options from pairs as in a pipeline; `missing` and `id` may be repeated.
fn inspect(files: &[impl AsRef<[u8]>], pairs: &[(&str, &str)]) -> Result<CsvTable, CsvError> {
    let all = |key: &str| -> Vec<String> {
        pairs
            .iter()
            .filter(|pair| pair.0 == key)
            .map(|pair| pair.1.to_owned())
            .collect()
    };
    let options = CsvOptions {
        delimiter: all("delimiter").pop(),
        decimal: all("decimal").pop(),
        encoding: all("encoding").pop(),
        date_format: all("date_format").pop(),
        key_columns: all("id"),
    };
    CsvTable::inspect(in_memory(files), &options, &|_| all("missing"))
}

/// Each field with its values in all the files, where `_` is a missing one.
fn columns_of(table: &CsvTable) -> Vec<(FieldRef, Vec<String>)> {
    let batches = (0..table.files.len()).flat_map(|index| table.read(index).unwrap());
    let batches: Vec<_> = batches.map(Result::unwrap).collect();
    let format = FormatOptions::new().with_null("_");
    let mut columns = Vec::new();
    for (index, field) in table.schema().fields().iter().enumerate() {
        let mut values = Vec::new();
        for batch in &batches {
            let formatter = ArrayFormatter::try_new(batch.column(index), &format).unwrap();
            values.extend((0..batch.num_rows()).map(|row| formatter.value(row).to_string()));
        }
        columns.push((Arc::clone(field), values));
    }
    columns
}

/// A line for each column, such as `crp Float64: 1.5|_`, with any stray note after it; or the
/// message of an error or an unreadable column.
fn show_with(files: &[impl AsRef<[u8]>], pairs: &[(&str, &str)]) -> String {
    let table = match inspect(files, pairs) {
        Ok(table) => table,
        Err(error) => return error.to_string(),
    };
    let mut lines = Vec::new();
    for (field, values) in columns_of(&table) {
        let kind = match field.data_type() {
            DataType::Utf8View => "Text".to_owned(),
            DataType::Timestamp(..) => "Timestamp".to_owned(),
            other => other.to_string(),
        };
        let line = format!("{} {kind}: {}", field.name(), values.join("|"));
        lines.push(field.metadata().get(UNREADABLE).cloned().unwrap_or(line));
        lines.extend(field.metadata().get(STRAY).cloned());
    }
    lines.join("\n")
}

fn show(file: impl AsRef<[u8]>) -> String {
    show_with(&[file], &[])
}

#[track_caller]
fn assert_mentions(shown: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(shown.contains(phrase), "{phrase:?} is not in {shown:?}");
    }
}
