//! Cox's proportional hazards model, with Efron's treatment of ties.

use std::ops::Range;

use super::matrix::{BLOCK, Symmetric, dot, linear_predictor};
use super::newton::{Derivatives, Likelihood};

/// How far a predictor may exceed the shift before the sums are put on a new scale.
const LEEWAY: f64 = 16.0;

/// One row of a Cox model's data.
#[derive(Clone, Copy)]
pub(crate) struct Observation {
    pub(crate) time: f64,
    /// Whether follow-up ended in the event being modelled; any other ending is a censoring.
    pub(crate) is_event: bool,
    /// How many identical subjects the row stands for, at least 1. Copies of an event are tied.
    pub(crate) count: u32,
}

/// A step of the cumulative hazard: `size · exp(η − shift)` for a subject with predictor `η`.
#[derive(Clone, Copy)]
pub(crate) struct HazardJump {
    pub(crate) time: f64,
    pub(crate) size: f64,
    /// Close to the largest predictor among those at risk. It never rises with time.
    pub(crate) shift: f64,
}

/// A time at which events occur.
struct EventTime {
    time: f64,
    /// The rows that are at risk now but not at the next event time.
    rows: Range<usize>,
    /// The rows, among those, with an event.
    event_rows: Range<usize>,
    /// `d`, the number of events.
    events: u64,
    sums: EfronSums,
}

/// Sums over `l = 0..d − 1`, with `f = l / d` and `S = Σ_R r − f Σ_D r`, where
/// `r = exp(η − shift)`, `R` are those at risk and `D` those with an event.
#[derive(Clone, Copy, Default)]
struct EfronSums {
    shift: f64,
    /// `exp(the next event time's shift − this one's)`, which converts between their scales.
    rescale: f64,
    /// `Σ ln S`.
    logarithm: f64,
    /// `Σ 1 / S` and `Σ f / S`.
    inverse: [f64; 2],
    /// `Σ 1 / S²`, `Σ f / S²` and `Σ f² / S²`.
    inverse_square: [f64; 3],
}

/// The partial likelihood `ℓ = Σ_events η − Σ_times Σ_l ln S`, for `η = Z θ`.
///
/// An evaluation takes O(n p²) time. The scale of `exp(η)` follows the largest at risk, so no
/// sum overflows or vanishes however far apart the predictors are.
///
/// Reference: Efron (1977), *JASA* 72, 557–565.
pub(crate) struct Cox<'a> {
    columns: &'a [Vec<f64>],
    counts: Vec<f64>,
    event_times: Vec<EventTime>,
    /// Working space, a value per row: `η`, then `count · r`, then the expected number of events.
    risks: Vec<f64>,
}

impl<'a> Cox<'a> {
    /// The rows must be in order of time, with the events of one time next to each other.
    pub(crate) fn new(observations: &[Observation], columns: &'a [Vec<f64>]) -> Self {
        debug_assert!(observations.is_sorted_by(|a, b| a.time <= b.time));
        let mut event_times: Vec<EventTime> = Vec::new();
        let mut start = 0;
        for tied in observations.chunk_by(|a, b| a.time == b.time) {
            if let Some(first) = tied.iter().position(|row| row.is_event) {
                let events = tied[first..].iter().take_while(|row| row.is_event);
                let end = first + events.clone().count();
                debug_assert!(tied[end..].iter().all(|row| !row.is_event));
                if let Some(previous) = event_times.last_mut() {
                    previous.rows.end = start;
                }
                event_times.push(EventTime {
                    time: tied[0].time,
                    rows: start..observations.len(),
                    event_rows: start + first..start + end,
                    events: events.map(|row| u64::from(row.count)).sum(),
                    sums: EfronSums::default(),
                });
            }
            start += tied.len();
        }
        Self {
            columns,
            counts: observations.iter().map(|row| row.count.into()).collect(),
            event_times,
            risks: vec![0.0; observations.len()],
        }
    }

    /// The jump of the cumulative hazard at each event time, earliest first: `Σ_l 1 / S`.
    pub(crate) fn hazard_jumps(&mut self, coefficients: &[f64]) -> Vec<HazardJump> {
        self.sum_risks(coefficients);
        let jump = |at: &EventTime| HazardJump {
            time: at.time,
            size: at.sums.inverse[0],
            shift: at.sums.shift,
        };
        self.event_times.iter().map(jump).collect()
    }

