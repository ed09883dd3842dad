//! `kind: compare`.

use roclake_stats::{
    Across, Alternative, CompareOptions, CompareTest, Direction, Distance, Refusal, Resample,
    Settings,
};
use serde::Serialize;

use super::shapes;
use crate::Name;
use crate::read::{Keys, boolean, choice, name, number};

pub(super) type Options = Compare;

/// The options of `kind: compare`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Compare {
    /// The marker or cohort that each of the others is compared with.
    pub against: Option<Name>,
    /// What the estimator takes.
    #[serde(flatten)]
    pub options: CompareOptions,
}

impl Compare {
    pub(super) fn check(
        &self,
        settings: &Settings,
        direction: Direction,
        censored: bool,
    ) -> Result<(), Refusal> {
        self.options.check(settings, direction, censored)
    }
}

pub(super) fn read(keys: &mut Keys) -> Option<Options> {
    let mut options = CompareOptions::default();
    keys.update(
        &mut options.across,
        "across",
        "Whether to compare markers (the default) or cohorts, which must not overlap.",
        choice([("markers", Across::Markers), ("cohorts", Across::Cohorts)]),
    );
    let against = keys.optional(
        "against",
        "The marker or cohort to compare each of the others with; by default, all pairs.",
        name(),
    );
    keys.update(
        &mut options.jointly,
        "jointly",
        "Whether to make one test of all the members; false by default.",
        boolean(),
    );
    read_test(keys, &mut options);
    if options.jointly {
        let test = options.test_for(&Settings::default(), false).as_str();
        let complaint = format!(
            "cannot be used with `jointly: true`, since a joint `test: {test}` has no reference; \
             remove one of them"
        );
        keys.refuse(&["against"], &complaint);
    }
    Some(Compare { against, options })
}

fn read_test(keys: &mut Keys, options: &mut CompareOptions) {
    let tests = [
        CompareTest::Delong,
        CompareTest::Bootstrap,
        CompareTest::AucPermutation,
        CompareTest::Venkatraman,
        CompareTest::Distance(Distance::Ks),
        CompareTest::Distance(Distance::L1),
        CompareTest::Distance(Distance::L2),
        CompareTest::Distance(Distance::CramerVonMises),
        CompareTest::Transformation,
    ];
    options.test = keys.optional(
        "test",
        "By default `delong` where it applies, and else `bootstrap`.",
        choice(tests.map(|test| (test.as_str(), test))),
    );
    options.alternative = keys.optional(
        "alternative",
        "`greater` asks whether the first member is the better; `two_sided` by default.",
        choice([
            ("two_sided", Alternative::TwoSided),
            ("greater", Alternative::Greater),
            ("less", Alternative::Less),
        ]),
    );
    options.partial = shapes::partial(keys);
    options.smooth = shapes::smooth(keys);
    options.at = keys.optional(
        "at",
        "Compare one point of each curve: {specificity: p} or {sensitivity: p}.",
        shapes::cut_rule(),
    );
    options.resample = keys.optional(
        "resample",
        "For a distance: by default `bootstrap` across markers, and `permutation` across cohorts.",
        choice([
            ("bootstrap", Resample::Bootstrap),
            ("permutation", Resample::Permutation),
        ]),
    );
    options.points = keys.optional(
        "points",
        "The steps of the grid: by default 1000 for a distance, and 100 for `transformation`.",
        shapes::steps(1),
    );
    options.scale = keys.optional(
        "scale",
        "Multiplies the noise in a distance's bootstrap; 1 by default.",
        number(),
    );
}
