//! The AUC of a censored outcome under inverse probability of censoring weights, with the standard
//! error from its influence function.
//!
//! A subject with an event of either kind by the horizon weighs `1 / G(T−)`, and one followed past
//! it `1 / G(h)`, where `G` is the Kaplan-Meier curve of censoring. With placements `P` and `Q` and
//! class totals `W₁` and `W₀`, a case has `e = weight (P − auc) / W₁` and a control
//! `e = weight (Q − auc) / W₀`. Let `E(u)` add up `e` over those with `T > u`, and let `Y(u)` be at
//! risk and `c(u)` be censored at `u`. Then `se² = n / (n − 1) · Σ ψ²`, where
//!
//! ```text
//! ψ = e + [censored by h] E(T) / Y(T) − Σ over u ≤ min(T, h) of E(u) c(u) / Y(u)²
//! ```
//!
//! The survivors, those with `T > h`, are never visited: between two neighbouring cases they all
//! have one `ψ`. So a cell takes O(exits by the horizon + excluded + subjects / 64) time. Sums over
//! subjects are in fixed point, which makes them independent of the order of the rows.
//!
//! Reference: Blanche, Dartigues & Jacqmin-Gadda (2013), *Statistics in Medicine* 32, 5381–5397.

use super::positions::{Positions, Ranks, Storage};
use super::{Area, Survey, gather, room};
use crate::marker::Place;
use crate::outcome::{Ending, Exit};
use crate::sample::WEIGHTED_SLACK;
use crate::{Counts, Outcome, RankedMarker};

/// An influence of 1 in fixed point. Influences and the sum of their squares are at most a few.
const UNIT: f64 = (1_u64 << 59) as f64;

const CASES: usize = Ending::Event as usize;
const COMPETING: usize = Ending::Competing as usize;
/// The unknown and the excluded.
const OTHERS: usize = Ending::Censored as usize;

/// Someone with an event of either kind by the horizon.
#[derive(Clone, Copy, Default)]
struct Event {
    place: Place,
    period: u32,
}

/// A stretch of time with one weight, which any censorings end.
#[derive(Clone, Copy, Default)]
struct Period {
    /// How many have had an event of either kind by its end.
    events_through: u32,
    censored_through: u32,
    weight: i64,
    /// The sum of `e` over its events.
    influence: i64,
}

/// How a case divides the cell.
#[derive(Clone, Copy, Default)]
struct Step {
    survivors_below: u32,
    survivors_through: u32,
    case_weight_below: i64,
    case_weight_through: i64,
}

#[derive(Default)]
pub(super) struct Scratch {
    storage: Storage<3>,
    places: Vec<Place>,
    course: CourseScratch,
    sums: SumsScratch,
}

#[derive(Default)]
struct CourseScratch {
    cases: Vec<Event>,
    competing: Vec<Event>,
    periods: Vec<Period>,
}

#[derive(Default)]
struct SumsScratch {
    case_weights: Vec<i64>,
    competing_weights: Vec<i64>,
    case_wins: Vec<i64>,
    steps: Vec<Step>,
}

/// Follows one marker and outcome through time, so that each horizon adds only its own exits.
pub(super) struct Follower<'a> {
    marker: &'a RankedMarker,
    eligible: u64,
    subjects: u32,
    positions: Positions<'a, 3>,
    /// The exits so far, and how many of each ending have a value.
    exits: usize,
    tally: [usize; 3],
    periods: usize,
    places: &'a mut Vec<Place>,
    course: &'a mut CourseScratch,
    sums: &'a mut SumsScratch,
}

impl<'a> Follower<'a> {
    #[inline(always)]
    pub(super) fn new(
        marker: &'a RankedMarker,
        outcome: &Outcome,
        scratch: &'a mut Scratch,
    ) -> Self {
        let mut positions = scratch.storage.empty(marker.len());
        let mut subjects = marker.present() as u32;
        let excluded = outcome.excluded().iter().map(|&subject| subject as usize);
        for &place in gather(marker, excluded, &mut scratch.places) {
            positions.insert(OTHERS, place);
            subjects -= u32::from(place.has_value());
        }
        Self {
            marker,
            eligible: outcome.eligible() as u64,
            subjects,
            positions,
            exits: 0,
            tally: [0; 3],
            periods: 0,
            places: &mut scratch.places,
            course: &mut scratch.course,
            sums: &mut scratch.sums,
        }
    }

