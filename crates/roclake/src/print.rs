//! Rows on stdout, as a table, CSV or JSON. Users' text stays text in each.

use std::io::{self, BufWriter, Write};

use arrow::array::{Array, ArrayRef, AsArray, RecordBatch};
use arrow::datatypes::{DataType, Float64Type, Schema};
use arrow::util::display::array_value_to_string;
use comfy_table::{CellAlignment, Table, TableComponent, presets};
use serde::Serialize;
use serde_json::Value;

use crate::failure::Result;

/// A table is held in memory to be aligned, and nobody reads this far.
const TABLE_ROWS: usize = 10_000;

/// Text that cannot move the cursor or forge a line of a log.
pub fn printable(text: &str) -> String {
    let escape = |c: char| {
        if c.is_control() {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

/// Four decimals, or three significant digits for the very small.
pub fn rounded(number: f64) -> String {
    match number.abs() {
        size if size >= 1e15 && size.is_finite() => format!("{number:.3e}"),
        _ if number.fract() == 0.0 => number.to_string(),
        size if size < 1e-3 => format!("{number:.2e}"),
        _ => format!("{number:.4}"),
    }
}

pub fn text(text: &str) -> Result {
    Ok(io::stdout().write_all(text.as_bytes())?)
}

pub fn json(value: &impl Serialize) -> Result {
    text(&format!(
        "{}\n",
        serde_json::to_string(value).expect("our own types serialize")
    ))
}

/// Aligns rows under a header. Columns of numbers go to the right.
pub fn aligned(header: &[&str], rows: Vec<Vec<String>>) -> String {
    let mut table = Table::new();
    table
        .load_preset(presets::NOTHING)
        .set_style(TableComponent::HeaderLines, '-');
    table.set_header(header.iter().map(|name| printable(name)));
    for (at, column) in table.column_iter_mut().enumerate() {
        let is_number = |row: &Vec<String>| {
            row[at].is_empty() || row[at].replace(',', "").parse::<f64>().is_ok()
        };
        if rows.iter().all(is_number) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.add_rows(
        rows.iter()
            .map(|row| row.iter().map(|cell| printable(cell))),
    );
    table.trim_fmt() + "\n"
}

fn value(column: &ArrayRef, row: usize) -> Result<Value> {
    let text = || array_value_to_string(column, row);
    Ok(match column.data_type() {
        DataType::Null => Value::Null,
        _ if column.is_null(row) => Value::Null,
        DataType::Boolean => column.as_boolean().value(row).into(),
        DataType::Float64 if column.as_primitive::<Float64Type>().value(row).is_finite() => {
            column.as_primitive::<Float64Type>().value(row).into()
        }
        // JSON has no infinity, so that becomes the text "inf".
        number if number.is_numeric() => {
            text().map(|text| text.parse().map_or(Value::String(text), Value::Number))?
        }
        DataType::List(_) => {
            let items = column.as_list::<i32>().value(row);
            Value::Array(
                (0..items.len())
                    .map(|item| value(&items, item))
                    .collect::<Result<_>>()?,
            )
        }
        _ => text()?.into(),
    })
}

fn rows_of(batch: &RecordBatch) -> impl Iterator<Item = Result<Vec<Value>>> + '_ {
    (0..batch.num_rows()).map(|row| {
        batch
            .columns()
            .iter()
            .map(|column| value(column, row))
            .collect()
    })
}

fn names(schema: &Schema) -> Vec<&str> {
    schema
        .fields()
        .iter()
        .map(|field| field.name().as_str())
        .collect()
}

fn plain(value: Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text,
        other => other.to_string(),
    }
}

pub fn table(schema: &Schema, batches: impl Iterator<Item = Result<RecordBatch>>) -> Result {
    let shown = |value: Value| {
        value
            .as_f64()
            .filter(|_| value.is_f64())
            .map_or_else(|| plain(value), rounded)
    };
    let mut rows = Vec::new();
    for batch in batches {
        for row in rows_of(&batch?) {
            if rows.len() == TABLE_ROWS {
                tracing::warn!(
                    "only the first {TABLE_ROWS} rows are shown; `--format csv` gives all"
                );
                return text(&aligned(&names(schema), rows));
            }
            rows.push(row?.into_iter().map(shown).collect());
        }
    }
    text(&aligned(&names(schema), rows))
}

/// A spreadsheet runs text that starts like a formula, unless an apostrophe comes first.
fn defused(text: String) -> String {
    let starts_like_a_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if starts_like_a_formula {
        format!("'{text}")
    } else {
        text
    }
}

pub fn csv(schema: &Schema, batches: impl Iterator<Item = Result<RecordBatch>>) -> Result {
    let as_io = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    let mut out = csv::Writer::from_writer(io::stdout().lock());
    out.write_record(
        names(schema)
            .into_iter()
            .map(|name| defused(name.to_owned())),
    )
    .map_err(as_io)?;
    for batch in batches {
        for row in rows_of(&batch?) {
            let fields = row?.into_iter().zip(schema.fields());
            let fields = fields.map(|(value, field)| {
                if field.data_type().is_numeric() {
                    plain(value)
                } else {
                    defused(plain(value))
                }
            });
            out.write_record(fields).map_err(as_io)?;
        }
    }
    Ok(out.flush()?)
}

pub fn json_rows(schema: &Schema, batches: impl Iterator<Item = Result<RecordBatch>>) -> Result {
    let mut out = BufWriter::new(io::stdout().lock());
    let mut separator = "";
    write!(out, "[")?;
    for batch in batches {
        for row in rows_of(&batch?) {
            let object: Value = names(schema).into_iter().zip(row?).collect();
            write!(out, "{}\n{object}", std::mem::replace(&mut separator, ","))?;
        }
    }
    writeln!(out, "\n]")?;
    Ok(out.flush()?)
}
