//! A cell's subjects in an order that does not depend on the order of the rows.

use std::borrow::Cow;

use crate::cell::{Question, ReadyCell};
use crate::outcome::Ending;

/// What a subject is at the horizon. A binary outcome has only cases and controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Case,
    /// A control by a competing event at or before the horizon.
    Competing,
    /// Censored at or before the horizon.
    Unknown,
    /// A control of a binary outcome, or one followed past the horizon.
    Control,
}

/// What is known of one subject's outcome. For a binary outcome every time is 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Record {
    pub(crate) role: Role,
    pub(crate) ending: Ending,
    pub(crate) time: f64,
}

impl Record {
    /// A case and a control whose times do not matter.
    pub(super) const BINARY: [Self; 2] = [
        Self {
            role: Role::Case,
            ending: Ending::Event,
            time: 0.0,
        },
        Self {
            role: Role::Control,
            ending: Ending::Censored,
            time: 0.0,
        },
    ];
}

/// The places in the cohort of a cell's cases, whether or not they have the marker.
pub(crate) fn cases_of<'a>(ready: &ReadyCell<'a>) -> Cow<'a, [u32]> {
    match ready.question {
        Question::Binary { cases } => cases.into(),
        Question::CensoringIgnored { timeline, horizon }
        | Question::Censored { timeline, horizon } => {
            let exits = timeline.through(horizon).iter();
            let events = exits.filter(|exit| exit.ending() == Ending::Event);
            events.map(|exit| exit.subject() as u32).collect()
        }
    }
}

/// The distinct records of a cell's outcome in order of time and ending, cases before controls,
/// and the number of each subject's record. `None` for a subject who is left out.
pub(super) fn records(ready: &ReadyCell) -> (Vec<Record>, Vec<Option<u32>>) {
    let (marker, outcome) = (ready.cell.marker, ready.cell.outcome);
    let mut numbers = vec![Some(1); outcome.len()];
    let mut records = Record::BINARY.to_vec();
    match ready.question {
        Question::Binary { .. } | Question::CensoringIgnored { .. } => {
            for &case in cases_of(ready).iter() {
                numbers[case as usize] = Some(0);
            }
        }
        Question::Censored { timeline, horizon } => {
            records.clear();
            for (time, exit) in timeline.iter() {
                let role = match exit.ending() {
                    _ if time > horizon => Role::Control,
                    Ending::Event => Role::Case,
                    Ending::Competing => Role::Competing,
                    Ending::Censored => Role::Unknown,
                };
                let record = Record {
                    role,
                    ending: exit.ending(),
                    time,
                };
                if records.last() != Some(&record) {
                    records.push(record);
                }
                numbers[exit.subject()] = Some(records.len() as u32 - 1);
            }
        }
    }
    for &subject in outcome.excluded() {
        numbers[subject as usize] = None;
    }
    for (number, place) in numbers.iter_mut().zip(marker.places()) {
        *number = number.filter(|_| place.has_value());
    }
    (records, numbers)
}

/// A stable counting sort of subjects by keys below `bound`.
pub(super) fn sort_by_key(subjects: &[u32], bound: usize, key: impl Fn(usize) -> u32) -> Vec<u32> {
    let mut next = vec![0_u32; bound + 1];
    for &subject in subjects {
        next[key(subject as usize) as usize + 1] += 1;
    }
    for index in 1..bound {
        next[index] += next[index - 1];
    }
    let mut sorted = vec![0; subjects.len()];
    for &subject in subjects {
        let slot = &mut next[key(subject as usize) as usize];
        sorted[*slot as usize] = subject;
        *slot += 1;
    }
    sorted
}

/// Whether a cell in which row `i` counts `counts[i]` times has a case and a control, and does not
/// end with a censoring before the horizon.
pub(super) fn is_estimable(rows: &[Record], counts: &[u32]) -> bool {
    let drawn = || {
        rows.iter()
            .zip(counts)
            .filter(|(_, count)| **count > 0)
            .map(|(row, _)| row.role)
    };
    drawn().next_back() != Some(Role::Unknown)
        && drawn().any(|role| role == Role::Case)
        && drawn()
            .rev()
            .any(|role| matches!(role, Role::Control | Role::Competing))
}

/// Each row's inverse probability of censoring weight, times its count: 0 for the unknown, and
/// just the count for a binary outcome.
pub(super) fn weights<'a>(rows: &'a [Record], counts: &'a [u32]) -> impl Iterator<Item = f64> + 'a {
    let mut at_risk: u32 = counts.iter().sum();
    let mut weight = 1.0;
    rows.iter().zip(counts).map(move |(row, &count)| {
        at_risk -= count;
        if row.role != Role::Unknown {
            return weight * f64::from(count);
        }
        // The censored hand their weight on to those who remain. The order of the rows keeps the
        // events at this time from having a share.
        weight += weight * (f64::from(count) / f64::from(at_risk.max(1)));
        0.0
    })
}

/// Adds to each subject's influence the part that comes from estimating the censoring weights.
/// The values must add up to 0, and each row must be one subject.
pub(crate) fn correct_for_censoring(rows: &[Record], influence: &mut [f64]) {
    let (mut start, mut later, mut correction) = (0, 0.0, 0.0);
    for tied in rows.chunk_by(|a, b| a.time == b.time) {
        let at_risk = (rows.len() - start) as f64;
        let values = &mut influence[start..][..tied.len()];
        let censored = tied.iter().filter(|row| row.role == Role::Unknown).count();
        later -= values.iter().sum::<f64>();
        correction += later * censored as f64 / (at_risk * at_risk);
        for (row, value) in tied.iter().zip(values) {
            *value += if row.role == Role::Unknown {
                later / at_risk
            } else {
                0.0
            } - correction;
        }
        start += tied.len();
    }
}
