//! Outcomes in their three forms.

use std::sync::Arc;

use serde::Serialize;

use crate::{Columns, Label, Location, Name, Sql};

/// One entry of `outcomes`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Where the entry starts.
    #[serde(skip)]
    pub at: Location,
    /// The class, the status or the event date, as `form` says.
    #[serde(flatten)]
    pub columns: Columns,
    /// Its name in the results, if not its column's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<Name>,
    /// The table to look in: `subjects.from` or one of `subjects.join`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<Name>,
    /// `where`: who is eligible.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub filter: Option<Sql>,
    /// Its own list or else the top-level one; empty exactly when the outcome is binary.
    #[serde(skip_serializing_if = "<[f64]>::is_empty")]
    pub horizons: Arc<[f64]>,
    /// How to read the columns.
    #[serde(flatten)]
    pub form: Form,
}

impl Outcome {
    /// Whether it has the duration or the dates form.
    pub fn is_censored(&self) -> bool {
        !matches!(self.form, Form::Binary { .. })
    }

    /// The time column that goes with the status column `status`: `time` itself, or under `match`,
    /// `time` with its stars filled in. `None` unless the outcome has the duration form.
    pub fn time_column(&self, status: &str) -> Option<Name> {
        let Form::Duration { time, .. } = &self.form else {
            return None;
        };
        match &self.columns {
            Columns::Column(_) => Some(time.clone()),
            Columns::Match { pattern, .. } => Some(time.with(pattern.pair(status, time)?)),
        }
    }
}

/// How an outcome is recorded.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Form {
    /// The column tells cases from controls.
    Binary {
        /// Empty if not stated, which suits Booleans and 0/1.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        case: Vec<Label>,
        /// The controls.
        #[serde(skip_serializing_if = "Option::is_none")]
        control: Option<Control>,
    },
    /// The column is the status at the end of follow-up.
    Duration {
        /// The length of follow-up; see [`Outcome::time_column`].
        time: Name,
        /// The event. Empty if not stated, which means 1 or true.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        case: Vec<Label>,
        /// Competing events.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        competing: Vec<Label>,
        /// The censored.
        #[serde(skip_serializing_if = "Option::is_none")]
        control: Option<Control>,
    },
    /// The column is the date of the event, missing if there was none.
    Dates {
        /// When follow-up starts.
        start: Name,
        /// When it ends.
        end: Name,
        /// The date of a competing event.
        #[serde(skip_serializing_if = "Option::is_none")]
        competing_date: Option<Name>,
        /// The unit of the horizons.
        unit: Unit,
    },
}

/// The values that mark a control, or a censored subject.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Control {
    /// Every value that is in no other list.
    Rest,
    /// These values.
    #[serde(untagged)]
    Values(Vec<Label>),
}

/// The unit of time between two dates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Unit {
    /// 365.25 days.
    #[default]
    Years,
    /// A twelfth of a year.
    Months,
    /// Days.
    Days,
}

impl Unit {
    /// Its length in days.
    pub fn days(self) -> f64 {
        match self {
            Self::Years => 365.25,
            Self::Months => 365.25 / 12.0,
            Self::Days => 1.0,
        }
    }
}
