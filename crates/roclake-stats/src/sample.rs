//! The weighted sample: the one form in which estimators see a cell, whatever its outcome.

/// The slack with which rates and losses from rounded weights are compared.
pub(crate) const WEIGHTED_SLACK: f64 = 1e-10;

/// The subjects who share one marker value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Group {
    /// The marker's value, negated if the direction is lower.
    pub(crate) value: f64,
    /// The weight of the cases.
    pub(crate) cases: f64,
    /// The weight of the controls.
    pub(crate) controls: f64,
}

/// Tie groups from the most case-like down, each with some weight, and both classes present.
///
/// For a binary outcome the weights are counts, and their sums are exact. Point `g` of the ROC
/// curve calls the first `g` groups positive. A bootstrap replicate is a sample too, so an
/// estimator written for this type needs no more code to be resampled or to take a censored
/// outcome.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct WeightedSample {
    groups: Vec<Group>,
    case_weight: f64,
    control_weight: f64,
}

impl WeightedSample {
    /// Starts afresh from groups with these descending values, which `weigh` then gives weight.
    /// Those left with none are dropped.
    #[inline(always)]
    pub(crate) fn refill<E>(
        &mut self,
        values: &[f64],
        weigh: impl FnOnce(&mut [Group]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.groups.clear();
        self.groups.extend(values.iter().map(|&value| Group {
            value,
            cases: 0.0,
            controls: 0.0,
        }));
        let groups = self.groups.as_mut_slice();
        weigh(groups)?;

        // A replicate leaves a third of the groups empty at random, so this does not branch.
        let (mut kept, mut case_weight, mut control_weight) = (0, 0.0, 0.0);
        for index in 0..groups.len() {
            let group = groups[index];
            groups[kept] = group;
            kept += usize::from(group.cases + group.controls > 0.0);
            case_weight += group.cases;
            control_weight += group.controls;
        }
        self.groups.truncate(kept);
        (self.case_weight, self.control_weight) = (case_weight, control_weight);
        Ok(())
    }

    pub(crate) fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The cases' total weight: `m` for a binary outcome.
    pub(crate) fn case_weight(&self) -> f64 {
        self.case_weight
    }

    /// The controls' total weight: `n` for a binary outcome.
    pub(crate) fn control_weight(&self) -> f64 {
        self.control_weight
    }

    /// The area under the empirical curve: the weighted share of pairs in which the case ranks
    /// higher, a tie counting half.
    pub(crate) fn auc(&self) -> f64 {
        // Dividing by wins + losses, not by the product of the totals, keeps rounding from taking
        // the area past 1, and makes perfect separation exactly 1.
        let (mut cases_above, mut wins, mut losses) = (0.0, 0.0, 0.0);
        for group in self.groups() {
            let cases_through = cases_above + group.cases;
            let beating = cases_above + cases_through;
            wins += group.controls * beating;
            losses += group.controls * (2.0 * self.case_weight() - beating);
            cases_above = cases_through;
        }
        wins / (wins + losses)
    }
}
