//! The bootstrap test of two areas, or of two points: the observed difference over the standard
//! deviation of the replicates' differences.
//!
//! Reference: Robin et al. (2011), *BMC Bioinformatics* 12, 77.

use super::members::{Members, samples_of};
use super::wald::Spread;
use super::{CompareOptions, Comparison};
use crate::cohorts::blame;
use crate::cutpoint::Candidates;
use crate::estimate::{Failure, Notes};
use crate::measure::Measure;
use crate::panel::Detail;
use crate::resample::{Bootstrap, Distribution, Draw, Replicates, Stream};
use crate::sample::WeightedSample;
use crate::{Axis, Direction, Settings};

/// What is measured on one member's curve.
enum Gauge {
    Area(Measure),
    /// The other rate, where the straight-line curve has this one.
    Point(Axis, f64),
}

impl Gauge {
    /// The gauge for a member's data and their replicates, and its reading of the data.
    fn observe(
        data: &WeightedSample,
        direction: Direction,
        options: &CompareOptions,
        notes: &mut Notes,
    ) -> Result<(Self, f64), Failure> {
        if let Some((axis, target)) = options.target() {
            let gauge = Self::Point(axis, target);
            return gauge.read(data).map(|estimate| (gauge, estimate));
        }
        let measure = Measure::new(data, direction, options.partial, options.smooth)?;
        let estimate = measure.observe(data, notes)?;
        Ok((Self::Area(measure), estimate))
    }

    fn read(&self, sample: &WeightedSample) -> Result<f64, Failure> {
        match *self {
            Self::Area(ref measure) => measure.of(sample),
            // A sample is already the right way up, and no threshold is asked for.
            Self::Point(axis, target) => {
                Ok(Candidates::new(sample, Direction::Higher).other_rate(axis, target))
            }
        }
    }

    fn detail(&self) -> Detail {
        match self {
            Self::Area(measure) => measure.detail(),
            Self::Point(..) => Detail::Shape,
        }
    }
}

/// Tests two members. One draw of subjects serves two markers, and each cohort has its own.
pub(super) fn test(
    members: &Members,
    settings: &Settings,
    options: &CompareOptions,
    notes: &mut Notes,
) -> Result<Comparison, Failure> {
    let panels = members.panels(settings, notes)?;
    let samples = samples_of(&panels)?;
    let mut observe = |member: usize| {
        let direction = members.cells[member].cell.direction;
        Gauge::observe(&samples[member], direction, options, notes)
            .map_err(|failure| blame(members.names[member], failure))
    };
    let ((first_gauge, first), (second_gauge, second)) = (observe(0)?, observe(1)?);
    let gauges = [first_gauge, second_gauge];

    let mut tested = Comparison::default();
    if members.allow_inference(notes) {
        let bootstrap = |panel| Bootstrap::new(panel, gauges[0].detail(), settings);
        let bootstraps: Vec<_> = panels.iter().map(bootstrap).collect();
        let difference = |stream: &mut Stream, draw: &mut Draw| {
            let (mut readings, mut member) = ([0.0; 2], 0);
            for bootstrap in &bootstraps {
                for sample in bootstrap.draw(stream, draw)? {
                    readings[member] = gauges[member].read(sample).ok()?;
                    member += 1;
                }
            }
            Some(readings[0] - readings[1])
        };
        let replicates = Replicates::run(members.seed(), 0..settings.replicates, difference);
        if let Some(differences) = replicates.usable(notes) {
            let se = Distribution::new(differences).standard_deviation();
            let alternative = options.alternative.unwrap_or_default();
            let spread = Spread { se, df: None };
            tested = spread.test(first - second, alternative, settings.confidence, notes);
        }
    }
    Ok(Comparison {
        estimates: Some([first, second]),
        ..tested
    })
}
