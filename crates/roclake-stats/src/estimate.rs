//! What every analysis returns: a value, or the reason that there is none.

use std::f64::consts::{LN_2, LN_10};

use crate::{Direction, normal};

/// Whether a cell could be estimated, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// There is an estimate, though perhaps with a note and no standard error.
    Ok,
    /// No subject with a marker value is a case.
    NoCases,
    /// No subject with a marker value is a control.
    NoControls,
    /// There are fewer cases or controls than the settings ask for.
    TooFew,
    /// The method cannot be applied to these data; the note says why.
    NotEstimable,
}

impl Status {
    /// The word used in result tables.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::NoCases => "no_cases",
            Self::NoControls => "no_controls",
            Self::TooFew => "too_few",
            Self::NotEstimable => "not_estimable",
        }
    }
}

/// The people behind an estimate. These are never weighted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Cases; for a censored outcome, those with the event by the horizon.
    pub cases: u64,
    /// Controls; under [`Censoring::Ignore`](crate::Censoring::Ignore) they include the censored.
    pub controls: u64,
    /// Those censored at or before the horizon.
    pub censored: u64,
    /// Eligible subjects left out for want of the marker, the outcome or both.
    pub missing: u64,
}

/// The result of one analysis of one cell. One of several cells need not have a direction, so `D`
/// is then an `Option`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate<T, D = Direction> {
    /// The direction used: never [`Direction::Auto`].
    pub direction: D,
    /// Who was in the cell, whatever the status.
    pub counts: Counts,
    /// Whether there is a value.
    pub status: Status,
    /// In plain words, why there is no value, or what to know when reading it.
    pub note: Option<String>,
    /// Present exactly when the status is [`Status::Ok`].
    pub value: Option<T>,
}

impl<T, D> Estimate<T, D> {
    pub(crate) fn new(
        direction: D,
        counts: Counts,
        result: Result<T, Failure>,
        notes: Notes,
    ) -> Self {
        let (status, note, value) = match result {
            Ok(value) => (Status::Ok, notes.0, Some(value)),
            Err(failure) => (failure.status, Some(failure.note), None),
        };
        Self {
            direction,
            counts,
            status,
            note,
            value,
        }
    }
}

/// Why a cell has no estimate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    pub(crate) note: String,
}

impl Failure {
    pub(crate) fn not_estimable(why: impl ToString) -> Self {
        Self {
            status: Status::NotEstimable,
            note: why.to_string(),
        }
    }
}

/// The remarks that an analysis gathers for its row.
#[derive(Debug, Default)]
pub(crate) struct Notes(Option<String>);

impl Notes {
    /// Adds a clause, unless it has been made already.
    pub(crate) fn add(&mut self, remark: impl AsRef<str>) {
        let remark = remark.as_ref();
        match &mut self.0 {
            None => self.0 = Some(remark.to_owned()),
            Some(text) if text.contains(remark) => {}
            Some(text) => text.extend(["; ", remark]),
        }
    }
}

/// The ends of a confidence interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// The lower end.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

/// A p-value with its logarithm, which stays accurate after the value has underflowed to 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PValue {
    value: f64,
    neg_log10: f64,
}

impl PValue {
    /// From a probability that is above 0 and far from underflow.
    pub(crate) fn new(value: f64) -> Self {
        // Subtracting from 0 gives 0, not −0, for p = 1.
        Self {
            value,
            neg_log10: 0.0 - libm::log10(value),
        }
    }

    /// From its natural logarithm, which rounding may have taken past 0.
    pub(crate) fn from_ln(ln_value: f64) -> Self {
        let ln_value = ln_value.min(0.0);
        Self {
            value: libm::exp(ln_value),
            neg_log10: 0.0 - ln_value / LN_10,
        }
    }

    /// `2Φ(−|statistic|)`.
    pub(crate) fn two_sided_normal(statistic: f64) -> Self {
        let distance = statistic.abs();
        let value = 2.0 * normal::cdf(-distance);
        if distance <= normal::FAR_TAIL {
            return Self::new(value);
        }
        Self {
            value,
            neg_log10: -(LN_2 + normal::ln_cdf(-distance)) / LN_10,
        }
    }

    /// The probability. It is 0 when below about 10⁻³²³.
    pub fn value(self) -> f64 {
        self.value
    }

    /// `−log₁₀ p`, always finite. Order results by this.
    pub fn neg_log10(self) -> f64 {
        self.neg_log10
    }
}
