//! Relabelling: the cases of a replicate are drawn from all subjects, without replacement.

use super::{Replicates, Stream};
use crate::panel::Detail;
use crate::sample::{Group, WeightedSample};

/// Deals the labels of a sample of counts out afresh.
pub(crate) struct Permutation<'a> {
    sample: &'a WeightedSample,
    detail: Detail,
    /// The group of each subject, in order of rank.
    groups: Vec<u32>,
    /// The rank at which each group starts, and then the number of subjects.
    starts: Vec<u32>,
}

/// Room for one replicate, to be used again by the next.
#[derive(Default)]
struct Deal {
    /// A bit for each rank, set for the cases.
    chosen: Vec<u64>,
    sample: WeightedSample,
}

impl<'a> Permutation<'a> {
    /// With [`Detail::Shape`] a replicate takes O(cases + subjects / 64) time.
    pub(crate) fn new(sample: &'a WeightedSample, detail: Detail) -> Self {
        let (mut groups, mut starts) = (Vec::new(), vec![0]);
        for (number, group) in (0..).zip(sample.groups()) {
            let size = (group.cases + group.controls) as usize;
            groups.resize(groups.len() + size, number);
            starts.push(groups.len() as u32);
        }
        Self {
            sample,
            detail,
            groups,
            starts,
        }
    }

    /// Applies `statistic` to each relabelled sample; `None` drops that replicate.
    pub(crate) fn run<T: Send>(
        &self,
        seed: u64,
        replicates: u32,
        statistic: impl Fn(&WeightedSample) -> Option<T> + Sync,
    ) -> Replicates<T> {
        // Inverted, so as not to share random numbers with the same cell's bootstrap.
        Replicates::run(!seed, 0..replicates, |stream, deal: &mut Deal| {
            self.choose(stream, &mut deal.chosen);
            self.gather(&deal.chosen, &mut deal.sample);
            statistic(&deal.sample)
        })
    }

    /// Floyd's algorithm, which needs just one draw for each case.
    fn choose(&self, stream: &mut Stream, chosen: &mut Vec<u64>) {
        let subjects = self.groups.len();
        chosen.clear();
        chosen.resize(subjects.div_ceil(64), 0);
        for last in self.sample.control_weight() as usize..subjects {
            let drawn = stream.below(last + 1);
            let is_taken = chosen[drawn / 64] >> (drawn % 64) & 1 == 1;
            let rank = if is_taken { last } else { drawn };
            chosen[rank / 64] |= 1 << (rank % 64);
        }
    }

    fn gather(&self, chosen: &[u64], sample: &mut WeightedSample) {
        let set_bits = |(index, &word): (usize, &u64)| {
            let mut rest = word;
            (0..word.count_ones()).map(move |_| {
                let bit = rest.trailing_zeros() as usize;
                rest &= rest - 1;
                64 * index + bit
            })
        };
        let ranks = chosen.iter().enumerate().flat_map(set_bits);
        let mut with_cases = ranks.map(|rank| self.groups[rank] as usize).peekable();
        let merged = |from: usize, to: usize, cases: u32| Group {
            value: self.sample.groups()[from].value,
            cases: f64::from(cases),
            controls: f64::from(self.starts[to] - self.starts[from] - cases),
        };
        let push_controls = |sample: &mut WeightedSample, from: usize, to| match self.detail {
            Detail::Shape if from < to => sample.push(merged(from, to, 0)),
            _ => (from..to).for_each(|group| sample.push(merged(group, group + 1, 0))),
        };
        sample.clear();
        let mut next = 0;
        while let Some(group) = with_cases.next() {
            let mut cases = 1;
            while with_cases.next_if_eq(&group).is_some() {
                cases += 1;
            }
            push_controls(sample, next, group);
            next = group + 1;
            sample.push(merged(group, next, cases));
        }
        push_controls(sample, next, self.sample.groups().len());
    }
}
