//! Shrinking a panel before it is resampled, by giving one row to subjects who are alike.

use super::{Member, Panel, Record, Role};

/// How much of a sample a statistic reads, which decides how cheaply it can be resampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Every group and its value, as thresholds and smoothers need.
    Values,
    /// Only the shape of the empirical curve. Neighbouring groups without cases may be merged, and
    /// their values mean nothing.
    Shape,
}

impl Panel {
    /// A panel with the same distribution of replicates, as far as `detail` can tell, in which
    /// subjects who need not be told apart share a row.
    ///
    /// With [`Detail::Shape`] one marker is left with O(cases + exits by the horizon) rows. Several
    /// markers, or one whose unknown are shared out, keep a row for each subject.
    pub(crate) fn pooled(&self, detail: Detail) -> Self {
        let Some(member) = self.poolable() else {
            return self.clone();
        };
        let stands_alone = self.groups_with(member, |role| {
            detail == Detail::Values || role == Role::Case
        });
        let (values, merged) = member.merge_groups(&stands_alone);
        self.pool(member, values, &merged)
    }

    /// The marker, if there is just one and it does not share out the unknown.
    pub(super) fn poolable(&self) -> Option<&Member> {
        match self.members.as_slice() {
            [member] if member.imputation.is_none() => Some(member),
            _ => None,
        }
    }

    /// For each group, whether it has a subject in one of the `wanted` roles.
    pub(super) fn groups_with(&self, member: &Member, wanted: impl Fn(Role) -> bool) -> Vec<bool> {
        let mut found = vec![false; member.values.len()];
        for (row, &group) in self.rows.iter().zip(&member.groups) {
            found[group as usize] |= wanted(row.role);
        }
        found
    }

    /// The panel in which group `g` has joined group `merged[g]` of those with these `values`.
    pub(super) fn pool(&self, member: &Member, values: Vec<f64>, merged: &[u32]) -> Self {
        let is_table = self.rows.iter().all(|row| row.role != Role::Unknown);
        let (mut rows, mut sizes, mut groups) = (Vec::new(), Vec::new(), Vec::new());

        // A time matters only if it can change a weight. Everyone else is tallied by group.
        let mut tallies = vec![[0; 2]; values.len()];
        for ((&row, &size), &group) in self.rows.iter().zip(&self.sizes).zip(&member.groups) {
            let group = merged[group as usize];
            if is_table || row.role == Role::Control {
                tallies[group as usize][usize::from(row.role != Role::Case)] += size;
            } else if rows.last() == Some(&row) && groups.last() == Some(&group) {
                sizes[rows.len() - 1] += size;
            } else {
                rows.push(row);
                sizes.push(size);
                groups.push(group);
            }
        }
        for (group, tally) in (0..).zip(tallies) {
            for (row, size) in Record::BINARY.into_iter().zip(tally) {
                if is_table || size > 0 {
                    rows.push(row);
                    sizes.push(size);
                    groups.push(group);
                }
            }
        }
        let members = vec![Member {
            values,
            groups,
            imputation: None,
        }];
        Self {
            rows,
            sizes,
            subjects: Vec::new(),
            members,
            is_table,
            is_weighted: self.is_weighted,
        }
    }
}

impl Member {
    /// Joins neighbouring groups unless one stands alone. Gives the highest value of each new
    /// group, and which of them each old group joins.
    pub(super) fn merge_groups(&self, stands_alone: &[bool]) -> (Vec<f64>, Vec<u32>) {
        let mut values = Vec::new();
        let join = |(group, &value): (usize, &f64)| {
            if group == 0 || stands_alone[group] || stands_alone[group - 1] {
                values.push(value);
            }
            values.len() as u32 - 1
        };
        let merged = self.values.iter().enumerate().map(join).collect();
        (values, merged)
    }
}
