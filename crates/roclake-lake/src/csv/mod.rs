//! CSV as people save it.
//!
//! A table is read twice. The first pass looks at every value, since the last row of the last
//! file can change a column's type or show which way round its dates are; the second builds
//! the batches. Neither holds more than a batch. Where a file allows two readings and nothing
//! in it decides, the column is refused rather than guessed.

mod batches;
mod decode;
mod error;
mod infer;
mod layout;
mod missing;
mod numbers;
mod records;
mod settings;
mod split;
mod survey;
#[cfg(test)]
mod tests;
mod values;

use std::collections::HashMap;
use std::io::{self, Read};
use std::sync::Arc;

use arrow::array::RecordBatch;
use arrow::datatypes::{Schema, SchemaRef};
use rayon::prelude::*;

use batches::Batches;
pub(crate) use error::CsvError;
use error::Place;
use infer::{Column, Piece, Spelling};
use layout::Rows;
use missing::Missing;
use settings::Settings;
use survey::survey;

/// A table's CSV settings, as the user wrote them. Those left out are detected.
#[derive(Clone, Debug, Default)]
pub(crate) struct CsvOptions {
    pub delimiter: Option<String>,
    pub decimal: Option<String>,
    pub encoding: Option<String>,
    pub date_format: Option<String>,
    /// Subject keys: Int64 if every value is an integer written in its one plain way, else text.
    pub key_columns: Vec<String>,
}

type Opener = dyn Fn() -> io::Result<Box<dyn Read + Send>> + Send + Sync;

pub(crate) struct CsvFile {
    /// For messages.
    pub name: String,
    /// Gives the raw bytes, which may be gzip. Called once for each pass.
    pub open: Box<Opener>,
}

/// The files of one table, with their columns matched by name and typed.
pub(crate) struct CsvTable {
    files: Vec<(CsvFile, Vec<Source>)>,
    row_counts: Vec<usize>,
    settings: Settings,
    schema: SchemaRef,
    /// For each field of the schema.
    missing: Vec<Missing>,
}

/// Where a file has one of the table's fields, and how it spells it.
struct Source {
    field: usize,
    position: usize,
    spelling: Spelling,
}

impl CsvTable {
    /// Makes the first pass over all the files. `missing(column)` gives that column's further
    /// missing values, which become null and play no part in its type.
    pub(crate) fn inspect(
        files: Vec<CsvFile>,
        options: &CsvOptions,
        missing: &(dyn Fn(&str) -> Vec<String> + Sync),
    ) -> Result<Self, CsvError> {
        let settings = Settings::new(options)?;
        let keys = &options.key_columns;
        // Collected in full, so that the error is the first file's whichever thread wins.
        let surveys: Vec<_> = files
            .par_iter()
            .map(|file| survey(file, &settings, keys, missing))
            .collect();
        let surveys = surveys.into_iter().collect::<Result<Vec<_>, _>>()?;

        let mut columns = Vec::new();
        let mut index_of = HashMap::new();
        for (file_index, file) in surveys.iter().enumerate() {
            for column in &file.columns {
                let name = &column.name;
                let index = *index_of.entry(name).or_insert_with(|| {
                    let is_key = keys.contains(name);
                    columns.push(Column {
                        name,
                        is_key,
                        pieces: Vec::new(),
                        settings: &settings,
                    });
                    columns.len() - 1
                });
                let file_name = &files[file_index].name;
                columns[index].pieces.push(Piece {
                    file_index,
                    file_name,
                    file,
                    column,
                });
            }
        }
        if let (true, Some(file)) = (columns.is_empty(), files.first()) {
            return Err(CsvError::Empty {
                file: file.name.clone(),
            });
        }

        let mut fields = Vec::new();
        let mut sources: Vec<Vec<Source>> = files.iter().map(|_| Vec::new()).collect();
        for column in &columns {
            let (field, spellings) = column.infer();
            for (piece, spelling) in column.pieces.iter().zip(spellings) {
                let position = piece.column.position;
                sources[piece.file_index].push(Source {
                    field: fields.len(),
                    position,
                    spelling,
                });
            }
            fields.push(field);
        }
        let format = settings.date_format.as_ref();
        Ok(CsvTable {
            missing: fields
                .iter()
                .map(|f| Missing::new(&missing(f.name()), format))
                .collect(),
            schema: Arc::new(Schema::new(fields)),
            files: files.into_iter().zip(sources).collect(),
            row_counts: surveys.iter().map(|file| file.row_count).collect(),
            settings,
        })
    }

    /// Nullable fields of Boolean, Int64, Float64, Decimal128(38, 0), Utf8View, Date32,
    /// Timestamp in microseconds, or Null. See also [`crate::types::UNREADABLE`]
    /// and [`crate::types::STRAY`].
    pub(crate) fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    /// Makes the second pass over one file: its rows in order, in batches of the table's schema
    /// of at most about 32 MB.
    pub(crate) fn read(
        &self,
        index: usize,
    ) -> Result<impl Iterator<Item = Result<RecordBatch, CsvError>> + '_, CsvError> {
        let (file, sources) = &self.files[index];
        let rows = Rows::open(file, &self.settings)?;
        let names: HashMap<_, _> = rows.iter().flat_map(|rows| rows.layout.columns()).collect();
        let in_place = |source: &Source| {
            names
                .get(&source.position)
                .is_some_and(|name| name == self.schema.field(source.field).name())
        };
        if !sources.iter().all(in_place) {
            return Err(CsvError::Changed {
                at: Place::new(&file.name, 1),
            });
        }
        Ok(Batches {
            table: self,
            sources,
            rows_left: self.row_counts[index],
            rows,
        })
    }
}