    /// Sorts the new exits by their ending, and marks their positions.
    #[inline(always)]
    fn advance(&mut self, all: &[Exit]) {
        let exits = &all[self.exits..];
        let places = gather(
            self.marker,
            exits.iter().map(|exit| exit.subject()),
            self.places,
        );
        let cases = room(&mut self.course.cases, all.len());
        let competing = room(&mut self.course.competing, all.len());
        let periods = room(&mut self.course.periods, all.len());
        let ([mut with_event, mut with_other, mut censored], mut opened) =
            (self.tally, self.periods);
        // Endings come in no pattern, so each exit is written to both lists and kept by at most
        // one.
        for (exit, &place) in exits.iter().zip(places) {
            opened += usize::from(exit.opens_period());
            let (period, set) = (opened - 1, exit.ending() as usize);
            self.positions.insert(set, place);
            let event = Event {
                place,
                period: period as u32,
            };
            (cases[with_event], competing[with_other]) = (event, event);
            let counted = usize::from(place.has_value()) << set;
            with_event += counted >> CASES & 1;
            with_other += counted >> COMPETING & 1;
            censored += counted >> OTHERS;
            periods[period].events_through = (with_event + with_other) as u32;
            periods[period].censored_through = censored as u32;
        }
        (self.exits, self.periods) = (all.len(), opened);
        self.tally = [with_event, with_other, censored];
    }

    /// `exits` are those by the horizon, which is no earlier than the last.
    #[inline(always)]
    pub(super) fn survey(&mut self, exits: &[Exit]) -> Survey {
        self.advance(exits);
        let Self {
            subjects, tally, ..
        } = *self;
        let mut course = Course {
            subjects,
            survivors: subjects - tally.iter().sum::<usize>() as u32,
            cases: &self.course.cases[..tally[CASES]],
            competing: &self.course.competing[..tally[COMPETING]],
            periods: &mut self.course.periods[..self.periods],
        };
        let counts = Counts {
            cases: course.cases.len() as u64,
            controls: course.competing.len() as u64 + u64::from(course.survivors),
            censored: tally[OTHERS] as u64,
            missing: self.eligible - u64::from(subjects),
        };
        if counts.cases == 0 || counts.controls == 0 {
            return Survey { counts, area: None };
        }
        let Some(survivor_weight) = course.weigh() else {
            return Survey { counts, area: None };
        };
        let area = course.area(survivor_weight, self.positions.so_far(), self.sums);
        let se = area.se.filter(|_| counts.cases > 1 && counts.controls > 1);
        Survey {
            counts,
            area: Some(Area { se, ..area }),
        }
    }
}

/// What happens to a cell's subjects up to the horizon.
struct Course<'a> {
    subjects: u32,
    survivors: u32,
    cases: &'a [Event],
    competing: &'a [Event],
    periods: &'a mut [Period],
}

