//! What a band needs in time and memory, known before any marker is read.

use super::{BandMethod, BandOptions, melded};
use crate::panel::Detail;
use crate::workload::Workload;
use crate::{Direction, Outcome, Settings};

impl BandOptions {
    /// A rough guess at the CPU seconds that one cell takes, as for
    /// [`AucOptions::cost`](crate::AucOptions::cost).
    pub fn cost(&self, settings: &Settings, subjects: usize, outcome: &Outcome) -> f64 {
        let work = Workload::new(settings, subjects, outcome);
        let (subjects, points) = (work.subjects, f64::from(self.points));
        let weighted = settings.weighs(outcome.is_censored());
        // Kernel sums grow with the occupied nodes, of which there are seldom more than this.
        let nodes = subjects.min(2000.0);
        let (once, replicate) = match self.method_for(Direction::Higher) {
            // The draws are usually doubled twice.
            BandMethod::Melded if weighted => (work.sample(), 60.0 * work.visited + 50.0 * points),
            BandMethod::Melded => (0.0, 150.0 * points + 4.0 * subjects.sqrt()),
            BandMethod::Pointwise if weighted => (
                work.sample(),
                work.replicate(Detail::Shape) + work.sweep() + 30.0 * points,
            ),
            BandMethod::Psn | BandMethod::Hhz | BandMethod::Pointwise => (3e5, 110.0 * points),
            BandMethod::Jms => (1000.0 * points, 10.0 * points),
            BandMethod::Dek => (30_000.0 * points, 0.0),
            BandMethod::Hhf => (200.0 * subjects + nodes * (10_000.0 + 5.0 * points), 0.0),
            BandMethod::HhfBootstrap => (
                nodes * 5000.0,
                30.0 * subjects + points * (500.0 + 2.0 * nodes),
            ),
        };
        (work.survey() + 8.0 * subjects + once + f64::from(settings.replicates) * replicate) * 1e-9
    }

    /// At most the bytes that one cell of this many subjects needs while it is worked on, whatever
    /// its values, direction and outcome. Most methods keep every point of every replicate.
    pub fn working_bytes(&self, settings: &Settings, subjects: usize) -> usize {
        let (subjects, points) = (subjects as f64, f64::from(self.points) + 1.0);
        let replicates = f64::from(settings.replicates);
        let curves = replicates * (10.0 * points + 160.0);
        // A class's range is at most √(2n) SDs, and a smoothed table has 32 knots to a bandwidth.
        let tables = |scale: f64| {
            let knots = 64.0 * subjects.sqrt() * libm::pow(subjects, 0.2) / scale;
            f64::from(scale > 0.0) * 72.0 * (knots.min(515.0 * subjects) + 1030.0)
        };
        let bytes = |direction| match self.method_for(direction) {
            BandMethod::Melded => {
                let alpha = 1.0 - settings.confidence.value();
                let columns = 2 * self.points.max(1) as usize;
                300.0 * subjects + melded::working_bytes(columns, alpha, settings.replicates)
            }
            BandMethod::Psn | BandMethod::Hhz => 160.0 * subjects + tables(self.scale()) + curves,
            BandMethod::Pointwise => 240.0 * subjects + curves,
            BandMethod::Jms => 160.0 * subjects + 32.0 * replicates,
            BandMethod::Dek => 20.0 * subjects,
            BandMethod::Hhf => 700.0 * subjects,
            BandMethod::HhfBootstrap => 700.0 * subjects + tables(0.5) + curves,
        };
        let most = bytes(Direction::Higher).max(bytes(Direction::Outside));
        // Far more than any machine has, but safe to multiply by a number of threads.
        (most + 400.0 * points + 3e5).min(1e15) as usize
    }
}
