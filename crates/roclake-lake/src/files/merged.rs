//! Many files as one table: columns are found by name, widened where they differ, and missing
//! where a file lacks them.

use std::collections::HashMap;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, RecordBatch, UInt32Array, new_null_array};
use arrow::compute::take;
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};

use super::{ParquetFile, Partitions};
use crate::error::{LakeError, Result, refuse};
use crate::missing::{MissingCodes, clean};
use crate::source::{Batches, Source, batch_of, project};
use crate::storage::Pending;
use crate::types::{ColumnKind, STRAY, UNREADABLE, common_type, convert, normal_type};

/// Where one file has one of the table's columns.
#[derive(Clone)]
enum Origin {
    Stored(usize),
    /// One row, from the folder's name.
    Folder(ArrayRef),
    Absent,
}

struct Member {
    file: ParquetFile,
    /// By the table's columns; those past its end are absent.
    origins: Vec<Origin>,
}

impl Member {
    fn origin(&self, column: usize) -> &Origin {
        self.origins.get(column).unwrap_or(&Origin::Absent)
    }

    fn data_type(&self, column: usize) -> DataType {
        match self.origin(column) {
            Origin::Stored(root) => normal_type(self.file.schema().field(*root).data_type()),
            Origin::Folder(value) => value.data_type().clone(),
            Origin::Absent => DataType::Null,
        }
    }

