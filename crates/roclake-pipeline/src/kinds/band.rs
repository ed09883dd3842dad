//! `kind: band`.

use roclake_stats::{BandMethod, BandOptions};

use super::shapes;
use crate::read::{Keys, choice, number};

pub(super) type Options = BandOptions;

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let mut options = Options::default();
    options.method = keys.optional(
        "method",
        "By default `melded`, or `psn` for `outside` and `inside`.",
        choice(BandMethod::ALL.iter().map(|&one| (one.as_str(), one))),
    );
    keys.update(
        &mut options.points,
        "points",
        "The number of equal steps in the false-positive rate; 100 by default.",
        shapes::steps(2),
    );
    options.scale = keys.optional(
        "scale",
        "For `psn` and `hhz`, a factor on the bandwidths; 1 by default, and 0 for no smoothing.",
        number(),
    );
    options.alpha1 = keys.optional(
        "alpha1",
        "For `psn`, the part of 1 - `confidence` that is spent on the lower limit.",
        number(),
    );
    options.range = keys.optional(
        "range",
        "For `jms`, the false-positive rates between which to give the band, such as [0.1, 0.5].",
        number().any_number().check(|ends| {
            let not_two = |_| "must be two false-positive rates, such as [0.1, 0.5]".to_owned();
            ends.try_into().map_err(not_two)
        }),
    );
    // What the other keys may be depends on these, so a fault in one would bring false reports.
    (!keys.failed(&["method", "points", "range"])).then_some(options)
}
