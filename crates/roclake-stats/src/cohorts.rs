//! One marker in cohorts that share no subject, as comparisons and meta-analyses take them.

use crate::cell::Assessment;
use crate::estimate::Failure;
use crate::outcome::{Ending, Observed};
use crate::{Cell, Class, Counts, Direction, FollowUp, Outcome, RankedMarker, Settings};

/// Assesses one marker in several cohorts. `auto` is settled on all their subjects together, so
/// that a marker which points different ways in them is not made to look the same.
pub(crate) fn assess_cohorts<'a>(cells: &[Cell<'a>], settings: &Settings) -> Vec<Assessment<'a>> {
    let mut common = None;
    let assess = |&cell: &Cell<'a>| {
        let direction = match cell.direction {
            Direction::Auto => *common.get_or_insert_with(|| direction_of_union(cells, settings)),
            declared => declared,
        };
        Cell { direction, ..cell }.assess(settings)
    };
    cells.iter().map(assess).collect()
}

fn direction_of_union(cells: &[Cell], settings: &Settings) -> Direction {
    let (mut values, mut follow_up) = (Vec::new(), Vec::new());
    for cell in cells {
        let endings = follow_up_of(cell.outcome);
        for tie in cell.marker.ties() {
            for &ending in tie.subjects().filter_map(|subject| endings.get(subject)) {
                values.push(tie.value);
                follow_up.push(ending);
            }
        }
    }
    let outcome = match cells[0].outcome.is_censored() {
        true => Outcome::censored(follow_up),
        false => Ok(Outcome::binary(follow_up.iter().map(|end| match end {
            FollowUp::Event(_) => Class::Case,
            FollowUp::Censored(_) => Class::Control,
            _ => Class::Missing,
        }))),
    };
    outcome.map_or(Direction::Higher, |outcome| {
        let union = Cell {
            marker: &RankedMarker::from_f64(&values),
            outcome: &outcome,
            direction: Direction::Auto,
            ..cells[0]
        };
        union.assess(settings).direction
    })
}

/// Each subject's outcome again. A binary one's cases have an event at time 0.
fn follow_up_of(outcome: &Outcome) -> Vec<FollowUp> {
    let mut follow_up = vec![FollowUp::Censored(0.0); outcome.len()];
    match outcome.observed() {
        Observed::Binary(cases) => {
            for &case in cases {
                follow_up[case as usize] = FollowUp::Event(0.0);
            }
        }
        Observed::Censored(timeline) => {
            for (time, exit) in timeline.iter() {
                follow_up[exit.subject()] = match exit.ending() {
                    Ending::Event => FollowUp::Event(time),
                    Ending::Competing => FollowUp::Competing(time),
                    Ending::Censored => FollowUp::Censored(time),
                };
            }
        }
    }
    for &subject in outcome.excluded() {
        follow_up[subject as usize] = FollowUp::Missing;
    }
    follow_up
}

/// The counts of separate sets of subjects, added up.
pub(crate) fn total(counts: impl Iterator<Item = Counts>) -> Counts {
    counts.fold(Counts::default(), |sum, own| Counts {
        cases: sum.cases.saturating_add(own.cases),
        controls: sum.controls.saturating_add(own.controls),
        censored: sum.censored + own.censored,
        missing: sum.missing + own.missing,
    })
}

/// The members' direction, if they all have the same.
pub(crate) fn common_direction(assessed: &[Assessment]) -> Option<Direction> {
    let first = assessed.first()?.direction;
    let is_common = assessed.iter().all(|member| member.direction == first);
    is_common.then_some(first)
}

/// Says which member a failure belongs to.
pub(crate) fn blame(name: &str, failure: Failure) -> Failure {
    Failure {
        note: format!("`{name}`: {}", failure.note),
        ..failure
    }
}
