//! `kind: cutpoint`.

use roclake_stats::{CutpointOptions, Interval};

use super::shapes;
use crate::read::{Keys, boolean, number_where};

pub(super) type Options = CutpointOptions;

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let mut options = Options::default();
    keys.update(
        &mut options.at,
        "at",
        "How to choose each point; `youden` by default.",
        shapes::cut_rule().one_or_many(),
    );
    keys.update(
        &mut options.interpolate,
        "interpolate",
        "Whether to meet a target rate exactly, between two thresholds; false by default.",
        boolean(),
    );
    keys.update(
        &mut options.cost,
        "cost",
        "The cost of a false negative, in false positives; 1 by default.",
        number_where("a positive number", |cost| cost > 0.0),
    );
    keys.update(
        &mut options.prevalence,
        "prevalence",
        "The share of cases that `youden` and `closest` assume; 0.5 by default.",
        number_where("a number strictly between 0 and 1", |share| {
            share > 0.0 && share < 1.0
        }),
    );
    keys.update(
        &mut options.interval,
        "interval",
        "`bootstrap` by default.",
        shapes::interval(&[Interval::Bootstrap, Interval::None]),
    );
    Some(options)
}
