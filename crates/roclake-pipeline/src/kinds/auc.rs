//! `kind: auc`.

use roclake_stats::{AucOptions, AucTest, Interval};

use super::shapes;
use crate::read::{Keys, boolean, choice};

pub(super) type Options = AucOptions;

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let intervals = [
        Interval::Normal,
        Interval::Logit,
        Interval::Bootstrap,
        Interval::None,
    ];
    let tests = [AucTest::MannWhitney, AucTest::Wald, AucTest::Permutation];
    let mut options = Options::default();
    options.interval = keys.optional(
        "interval",
        "By default `normal` where there is an analytic standard error, and else `bootstrap`.",
        shapes::interval(&intervals),
    );
    options.test = keys.optional(
        "test",
        "By default `mann_whitney`; `wald` for a censored outcome, and `permutation` for a \
         two-sided marker.",
        choice(tests.map(|test| (test.as_str(), test))),
    );
    options.partial = shapes::partial(keys);
    options.smooth = shapes::smooth(keys);
    keys.update(
        &mut options.average_precision,
        "average_precision",
        "Whether to fill the column of this name; false by default.",
        boolean(),
    );
    Some(options)
}