    fn has_values(&self, column: usize) -> Result<bool> {
        let Origin::Stored(root) = *self.origin(column) else {
            return Ok(matches!(self.origin(column), Origin::Folder(value) if value.is_valid(0)));
        };
        for group in 0..self.file.group_rows().count() {
            for batch in self.file.fetch(group, vec![root])()? {
                let values = clean(batch?.column(0), &[])?;
                if values.logical_null_count() < values.len() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

pub(crate) struct MergedFiles {
    schema: SchemaRef,
    members: Vec<Member>,
    /// Each chunk's member and row group.
    chunks: Vec<(usize, usize)>,
    chunk_rows: Vec<usize>,
    missing: MissingCodes,
}

/// The type that holds a column's values in all `members`, or two that disagree.
fn widest<'a>(
    column: usize,
    members: impl Iterator<Item = &'a Member>,
) -> Result<DataType, [&'a Member; 2]> {
    let (mut widest, mut first) = (DataType::Null, None);
    for member in members {
        let own = member.data_type(column);
        if own != DataType::Null {
            let earlier = *first.get_or_insert(member);
            widest = common_type(&widest, &own).ok_or([earlier, member])?;
        }
    }
    Ok(widest)
}

fn merged_field(column: usize, first: &Field, members: &[Member]) -> Result<Field> {
    let name = first.name();
    let mut notes = first.metadata().clone();
    notes.retain(|key, _| key == UNREADABLE || key == STRAY);
    let field = |data_type, notes| Field::new(name, data_type, true).with_metadata(notes);
    if let Ok(data_type) = widest(column, members.iter()) {
        return Ok(field(data_type, notes));
    }
    // Writers give a column with no values whatever type they like, so such files have no say.
    let mut filled = Vec::new();
    for member in members {
        if member.has_values(column)? {
            filled.push(member);
        }
    }
    let pair = match widest(column, filled.into_iter()) {
        Ok(data_type) => return Ok(field(data_type, notes)),
        Err(pair) => pair,
    };
    let [a, b] = pair.map(|member| ColumnKind::of(&member.data_type(column)));
    let conflict = format!(
        "column `{name}` holds {} in {} but {} in {}; write the files with one type for it",
        a.describe(),
        pair[0].file.name,
        b.describe(),
        pair[1].file.name,
    );
    if a != ColumnKind::Other || b != ColumnKind::Other {
        return Err(LakeError::Invalid(conflict));
    }
    // Nested columns often drift, and are seldom used.
    notes.insert(UNREADABLE.into(), conflict);
    Ok(field(DataType::Null, notes))
}

impl MergedFiles {
    /// Each of `files` comes with its row in `partitions`.
    pub(crate) fn new(
        files: Vec<(usize, ParquetFile)>,
        partitions: &Partitions,
        missing: MissingCodes,
    ) -> Result<Self> {
        let mut fields: Vec<Field> = Vec::new();
        let mut places: HashMap<String, usize> = HashMap::new();
        let mut place = |origins: &mut Vec<Origin>, field: &Field| {
            let at = places.get(field.name()).copied().unwrap_or_else(|| {
                places.insert(field.name().clone(), fields.len());
                fields.push(field.clone());
                fields.len() - 1
            });
            origins.resize(origins.len().max(at + 1), Origin::Absent);
            at
        };
        let mut members = Vec::new();
        let mut rows = Vec::new();
        for (row, file) in files {
            let mut origins = Vec::new();
            for (root, field) in file.schema().fields().iter().enumerate() {
                let at = place(&mut origins, field);
                if matches!(origins[at], Origin::Stored(_)) {
                    refuse!(
                        "{} has two columns named `{}`; rename one",
                        file.name,
                        field.name()
                    );
                }
                origins[at] = Origin::Stored(root);
            }
            members.push(Member { file, origins });
            rows.push(row);
        }
        for key in &partitions.0 {
            let field = Field::new(&key.name, DataType::Null, true);
            for (member, &row) in members.iter_mut().zip(&rows) {
                let at = place(&mut member.origins, &field);
                if key.applies[row]
                    && !(key.encloses && matches!(member.origins[at], Origin::Stored(_)))
                {
                    member.origins[at] = Origin::Folder(key.values.slice(row, 1));
                }
            }
        }
        let merged = fields
            .iter()
            .enumerate()
            .map(|(at, field)| merged_field(at, field, &members));
        let schema = Arc::new(Schema::new(merged.collect::<Result<Vec<_>>>()?));
        let (chunks, chunk_rows) = members
            .iter()
            .enumerate()
            .flat_map(|(at, m)| {
                m.file
                    .group_rows()
                    .enumerate()
                    .map(move |(group, rows)| ((at, group), rows))
            })
            .filter(|(_, rows)| *rows > 0)
            .unzip();
        Ok(Self {
            schema,
            members,
            chunks,
            chunk_rows,
            missing,
        })
    }
}

impl Source for MergedFiles {
    fn schema(&self) -> SchemaRef {
        Arc::clone(&self.schema)
    }

    fn chunk_rows(&self) -> &[usize] {
        &self.chunk_rows
    }

    fn fetch(self: Arc<Self>, chunk: usize, columns: &[usize]) -> Pending<Batches> {
        let (member, group) = self.chunks[chunk];
        let member = &self.members[member];
        let schema = project(&self.schema, columns);
        let wanted =
            columns
                .iter()
                .zip(schema.fields())
                .map(|(&column, field)| match field.data_type() {
                    DataType::Null => (Origin::Absent, Vec::new()),
                    _ => (member.origin(column).clone(), (self.missing)(field.name())),
                });
        let wanted: Vec<_> = wanted.collect();
        let mut roots: Vec<_> = wanted
            .iter()
            .filter_map(|(origin, _)| {
                if let Origin::Stored(root) = origin {
                    Some(*root)
                } else {
                    None
                }
            })
            .collect();
        roots.sort_unstable();
        roots.dedup();

        let (name, stored) = (
            Arc::clone(&member.file.name),
            member.file.fetch(group, roots.clone()),
        );
        let adapt = move |batch: RecordBatch| {
            let rows = batch.num_rows();
            let columns = wanted
                .iter()
                .zip(schema.fields())
                .map(|((origin, codes), field)| {
                    let values = match origin {
                        Origin::Stored(root) => {
                            clean(batch.column(roots.partition_point(|r| r < root)), codes)
                        }
                        Origin::Folder(value) => {
                            Ok(take(value, &UInt32Array::from_value(0, rows), None)?)
                        }
                        Origin::Absent => Ok(new_null_array(field.data_type(), rows)),
                    };
                    values
                        .and_then(|values| convert(&values, field.data_type()))
                        .map_err(|error| {
                            LakeError::Invalid(format!(
                                "column `{}` of {name}: {error}",
                                field.name()
                            ))
                        })
                });
            batch_of(&schema, columns.collect::<Result<_>>()?, rows)
        };
        Box::new(move || Ok(Box::new(stored()?.map(move |batch| adapt(batch?))) as Batches))
    }

    fn heap_bytes(&self) -> usize {
        let of = |m: &Member| m.file.heap_bytes() + size_of_val(&m.origins[..]);
        self.members.iter().map(of).sum()
    }
}
