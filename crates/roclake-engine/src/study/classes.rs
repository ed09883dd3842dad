//! Decides what each value of an outcome's column means.

use std::collections::BTreeMap;

use roclake_lake::{Labels, fold_label, quoted};
use roclake_pipeline::{Control, Form, Label};

use crate::error::some_of;

/// What is known of one subject and one outcome, time aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(super) enum Role {
    /// A case, or the event.
    Case,
    /// A control, or censored.
    Control,
    Competing,
    Missing,
    /// Fails the outcome's `where`.
    Ineligible,
    /// Had the event on or before the start.
    Prevalent,
    /// Ended follow-up on or before the start.
    NoFollowUp,
}

/// As [`fold_label`], and a Boolean is also its digit.
pub(super) fn fold(label: &str) -> String {
    match fold_label(label).as_str() {
        "true" => "1".into(),
        "false" => "0".into(),
        other => other.into(),
    }
}

pub(super) fn list(values: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut values: Vec<_> = values
        .into_iter()
        .map(|value| quoted(value.as_ref()))
        .collect();
    values.sort();
    values.dedup();
    if values.is_empty() {
        "none".into()
    } else {
        some_of(values.into_iter())
    }
}

/// The `case`, `control` and `competing` of a binary or duration outcome.
pub(super) struct Coding<'a> {
    pub case: &'a [Label],
    pub competing: &'a [Label],
    pub control: Option<&'a Control>,
    has_time: bool,
}

impl<'a> Coding<'a> {
    pub(super) fn of(form: &'a Form) -> Option<Self> {
        match form {
            Form::Binary { case, control } => Some(Self {
                case,
                competing: &[],
                control: control.as_ref(),
                has_time: false,
            }),
            Form::Duration {
                case,
                competing,
                control,
                ..
            } => Some(Self {
                case,
                competing,
                control: control.as_ref(),
                has_time: true,
            }),
            Form::Dates { .. } => None,
        }
    }

    pub(super) fn listed_controls(&self) -> &'a [Label] {
        match self.control {
            Some(Control::Values(values)) => values,
            _ => &[],
        }
    }

    /// The role of a value that some list names.
    fn listed(&self, folded: &str) -> Result<Option<Role>, String> {
        let has = |labels: &[Label]| labels.iter().any(|label| fold(label) == folded);
        let is_case = if self.case.is_empty() {
            folded == "1"
        } else {
            has(self.case)
        };
        match (is_case, has(self.competing), has(self.listed_controls())) {
            (true, false, false) => Ok(Some(Role::Case)),
            (false, true, false) => Ok(Some(Role::Competing)),
            (false, false, true) => Ok(Some(Role::Control)),
            (false, false, false) => Ok(None),
            _ => Err(format!(
                "the value {} is in more than one of `case` (by default 1), `control` and \
                 `competing`; give each value one meaning",
                quoted(folded)
            )),
        }
    }

    /// Whether 1 is taken for the event by default although the codes are not 0 and 1. Where 1 is
    /// censored and 2 is dead, as in much of R, that turns the outcome round.
    pub(super) fn is_doubtful(&self, values: &[String]) -> bool {
        let is_unusual =
            |value: &String| fold(value) != "0" && self.listed(&fold(value)) == Ok(None);
        self.case.is_empty() && self.control.is_none() && values.iter().any(is_unusual)
    }

    /// The role of each of `labels.values`, given those that the eligible have.
    pub(super) fn roles(
        &self,
        column: &str,
        labels: &Labels,
        present: &[bool],
    ) -> Result<Vec<Role>, String> {
        let folded: Vec<_> = labels.values.iter().map(|value| fold(value)).collect();
        let listed = folded
            .iter()
            .map(|value| self.listed(value))
            .collect::<Result<Vec<_>, _>>()?;
        let distinct: BTreeMap<_, _> = (0..folded.len())
            .filter(|&at| present[at])
            .map(|at| (&folded[at], at))
            .collect();
        let unlisted = distinct
            .values()
            .filter(|&&at| listed[at].is_none())
            .count();
        let found = || list(distinct.values().map(|&at| &labels.values[at]));

        let has = |value: &str| distinct.keys().any(|folded| *folded == value);
        let is_indicator = distinct.len() == usize::from(has("0")) + usize::from(has("1"));
        let default_fits = is_indicator
            || (has("1") && (self.has_time || self.control.is_some()))
            || (self.has_time && unlisted <= 1);
        if self.case.is_empty() && !default_fits {
            return Err(format!(
                "`{column}` holds {}; say which marks a case with `case`",
                found()
            ));
        }
        let has_case = listed.contains(&Some(Role::Case));
        if let Some(case) = self
            .case
            .first()
            .filter(|_| !has_case && self.control.is_none() && unlisted > 1)
        {
            return Err(format!(
                "the `case` value `{case}` does not occur in `{column}`, which holds {}; \
                 correct it, or say who the others are with `control`",
                found()
            ));
        }
        if self.control.is_none() && (unlisted > 1 || (!self.has_time && distinct.len() > 2)) {
            let (who, other) = if self.has_time {
                ("censored", ", any competing events under `competing`")
            } else {
                ("controls", "")
            };
            return Err(format!(
                "`{column}` holds {}, so `case` is not enough; list the {who} under \
                 `control`{other}, or write `control: rest` (values in no list count as missing)",
                found()
            ));
        }
        let otherwise = if matches!(self.control, Some(Control::Values(_))) {
            Role::Missing
        } else {
            Role::Control
        };
        Ok(listed
            .into_iter()
            .map(|role| role.unwrap_or(otherwise))
            .collect())
    }
}
