//! The kinds of analysis. Each has a file here, and a line in the list at the end of this one.

mod added_value;
mod auc;
mod band;
mod compare;
mod curve;
mod cutpoint;
mod meta;
mod shapes;

use roclake_stats::{Direction, Refusal, Settings};
use serde::Serialize;

use crate::read::Keys;
pub use added_value::AddedValue;
pub use compare::Compare;
pub use meta::Meta;

/// How to read one kind's own keys.
pub(crate) struct Kind {
    pub(crate) word: &'static str,
    pub(crate) about: &'static str,
    pub(crate) read: fn(&mut Keys) -> Option<Method>,
}

/// Each module named gives `Options`, whose `check` holds its refusals, and `read`, which asks for
/// its keys. The module's name is the value of `kind`.
macro_rules! kinds {
    ($(#[doc = $about:literal] $module:ident => $variant:ident,)+) => {
        /// An analysis's kind, with the options that belong to that kind alone.
        #[derive(Clone, Debug, Serialize)]
        #[serde(tag = "kind", rename_all = "snake_case")]
        pub enum Method {
            $(#[doc = $about] $variant($module::Options),)+
        }

        pub(crate) const KINDS: &[Kind] = &[$(Kind {
            word: stringify!($module),
            about: $about.trim_ascii(),
            read: |keys| $module::read(keys).map(Method::$variant),
        },)+];

        impl Method {
            /// The value of `kind`.
            pub fn kind(&self) -> &'static str {
                match self {
                    $(Self::$variant(_) => stringify!($module),)+
                }
            }

            pub(crate) fn check(
                &self,
                settings: &Settings,
                direction: Direction,
                censored: bool,
            ) -> Result<(), Refusal> {
                match self {
                    $(Self::$variant(options) => options.check(settings, direction, censored),)+
                }
            }
        }
    };
}

kinds! {
    /// The area under the ROC curve, with an interval and a test against chance.
    auc => Auc,
    /// The points of the ROC curve, with their thresholds.
    curve => Curve,
    /// Chosen thresholds, with their rates, predictive values and intervals.
    cutpoint => Cutpoint,
    /// A confidence band round the ROC curve.
    band => Band,
    /// Whether the curves of markers, or of cohorts, differ.
    compare => Compare,
    /// One curve pooled from several studies or cohorts.
    meta => Meta,
    /// Whether a marker improves on a baseline model, and by how much AUC.
    added_value => AddedValue,
}
