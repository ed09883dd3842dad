//! `kind: auc`.

use roclake_stats::{AucOptions, AucTest, Interval};

use crate::read::{Keys, choice};

pub(super) type Options = AucOptions;

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let intervals = [
        Interval::Normal,
        Interval::Logit,
        Interval::Bootstrap,
        Interval::None,
    ];
    let tests = [AucTest::MannWhitney, AucTest::Wald];
    let mut options = Options::default();
    options.interval = keys.optional(
        "interval",
        "By default `normal` where there is an analytic standard error, and else `bootstrap`.",
        choice(intervals.map(|interval| (interval.as_str(), interval))),
    );
    options.test = keys.optional(
        "test",
        "By default `mann_whitney` for a binary outcome, and `wald` for a censored one.",
        choice(tests.map(|test| (test.as_str(), test))),
    );
    Some(options)
}
