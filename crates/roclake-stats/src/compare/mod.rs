//! Tests that two or more ROC curves, or their areas, are equal.

mod bootstrap;
mod cost;
mod delong;
mod distance;
mod eigen;
mod members;
mod noise;
mod options;
mod permutation;
mod smoothed;
mod tails;
#[cfg(test)]
mod tests;
mod transformation;
mod untied;
mod venkatraman;
mod wald;
mod whole;

use crate::cell::Assessment;
use crate::cohorts::{assess_cohorts, common_direction, total};
use crate::estimate::{Failure, Notes};
use crate::{Cell, Counts, Direction, Estimate, Limits, PValue, Settings};
use delong::Variation;
pub use distance::Distance;
use members::{Members, complete_cases, samples_of};
pub use noise::BandwidthRule;
pub use options::{Across, Alternative, CompareOptions, CompareTest, Resample};
use whole::Statistic;

/// The result of a comparison. Where a part is absent that the test usually gives, the estimate's
/// note says why.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The two members' AUCs, or what else the bootstrap measures. A joint test has none.
    pub estimates: Option<[f64; 2]>,
    /// The standard error of their difference, from `delong` or `bootstrap`.
    pub se: Option<f64>,
    /// The difference's confidence interval, two-sided whatever the alternative.
    pub interval: Option<Limits>,
    /// The test's statistic.
    pub statistic: Option<f64>,
    /// Its degrees of freedom, if it is a t or a chi-square.
    pub df: Option<f64>,
    /// The p-value.
    pub p: Option<PValue>,
}

impl Comparison {
    /// The first estimate less the second.
    pub fn difference(&self) -> Option<f64> {
        self.estimates.map(|[first, second]| first - second)
    }

    fn of_test(statistic: f64, p: Option<PValue>) -> Self {
        Self {
            statistic: Some(statistic),
            p,
            ..Self::default()
        }
    }
}

/// Compares the curves of two members, or [jointly](CompareOptions::jointly) of two or more. Each
/// comes with a name for the notes.
///
/// [Across markers](Across::Markers) the cells must borrow the same outcome and have one horizon,
/// and the subjects used are those who have every marker. [Across cohorts](Across::Cohorts) they
/// must share no subject, the counts are totals, and [`Direction::Auto`] is settled on them all
/// together. The estimate's direction is the first member's; in a joint test, the one that all the
/// members have, if they do. The first member's seed decides every random draw.
///
/// No marker is sorted again, so `delong` takes O(subjects) time for a pair, and so does each
/// replicate of the other tests, the smoothed bootstrap aside. Replicates run on the current rayon
/// pool. No result depends on the threads or on the order of the subjects.
///
/// ```
/// # use roclake_stats::*;
/// let outcome = Outcome::binary([[Class::Control; 3], [Class::Case; 3]].concat());
/// let a = RankedMarker::from_f64(&[1.0, 2.0, 5.0, 4.0, 6.0, 7.0]); // wins 8 pairs of 9
/// let b = RankedMarker::from_f64(&[2.0, 6.0, 4.0, 1.0, 7.0, 5.0]); // wins 5
/// let direction = Direction::Higher;
/// let cell = |marker| Cell { marker, outcome: &outcome, horizon: None, direction, seed: 0 };
/// let members = [("a", cell(&a)), ("b", cell(&b))];
/// let estimate = compare(&members, &Settings::default(), &CompareOptions::default());
/// assert!((estimate.value.unwrap().difference().unwrap() - 3.0 / 9.0).abs() < 1e-15);
/// ```
pub fn compare<'a>(
    members: &[(&str, Cell<'a>)],
    settings: &Settings,
    options: &CompareOptions,
) -> Estimate<Comparison, Option<Direction>> {
    let mut notes = Notes::default();
    let (names, cells): (Vec<&str>, Vec<Cell>) = members.iter().copied().unzip();
    if let Err(failure) = admit(&cells, settings, options) {
        return Estimate::new(None, Counts::default(), Err(failure), notes);
    }
    let narrowed;
    let (assessed, counts): (Vec<Assessment>, _) = match options.across {
        Across::Markers => {
            narrowed = complete_cases(&cells);
            let outcome = &*narrowed;
            let assess = |&cell: &Cell<'a>| Cell { outcome, ..cell }.assess(settings);
            let assessed: Vec<_> = cells.iter().map(assess).collect();
            let counts = assessed[0].counts;
            (assessed, counts)
        }
        Across::Cohorts => {
            let assessed = assess_cohorts(&cells, settings);
            let counts = total(assessed.iter().map(|member| member.counts));
            (assessed, counts)
        }
    };
    let direction = match options.jointly {
        true => common_direction(&assessed),
        false => Some(assessed[0].direction),
    };
    let result = Members::new(options.across, names, assessed)
        .and_then(|members| analyse(&members, settings, options, &mut notes));
    Estimate::new(direction, counts, result, notes)
}

/// Refuses cells that cannot be compared in this way, whatever their data.
fn admit(cells: &[Cell], settings: &Settings, options: &CompareOptions) -> Result<(), Failure> {
    if cells.len() < 2 || (cells.len() > 2 && !options.jointly) {
        return Err(Failure::not_estimable(format!(
            "a comparison needs two members, or with `jointly` two or more, but has {}",
            cells.len()
        )));
    }
    for cell in cells {
        options
            .check(settings, cell.direction, cell.outcome.is_censored())
            .map_err(Failure::not_estimable)?;
        let (is_censored, first) = (cell.outcome.is_censored(), &cells[0]);
        let is_alike = is_censored == first.outcome.is_censored()
            && (!is_censored || cell.horizon == first.horizon)
            && (options.across == Across::Cohorts || std::ptr::eq(cell.outcome, first.outcome));
        if !is_alike {
            return Err(Failure::not_estimable(
                "the members of a comparison must have the same outcome and horizon",
            ));
        }
        cell.question(settings)?;
    }
    Ok(())
}

fn analyse(
    members: &Members,
    settings: &Settings,
    options: &CompareOptions,
    notes: &mut Notes,
) -> Result<Comparison, Failure> {
    let aucs = members.aucs();
    let (alternative, points) = (options.alternative.unwrap_or_default(), options.points());
    let test = options.test_for(settings, members.cells[0].is_censored());
    let tested = match &test {
        CompareTest::Bootstrap => return bootstrap::test(members, settings, options, notes),
        _ if !members.allow_inference(notes) => Comparison::default(),
        CompareTest::Delong => {
            let variation = Variation::of(members, settings, notes)?;
            match options.jointly {
                true => wald::all_equal(&aucs, &variation.covariance(), notes),
                false => {
                    let (spread, difference) = (variation.of_difference(), aucs[0] - aucs[1]);
                    spread.test(difference, alternative, settings.confidence, notes)
                }
            }
        }
        CompareTest::Transformation => {
            let panels = members.panels(settings, notes)?;
            transformation::test(&panels, &samples_of(&panels)?, points, notes)?
        }
        CompareTest::AucPermutation => {
            whole::test(members, Statistic::Auc(alternative), None, settings, notes)?
        }
        CompareTest::Venkatraman => {
            let statistic = Statistic::Venkatraman(members.across);
            whole::test(members, statistic, None, settings, notes)?
        }
        CompareTest::Distance(distance) => {
            let statistic = Statistic::Distance { distance, points };
            whole::test(members, statistic, options.noise(), settings, notes)?
        }
    };
    Ok(Comparison {
        estimates: (!options.jointly).then(|| [aucs[0], aucs[1]]),
        ..tested
    })
}
