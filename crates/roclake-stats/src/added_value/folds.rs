//! The division of a cell's subjects into folds.

use crate::Status;
use crate::estimate::Failure;
use crate::panel::{Record, Role};
use crate::resample::Stream;

/// A partition of the rows in which every fold can be scored by models fitted to the others.
pub(super) struct Folds {
    /// The rows, in order, of each fold that has a case. The other folds only train.
    pub(super) scored: Vec<Vec<usize>>,
    /// `K`, which counts every fold.
    pub(super) count: usize,
}

fn is_case(record: &Record) -> bool {
    record.role == Role::Case
}

fn is_control(record: &Record) -> bool {
    matches!(record.role, Role::Control | Role::Competing)
}

fn is_unknown(record: &Record) -> bool {
    record.role == Role::Unknown
}

impl Folds {
    /// Shuffles the cases, the controls and the unknown, and deals them round `count` folds in that
    /// order, so that each class is spread evenly.
    pub(super) fn deal(records: &[Record], count: usize, seed: u64) -> Result<Self, Failure> {
        let mut classes = [is_case, is_control, is_unknown].map(|belongs| -> Vec<usize> {
            let rows = 0..records.len();
            rows.filter(|&row| belongs(&records[row])).collect()
        });
        for (rows, class) in classes.iter().zip(["cases", "controls"]) {
            if rows.len() < count {
                let found = rows.len();
                return Err(Failure {
                    status: Status::TooFew,
                    note: format!(
                        "the number of {class}, {found}, is below the number of folds, {count}; \
                         use fewer `folds`, down to 2"
                    ),
                });
            }
        }

        let mut stream = Stream::new(seed, 0);
        for rows in &mut classes {
            stream.shuffle(rows);
        }
        let mut fold_of = vec![0; records.len()];
        for (position, &row) in classes.iter().flatten().enumerate() {
            fold_of[row] = position % count;
        }
        Self::by_key(records, |row| fold_of[row])
    }

    /// Makes a fold of the rows with each distinct key.
    pub(super) fn by_key<K: Ord>(
        records: &[Record],
        key: impl Fn(usize) -> K,
    ) -> Result<Self, Failure> {
        let mut rows: Vec<usize> = (0..records.len()).collect();
        rows.sort_by_key(|&row| key(row));
        let folds = rows.chunk_by(|&a, &b| key(a) == key(b));
        let has = |rows: &[usize], belongs: fn(&Record) -> bool| {
            rows.iter().any(|&row| belongs(&records[row]))
        };
        let scored: Vec<&[usize]> = folds.clone().filter(|rows| has(rows, is_case)).collect();

        // Given these two, every training set has both classes as well.
        if scored.len() < 2 {
            return Err(Failure::not_estimable(
                "all the cases are in one fold, which leaves none to fit its models to; use \
                 `folds`, or a `fold_column` that spreads the cases",
            ));
        }
        if !scored.iter().all(|rows| has(rows, is_control)) {
            return Err(Failure::not_estimable(
                "a fold has cases but no controls to compare them with; use `folds`, or a \
                 `fold_column` with larger folds",
            ));
        }
        Ok(Self {
            scored: scored.into_iter().map(Vec::from).collect(),
            count: folds.count(),
        })
    }
}
