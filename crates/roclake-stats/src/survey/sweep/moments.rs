//! The sums over a run of subjects, and how two neighbouring runs are joined.

use std::num::Wrapping;
use std::ops::{Add, Mul, Sub};

use crate::Outcome;
use crate::cpu::LANES;
use crate::survey::Survey;
use crate::survey::delong::Sums;

/// The most subjects whose sums fit in 32 bits: the largest sum is just below the cube of their number.
pub(super) const STRETCH: usize = 1625;
/// The same for 64 bits.
pub(super) const WHOLE: usize = 2_642_245;

/// The cases and the controls of 16 outcomes.
pub(super) type Classes = [[u32; LANES]; 2];

/// The cases, the controls, `Σ a w`, `Σ a w²`, `Σ b v²` and `Σ (t³ − t)`, where `t = a + b`.
type Six<T> = [T; 6];

trait Integer: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {}
impl Integer for u64 {}
impl Integer for Wrapping<u32> {}

#[inline(always)]
fn twice<T: Integer>(x: T) -> T {
    x + x
}

#[inline(always)]
fn of_tie<T: Integer>(a: T, b: T) -> Six<T> {
    [
        a,
        b,
        a * b,
        a * b * b,
        a * b * a,
        (a + b) * (a + b) * (a + b) - (a + b),
    ]
}

/// Each case of the higher run also beats all of the lower run's controls, and the other way round.
#[inline(always)]
fn joined<T: Integer>(lower: Six<T>, higher: Six<T>) -> Six<T> {
    let [
        cases_below,
        controls_below,
        wins_below,
        case_squares,
        control_squares,
        ties,
    ] = lower;
    let [
        cases,
        controls,
        case_wins,
        more_case_squares,
        more_control_squares,
        more_ties,
    ] = higher;
    let control_wins = twice(cases * controls) - case_wins;
    let gain = |below: T, count: T, wins: T| twice(twice(below * (below * count + wins)));
    [
        cases_below + cases,
        controls_below + controls,
        wins_below + case_wins + twice(controls_below * cases),
        case_squares + more_case_squares + gain(controls_below, cases, case_wins),
        control_squares + more_control_squares + gain(cases_below, controls, control_wins),
        ties + more_ties,
    ]
}

/// The sums of 16 outcomes over no more than [`STRETCH`] subjects.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Stretch(Six<[u32; LANES]>);

impl Stretch {
    #[inline(always)]
    fn append(&mut self, higher: impl Fn(usize) -> Six<Wrapping<u32>>) {
        for lane in 0..LANES {
            let [a, b, c, d, e, f] = &mut self.0;
            let lower = [a[lane], b[lane], c[lane], d[lane], e[lane], f[lane]].map(Wrapping);
            [a[lane], b[lane], c[lane], d[lane], e[lane], f[lane]] =
                joined(lower, higher(lane)).map(|sum| sum.0);
        }
    }

    #[inline(always)]
    pub(super) fn append_block(&mut self, block: Six<[u16; LANES]>) {
        self.append(
            #[inline(always)]
            |lane| std::array::from_fn(|sum| Wrapping(block[sum][lane].into())),
        );
    }

    #[inline(always)]
    pub(super) fn append_tie(&mut self, [cases, controls]: &Classes) {
        self.append(
            #[inline(always)]
            |lane| of_tie(Wrapping(cases[lane]), Wrapping(controls[lane])),
        );
    }

    #[inline(always)]
    pub(super) fn lane(&self, lane: usize) -> Moments {
        Moments(std::array::from_fn(|sum| self.0[sum][lane].into()))
    }
}

/// The sums of one outcome over no more than [`WHOLE`] subjects.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Moments(Six<u64>);

impl Moments {
    pub(super) fn of_tie(cases: u64, controls: u64) -> Self {
        Self(of_tie(cases, controls))
    }

    #[inline(always)]
    pub(super) fn append(&mut self, higher: Self) {
        self.0 = joined(self.0, higher.0);
    }

    pub(super) fn survey(self, outcome: &Outcome) -> Survey {
        let [m, n, wins, case_squares, control_squares, ties] = self.0.map(u128::from);
        let sums = Sums {
            wins: wins as u64,
            case_squares,
            // From the cases that each control beats to those that beat it: Σ (2m − v)².
            control_squares: control_squares + 4 * m * wins - 4 * m * m * n,
        };
        Survey::binary(outcome, m as u64, n as u64, || (sums, ties))
    }
}
