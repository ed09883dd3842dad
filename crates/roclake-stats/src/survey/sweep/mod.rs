//! DeLong's sums for up to 256 binary outcomes in one pass over a marker's order.
//!
//! Take the ties from the lowest, with `a` cases and `b` controls in each, and `J` cases and `C`
//! controls below it. Then a case's wins are `w = 2C + b` and a control's `v = 2J + a`, and all that
//! is needed is `Σ a w`, `Σ a w²`, `Σ b v²` and `Σ (t³ − t)` for `t = a + b`. Over a few dozen
//! subjects these fit in 16 bits, so that one instruction serves 16 outcomes (`block`). Blocks are
//! joined into stretches in 32 bits, and stretches into the whole in 64 (`moments`).
//!
//! These are the integers that `delong` arrives at cell by cell, so no result depends on which of
//! the two is used. This takes O(subjects) time for each 16 outcomes, however many cases they have.

mod block;
mod bundle;
mod moments;
#[cfg(test)]
mod tests;

pub(crate) use bundle::Bundle;

use super::Survey;
use crate::cpu::{self, LANES, LaneKernel, Lanes};
use crate::marker::Keyed;
use crate::{Cell, RankedMarker};
use block::{BLOCK, CROWD, Table};
use moments::{Moments, STRETCH, Stretch};

/// Running sums, for each outcome of a bundle.
struct Totals {
    /// Of the subjects before the stretch.
    whole: Vec<Moments>,
    stretch: Vec<Stretch>,
    in_stretch: usize,
}

impl Totals {
    #[inline(always)]
    fn close_stretch(&mut self) {
        for (whole, stretch) in self.whole.chunks_mut(LANES).zip(&mut self.stretch) {
            for (lane, whole) in whole.iter_mut().enumerate() {
                whole.append(stretch.lane(lane));
            }
            *stretch = Stretch::default();
        }
        self.in_stretch = 0;
    }

    /// The stretch, with room for so many more subjects.
    #[inline(always)]
    fn stretch_for(&mut self, subjects: usize) -> &mut [Stretch] {
        if self.in_stretch + subjects > STRETCH {
            self.close_stretch();
        }
        self.in_stretch += subjects;
        &mut self.stretch
    }
}

struct Sweep<'a>(&'a RankedMarker, &'a Bundle);

impl LaneKernel for Sweep<'_> {
    type Output = Vec<Moments>;

    #[inline(always)]
    fn run<V: Lanes>(self) -> Vec<Moments> {
        let Self(marker, bundle) = self;
        let mut totals = Totals {
            whole: vec![Moments::default(); bundle.outcomes()],
            stretch: vec![Stretch::default(); bundle.outcomes().div_ceil(LANES)],
            in_stretch: 0,
        };
        let (mut table, mut rest) = (Table::EMPTY, marker.in_order());
        while !rest.is_empty() {
            let taken = match whole_small_ties(rest) {
                0 => add_large_tie::<V>(rest, bundle, &mut totals),
                taken => {
                    table.fill::<V>(rest, taken, bundle);
                    table.add_to::<V>(totals.stretch_for(taken));
                    taken
                }
            };
            rest = &rest[taken..];
        }
        totals.close_stretch();
        totals.whole
    }
}

/// How many of these subjects make a block: they end with a whole tie, and no tie is large.
#[inline(always)]
fn whole_small_ties(subjects: &[Keyed]) -> usize {
    let near = &subjects[..subjects.len().min(BLOCK + CROWD)];
    let later = near.get(CROWD..).unwrap_or_default();
    let opens_large_tie = |(a, b): (&Keyed, &Keyed)| a.key() == b.key();
    // Large ties are rare or else everywhere, so first look for any without a branch for each.
    if near
        .iter()
        .zip(later)
        .map(opens_large_tie)
        .fold(false, |a, b| a | b)
    {
        return near
            .iter()
            .zip(later)
            .take_while(|&it| !opens_large_tie(it))
            .count();
    }
    match subjects.get(BLOCK) {
        Some(next) => {
            let last = subjects[BLOCK - CROWD..BLOCK].iter();
            BLOCK - last.filter(|it| it.key() == next.key()).count()
        }
        None => subjects.len(),
    }
}

/// Adds the first tie, and gives its size.
#[inline(always)]
fn add_large_tie<V: Lanes>(subjects: &[Keyed], bundle: &Bundle, totals: &mut Totals) -> usize {
    let key = subjects[0].key();
    let size = subjects.iter().take_while(|it| it.key() == key).count();
    let counts = block::count_classes::<V>(subjects, size, bundle);
    if size <= STRETCH {
        let stretches = totals.stretch_for(size).iter_mut();
        stretches
            .zip(&counts)
            .for_each(|(stretch, counts)| stretch.append_tie(counts));
    } else {
        totals.close_stretch();
        for (at, whole) in totals.whole.iter_mut().enumerate() {
            let [cases, controls] = counts[at / LANES].map(|lanes| lanes[at % LANES]);
            whole.append(Moments::of_tie(cases.into(), controls.into()));
        }
    }
    size
}

/// The survey of each cell that is quicker to find in a sweep than by itself.
pub(super) fn surveys(cells: &[Cell]) -> Vec<Option<Survey>> {
    let mut surveys = Vec::with_capacity(cells.len());
    for cells in cells.chunk_by(|a, b| std::ptr::eq(a.marker, b.marker)) {
        let marker = cells[0].marker;
        let mut swept: Vec<(&Bundle, Option<Vec<Moments>>)> = Vec::new();
        for cell in cells {
            let seat = cell.outcome.seat();
            let seat = seat.filter(|(bundle, _)| bundle.subjects() == marker.len());
            surveys.push(seat.and_then(|(bundle, seat)| {
                let known = swept.iter().position(|it| std::ptr::eq(it.0, bundle));
                let at = known.unwrap_or_else(|| {
                    let wanted = cells.iter().map(|cell| cell.outcome);
                    let sums = bundle
                        .is_worth_sweeping_for(wanted)
                        .then(|| cpu::with_best_lanes(Sweep(marker, bundle)));
                    swept.push((bundle, sums));
                    swept.len() - 1
                });
                Some(swept[at].1.as_ref()?[seat].survey(cell.outcome))
            }));
        }
    }
    surveys
}
