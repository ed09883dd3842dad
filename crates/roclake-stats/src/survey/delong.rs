//! The AUC of a binary outcome, DeLong's variance and the Mann-Whitney statistic.
//!
//! With `ψ` 1 when the case is higher, ½ for a tie and 0 otherwise, a case's placement `P` is the
//! mean of `ψ` over the `n` controls and a control's `Q` the mean over the `m` cases. Then
//! `auc` is the mean of either, and `se² = var(P) / m + var(Q) / n`.
//!
//! The controls are never visited. `Σ Q²` is a sum over pairs of cases, and a pair's term depends
//! only on the lower of the two, so each case can add its share knowing how many cases are above
//! it. Everything is counted in integers, in O(cases + excluded + subjects / 64) time.
//!
//! Reference: DeLong, DeLong & Clarke-Pearson (1988), *Biometrics* 44, 837–845.

use super::positions::{Ranks, Storage};
use super::{Area, Survey, gather};
use crate::marker::Place;
use crate::{Counts, Outcome, RankedMarker};

const CASES: usize = 0;
const EXCLUDED: usize = 1;

#[derive(Default)]
pub(super) struct Scratch {
    storage: Storage<2>,
    cases: Vec<Place>,
    excluded: Vec<Place>,
}

#[inline(always)]
pub(super) fn survey(
    marker: &RankedMarker,
    outcome: &Outcome,
    case_subjects: &[u32],
    scratch: &mut Scratch,
) -> Survey {
    let cases = gather(
        marker,
        case_subjects.iter().map(|&i| i as usize),
        &mut scratch.cases,
    );
    let excluded = outcome.excluded().iter().map(|&i| i as usize);
    let excluded = gather(marker, excluded, &mut scratch.excluded);
    let mut positions = scratch.storage.empty(marker.len());
    for &place in cases {
        positions.insert(CASES, place);
    }
    for &place in excluded {
        positions.insert(EXCLUDED, place);
    }
    let ranks = positions.finish();

    let present = marker.present() as u32;
    let included = u64::from(present - ranks.below(EXCLUDED, present));
    let m = u64::from(ranks.below(CASES, present));
    let n = included - m;
    Survey::binary(
        outcome,
        m,
        n,
        #[inline(always)]
        || (Sums::of(cases, m, ranks), tie_sum(marker, excluded, ranks)),
    )
}

impl Survey {
    /// For `m` cases and `n` controls. `sums` gives their placements and their `Σ (t³ − t)`.
    #[inline(always)]
    pub(super) fn binary(
        outcome: &Outcome,
        m: u64,
        n: u64,
        sums: impl FnOnce() -> (Sums, u128),
    ) -> Self {
        let counts = Counts {
            cases: m,
            controls: n,
            censored: 0,
            missing: outcome.eligible() as u64 - m - n,
        };
        if m == 0 || n == 0 {
            return Self { counts, area: None };
        }
        let (sums, tie_sum) = sums();
        Self {
            counts,
            area: Some(sums.area(m, n, tie_sum)),
        }
    }
}

/// `Σ (t³ − t)` over the ties that remain once the excluded have left.
#[inline(always)]
fn tie_sum(marker: &RankedMarker, excluded: &[Place], ranks: Ranks<2>) -> u128 {
    if marker.tie_sum() == 0 {
        return 0;
    }
    // Taking e from a tie of t to leave r lowers t³ − t by e (3tr + e² − 1): a share for each.
    let mut shares = 0_u128;
    for &place in excluded {
        let (below, through) = ranks.around(EXCLUDED, place);
        let (size, leaving) = (
            u64::from(place.end - place.start),
            u64::from(through - below),
        );
        shares += u128::from(3 * size * (size - leaving) + leaving * leaving);
    }
    marker.tie_sum() + u128::from(ranks.below(EXCLUDED, marker.present() as u32)) - shares
}

/// Sums of placements, in which a win counts 2 and a tie 1.
#[derive(Default)]
pub(super) struct Sums {
    pub(super) wins: u64,
    pub(super) case_squares: u128,
    pub(super) control_squares: u128,
}

impl Sums {
    /// `m` of the cases have a value.
    #[inline(always)]
    fn of(cases: &[Place], m: u64, ranks: Ranks<2>) -> Self {
        let mut sums = Self::default();
        for &place in cases {
            // A case with no value has an empty place, and so adds 0 to every sum.
            let (cases_below, cases_through) = ranks.around(CASES, place);
            let (excluded_below, excluded_through) = ranks.around(EXCLUDED, place);
            let controls_below = u64::from(place.start - cases_below - excluded_below);
            let wins = controls_below + u64::from(place.end - cases_through - excluded_through);
            sums.wins += wins;
            sums.case_squares += u128::from(wins * wins);
            sums.control_squares += u128::from(
                4 * (m - u64::from(cases_through)) * wins
                    + u64::from(cases_through - cases_below) * (wins + 2 * controls_below),
            );
        }
        sums
    }

    fn area(&self, m: u64, n: u64, tie_sum: u128) -> Area {
        let all_wins = 2 * m * n;
        let variance_share = |squares: u128, size: u64| {
            (u128::from(size) * squares - u128::from(self.wins).pow(2)) as f64 / (size - 1) as f64
        };
        let se = (m > 1 && n > 1).then(|| {
            let spread =
                variance_share(self.case_squares, m) + variance_share(self.control_squares, n);
            spread.sqrt() / all_wins as f64
        });

        let total = u128::from(m + n);
        let untied = (total.pow(3) - total - tie_sum) as f64 / (total * (total - 1)) as f64;
        let distance = self.wins.abs_diff(m * n).saturating_sub(1) as f64 / 2.0;
        // A constant marker has no variance, but no distance either.
        let statistic = if distance == 0.0 {
            0.0
        } else {
            distance / ((m * n) as f64 / 12.0 * untied).sqrt()
        };

        Area {
            higher: self.wins as f64 / all_wins as f64,
            lower: (all_wins - self.wins) as f64 / all_wins as f64,
            favours_higher: self.wins >= m * n,
            se,
            mann_whitney: Some(statistic),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::marker::MAX_SUBJECTS;

    #[test]
    fn the_largest_cohort_does_not_overflow() {
        // Half the cases are above every control, and the other half below.
        let size = MAX_SUBJECTS as u64 / 2;
        let sums = Sums {
            wins: size * size,
            case_squares: u128::from(size / 2) * u128::from(2 * size).pow(2),
            control_squares: u128::from(size).pow(3),
        };
        let area = sums.area(size, size, 0);
        assert_eq!(area.higher, 0.5);
        assert!((area.se.unwrap() * (size as f64 - 1.0).sqrt() - 0.5).abs() < 1e-15);
    }
}
