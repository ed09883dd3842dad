//! Makes one value of the several that a subject may have.

use std::sync::Arc;

use arrow::array::{Array, ArrayRef, AsArray, Float64Array, UInt32Array, make_comparator};
use arrow::compute::{SortOptions, take};
use arrow::datatypes::{DataType, Float64Type};

use crate::error::Result;
use crate::missing::clean;
use crate::types::{ColumnKind, convert};

/// What to do with a repeated key in a joined or long table. Missing values are ignored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Duplicates {
    /// Stop, and name the key.
    #[default]
    Error,
    /// Take the mean.
    Mean,
    /// Take the least.
    Min,
    /// Take the greatest.
    Max,
}

/// The rows that belong to each subject, held end to end.
pub(crate) struct RowGroups {
    /// One more than there are subjects.
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl RowGroups {
    /// From (subject, row) pairs in any order.
    pub(crate) fn new(subjects: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0_u32; subjects + 1];
        pairs
            .clone()
            .for_each(|(subject, _)| starts[subject as usize + 1] += 1);
        (0..subjects).for_each(|subject| starts[subject + 1] += starts[subject]);
        let mut next = starts.clone();
        let mut rows = vec![0; starts[subjects] as usize];
        for (subject, row) in pairs {
            rows[next[subject as usize] as usize] = row;
            next[subject as usize] += 1;
        }
        Self { starts, rows }
    }

    pub(crate) fn of(&self, subject: usize) -> &[u32] {
        &self.rows[self.starts[subject] as usize..self.starts[subject + 1] as usize]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[u32]> + Clone {
        (0..self.starts.len() - 1).map(|subject| self.of(subject))
    }
}

impl Duplicates {
    /// The type of a combined column.
    pub(crate) fn result_type(self, values: &DataType) -> DataType {
        match (self, ColumnKind::of(values)) {
            (Self::Mean, ColumnKind::Number | ColumnKind::Boolean) => DataType::Float64,
            _ => values.clone(),
        }
    }

    /// One value for each group. The inner error is a subject whose values cannot be combined:
    /// under `Error` any with two, and under `Mean` any whose text or dates differ.
    pub(crate) fn combine(
        self,
        values: &ArrayRef,
        groups: &RowGroups,
    ) -> Result<Result<ArrayRef, usize>> {
        let nulls = values.logical_nulls();
        let is_present = |row: &usize| nulls.as_ref().is_none_or(|nulls| nulls.is_valid(*row));
        let present = |subject| {
            groups
                .of(subject)
                .iter()
                .map(|&row| row as usize)
                .filter(is_present)
        };
        let subjects = 0..groups.starts.len() - 1;

        if self == Self::Mean && self.result_type(values.data_type()) == DataType::Float64 {
            let doubles = convert(values, &DataType::Float64)?;
            let doubles = doubles.as_primitive::<Float64Type>();
            let mut own = Vec::new();
            let means = subjects.map(|subject| {
                own.clear();
                own.extend(present(subject).map(|row| doubles.value(row)));
                own.sort_by(f64::total_cmp); // So that row order cannot reach the last bit.
                let (least, most) = (*own.first()?, *own.last()?);
                // Rounding must not move the mean of equal values off them, and so break a tie.
                Some((own.iter().sum::<f64>() / own.len() as f64).clamp(least, most))
            });
            return clean(
                &(Arc::new(means.collect::<Float64Array>()) as ArrayRef),
                &[],
            )
            .map(Ok);
        }

        let compare = make_comparator(values, values, SortOptions::default())?;
        let chosen = subjects.map(|subject| {
            let mut rows = present(subject);
            let row = match self {
                Self::Min => rows.min_by(|&a, &b| compare(a, b)),
                Self::Max => rows.max_by(|&a, &b| compare(a, b)),
                Self::Mean | Self::Error => {
                    let first = rows.next();
                    let agrees =
                        |row| self == Self::Mean && first.is_some_and(|f| compare(f, row).is_eq());
                    rows.all(agrees).then_some(first).ok_or(subject)?
                }
            };
            Ok(row.map(|row| row as u32))
        });
        match chosen.collect::<Result<UInt32Array, usize>>() {
            Ok(rows) => Ok(Ok(take(values, &rows, None)?)),
            Err(subject) => Ok(Err(subject)),
        }
    }
}

#[cfg(test)]
mod tests {
    use arrow::array::{Int64Array, StringViewArray};

    use super::*;

    fn groups() -> RowGroups {
        RowGroups::new(3, [(0, 0), (2, 1), (0, 2), (0, 3)].into_iter())
    }

    #[test]
    fn each_rule_ignores_missing_values() {
        let values: ArrayRef = Arc::new(Int64Array::from(vec![Some(1), Some(7), None, Some(4)]));
        let combined = |rule: Duplicates| rule.combine(&values, &groups()).unwrap();
        let means = Float64Array::from(vec![Some(2.5), None, Some(7.0)]);
        assert_eq!(
            combined(Duplicates::Mean).unwrap().as_ref(),
            &means as &dyn Array
        );
        let greatest = Int64Array::from(vec![Some(4), None, Some(7)]);
        assert_eq!(
            combined(Duplicates::Max).unwrap().as_ref(),
            &greatest as &dyn Array
        );
        assert_eq!(combined(Duplicates::Error).unwrap_err(), 0);
    }

    #[test]
    fn text_has_a_mean_only_where_it_agrees() {
        let mean = |texts: Vec<&str>| {
            let values: ArrayRef = Arc::new(StringViewArray::from(texts));
            Duplicates::Mean.combine(&values, &groups()).unwrap()
        };
        assert!(mean(vec!["f", "m", "f", "f"]).is_ok());
        assert_eq!(mean(vec!["f", "m", "f", "m"]).unwrap_err(), 0);
    }
}
