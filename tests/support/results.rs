//! Reads published runs straight from their files, as any other program would.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use arrow::array::Array;
use arrow::util::display::array_value_to_string;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use serde_json::Value;

use super::Sandbox;

/// A result row. Numbers keep every digit, so equal rows are equal to the bit; nulls are absent.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    /// The column's value, or "" for a null.
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        self.text(column)
            .parse()
            .unwrap_or_else(|_| panic!("no {column} in {self:?}"))
    }

    /// Some columns, with a space between them.
    pub fn show(&self, columns: &[&str]) -> String {
        columns
            .iter()
            .map(|column| self.text(column))
            .collect::<Vec<_>>()
            .join(" ")
    }
}

/// Every file at any depth, in order. Files may come and go while it looks.
pub fn files_below(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let paths = entries
        .map(|entry| entry.path())
        .filter(|path| !path.is_symlink());
    let mut files: Vec<_> = paths
        .flat_map(|path| {
            if path.is_dir() {
                files_below(&path)
            } else {
                vec![path]
            }
        })
        .collect();
    files.sort();
    files
}

fn json(path: &Path) -> Value {
    serde_json::from_slice(&fs::read(path).unwrap()).unwrap()
}

fn rows_of(path: &Path) -> Vec<Row> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(path).unwrap()).unwrap();
    let mut rows = Vec::new();
    for batch in reader.build().unwrap().map(Result::unwrap) {
        rows.extend((0..batch.num_rows()).map(|row| {
            let columns = batch
                .schema_ref()
                .fields()
                .iter()
                .zip(batch.columns())
                .filter(|(_, column)| column.is_valid(row));
            Row(columns
                .map(|(field, column)| {
                    (
                        field.name().clone(),
                        array_value_to_string(column, row).unwrap(),
                    )
                })
                .collect())
        }));
    }
    rows
}

impl Sandbox {
    /// The id in `latest.json`.
    pub fn latest(&self) -> Option<String> {
        let pointer = self.path("lake/out/latest.json");
        pointer
            .exists()
            .then(|| json(&pointer)["run"].as_str().unwrap().to_owned())
    }

    fn latest_folder(&self) -> PathBuf {
        self.path("lake/out/runs")
            .join(self.latest().expect("a run was published"))
    }

    pub fn manifest(&self) -> Value {
        json(&self.latest_folder().join("manifest.json"))
    }

    /// The latest run's tables, each with its rows sorted. They must be what the manifest promises.
    pub fn tables(&self) -> BTreeMap<String, Vec<Row>> {
        let mut tables: BTreeMap<String, Vec<Row>> = BTreeMap::new();
        // The pointer is followed once, since a put that was in flight may move it meanwhile.
        let run = self.latest_folder();
        for file in json(&run.join("manifest.json"))["files"]
            .as_array()
            .unwrap()
        {
            let rows = rows_of(&run.join(file["path"].as_str().unwrap()));
            assert_eq!(file["rows"], rows.len());
            tables
                .entry(file["table"].as_str().unwrap().to_owned())
                .or_default()
                .extend(rows);
        }
        tables.values_mut().for_each(|rows| rows.sort());
        tables
    }

    pub fn rows(&self, table: &str) -> Vec<Row> {
        self.tables().remove(table).unwrap_or_default()
    }

    /// Some columns of each row of a table, sorted as text.
    pub fn show(&self, table: &str, columns: &[&str]) -> Vec<String> {
        let mut lines: Vec<_> = self
            .rows(table)
            .iter()
            .map(|row| row.show(columns))
            .collect();
        lines.sort();
        lines
    }
}