    /// Sets `risks` to `count · r`, fills in each event time's sums, and returns `ℓ`.
    fn sum_risks(&mut self, coefficients: &[f64]) -> f64 {
        linear_predictor(self.columns, coefficients, &mut self.risks);
        let never_at_risk = match self.event_times.first() {
            Some(first) => first.rows.start,
            None => self.risks.len(),
        };
        self.risks[..never_at_risk].fill(0.0);

        let (mut log_likelihood, mut at_risk, mut shift) = (0.0, 0.0, f64::NEG_INFINITY);
        for at in self.event_times.iter_mut().rev() {
            let predictors = self.risks[at.rows.clone()].iter();
            let largest = predictors.copied().fold(shift, f64::max);
            let mut rescale = 1.0;
            if largest > shift + LEEWAY {
                rescale = libm::exp(shift - largest);
                (at_risk, shift) = (at_risk * rescale, largest);
            }
            for row in at.event_rows.clone() {
                log_likelihood += self.counts[row] * (self.risks[row] - shift);
            }
            let counts = &self.counts[at.rows.clone()];
            for (risk, count) in self.risks[at.rows.clone()].iter_mut().zip(counts) {
                *risk = count * libm::exp(*risk - shift);
                at_risk += *risk;
            }
            let failing = self.risks[at.event_rows.clone()].iter().sum();
            at.sums = EfronSums {
                shift,
                rescale,
                ..EfronSums::over_ties(at_risk, failing, at.events)
            };
            log_likelihood -= at.sums.logarithm;
        }
        log_likelihood
    }

    /// Adds `−Σ_times Σ_l m mᵀ`, where `m = (Σ_R r z − f Σ_D r z) / S` is a risk set's mean row.
    ///
    /// Completing the square in `f` leaves one outer product for a time, and a second if it has
    /// ties, however many events there are. Times go in batches that share a scale, latest first.
    fn subtract_means(&self, information: &mut Symmetric) {
        let mut at_risk = vec![0.0; self.columns.len()];
        let (mut terms, mut running) = (vec![Vec::new(); self.columns.len()], Vec::new());
        let scales = self
            .event_times
            .chunk_by(|a, b| a.sums.shift == b.sums.shift);
        for batch in scales.rev().flat_map(|times| times.rchunks(BLOCK)) {
            let (first, last) = (&batch[0], &batch[batch.len() - 1]);
            let rows = first.rows.start..last.rows.end;
            let starts: Vec<usize> = batch.iter().map(|at| at.rows.start - rows.start).collect();
            let mut weights: Vec<f64> = batch.iter().map(|at| -at.sums.inverse_square[0]).collect();
            let mut ties = Vec::new();
            for (index, at) in batch.iter().enumerate().filter(|(_, at)| at.events > 1) {
                let [constant, linear, quadratic] = at.sums.inverse_square;
                weights.push(linear * linear / constant - quadratic);
                ties.push((index, linear / constant, &at.event_rows));
            }

            running.resize(rows.len(), 0.0);
            for ((column, at_risk), terms) in self.columns.iter().zip(&mut at_risk).zip(&mut terms)
            {
                let products = |rows: &Range<usize>| {
                    let pairs = self.risks[rows.clone()].iter().zip(&column[rows.clone()]);
                    pairs.map(|(risk, value)| risk * value)
                };
                let mut total = *at_risk * last.sums.rescale;
                for (sum, product) in running.iter_mut().zip(products(&rows)).rev() {
                    total += product;
                    *sum = total;
                }
                *at_risk = total;
                terms.clear();
                terms.extend(starts.iter().map(|&start| running[start]));
                for &(index, centre, event_rows) in &ties {
                    let failing: f64 = products(event_rows).sum();
                    terms[index] -= centre * failing;
                    terms.push(failing);
                }
            }
            information.add_cross_products(&terms, &weights);
        }
    }

    /// Multiplies each row's risk by the baseline hazard that it lived through.
    fn risks_to_expected_events(&mut self) {
        let mut hazard = 0.0;
        for at in &self.event_times {
            let [whole, not_lived] = at.sums.inverse;
            hazard += whole;
            for row in at.rows.clone() {
                self.risks[row] *= match at.event_rows.contains(&row) {
                    true => hazard - not_lived,
                    false => hazard,
                };
            }
            hazard *= at.sums.rescale;
        }
    }
}

impl EfronSums {
    fn over_ties(at_risk: f64, failing: f64, events: u64) -> Self {
        let mut sums = Self::default();
        for l in 0..events {
            let f = l as f64 / events as f64;
            let remaining = at_risk - f * failing;
            let inverse = 1.0 / remaining;
            sums.logarithm += libm::log(remaining);
            sums.inverse[0] += inverse;
            sums.inverse[1] += f * inverse;
            sums.inverse_square[0] += inverse * inverse;
            sums.inverse_square[1] += f * inverse * inverse;
            sums.inverse_square[2] += f * f * inverse * inverse;
        }
        sums
    }
}

impl Likelihood for Cox<'_> {
    const INTERCEPTS: usize = 0;

    /// Exchanging the sums over times and over rows turns `Σ S¹ / S` and `Σ S² / S` into plain
    /// sums over rows, weighted by each row's expected number of events.
    fn evaluate(&mut self, coefficients: &[f64]) -> Derivatives {
        let log_likelihood = self.sum_risks(coefficients);
        let mut information = Symmetric::zeros(self.columns.len());
        self.subtract_means(&mut information);
        self.risks_to_expected_events();
        information.add_cross_products(self.columns, &self.risks);

        for row in self.event_times.iter().flat_map(|at| at.event_rows.clone()) {
            self.risks[row] -= self.counts[row];
        }
        let gradient = self.columns.iter().map(|z| -dot(z, &self.risks)).collect();
        Derivatives {
            log_likelihood,
            gradient,
            information,
        }
    }
}
