//! Saying why some options cannot be used together.

use crate::Direction;

/// A combination of options that has no meaning. The message names the keys and values that clash.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Refusal {
    message: String,
    needs_binary_outcome: bool,
}

impl Refusal {
    /// A refusal that holds whatever the outcome.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            needs_binary_outcome: false,
        }
    }

    /// A refusal of `what`, which a binary outcome would allow; `instead` is an option that works.
    pub(crate) fn of_censored_outcome(what: &str, instead: &str) -> Self {
        let message = format!(
            "{what} cannot be used with a censored outcome; use {instead}, narrow the analysis \
             to binary outcomes with `outcomes:`, or set `censoring: ignore`"
        );
        Self {
            message,
            needs_binary_outcome: true,
        }
    }

    /// A refusal of `what`, which a one-sided direction would allow.
    pub(crate) fn of_two_sided(what: &str, direction: Direction, remedy: &str) -> Self {
        Self::new(format!(
            "{what} cannot be used with `direction: {}`; {remedy}, or narrow the analysis to \
             one-sided markers with `markers:`",
            direction.as_str()
        ))
    }

    /// Whether the options clash only because the outcome is censored, so that a caller who knows
    /// the outcome's name should add it.
    pub fn is_due_to_censored_outcome(&self) -> bool {
        self.needs_binary_outcome
    }
}
