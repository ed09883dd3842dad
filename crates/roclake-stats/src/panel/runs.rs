//! Pooling controls without losing the values that thresholds need.
//!
//! A chosen threshold lies between a case and the next value drawn. If that value is in a pooled
//! run of controls, all that matters is the highest of the run's draws, and it can be drawn
//! afterwards: given their number, they are independent and uniform over the run.

use super::{Member, Panel, Role};

/// The controls behind the pooled rows of one marker.
#[derive(Default)]
pub(crate) struct Runs {
    runs: Vec<Run>,
    /// The value of every pooled control, from the highest.
    values: Vec<f64>,
}

struct Run {
    /// The value of its group in a replicate.
    label: f64,
    row: usize,
    /// Where its controls start in `values`.
    start: usize,
    size: usize,
}

impl Panel {
    /// Pools as for [`Detail::Shape`](super::Detail::Shape), but never across one of `cuts`, and
    /// remembers who was pooled.
    pub(crate) fn pooled_between(&self, cuts: &[f64]) -> (Self, Runs) {
        let Some(member @ Member { values, groups, .. }) = self.poolable() else {
            return (self.clone(), Runs::default());
        };
        // A competing event has a weight and a row of its own, so it cannot be part of a run.
        let mut stands_alone =
            self.groups_with(member, |role| matches!(role, Role::Case | Role::Competing));
        for cut in cuts {
            if let Some(first_below) = stands_alone.get_mut(values.partition_point(|v| v >= cut)) {
                *first_below = true;
            }
        }
        let (labels, merged) = member.merge_groups(&stands_alone);
        let mut controls = vec![0; values.len()];
        for ((row, &size), &group) in self.rows.iter().zip(&self.sizes).zip(groups) {
            if row.role == Role::Control && !stands_alone[group as usize] {
                controls[group as usize] += size as usize;
            }
        }

        let (mut runs, mut spans) = (Runs::default(), vec![(0, 0); labels.len()]);
        for ((&value, &count), &joined) in values.iter().zip(&controls).zip(&merged) {
            runs.values.resize(runs.values.len() + count, value);
            let (end, size) = &mut spans[joined as usize];
            (*end, *size) = (runs.values.len(), *size + count);
        }
        let pooled = self.pool(member, labels, &merged);
        let Member { values, groups, .. } = &pooled.members[0];
        for (row, (record, &group)) in pooled.rows.iter().zip(groups).enumerate() {
            let (end, size) = spans[group as usize];
            if record.role == Role::Control && size > 0 {
                runs.runs.push(Run {
                    label: values[group as usize],
                    row,
                    start: end - size,
                    size,
                });
            }
        }
        (pooled, runs)
    }
}

impl Runs {
    /// The highest value drawn in the group that has this `label` in the replicate with these
    /// `counts`. `uniform` is a fresh draw from (0, 1).
    pub(crate) fn highest_drawn(&self, label: f64, counts: &[u32], uniform: f64) -> f64 {
        let index = self.runs.partition_point(|run| run.label > label);
        let Some(run) = self.runs.get(index).filter(|run| run.label == label) else {
            return label;
        };
        // The least of k uniforms is distributed as 1 − U^(1/k).
        let least = -libm::expm1(libm::log(uniform) / f64::from(counts[run.row]));
        self.values[run.start + ((least * run.size as f64) as usize).min(run.size - 1)]
    }
}
