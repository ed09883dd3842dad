//! Hazards from Cox models of the marker alone, one for each kind of event.

use super::anchors::{Anchors, LANES, Lanes};
use super::{Ending, ImputationError, Subject, require_finite_marker};
use crate::regression::{Cox, HazardJump, Observation, maximize, standardize};

/// A log relative risk is capped at this: it already makes the event certain, and cannot overflow.
const CERTAIN: f64 = 600.0;

pub(super) struct ProportionalHazards {
    horizon: f64,
    /// The standardized marker; 0 if it is constant.
    scores: Vec<f64>,
    /// The coefficients in the data themselves, from which a replicate's fits start. There is none
    /// for competing events unless one occurs by the horizon.
    event_start: f64,
    competing_start: Option<f64>,
}

/// The fitted hazard of one kind of event.
struct Hazard {
    coefficient: f64,
    /// Up to the horizon, earliest first.
    jumps: Vec<HazardJump>,
}

impl ProportionalHazards {
    pub(super) fn new(subjects: &[Subject], horizon: f64) -> Result<Self, ImputationError> {
        require_finite_marker(subjects)?;
        let scores = standardize(subjects.iter().map(|subject| subject.marker).collect());
        let mut model = Self {
            horizon,
            scores: scores.unwrap_or_else(|| vec![0.0; subjects.len()]),
            event_start: 0.0,
            competing_start: None,
        };
        let once = vec![1; subjects.len()];
        let event = model.fit(subjects, &once, Ending::Event, 0.0)?;
        let competing = model.fit(subjects, &once, Ending::Competing, 0.0)?;
        model.event_start = event.map_or(0.0, |hazard| hazard.coefficient);
        model.competing_start = competing.map(|hazard| hazard.coefficient);
        Ok(model)
    }

    pub(super) fn has_competing_events(&self) -> bool {
        self.competing_start.is_some()
    }

    /// Sets each unknown subject's entry in `chances`, which must start at 0.
    pub(super) fn fill(
        &self,
        subjects: &[Subject],
        anchors: &Anchors,
        counts: &[u32],
        chances: &mut [f64],
    ) -> Result<(), ImputationError> {
        let Some(event) = self.fit(subjects, counts, Ending::Event, self.event_start)? else {
            return Ok(());
        };
        let start = self.competing_start.unwrap_or(0.0);
        match self.fit(subjects, counts, Ending::Competing, start)? {
            None => self.fill_exactly(subjects, &event, chances),
            Some(competing) => self.fill_by_sweeps(anchors, [&event, &competing], chances),
        }
        Ok(())
    }

    /// Fits the hazard of `cause` to all follow-up; `None` if it never occurs by the horizon.
    fn fit(
        &self,
        subjects: &[Subject],
        counts: &[u32],
        cause: Ending,
        start: f64,
    ) -> Result<Option<Hazard>, ImputationError> {
        let drawn = || (0..subjects.len()).filter(|&subject| counts[subject] > 0);
        if !drawn()
            .take_while(|&subject| subjects[subject].time <= self.horizon)
            .any(|subject| subjects[subject].ending == cause)
        {
            return Ok(None);
        }
        let observation = |subject: usize| Observation {
            time: subjects[subject].time,
            is_event: subjects[subject].ending == cause,
            count: counts[subject],
        };
        let observations: Vec<_> = drawn().map(observation).collect();
        let columns = [drawn().map(|subject| self.scores[subject]).collect()];
        let mut model = Cox::new(&observations, &columns);
        let coefficients = maximize(&mut model, &[start]).ok_or(ImputationError::FitFailed)?;
        let mut jumps = model.hazard_jumps(&coefficients);
        jumps.retain(|jump| jump.time <= self.horizon);
        Ok(Some(Hazard {
            coefficient: coefficients[0],
            jumps,
        }))
    }

    /// With one kind of event, `p = 1 − exp(−the hazard still to come)`, and needs no anchors.
    fn fill_exactly(&self, subjects: &[Subject], event: &Hazard, chances: &mut [f64]) {
        // On the scale of the last jump, beside which earlier ones can only underflow harmlessly.
        let shift = event.jumps.last().map_or(0.0, |jump| jump.shift);
        let mut jumps = event.jumps.iter().rev().peekable();
        let mut to_come = 0.0;
        for (index, subject) in subjects.iter().enumerate().rev() {
            if subject.is_unknown(self.horizon) {
                while let Some(jump) = jumps.next_if(|jump| jump.time > subject.time) {
                    to_come += jump.size * libm::exp(shift - jump.shift);
                }
                let risk = event.relative_risk(self.scores[index], shift);
                chances[index] = -libm::expm1(-risk * to_come);
            }
        }
    }

    /// At each time, the chance `1 − exp(−H₁ − H₂)` of either event is split as `H₁` is to `H₂`.
    fn fill_by_sweeps(&self, anchors: &Anchors, hazards: [&Hazard; 2], chances: &mut [f64]) {
        let steps = merge_latest_first(hazards);
        for block in &anchors.blocks {
            let scores = block.holders.map(|holder| self.scores[holder]);
            // The shift seldom changes, so the relative risks seldom need computing.
            let mut risks = [(f64::NAN, [0.0; LANES]); 2];
            let advance = |incidence: &mut Lanes, jumps: &[Option<HazardJump>; 2]| {
                let [event, competing] = [0, 1].map(|cause| {
                    let Some(jump) = jumps[cause] else {
                        return [0.0; LANES];
                    };
                    if risks[cause].0 != jump.shift {
                        let risk = |score| hazards[cause].relative_risk(score, jump.shift);
                        risks[cause] = (jump.shift, scores.map(risk));
                    }
                    risks[cause].1.map(|risk| risk * jump.size)
                });
                for lane in 0..LANES {
                    let total = event[lane] + competing[lane];
                    if total > 0.0 {
                        let either = -libm::expm1(-total);
                        incidence[lane] += either * (event[lane] / total - incidence[lane]);
                    }
                }
            };
            let steps = steps.iter().map(|(time, jumps)| (*time, jumps));
            block.sweep(steps, advance, chances);
        }
    }
}

impl Hazard {
    fn relative_risk(&self, score: f64, shift: f64) -> f64 {
        libm::exp((self.coefficient * score - shift).min(CERTAIN))
    }
}

/// Each time at which either hazard jumps, with the jumps that it has.
fn merge_latest_first(hazards: [&Hazard; 2]) -> Vec<(f64, [Option<HazardJump>; 2])> {
    let mut remaining = hazards.map(|hazard| hazard.jumps.iter().copied().rev().peekable());
    std::iter::from_fn(|| {
        let times = remaining.iter_mut().filter_map(|jumps| jumps.peek());
        let time = times.map(|jump| jump.time).reduce(f64::max)?;
        let now = |jump: &HazardJump| jump.time == time;
        Some((time, remaining.each_mut().map(|jumps| jumps.next_if(now))))
    })
    .collect()
}
