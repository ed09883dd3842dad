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

/// The weight that one rule calls positive.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    /// The true positives.
    pub(crate) cases: f64,
    /// The false positives.
    pub(crate) controls: f64,
    /// How many groups a one-sided threshold calls positive; 0 for any other rule.
    pub(crate) groups: usize,
}

impl Point {
    /// The share of cases among those called positive, if anyone is.
    pub(crate) fn precision(self) -> Option<f64> {
        ratio(self.cases, self.cases + self.controls)
    }

    /// The place that is this share of the way to `other`.
    pub(crate) fn towards(self, other: Self, along: f64) -> Self {
        Self {
            cases: self.cases + along * (other.cases - self.cases),
            controls: self.controls + along * (other.controls - self.controls),
            groups: 0,
        }
    }
}

pub(crate) fn ratio(numerator: f64, denominator: f64) -> Option<f64> {
    (denominator > 0.0).then(|| numerator / denominator)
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
    is_rounded: bool,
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

    /// Removes every group, so that [`Self::push`] can make another sample.
    pub(crate) fn clear(&mut self) {
        self.groups.clear();
        (self.case_weight, self.control_weight) = (0.0, 0.0);
    }

    /// Adds a group that has some weight, below all the others.
    pub(crate) fn push(&mut self, group: Group) {
        self.case_weight += group.cases;
        self.control_weight += group.controls;
        self.groups.push(group);
    }

    /// Whether the weights are estimates, whose sums are rounded, and not counts.
    pub(crate) fn is_rounded(&self) -> bool {
        self.is_rounded
    }

    pub(crate) fn set_rounded(&mut self, is_rounded: bool) {
        self.is_rounded = is_rounded;
    }

    /// By how much two parts of `total` can differ and still be equal.
    pub(crate) fn slack(&self, total: f64) -> f64 {
        f64::from(self.is_rounded) * WEIGHTED_SLACK * total
    }

    /// The points of the one-sided curve, from the origin to [`Self::everyone`].
    pub(crate) fn points(&self) -> impl Iterator<Item = Point> {
        let mut point = Point::default();
        (0..self.groups.len() + 1).map(move |groups| {
            if let Some(group) = self.groups.get(groups.wrapping_sub(1)) {
                point.cases += group.cases;
                point.controls += group.controls;
            }
            Point { groups, ..point }
        })
    }

    /// The point that calls everyone positive.
    pub(crate) fn everyone(&self) -> Point {
        Point {
            cases: self.case_weight,
            controls: self.control_weight,
            groups: self.groups.len(),
        }
    }

    /// A point's sensitivity and specificity.
    pub(crate) fn rates(&self, point: Point) -> (f64, f64) {
        let cleared = self.control_weight - point.controls;
        (
            point.cases / self.case_weight,
            cleared / self.control_weight,
        )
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
