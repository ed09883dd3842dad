//! Hazards from Kaplan-Meier counts, in which each subject is weighted by their marker.

use std::array;

use super::anchors::{Anchors, Block, LANES, Lanes};
use super::{Ending, ImputationError, Kernel, Subject, require_finite_marker};
use crate::normal;

/// Memory for weights kept between replicates. Those that do not fit are computed each time.
const KEPT_BYTES: usize = 32 << 20;

/// Who counts towards the curve at a marker value, and how much.
pub(super) enum Neighbourhood {
    /// Everyone with that value or a lower one, equally.
    Below,
    /// Everyone, by `K((position − that value's position) / bandwidth)`.
    Around {
        kernel: Kernel,
        positions: Vec<f64>,
        bandwidth: f64,
    },
}

impl Neighbourhood {
    /// On the marker's own scale if there is a `bandwidth`, and otherwise on normal scores.
    pub(super) fn around(
        subjects: &[Subject],
        kernel: &Kernel,
        bandwidth: Option<f64>,
    ) -> Result<Self, ImputationError> {
        let (positions, bandwidth) = match bandwidth {
            Some(bandwidth) => {
                require_finite_marker(subjects)?;
                (subjects.iter().map(|s| s.marker).collect(), bandwidth)
            }
            // Narrower than is best for one curve: the AUC averages out noise, but not bias.
            None => {
                let bandwidth = 1.0 / libm::cbrt(subjects.len() as f64) / kernel.sigma();
                (normal_scores(subjects), bandwidth)
            }
        };
        Ok(Self::Around {
            kernel: kernel.clone(),
            positions,
            bandwidth,
        })
    }

    /// A subject's weight at each of a block's anchors, or `None` if it is out of reach of all.
    fn weights(&self, subjects: &[Subject], subject: usize, block: &Block) -> Option<Lanes> {
        match self {
            Self::Below => {
                let counts = |holder: usize| subjects[subject].rank <= subjects[holder].rank;
                counts(block.holders[LANES - 1])
                    .then(|| block.holders.map(|holder| f64::from(counts(holder))))
            }
            Self::Around {
                kernel,
                positions,
                bandwidth,
            } => {
                let z = |holder: usize| (positions[subject] - positions[holder]) / bandwidth;
                let is_far = z(block.holders[0]) < -kernel.reach()
                    || z(block.holders[LANES - 1]) > kernel.reach();
                // A negative weight becomes NaN, which the sweep's total then gives away.
                let checked = |weight: f64| if weight >= 0.0 { weight } else { f64::NAN };
                let weight = |holder| checked(kernel.weight(z(holder)));
                (!is_far).then(|| block.holders.map(weight))
            }
        }
    }
}

/// `Φ⁻¹((midrank − ½) / n)` for each subject.
fn normal_scores(subjects: &[Subject]) -> Vec<f64> {
    let mut by_marker: Vec<usize> = (0..subjects.len()).collect();
    by_marker.sort_unstable_by_key(|&subject| subjects[subject].rank);
    let mut scores = vec![0.0; subjects.len()];
    let mut below = 0;
    for tied in by_marker.chunk_by(|&a, &b| subjects[a].rank == subjects[b].rank) {
        let middle = below as f64 + tied.len() as f64 / 2.0;
        let score = normal::quantile(middle / subjects.len() as f64);
        tied.iter().for_each(|&subject| scores[subject] = score);
        below += tied.len();
    }
    scores
}

/// A subject as the sweep meets them.
#[derive(Clone, Copy)]
struct Member {
    time: f64,
    subject: usize,
    /// Their own incidence, 1 for the event and 0 for a competing one, if either came by the
    /// horizon. Anyone else only joins the risk set.
    incidence: Option<f64>,
}

/// The weighted Aalen-Johansen curves at a cell's anchors.
pub(super) struct LocalCurves {
    neighbourhood: Neighbourhood,
    /// Latest first; at one time the censored come first, since they are at risk of its events.
    members: Vec<Member>,
    /// For the first few blocks, the members within reach and their weights.
    kept: Vec<Vec<(Member, Lanes)>>,
}

impl LocalCurves {
    pub(super) fn new(
        subjects: &[Subject],
        horizon: f64,
        anchors: &Anchors,
        neighbourhood: Neighbourhood,
    ) -> Self {
        let member = |(index, subject): (usize, &Subject)| Member {
            time: subject.time,
            subject: index,
            incidence: (subject.time <= horizon && subject.ending != Ending::Censored)
                .then_some(f64::from(subject.ending == Ending::Event)),
        };
        let mut members: Vec<Member> = subjects.iter().enumerate().rev().map(member).collect();
        for tied in members.chunk_by_mut(|a, b| a.time == b.time) {
            tied.sort_by_key(|member| member.incidence.is_some());
        }

        let mut kept = Vec::new();
        let mut room = KEPT_BYTES / size_of::<(Member, Lanes)>();
        for block in &anchors.blocks {
            if room < members.len() {
                break;
            }
            let mut weighted: Vec<_> =
                weigh(members.iter(), &neighbourhood, subjects, block).collect();
            weighted.shrink_to_fit();
            room -= weighted.len();
            kept.push(weighted);
        }
        Self {
            neighbourhood,
            members,
            kept,
        }
    }

    pub(super) fn is_one_sided(&self) -> bool {
        matches!(self.neighbourhood, Neighbourhood::Below)
    }

    /// Adds each unknown subject's chance of the event to `chances`.
    pub(super) fn fill(
        &self,
        subjects: &[Subject],
        anchors: &Anchors,
        counts: &[u32],
        chances: &mut [f64],
    ) -> Result<(), ImputationError> {
        for (index, block) in anchors.blocks.iter().enumerate() {
            if let Some(kept) = self.kept.get(index) {
                sweep(block, kept.iter().copied(), counts, chances)?;
            } else {
                let drawn = self.members.iter().filter(|m| counts[m.subject] > 0);
                let weighted = weigh(drawn, &self.neighbourhood, subjects, block);
                sweep(block, weighted, counts, chances)?;
            }
        }
        Ok(())
    }
}

fn weigh<'a>(
    members: impl Iterator<Item = &'a Member>,
    neighbourhood: &Neighbourhood,
    subjects: &[Subject],
    block: &Block,
) -> impl Iterator<Item = (Member, Lanes)> {
    members.filter_map(|m| Some((*m, neighbourhood.weights(subjects, m.subject, block)?)))
}

/// Going back in time, a subject with an event moves the incidence towards their own by their
/// share of the risk set. Tied events give the same result one at a time as all at once.
fn sweep(
    block: &Block,
    members: impl Iterator<Item = (Member, Lanes)>,
    counts: &[u32],
    chances: &mut [f64],
) -> Result<(), ImputationError> {
    let mut at_risk = [0.0; LANES];
    let advance = |incidence: &mut Lanes, (member, weights): (Member, Lanes)| {
        let count = f64::from(counts[member.subject]);
        let weights = weights.map(|weight| count * weight);
        at_risk = array::from_fn(|lane| at_risk[lane] + weights[lane]);
        if let Some(own) = member.incidence {
            *incidence = array::from_fn(|lane| {
                let total = if at_risk[lane] > 0.0 {
                    at_risk[lane]
                } else {
                    1.0
                };
                incidence[lane] + (own - incidence[lane]) * (weights[lane] / total)
            });
        }
    };
    block.sweep(members.map(|step| (step.0.time, step)), advance, chances);
    match at_risk.iter().all(|total| total.is_finite()) {
        true => Ok(()),
        false => Err(ImputationError::InvalidKernel),
    }
}
