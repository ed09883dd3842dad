//! Options that have no meaning for the markers and outcomes that an analysis covers.

use roclake_stats::Direction;

use super::{markers, outcomes};
use crate::read::Keys;
use crate::{Analysis, Located, Marker, Name, Outcome, Pattern};

/// Checks each analysis against the markers and outcomes that it covers whatever the data hold.
/// The engine checks the rest once `match` is expanded.
pub(super) fn refuse_what_is_certain<'a>(
    keys: &mut Keys,
    analyses: impl Iterator<Item = &'a Analysis>,
    markers: &[Marker],
    outcomes: &[Outcome],
) {
    let mut directions = Vec::new();
    for marker in markers {
        if !directions.contains(&marker.direction) {
            directions.push(marker.direction);
        }
    }
    for analysis in analyses {
        for &direction in &directions {
            let direction = analysis.direction.unwrap_or(direction);
            check(keys, analysis, direction, markers, outcomes);
        }
    }
}

fn check(
    keys: &mut Keys,
    analysis: &Analysis,
    direction: Direction,
    markers: &[Marker],
    outcomes: &[Outcome],
) {
    let at_some_horizon = |outcome: &Outcome| {
        let only = analysis.horizons.as_ref();
        only.is_none_or(|only| {
            only.iter()
                .any(|horizon| outcome.horizons.contains(horizon))
        })
    };
    for censored in [false, true] {
        // Matching thousands of names is slow, so it waits until there is something to refuse.
        if keys.context.is_full() || analysis.check(direction, censored.then_some("")).is_ok() {
            continue;
        }
        let has_marker = analysis.direction.is_some()
            || markers.iter().any(|marker| {
                marker.direction == direction && covers(&analysis.markers, markers::name_of(marker))
            });
        let outcome = outcomes.iter().find(|outcome| {
            outcome.is_censored() == censored
                && covers(&analysis.outcomes, outcomes::name_of(outcome))
                && at_some_horizon(outcome)
        });
        if let Some(outcome) = outcome.filter(|_| has_marker)
            && let Err(problem) =
                analysis.check(direction, censored.then(|| outcomes::title(outcome)))
        {
            keys.context.push(problem);
        }
    }
}

fn covers(narrowing: &Option<Vec<Located<Pattern>>>, name: Option<&Name>) -> bool {
    let takes =
        |glob: &Located<Pattern>| name.map_or(glob.as_str() == "*", |name| glob.matches(name));
    narrowing
        .as_ref()
        .is_none_or(|globs| globs.iter().any(takes))
}
