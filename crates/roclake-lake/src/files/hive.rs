//! Hive partitions: folders named `key=value` become columns, and let a filter skip files.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

use arrow::array::{Array, ArrayRef, StringViewArray};
use arrow::datatypes::{DataType, Field, Schema};
use percent_encoding::percent_decode_str;

use super::Listing;
use crate::error::Result;
use crate::labels::{composed, has_leading_zero};
use crate::missing::{MissingCodes, clean};
use crate::source::{batch_of, project};
use crate::sql::{Predicate, Session};
use crate::types::convert;

/// One key of a table's folders.
pub(crate) struct Partition {
    pub name: String,
    /// One row per file.
    pub values: ArrayRef,
    /// Whether each file lies in a folder with this key.
    pub applies: Vec<bool>,
    /// Whether it only comes from the path as written, and so yields to a column of its name.
    pub encloses: bool,
}

/// The partition columns of a table's files.
#[derive(Default)]
pub(crate) struct Partitions(pub Vec<Partition>);

fn decode(text: &str) -> String {
    percent_decode_str(text)
        .decode_utf8()
        .map_or_else(|_| text.to_owned(), |plain| composed(&plain).into_owned())
}

fn key_and_value(folder: &str) -> Option<(String, String)> {
    let (key, value) = folder.split_once('=').filter(|(key, _)| !key.is_empty())?;
    Some((decode(key), decode(value)))
}

fn is_long_integer(text: &str) -> bool {
    text.parse::<i128>()
        .is_ok_and(|value| value.unsigned_abs() < 10_u128.pow(38))
}

/// Integers if all are, else numbers if all are, else text. Missing codes have no say.
fn typed(texts: Vec<Option<&str>>, codes: &[String]) -> Result<ArrayRef> {
    let is_null = |text: &&str| text.is_empty() || *text == "__HIVE_DEFAULT_PARTITION__";
    let texts: StringViewArray = texts
        .into_iter()
        .map(|t| t.filter(|t| !is_null(t)))
        .collect();
    let cleaned = clean(&(Arc::new(texts.clone()) as ArrayRef), codes)?;
    let all = |test: fn(&str) -> bool| {
        let mut present = texts
            .iter()
            .enumerate()
            .filter(|(row, _)| cleaned.is_valid(*row));
        present.all(|(_, text)| text.is_some_and(|text| !has_leading_zero(text) && test(text)))
    };
    let data_type = if all(|text| text.parse::<i64>().is_ok()) {
        DataType::Int64
    } else if all(is_long_integer) {
        // As floats, two long codes could become one value.
        DataType::Decimal128(38, 0)
    } else if all(|text| text.parse::<f64>().is_ok_and(f64::is_finite)) {
        DataType::Float64
    } else {
        DataType::Utf8View
    };
    clean(&convert(&cleaned, &data_type)?, &[])
}

impl Partitions {
    pub(crate) fn of(listing: &Listing, missing: &MissingCodes) -> Result<Self> {
        let paths: Vec<&str> = listing.files.iter().map(|file| &*file.name).collect();
        Self::of_paths(&paths, &listing.enclosing, missing)
    }

    /// `paths` start below the `enclosing` folders, of which the innermost comes first.
    fn of_paths(paths: &[&str], enclosing: &[String], missing: &MissingCodes) -> Result<Self> {
        let files = paths.len();
        let mut keys: BTreeMap<String, (Vec<Option<String>>, bool)> = BTreeMap::new();
        for (index, path) in paths.iter().enumerate() {
            let folders = path.rsplit_once('/').map_or("", |(folders, _)| folders);
            for (key, value) in folders.split('/').filter_map(key_and_value) {
                keys.entry(key)
                    .or_insert_with(|| (vec![None; files], false))
                    .0[index] = Some(value);
            }
        }
        for (key, value) in enclosing.iter().filter_map(|folder| key_and_value(folder)) {
            keys.entry(key)
                .or_insert_with(|| (vec![Some(value); files], true));
        }
        let partitions = keys.into_iter().map(|(name, (texts, encloses))| {
            let values = typed(
                texts.iter().map(Option::as_deref).collect(),
                &missing(&name),
            )?;
            let applies = texts.iter().map(Option::is_some).collect();
            Ok(Partition {
                name,
                values,
                applies,
                encloses,
            })
        });
        partitions.collect::<Result<_>>().map(Self)
    }

    /// Whether each file could hold a row that passes `filter`, going by its folders alone.
    pub(crate) fn may_pass(
        &self,
        session: &Session,
        filter: &str,
        files: usize,
    ) -> Result<Vec<bool>> {
        let mut wanted = vec![true; files];
        let keys: Vec<_> = self.0.iter().filter(|key| !key.encloses).collect();
        let fields = keys
            .iter()
            .map(|key| Field::new(&key.name, key.values.data_type().clone(), true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        for predicate in Predicate::conjuncts_within(session, filter, &schema) {
            let used: Vec<_> = predicate.columns().iter().map(|&at| keys[at]).collect();
            let values = used.iter().map(|key| Arc::clone(&key.values)).collect();
            let folders = batch_of(&project(&schema, predicate.columns()), values, files)?;
            for (file, passes) in predicate.evaluate(&folders)?.iter().enumerate() {
                wanted[file] &= passes || used.iter().any(|key| !key.applies[file]);
            }
        }
        Ok(wanted)
    }
}
