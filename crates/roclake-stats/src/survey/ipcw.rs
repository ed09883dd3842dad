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

use super::positions::{Positions, Ranks};
use super::{Area, Survey};
use crate::marker::Place;
use crate::outcome::{Ending, Timeline};
use crate::sample::WEIGHTED_SLACK;
use crate::{Counts, Outcome, RankedMarker};

/// An influence of 1 in fixed point. Influences and the sum of their squares are at most a few.
const UNIT: f64 = (1_u64 << 59) as f64;

/// Someone with an event of either kind by the horizon.
#[derive(Clone, Copy)]
struct Weighted {
    place: Place,
    /// The number of the subject's time.
    time: u32,
    weight: i64,
    /// At first twice the other class's weight that it beats or is beaten by; later `e`.
    score: i64,
}

/// The subjects with one kind of event by the horizon.
#[derive(Default)]
struct Events {
    subjects: Vec<Weighted>,
    positions: Positions,
    /// Entry `k` is the weight of the `k` lowest.
    cumulative: Vec<i64>,
}

impl Events {
    #[inline(always)]
    fn push(&mut self, place: Place, time: usize, weight: i64) {
        self.positions.insert(place);
        self.subjects.push(Weighted {
            place,
            time: time as u32,
            weight,
            score: 0,
        });
    }

    #[inline(always)]
    fn rank(&mut self) -> (&mut [Weighted], Weights<'_>) {
        let ranks = self.positions.ranks();
        self.cumulative.clear();
        self.cumulative.resize(self.subjects.len() + 1, 0);
        for subject in &self.subjects {
            self.cumulative[ranks.below(subject.place.position) as usize + 1] = subject.weight;
        }
        let mut total = 0;
        for weight in &mut self.cumulative {
            total += *weight;
            *weight = total;
        }
        (
            &mut self.subjects,
            Weights {
                ranks,
                cumulative: &self.cumulative,
                total,
            },
        )
    }
}

#[derive(Clone, Copy)]
struct Weights<'a> {
    ranks: Ranks<'a>,
    cumulative: &'a [i64],
    total: i64,
}

impl Weights<'_> {
    /// The weight with a lower value than this subject, and that with a lower or equal one.
    #[inline(always)]
    fn around(self, place: Place) -> (i64, i64) {
        let (below, through) = self.ranks.around(place);
        (
            self.cumulative[below as usize],
            self.cumulative[through as usize],
        )
    }
}

/// What happens at one distinct time.
#[derive(Clone, Copy, Default)]
struct Moment {
    exits: u32,
    censored: u32,
    /// At first the sum of `e` over the exits; later the last term of their `ψ`.
    influence: i64,
}

/// How a case divides the survivors.
#[derive(Clone, Copy, Default)]
struct Step {
    survivors_below: u32,
    survivors_through: u32,
    case_weight_below: i64,
    case_weight_through: i64,
}

#[derive(Default)]
pub(super) struct Scratch {
    cases: Events,
    competing: Events,
    /// Everyone but the survivors.
    gone: Positions,
    moments: Vec<Moment>,
    /// By the cases' positions.
    steps: Vec<Step>,
}

/// The cell as it stands at the horizon.
struct Horizon {
    subjects: u64,
    survivors: u64,
    /// The weight of each survivor.
    weight: i64,
    /// Whether a censoring has left no one at risk.
    abandoned: bool,
}

#[inline(always)]
pub(super) fn survey(
    marker: &RankedMarker,
    outcome: &Outcome,
    timeline: &Timeline,
    horizon: f64,
    scratch: &mut Scratch,
) -> Survey {
    let end = scratch.follow(marker, outcome, timeline, horizon);
    let cases = scratch.cases.subjects.len() as u64;
    let controls = scratch.competing.subjects.len() as u64 + end.survivors;
    let counts = Counts {
        cases,
        controls,
        censored: end.subjects - cases - controls,
        missing: outcome.eligible() as u64 - end.subjects,
    };
    if cases == 0 || controls == 0 || end.abandoned {
        return Survey { counts, area: None };
    }
    let area = scratch.area(&end);
    let se = area.se.filter(|_| cases > 1 && controls > 1);
    Survey {
        counts,
        area: Some(Area { se, ..area }),
    }
}

impl Scratch {
    /// Walks through time up to the horizon, weighing each subject as it exits.
    #[inline(always)]
    fn follow(
        &mut self,
        marker: &RankedMarker,
        outcome: &Outcome,
        timeline: &Timeline,
        horizon: f64,
    ) -> Horizon {
        let places = marker.places();
        for events in [&mut self.cases, &mut self.competing] {
            events.subjects.clear();
            events.positions.reset(places.len());
        }
        self.gone.reset(places.len());
        let mut subjects = marker.present() as u64;
        for &subject in outcome.excluded() {
            let place = places[subject as usize];
            self.gone.insert(place);
            subjects -= u64::from(place.has_value());
        }
        let times = timeline.times_through(horizon);
        self.moments.clear();
        self.moments.resize(times, Moment::default());

        // The weights add up to the number of subjects, so twice their total fits in 62 bits.
        let mut weight = 1_i64 << (subjects.leading_zeros() - 3);
        let mut unrounded = weight as f64;
        let (mut at_risk, mut abandoned) = (subjects as i64, false);
        for (time, exit) in timeline.numbered(times) {
            let place = places[exit.subject()];
            if !place.has_value() {
                continue;
            }
            self.gone.insert(place);
            self.moments[time].exits += 1;
            at_risk -= 1;
            match exit.ending() {
                Ending::Event => self.cases.push(place, time, weight),
                Ending::Competing => self.competing.push(place, time, weight),
                Ending::Censored => {
                    // Taken one at a time, tied censorings multiply out to Kaplan and Meier's factor.
                    self.moments[time].censored += 1;
                    abandoned = at_risk == 0;
                    unrounded += unrounded / at_risk as f64;
                    weight = unrounded as i64;
                }
            }
        }
        Horizon {
            subjects,
            survivors: at_risk as u64,
            weight,
            abandoned,
        }
    }

