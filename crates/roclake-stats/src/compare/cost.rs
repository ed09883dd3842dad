//! What a comparison needs in time and memory, known before any marker is read.

use super::smoothed::KEPT_BYTES;
use super::{Across, CompareOptions, CompareTest};
use crate::panel::Detail;
use crate::workload::Workload;
use crate::{Outcome, Settings};

impl CompareOptions {
    /// A rough guess at the CPU seconds that one member of one comparison takes, ranking aside. It
    /// is the same on every machine, so that work can be cut into the same tasks everywhere.
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let work = Workload::new(settings, subjects, outcome);
        let (subjects, points) = (work.subjects, f64::from(self.points()));
        let is_paired = self.across == Across::Markers;
        let resampled = |each: f64| work.sample() + f64::from(settings.replicates) * each;
        let permutation = 200.0 + subjects * if is_paired { 6.0 } else { 14.0 };
        let test = match self.test_for(settings, outcome.is_censored()) {
            CompareTest::Delong if !is_paired => 0.0,
            CompareTest::Delong if settings.weighs(outcome.is_censored()) => work.sample(),
            CompareTest::Delong => 8.0 * subjects,
            CompareTest::Bootstrap => resampled(match self.smooth {
                Some(smoother) => work.replicate(Detail::Values) + smoother.cost(subjects),
                None if is_paired => work.replicate(Detail::Values),
                None => work.replicate(Detail::Shape) + work.sweep(),
            }),
            CompareTest::Transformation => work.sample() + points * points * (points / 3.0 + 40.0),
            CompareTest::AucPermutation => resampled(permutation),
            CompareTest::Venkatraman if is_paired => resampled(permutation),
            CompareTest::Venkatraman => resampled(permutation + 3.0 * work.sweep()),
            CompareTest::Distance(_) => match self.noise() {
                Some(_) => resampled(500.0 + 45.0 * subjects + 10.0 * points),
                None => resampled(permutation + 10.0 * points),
            },
        };
        (work.survey() + f64::from(is_paired) * 3.0 * subjects + test) * 1e-9
    }

    /// At most how many bytes one thread needs for a comparison of members that have these numbers
    /// of `subjects`, their ranked markers aside.
    pub fn memory(&self, settings: &Settings, subjects: &[usize]) -> usize {
        let (members, rates) = (subjects.len(), self.points() as usize + 1);
        let largest = subjects.iter().copied().max().unwrap_or(0);
        let replicates = 32 * settings.replicates as usize;
        // Bytes for each subject of each member, and those that do not follow the subjects. Any
        // outcome may be censored, which can make a pair's default the bootstrap.
        let (each, fixed) = match self.test_for(settings, !self.jointly) {
            // To settle `auto`, all the cohorts are ranked together.
            CompareTest::Delong if self.across == Across::Cohorts => (160, 16 * members * members),
            // The covariances, as computed, as a matrix and centred.
            CompareTest::Delong => (48, 24 * members * members),
            CompareTest::Bootstrap => (448, replicates),
            CompareTest::Transformation => (192, 32 * rates * rates),
            CompareTest::Distance(_) => {
                let kept = self.noise().map_or(0, |_| KEPT_BYTES);
                (256, replicates + kept + 48 * rates * members)
            }
            _ => (256, replicates),
        };
        each * subjects.iter().sum::<usize>() + 128 * largest + fixed
    }
}
