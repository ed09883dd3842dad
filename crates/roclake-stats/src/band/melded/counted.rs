//! The paths of a binary outcome, drawn in time that follows the grid.

use super::steps::Steps;
use super::{Paths, normalize};
use crate::band::classes::Classes;
use crate::cpu::accelerated;
use crate::resample::Stream;
use crate::variates::Gamma;

pub(super) struct Counted<'a> {
    classes: &'a Classes,
    points: usize,
    /// How many controls have a true false-positive rate in each step of the grid.
    steps: Steps,
    /// Prepared for each of the usual gaps between ranks.
    gaps: Vec<Gamma>,
}

impl<'a> Counted<'a> {
    pub(super) fn new(classes: &'a Classes, points: u32) -> Self {
        Self {
            classes,
            points: points as usize,
            steps: Steps::new(points, classes.controls()),
            gaps: (0..classes.cases().min(1024)).map(Gamma::new).collect(),
        }
    }
}

#[derive(Default)]
pub(super) struct CountedRoom {
    counts: Vec<u32>,
    /// For each place in the two paths.
    low: Vec<Ranked>,
    high: Vec<Ranked>,
    /// The places of both, by ascending rank.
    merged: Vec<Ranked>,
    /// The places whose rank is one more than the rank before, and those that are further on,
    /// which have that gap in place of their rank.
    next: Vec<Ranked>,
    further: Vec<Ranked>,
}

/// A rank above a place, so that one comparison orders them.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Ranked(u64);

impl Ranked {
    fn new(rank: u32, place: usize) -> Self {
        Self(u64::from(rank) << 32 | place as u64)
    }

    fn rank(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn place(self) -> usize {
        self.0 as u32 as usize
    }
}

impl Counted<'_> {
    /// The rank of the case, from the most case-like, that each path has reached at each point. The
    /// low path stops at the last case above the last control passed, and the high path at the
    /// first case below the next control.
    #[inline(always)]
    fn find_ranks(&self, room: &mut CountedRoom) {
        let (cases, mut next) = (self.classes.cases(), self.classes.controls());
        let places = room.low.iter_mut().zip(&mut room.high);
        for (j, (count, (low, high))) in room.counts.iter().zip(places).enumerate() {
            let (passed, ahead) = (self.classes.below(next + 1), self.classes.below(next));
            *low = Ranked::new(cases - passed.weakly, j);
            *high = Ranked::new(cases - ahead.strictly + 1, self.points + j);
            next -= count;
        }
    }
}

/// Merges two ascending lists of one length. It works from both ends at once, since each step has
/// to wait for the one before; and so neither list can run out.
#[inline(never)]
fn merge(low: &[Ranked], high: &[Ranked], merged: &mut [Ranked]) {
    let (front, back) = merged.split_at_mut(low.len());
    let (mut first, mut last) = ([0; 2], [front.len() - 1; 2]);
    for (least, most) in front.iter_mut().zip(back.iter_mut().rev()) {
        let (a, b) = (low[first[0]], high[first[1]]);
        *least = a.min(b);
        first = [
            first[0] + usize::from(a < b),
            first[1] + usize::from(a >= b),
        ];
        let (a, b) = (low[last[0]], high[last[1]]);
        *most = a.max(b);
        last = [
            last[0].wrapping_sub(usize::from(a > b)),
            last[1].wrapping_sub(usize::from(a <= b)),
        ];
    }
}

/// Lists the gaps of one, and the wider ones, and says how many there are of each. Which kind comes
/// next is anyone's guess, so this does not branch.
#[inline(never)]
fn sort_gaps(merged: &[Ranked], next: &mut [Ranked], further: &mut [Ranked]) -> (usize, usize) {
    let (mut nexts, mut furthers, mut reached) = (0, 0, 0);
    for entry in merged {
        let gap = entry.rank() - std::mem::replace(&mut reached, entry.rank());
        next[nexts] = *entry;
        further[furthers] = Ranked::new(gap, entry.place());
        nexts += usize::from(gap == 1);
        furthers += usize::from(gap > 1);
    }
    (nexts, furthers)
}

impl Paths for Counted<'_> {
    type Room = CountedRoom;

    fn draw(&self, stream: &mut Stream, room: &mut CountedRoom) -> Vec<f64> {
        let places = 2 * self.points;
        for list in [&mut room.low, &mut room.high] {
            list.resize(self.points, Ranked::default());
        }
        for list in [&mut room.merged, &mut room.next, &mut room.further] {
            list.resize(places, Ranked::default());
        }
        self.steps.draw(stream, &mut room.counts);
        accelerated(
            #[inline(always)]
            || self.find_ranks(room),
        );
        merge(&room.low, &room.high, &mut room.merged);
        let (nexts, furthers) = sort_gaps(&room.merged, &mut room.next, &mut room.further);

        // Uniform order statistics are running sums of exponentials, over their total.
        let mut paths = vec![0.0; places];
        let beyond = stream.gamma(self.classes.cases() + 1 - room.merged[places - 1].rank());
        for entry in &room.next[..nexts] {
            paths[entry.place()] = stream.exponential();
        }
        for gap in &room.further[..furthers] {
            let prepared = self.gaps.get(gap.rank() as usize).copied();
            paths[gap.place()] = prepared
                .unwrap_or_else(|| Gamma::new(gap.rank()))
                .draw(stream);
        }
        let mut sum = 0.0;
        for entry in &room.merged {
            sum += paths[entry.place()];
            paths[entry.place()] = sum;
        }
        normalize(paths, sum + beyond)
    }
}