    #[inline(always)]
    fn area(&mut self, end: &Horizon) -> Area {
        let gone = self.gone.ranks();
        let (cases, case_weights) = self.cases.rank();
        let (competing, competing_weights) = self.competing.rank();
        let case_total = case_weights.total;
        let control_total = competing_weights.total + end.survivors as i64 * end.weight;

        self.steps.clear();
        self.steps.resize(cases.len(), Step::default());
        let mut wins = 0_i128;
        for case in cases.iter_mut() {
            let (gone_below, gone_through) = gone.around(case.place);
            let (case_weight_below, case_weight_through) = case_weights.around(case.place);
            let step = Step {
                survivors_below: case.place.start - gone_below as u32,
                survivors_through: case.place.end - gone_through as u32,
                case_weight_below,
                case_weight_through,
            };
            self.steps[case_weights.ranks.below(case.place.position) as usize] = step;
            let (below, through) = competing_weights.around(case.place);
            let survivors = i64::from(step.survivors_below + step.survivors_through);
            case.score = below + through + survivors * end.weight;
            wins += i128::from(case.weight) * i128::from(case.score);
        }
        for control in competing.iter_mut() {
            let (below, through) = case_weights.around(control.place);
            control.score = 2 * case_total - below - through;
        }

        // Centring in integers makes `e` exactly 0 when every placement is the same.
        let all_wins = 2 * i128::from(case_total) * i128::from(control_total);
        let scale = UNIT / all_wins as f64;
        let case_mean = (wins / i128::from(case_total)) as i64;
        let control_mean = (wins / i128::from(control_total)) as i64;
        for (subjects, mean) in [(&mut *cases, case_mean), (&mut *competing, control_mean)] {
            for subject in subjects {
                subject.score =
                    (scale * subject.weight as f64 * (subject.score - mean) as f64) as i64;
                self.moments[subject.time as usize].influence += subject.score;
            }
        }

        let (censored_squares, correction) = correct_for_censoring(&mut self.moments, end.subjects);
        let mut event_squares = 0_i128;
        for subject in cases.iter().chain(competing.iter()) {
            let influence = subject.score - self.moments[subject.time as usize].influence;
            event_squares += i128::from(influence) * i128::from(influence);
        }
        let survivor_scale = scale * end.weight as f64;
        let survivor_squares = sum_over_survivors(&self.steps, end.survivors, |beaten| {
            let score = 2 * case_total - beaten;
            let influence = survivor_scale * (score - control_mean) as f64 - correction;
            influence * influence
        });

        let n = end.subjects as f64;
        let squares = censored_squares + event_squares as f64 + survivor_squares;
        let higher = wins as f64 / all_wins as f64;
        Area {
            higher,
            lower: (all_wins - wins) as f64 / all_wins as f64,
            favours_higher: higher >= 0.5 - WEIGHTED_SLACK,
            se: Some((n / (n - 1.0) * squares).sqrt() / UNIT),
            mann_whitney: None,
        }
    }
}

/// Replaces each moment's sum of `e` by `Σ E c / Y²` up to it. Returns the sum of `ψ²` over the
/// censored, and the last of those sums.
#[inline(always)]
fn correct_for_censoring(moments: &mut [Moment], subjects: u64) -> (f64, f64) {
    // Since `e` adds up to 0, E(u) is minus the sum over those who have left.
    let (mut at_risk, mut later) = (subjects as u32, 0_i64);
    let (mut squares, mut correction, mut rounded) = (0.0, 0.0, 0);
    for moment in moments {
        later -= moment.influence;
        if moment.censored > 0 {
            let (censored, share) = (f64::from(moment.censored), 1.0 / f64::from(at_risk));
            let mean_later = later as f64 * share;
            correction += mean_later * censored * share;
            rounded = correction as i64;
            squares += censored * (mean_later - correction) * (mean_later - correction);
        }
        moment.influence = rounded;
        at_risk -= moment.exits;
    }
    (squares, correction)
}

/// Adds up `term`, whose argument is twice the case weight that a survivor beats, a tie counting
/// half. Further cases in a tie add exactly 0, so their order does not matter.
#[inline(always)]
fn sum_over_survivors(steps: &[Step], survivors: u64, term: impl Fn(i64) -> f64) -> f64 {
    let (mut sum, mut done, mut all_cases) = (0.0, 0, 0);
    for step in steps {
        let below = step.survivors_below.max(done);
        sum += f64::from(below - done) * term(2 * step.case_weight_below)
            + f64::from(step.survivors_through - below)
                * term(step.case_weight_below + step.case_weight_through);
        (done, all_cases) = (step.survivors_through, step.case_weight_through);
    }
    sum + (survivors - u64::from(done)) as f64 * term(2 * all_cases)
}
