//! Antoch, Prchal and Sarda's test, on a scale of ranks.
//!
//! Two curves are equal exactly when one map carries the first member's quantiles to the second's
//! for cases and controls alike. The statistic is the squared gap between the two classes' maps,
//! integrated where the classes overlap. Under the null it is a weighted sum of chi-squares, whose
//! weights are the eigenvalues of the gap's covariance. Takes O(subjects + points³) time.
//!
//! Reference: Antoch, Prchal & Sarda (2010), *IMS Collections* 7, 12–24.

use super::eigen::Symmetric;
use super::{Comparison, tails};
use crate::PValue;
use crate::estimate::{Failure, Notes};
use crate::panel::{Panel, Role};
use crate::sample::WeightedSample;

const FEWEST_SUBJECTS: f64 = 10.0;
/// The share of a class that is left out at either end.
const TRIMMED: f64 = 0.05;
const NARROWEST: f64 = 0.05;
/// Gaps and shares closer than this are the same.
const ROUNDING: f64 = 1e-12;

/// One class of one member, on the scale on which the two classes weigh the same.
struct Distribution {
    size: f64,
    /// The knots of its distribution function; both rise strictly from 0 to 1.
    places: Vec<f64>,
    shares: Vec<f64>,
    /// For each of the sample's groups, the share of the class below it and half the share in it.
    by_group: Vec<f64>,
}

impl Distribution {
    /// The controls' and the cases'.
    fn both(sample: &WeightedSample) -> [Self; 2] {
        let mut classes = [sample.control_weight(), sample.case_weight()].map(|size| Self {
            size,
            places: vec![0.0],
            shares: vec![0.0],
            by_group: Vec::new(),
        });
        let mut below = [0.0; 2];
        for group in sample.groups().iter().rev() {
            let held = [group.controls, group.cases];
            let shares = [0, 1].map(|c| (below[c] + held[c] / 2.0) / classes[c].size);
            for (c, class) in classes.iter_mut().enumerate() {
                below[c] += held[c];
                class.by_group.push(shares[c]);
                if held[c] > 0.0 {
                    class.places.push((shares[0] + shares[1]) / 2.0);
                    class.shares.push(shares[c]);
                }
            }
        }
        for class in &mut classes {
            class.places.push(1.0);
            class.shares.push(1.0);
            class.by_group.reverse();
        }
        classes
    }

    fn share(&self, place: f64) -> f64 {
        interpolate(&self.places, &self.shares, place)
    }

    fn quantile(&self, share: f64) -> f64 {
        interpolate(&self.shares, &self.places, share)
    }
}

fn interpolate(xs: &[f64], ys: &[f64], x: f64) -> f64 {
    let right = xs.partition_point(|&knot| knot <= x).clamp(1, xs.len() - 1);
    let left = right - 1;
    ys[left] + (ys[right] - ys[left]) * (x - xs[left]) / (xs[right] - xs[left])
}

/// The controls, or the cases, of both members.
struct Class {
    is_case: bool,
    members: [Distribution; 2],
}

impl Class {
    fn mean_quantile(&self, share: f64) -> f64 {
        (self.members[0].quantile(share) + self.members[1].quantile(share)) / 2.0
    }

    fn mean_share(&self, place: f64) -> f64 {
        (self.members[0].share(place) + self.members[1].share(place)) / 2.0
    }

    /// How far the second member's quantile lies from the first's.
    fn shift(&self, share: f64) -> f64 {
        self.members[1].quantile(share) - self.members[0].quantile(share)
    }

    /// The reciprocal of the density, by a uniform kernel.
    fn slope(&self, share: f64) -> f64 {
        let reach = 0.25 / libm::cbrt(self.members[0].size.min(self.members[1].size));
        let (low, high) = ((share - reach).max(0.0), (share + reach).min(1.0));
        (self.mean_quantile(high) - self.mean_quantile(low)) / (high - low)
    }

    /// The covariance of the differences between the members' distribution functions at these
    /// rising `shares`. For separate cohorts that is two Brownian bridges'.
    fn separate_covariance(&self, shares: &[f64]) -> Symmetric {
        let scale = 1.0 / self.members[0].size + 1.0 / self.members[1].size;
        Symmetric::from_fn(shares.len(), |j, l| shares[l] * (1.0 - shares[j]) * scale)
    }

