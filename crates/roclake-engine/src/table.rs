//! The columns of a result table, and a builder for its rows.

use std::sync::Arc;

use arrow::array::{
    ArrayRef, BooleanBuilder, Float64Builder, Int64Builder, ListBuilder, RecordBatch, StringBuilder,
};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use roclake_stats::{Direction, Estimate};

/// The type of a result column. Any of them may be null.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Type {
    Number,
    Count,
    Text,
    Flag,
    Texts,
}

/// One field of a row.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Null,
    Number(f64),
    Count(u64),
    Text(&'a str),
    Flag(bool),
    Texts(&'a [&'a str]),
}

macro_rules! value_from {
    ($($from:ty => $variant:ident),*) => {$(
        impl<'a> From<$from> for Value<'a> {
            fn from(value: $from) -> Self {
                Self::$variant(value)
            }
        }
    )*};
}
value_from!(f64 => Number, u64 => Count, &'a str => Text, bool => Flag, &'a [&'a str] => Texts);

impl<'a, T: Into<Value<'a>>> From<Option<T>> for Value<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// An array of [`Value`]s from numbers, text and options of them.
macro_rules! values {
    ($($value:expr),* $(,)?) => { [$($crate::table::Value::from($value)),*] };
}
pub(crate) use values;

/// What every table starts with. Tasks leave these out, and they are added when a run is published.
pub(crate) const NAMES: [(&str, Type); 5] = [
    ("analysis", Type::Text),
    ("cohort", Type::Text),
    ("outcome", Type::Text),
    ("horizon", Type::Number),
    ("marker", Type::Text),
];

const STATUS: [(&str, Type); 7] = [
    ("direction", Type::Text),
    ("n_cases", Type::Count),
    ("n_controls", Type::Count),
    ("n_censored", Type::Count),
    ("n_missing", Type::Count),
    ("status", Type::Text),
    ("note", Type::Text),
];

/// One result table.
pub(crate) struct Layout {
    pub name: &'static str,
    /// Its own columns. With a `p_value` among them, `q_value` is added after `neg_log10_p`.
    pub columns: &'static [(&'static str, Type)],
    /// Those that say most, for the table that closes a run.
    pub headline: &'static [&'static str],
}

fn field(&(name, kind): &(&str, Type)) -> Field {
    let data_type = match kind {
        Type::Number => DataType::Float64,
        Type::Count => DataType::Int64,
        Type::Text => DataType::Utf8,
        Type::Flag => DataType::Boolean,
        Type::Texts => DataType::new_list(DataType::Utf8, true),
    };
    Field::new(name, data_type, true)
}

impl Layout {
    /// Whether every cell has a row, with its counts and status.
    fn has_status(&self) -> bool {
        !self.name.ends_with("_points")
    }

    fn computed_columns(&self) -> impl Iterator<Item = &(&'static str, Type)> {
        STATUS
            .iter()
            .filter(|_| self.has_status())
            .chain(self.columns)
    }

    /// The columns that a task computes.
    pub(crate) fn computed(&self) -> SchemaRef {
        Arc::new(Schema::new(
            self.computed_columns().map(field).collect::<Vec<_>>(),
        ))
    }

    /// The columns that users see.
    pub(crate) fn published(&self) -> SchemaRef {
        let mut fields: Vec<_> = NAMES
            .iter()
            .chain(self.computed_columns())
            .map(field)
            .collect();
        if let Some(at) = fields
            .iter()
            .position(|field| field.name() == "neg_log10_p")
        {
            fields.insert(at + 1, field(&("q_value", Type::Number)));
        }
        Arc::new(Schema::new(fields))
    }
}

enum Builder {
    Number(Float64Builder),
    Count(Int64Builder),
    Text(StringBuilder),
    Flag(BooleanBuilder),
    Texts(ListBuilder<StringBuilder>),
}