impl Course<'_> {
    /// Gives each period its weight and returns the survivors', unless a censoring leaves no one.
    #[inline(always)]
    fn weigh(&mut self) -> Option<i64> {
        // The weights add up to the number of subjects, so twice their total fits in 62 bits.
        let mut weight = (1_i64 << (29 + self.subjects.leading_zeros())) as f64;
        let mut censored_before = 0;
        for period in self.periods.iter_mut() {
            (period.weight, period.influence) = (weight as i64, 0);
            let censored = period.censored_through - censored_before;
            let remaining = self.subjects - period.events_through - period.censored_through;
            if remaining == 0 && censored > 0 {
                return None;
            }
            weight += weight * (f64::from(censored) / f64::from(remaining.max(1)));
            censored_before = period.censored_through;
        }
        Some(weight as i64)
    }

    /// Entry `k` of the result is the weight of the `k` lowest of `events`.
    #[inline(always)]
    fn cumulative_weights<'b>(
        &self,
        events: &[Event],
        rank: impl Fn(u32) -> u32,
        buffer: &'b mut Vec<i64>,
    ) -> &'b [i64] {
        let cumulative = room(buffer, events.len() + 1);
        cumulative[events.len()] = 0;
        for event in events {
            cumulative[rank(event.place.position) as usize] =
                self.periods[event.period as usize].weight;
        }
        let mut total = 0;
        for entry in cumulative.iter_mut() {
            total += std::mem::replace(entry, total);
        }
        cumulative
    }

    /// Throughout, a win counts 2 and a tie 1.
    #[inline(always)]
    fn area(&mut self, survivor_weight: i64, ranks: Ranks<3>, scratch: &mut SumsScratch) -> Area {
        let Self {
            cases, competing, ..
        } = *self;
        let case_weights = self.cumulative_weights(
            cases,
            |at| ranks.below(CASES, at),
            &mut scratch.case_weights,
        );
        let competing_weights = self.cumulative_weights(
            competing,
            |at| ranks.below(COMPETING, at),
            &mut scratch.competing_weights,
        );
        let case_total = case_weights[cases.len()];
        let control_total =
            competing_weights[competing.len()] + i64::from(self.survivors) * survivor_weight;

        let steps = room(&mut scratch.steps, cases.len());
        let case_wins = room(&mut scratch.case_wins, cases.len());
        let mut wins = 0_i128;
        for (&Event { place, period }, own_wins) in cases.iter().zip(case_wins.iter_mut()) {
            let (cases_below, cases_through) = ranks.around(CASES, place);
            let (competing_below, competing_through) = ranks.around(COMPETING, place);
            let (others_below, others_through) = ranks.around(OTHERS, place);
            let step = Step {
                survivors_below: place.start - cases_below - competing_below - others_below,
                survivors_through: place.end - cases_through - competing_through - others_through,
                case_weight_below: case_weights[cases_below as usize],
                case_weight_through: case_weights[cases_through as usize],
            };
            steps[ranks.below(CASES, place.position) as usize] = step;
            *own_wins = competing_weights[competing_below as usize]
                + competing_weights[competing_through as usize]
                + i64::from(step.survivors_below + step.survivors_through) * survivor_weight;
            wins += i128::from(self.periods[period as usize].weight) * i128::from(*own_wins);
        }

        // Centring in integers makes `e` exactly 0 when every placement is the same.
        let all_wins = 2 * i128::from(case_total) * i128::from(control_total);
        let scale = UNIT / all_wins as f64;
        let mean_case_wins = (wins / i128::from(case_total)) as i64;
        let mean_control_wins = ((all_wins - wins) / i128::from(control_total)) as i64;
        let mut event_squares = 0_i128;
        let mut add_influence = |event: &Event, excess: i64| {
            let period = &mut self.periods[event.period as usize];
            let influence = (scale * period.weight as f64 * excess as f64) as i64;
            period.influence += influence;
            event_squares += i128::from(influence) * i128::from(influence);
        };
        for (case, own_wins) in cases.iter().zip(case_wins) {
            add_influence(case, *own_wins - mean_case_wins);
        }
        for control in competing {
            let (below, through) = ranks.around(CASES, control.place);
            let own_wins = case_weights[below as usize] + case_weights[through as usize];
            add_influence(control, mean_control_wins - own_wins);
        }

        let (censoring_squares, correction) = self.censoring_terms();
        let survivor_scale = scale * survivor_weight as f64;
        let survivor_squares = sum_over_survivors(steps, self.survivors, |own_wins| {
            let influence = survivor_scale * (mean_control_wins - own_wins) as f64 - correction;
            influence * influence
        });

        let n = f64::from(self.subjects);
        let squares = (event_squares as f64 + censoring_squares + survivor_squares).max(0.0);
        let higher = wins as f64 / all_wins as f64;
        Area {
            higher,
            lower: (all_wins - wins) as f64 / all_wins as f64,
            favours_higher: higher >= 0.5 - WEIGHTED_SLACK,
            se: Some((n / (n - 1.0) * squares).sqrt() / UNIT),
            mann_whitney: None,
        }
    }

    /// What the last two terms of `ψ` add to `Σ e²` over the exits, and `Σ E c / Y²` at the
    /// horizon.
    #[inline(always)]
    fn censoring_terms(&self) -> (f64, f64) {
        let (mut squares, mut correction) = (0.0, 0.0);
        let (mut before, mut later) = (Period::default(), 0_i64);
        for &period in self.periods.iter() {
            // Since `e` adds up to 0, E(u) is minus the sum over those who have left.
            later -= period.influence;
            let at_risk = self.subjects - before.events_through - before.censored_through;
            let events = f64::from(period.events_through - before.events_through);
            let censored = f64::from(period.censored_through - before.censored_through);
            let share = 1.0 / f64::from(at_risk.max(1));
            let mean_later = later as f64 * share;
            correction += mean_later * censored * share;
            squares += correction * (events * correction - 2.0 * period.influence as f64)
                + censored * (mean_later - correction) * (mean_later - correction);
            before = period;
        }
        (squares, correction)
    }
}

/// Adds up `term`, whose argument is twice the case weight that a survivor beats, a tie counting
/// half. Further cases in a tie add exactly 0, so their order does not matter.
#[inline(always)]
fn sum_over_survivors(steps: &[Step], survivors: u32, term: impl Fn(i64) -> f64) -> f64 {
    let (mut sum, mut done, mut all_cases) = (0.0, 0, 0);
    for step in steps {
        let below = step.survivors_below.max(done);
        sum += f64::from(below - done) * term(2 * step.case_weight_below)
            + f64::from(step.survivors_through - below)
                * term(step.case_weight_below + step.case_weight_through);
        (done, all_cases) = (step.survivors_through, step.case_weight_through);
    }
    sum + f64::from(survivors - done) * term(2 * all_cases)
}
