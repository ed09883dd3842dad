//! How the markers, or the cohorts, of an analysis are put together in its cells.

use roclake_pipeline::{Analysis, Problems};

use crate::error::suggestion;
use crate::kinds::Grouping;
use crate::study::Study;

/// The sets that are made from some members. A member is a place in the study's list.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sets {
    /// Each by itself.
    Alone,
    /// Each with every later one.
    Pairs,
    /// Each of the others with this one.
    Against(usize),
    /// All of them in one.
    Together,
    /// One that is empty, for a cell that is not made from the subjects.
    Nothing,
}

impl Sets {
    /// What a `grouping` of these members asks for; `what` they are is "marker" or "cohort".
    pub(super) fn new<'a>(
        grouping: Grouping,
        what: &str,
        members: &[usize],
        name_of: impl Fn(usize) -> &'a str,
        analysis: &Analysis,
        problems: &mut Problems,
    ) -> Self {
        let names: Vec<_> = members.iter().map(|&at| name_of(at)).collect();
        if names.len() < 2 {
            let found = names
                .first()
                .map_or("none".into(), |name| format!("only `{name}`"));
            let message = format!(
                "analysis `{}` needs at least two {what}s, but has {found}; add to `{what}s`",
                analysis.name
            );
            problems.add(&analysis.at, message);
        }
        let Grouping::Against(_, reference) = grouping else {
            let is_joint = matches!(grouping, Grouping::Jointly(_));
            return if is_joint {
                Self::Together
            } else {
                Self::Pairs
            };
        };
        if let Some(place) = names.iter().position(|name| *name == reference.as_str()) {
            return Self::Against(members[place]);
        }
        let message = format!(
            "`against` names `{reference}`, which is not one of the {what}s that analysis `{}` \
             compares; {}",
            analysis.name,
            suggestion(reference, &names)
        );
        problems.add(&reference.at, message);
        Self::Nothing
    }

    /// How many there are for this many members, of whom the reference is one.
    pub(crate) fn count(self, members: usize) -> u64 {
        let members = members as u64;
        match self {
            Self::Alone => members,
            Self::Pairs => members.saturating_mul(members.saturating_sub(1)) / 2,
            Self::Against(_) => members.saturating_sub(1),
            Self::Together => u64::from(members > 1),
            Self::Nothing => 1,
        }
    }

    /// Makes them one at a time. Pairs come in tiles: all those between two blocks of `block`
    /// members follow one another, so that whoever has read two blocks has much to do with them.
    pub(super) fn of(
        self,
        members: &[usize],
        block: usize,
    ) -> Box<dyn Iterator<Item = Vec<usize>> + '_> {
        let each = members.iter().copied();
        match self {
            Self::Alone => Box::new(each.map(|member| vec![member])),
            Self::Pairs => {
                let blocks = move || members.chunks(block.max(1));
                let tiles = blocks()
                    .enumerate()
                    .flat_map(move |(at, rows)| blocks().skip(at).map(move |other| (rows, other)));
                Box::new(tiles.flat_map(|(rows, columns)| {
                    rows.iter().flat_map(move |&first| {
                        let later = columns.iter().filter(move |&&second| second > first);
                        later.map(move |&second| vec![first, second])
                    })
                }))
            }
            Self::Against(reference) => {
                let others = each.filter(move |&member| member != reference);
                Box::new(others.map(move |member| vec![member, reference]))
            }
            Self::Together => Box::new((members.len() > 1).then(|| members.to_vec()).into_iter()),
            Self::Nothing => Box::new(std::iter::once(Vec::new())),
        }
    }

    /// The member that a set's row is named after, if any is.
    pub(crate) fn name(self, set: &[usize]) -> Option<usize> {
        set.first().copied().filter(|_| self != Self::Together)
    }

    /// The members that a set's row stands for in a `select`: all but a reference.
    pub(crate) fn selectable(self, set: &[usize]) -> &[usize] {
        match self {
            Self::Against(_) => &set[..1],
            _ => set,
        }
    }
}

/// Refuses cohorts that share a subject, in time that follows their sizes.
pub(super) fn check_apart(
    study: &Study,
    cohorts: &[usize],
    analysis: &Analysis,
    problems: &mut Problems,
) {
    /// One broad cohort among hundreds is one mistake.
    const MOST_REPORTS: usize = 10;
    let everyone: Vec<u32> = (0..study.subjects.count() as u32).collect();
    let (mut first_cohort, mut reports) = (vec![None; everyone.len()], 0);
    for &cohort in cohorts {
        let mut overlapping = None;
        for &subject in study.cohorts[cohort].pick(&everyone).iter() {
            let first = *first_cohort[subject as usize].get_or_insert(cohort);
            if first != cohort {
                overlapping = Some(overlapping.map_or(first, |other| first.min(other)));
            }
        }
        if let Some(other) = overlapping.filter(|_| reports < MOST_REPORTS) {
            let message = format!(
                "in analysis `{}`, the cohorts `{}` and `{}` overlap, so their curves are not \
                 independent; list cohorts that share no subject in the analysis's `cohorts`",
                analysis.name, study.cohorts[other].name, study.cohorts[cohort].name
            );
            problems.add(&analysis.at, message);
            reports += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn sets_are_counted_without_being_made() {
        for size in 1..12 {
            let members: Vec<usize> = (0..size).map(|at| 3 * at).collect();
            for sets in [Sets::Alone, Sets::Pairs, Sets::Against(0), Sets::Together] {
                let made: Vec<_> = sets.of(&members, 4).collect();
                assert_eq!(made.len() as u64, sets.count(size), "{sets:?} of {size}");
                assert_eq!(made.iter().collect::<BTreeSet<_>>().len(), made.len());
            }
        }
    }

    #[test]
    fn pairs_finish_with_two_blocks_before_they_go_on() {
        let members: Vec<usize> = (0..10).collect();
        let pairs = Sets::Pairs.of(&members, 4);
        let mut tiles: Vec<_> = pairs.map(|pair| (pair[0] / 4, pair[1] / 4)).collect();
        tiles.dedup();
        assert_eq!(tiles, [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]);
    }
}