impl Builder {
    fn new(kind: Type, rows: usize) -> Self {
        match kind {
            Type::Number => Self::Number(Float64Builder::with_capacity(rows)),
            Type::Count => Self::Count(Int64Builder::with_capacity(rows)),
            Type::Text => Self::Text(StringBuilder::with_capacity(rows, 8 * rows)),
            Type::Flag => Self::Flag(BooleanBuilder::with_capacity(rows)),
            Type::Texts => Self::Texts(ListBuilder::new(StringBuilder::new())),
        }
    }

    #[inline(always)]
    fn push(&mut self, value: Value) {
        match (self, value) {
            // No result is NaN, whatever an estimator does.
            (Self::Number(column), Value::Number(x)) if !x.is_nan() => column.append_value(x),
            (Self::Number(column), Value::Number(_) | Value::Null) => column.append_null(),
            (Self::Count(column), Value::Count(n)) => column.append_value(n as i64),
            (Self::Count(column), Value::Null) => column.append_null(),
            (Self::Text(column), Value::Text(text)) => column.append_value(text),
            (Self::Text(column), Value::Null) => column.append_null(),
            (Self::Flag(column), Value::Flag(flag)) => column.append_value(flag),
            (Self::Flag(column), Value::Null) => column.append_null(),
            (Self::Texts(column), Value::Texts(texts)) => {
                column.append_value(texts.iter().map(Some))
            }
            (Self::Texts(column), Value::Null) => column.append_null(),
            _ => panic!("a kind wrote a value that is not of its column's type"),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Number(column) => Arc::new(column.finish()),
            Self::Count(column) => Arc::new(column.finish()),
            Self::Text(column) => Arc::new(column.finish()),
            Self::Flag(column) => Arc::new(column.finish()),
            Self::Texts(column) => Arc::new(column.finish()),
        }
    }
}

/// The computed rows of one table for some cells.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rows {
    pub batch: RecordBatch,
    /// How many of them each cell has.
    pub per_cell: Vec<u32>,
}

/// Collects rows, cell by cell in ascending order.
pub(crate) struct RowWriter {
    schema: SchemaRef,
    columns: Vec<Builder>,
    per_cell: Vec<u32>,
}

impl RowWriter {
    pub(crate) fn new(layout: &Layout, cells: usize) -> Self {
        let columns = layout
            .computed_columns()
            .map(|&(_, kind)| Builder::new(kind, cells))
            .collect();
        Self {
            schema: layout.computed(),
            columns,
            per_cell: vec![0; cells],
        }
    }

    fn write(&mut self, cell: usize, leading: &[Value], own: &[Value]) {
        self.per_cell[cell] += 1;
        let values = leading
            .iter()
            .chain(own)
            .copied()
            .chain(std::iter::repeat(Value::Null));
        self.columns
            .iter_mut()
            .zip(values)
            .for_each(|(column, value)| column.push(value));
    }

    /// A row with the estimate's counts and status. Columns past the end of `own` are null.
    pub(crate) fn row<T, D>(&mut self, cell: usize, estimate: &Estimate<T, D>, own: &[Value])
    where
        D: Copy + Into<Option<Direction>>,
    {
        let Estimate {
            direction,
            counts,
            status,
            note,
            ..
        } = estimate;
        let leading = values![
            (*direction).into().map(Direction::as_str),
            counts.cases,
            counts.controls,
            counts.censored,
            counts.missing,
            status.as_str(),
            note.as_deref()
        ];
        self.write(cell, &leading, own);
    }

    /// A row of a `_points` table, which has no counts or status.
    pub(crate) fn point(&mut self, cell: usize, own: &[Value]) {
        self.write(cell, &[], own);
    }

    pub(crate) fn finish(mut self) -> Rows {
        let columns = self.columns.iter_mut().map(Builder::finish).collect();
        let batch =
            RecordBatch::try_new(self.schema, columns).expect("every row fills every column");
        Rows {
            batch,
            per_cell: self.per_cell,
        }
    }
}