    /// The same for two markers of the same subjects, from their joint distribution.
    fn paired_covariance(&self, shares: &[f64], panel: &Panel) -> Symmetric {
        let (beyond, side) = (shares.len(), shares.len() + 1);
        let bin = |member: usize, row: usize| {
            let own = self.members[member].by_group[panel.groups(member)[row] as usize];
            shares.partition_point(|share| own > share + ROUNDING)
        };
        // Entry (j, l) counts those within share j on the first marker and l on the second.
        let mut table = vec![0_u32; side * side];
        for (row, record) in panel.rows().iter().enumerate() {
            if (record.role == Role::Case) == self.is_case {
                table[bin(0, row) * side + bin(1, row)] += 1;
            }
        }
        for j in 0..side {
            let mut in_row = 0;
            for l in 0..side {
                in_row += table[j * side + l];
                table[j * side + l] = in_row + if j > 0 { table[(j - 1) * side + l] } else { 0 };
            }
        }
        let within = |j: usize, l: usize| i64::from(table[j * side + l]);
        let sum = |j: usize| within(j, beyond) - within(beyond, j);
        let size = self.members[0].size;
        Symmetric::from_fn(shares.len(), |j, l| {
            let products = within(l, beyond) + within(beyond, l) - within(j, l) - within(l, j);
            (size as i64 * products - sum(j) * sum(l)) as f64 / (size * size * size)
        })
    }
}

/// Tests two members, whose `panels` are one for markers and two for cohorts.
pub(super) fn test(
    panels: &[Panel],
    samples: &[WeightedSample],
    points: u32,
    notes: &mut Notes,
) -> Result<Comparison, Failure> {
    let ([controls, cases], [other_controls, other_cases]) = (
        Distribution::both(&samples[0]),
        Distribution::both(&samples[1]),
    );
    let classes = [
        (false, [controls, other_controls]),
        (true, [cases, other_cases]),
    ]
    .map(|(is_case, members)| Class { is_case, members });
    let (start, length) = overlap(&classes)?;

    let width = length / f64::from(points);
    let shares = classes.each_ref().map(|class| -> Vec<f64> {
        let share = |j| class.mean_share(start + (f64::from(j) + 0.5) * width);
        (0..points).map(share).collect()
    });
    let gap = |j: usize| classes[0].shift(shares[0][j]) - classes[1].shift(shares[1][j]);
    let gaps: Vec<f64> = (0..points as usize).map(gap).collect();
    if gaps.iter().all(|gap| gap.abs() < ROUNDING) {
        return Ok(Comparison::of_test(0.0, Some(PValue::new(1.0))));
    }
    let subjects: usize = panels.iter().map(|panel| panel.rows().len()).sum();
    let scale = subjects as f64 * width;
    let statistic = scale * gaps.iter().map(|gap| gap * gap).sum::<f64>();

    let terms = [0, 1].map(|c| {
        let (class, shares) = (&classes[c], &shares[c]);
        let slopes: Vec<f64> = shares.iter().map(|&share| class.slope(share)).collect();
        match panels {
            [paired] => (slopes, class.paired_covariance(shares, paired)),
            _ => (slopes, class.separate_covariance(shares)),
        }
    });
    let covariance = Symmetric::from_fn(gaps.len(), |j, l| {
        let term =
            |(slopes, class): &(Vec<f64>, Symmetric)| slopes[j] * slopes[l] * class.row(j)[l];
        scale * (term(&terms[0]) + term(&terms[1]))
    });
    let ln_p = tails::ln_weighted_chi_squares(statistic, &covariance.eigenvalues());
    if ln_p.is_none() {
        notes.add("the gap between the curves has no variance, so there is no p-value");
    }
    Ok(Comparison::of_test(statistic, ln_p.map(PValue::from_ln)))
}

/// The start and length of the stretch on which both classes have subjects to spare.
fn overlap(classes: &[Class; 2]) -> Result<(f64, f64), Failure> {
    let mut all = classes.iter().flat_map(|class| &class.members);
    if all.any(|distribution| distribution.size < FEWEST_SUBJECTS) {
        return Err(Failure::not_estimable(format!(
            "`test: transformation` needs {FEWEST_SUBJECTS} cases and {FEWEST_SUBJECTS} controls \
             for each curve; try `test: venkatraman`"
        )));
    }
    let ends = |share| classes.each_ref().map(|class| class.mean_quantile(share));
    let (lows, highs) = (ends(TRIMMED), ends(1.0 - TRIMMED));
    let (start, end) = (lows[0].max(lows[1]), highs[0].min(highs[1]));
    if end - start < NARROWEST {
        return Err(Failure::not_estimable(
            "cases and controls overlap too little for `test: transformation`; try \
             `test: venkatraman`",
        ));
    }
    Ok((start, end - start))
}
