//! The default band, which needs only ranks.
//!
//! Whatever the distributions, the true rates at a class's sorted values are uniform order
//! statistics. Given a draw of both sets, the way the classes interleave confines the curve between
//! a low and a high path. The band is the global rank envelope of many such draws.
//!
//! References: Fay, Proschan & Brittain (2015), *Biometrics* 71, 146–156, for melded intervals.
//! Myllymäki et al. (2017), *JRSS B* 79, 381–404, for the envelope.

mod counted;
mod envelope;
mod steps;
#[cfg(test)]
mod tests;
mod weighted;

use super::classes::Classes;
use super::{Band, BandPoint, Request};
use crate::estimate::Failure;
use crate::panel::Panel;
use crate::resample::Stream;
use counted::Counted;
use envelope::Envelope;
pub(super) use envelope::working_bytes;
use weighted::Weighted;

trait Paths: Sync {
    /// Room for one draw, to be used again by the next.
    type Room: Default;

    /// The low path at each point but the last, and then the high path negated, so that small
    /// values are the extreme ones throughout.
    fn draw(&self, stream: &mut Stream, room: &mut Self::Room) -> Vec<f64>;
}

/// Turns masses into shares, and negates the high path.
fn normalize(mut paths: Vec<f64>, total: f64) -> Vec<f64> {
    let points = paths.len() / 2;
    let (low, high) = paths.split_at_mut(points);
    low.iter_mut().for_each(|mass| *mass /= total);
    high.iter_mut().for_each(|mass| *mass /= -total);
    paths
}

pub(super) fn binary(classes: &Classes, request: &Request) -> Result<Band, Failure> {
    let curve = request.curve_of(classes);
    band(curve, &Counted::new(classes, request.points()), request)
}

pub(super) fn censored(panel: &Panel, request: &Request) -> Result<Band, Failure> {
    let curve = request.weighted_curve_of(&panel.sample()?);
    band(curve, &Weighted::new(panel, request.points()), request)
}

fn band(curve: Vec<f64>, paths: &impl Paths, request: &Request) -> Result<Band, Failure> {
    let envelope = Envelope {
        columns: 2 * request.points() as usize,
        alpha: request.alpha(),
        replicates: request.settings.replicates,
        seed: request.seed,
    };
    let edges = envelope.edges(|stream, room| paths.draw(stream, room))?;
    let (lower, upper) = edges.split_at(request.points() as usize);
    let point = |(j, fpr): (usize, f64)| BandPoint {
        fpr,
        tpr: curve[j],
        se: None,
        lower: lower.get(j).map_or(1.0, |&edge| edge),
        upper: upper.get(j).map_or(1.0, |&edge| -edge),
    };
    Band::new(request, request.grid().enumerate().map(point), None)
}
