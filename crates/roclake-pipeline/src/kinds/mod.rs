//! The kinds of analysis.

use roclake_stats::{AucOptions, Direction, Refusal, Settings};
use serde::Serialize;

/// An analysis's kind, with the options that belong to that kind alone.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Method {
    /// The area under the curve.
    Auc(AucOptions),
}

impl Method {
    /// The value of `kind`.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Auc(_) => "auc",
        }
    }

    pub(crate) fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        match self {
            Self::Auc(options) => options.check(settings, direction, censored),
        }
    }
}
