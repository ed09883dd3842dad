//! Which cells an analysis has.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use roclake_pipeline::{Analysis, Located, Pattern, Problems};
use roclake_stats::Direction;

use crate::error::suggestion;
use crate::study::Study;

/// What markers are judged against.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    /// One, unless cohorts are compared or pooled.
    pub cohorts: Arc<[usize]>,
    pub outcome: usize,
    pub horizon: Option<f64>,
}

/// The cells that share their markers: one cell for each target, those of a cohort together.
#[derive(Clone, Debug)]
pub(crate) struct Strip {
    /// One, unless markers are compared.
    pub markers: Vec<usize>,
    pub targets: Arc<[Target]>,
}

/// A cell that `select` passed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Chosen {
    pub marker: usize,
    pub cohort: usize,
    pub outcome: usize,
    /// Its bits, which for positive numbers are in the same order.
    pub horizon: Option<u64>,
}

/// The study, narrowed as an analysis asks.
pub(crate) struct Grid {
    pub markers: Vec<usize>,
    pub cohorts: Vec<usize>,
    /// Each outcome with each of its horizons.
    pub times: Vec<(usize, Option<f64>)>,
}

fn narrow<'a>(
    what: &str,
    patterns: Option<&Vec<Located<Pattern>>>,
    names: impl Iterator<Item = &'a String>,
    problems: &mut Problems,
) -> Vec<usize> {
    let names: Vec<_> = names.collect();
    for pattern in patterns.into_iter().flatten() {
        if !names.iter().any(|name| pattern.matches(name)) {
            let text = pattern.as_str();
            problems.add(
                &pattern.at,
                format!("no {what} matches `{text}`; {}", suggestion(text, &names)),
            );
        }
    }
    let is_wanted =
        |name: &str| patterns.is_none_or(|all| all.iter().any(|pattern| pattern.matches(name)));
    (0..names.len())
        .filter(|&at| is_wanted(names[at]))
        .collect()
}

/// The direction that an analysis gives a marker.
pub(crate) fn direction_of(study: &Study, analysis: &Analysis, marker: usize) -> Direction {
    analysis
        .direction
        .unwrap_or(study.markers[marker].direction)
}

impl Grid {
    pub(crate) fn new(study: &Study, analysis: &Analysis, problems: &mut Problems) -> Self {
        let markers = narrow(
            "marker",
            analysis.markers.as_ref(),
            study.markers.iter().map(|m| &m.name),
            problems,
        );
        let cohorts = narrow(
            "cohort",
            analysis.cohorts.as_ref(),
            study.cohorts.iter().map(|c| &c.name),
            problems,
        );
        let outcomes = narrow(
            "outcome",
            analysis.outcomes.as_ref(),
            study.outcomes.iter().map(|o| &o.name),
            problems,
        );

        let is_wanted = |horizon: &&f64| {
            analysis
                .horizons
                .as_ref()
                .is_none_or(|all| all.iter().any(|h| h.value == **horizon))
        };
        let mut times = Vec::new();
        for &at in &outcomes {
            let outcome = &study.outcomes[at];
            times.extend(
                outcome
                    .horizons
                    .iter()
                    .filter(is_wanted)
                    .map(|&horizon| (at, Some(horizon))),
            );
            times.extend((!outcome.is_censored()).then_some((at, None)));
        }
        if times.is_empty() && !outcomes.is_empty() {
            problems.add(&analysis.at, format!("none of the outcomes of analysis `{}` has one of its `horizons`; widen one of the two lists", analysis.name));
        }

        // Only now is it known which directions and forms of outcome meet in this analysis.
        let mut directions: Vec<_> = markers
            .iter()
            .map(|&marker| direction_of(study, analysis, marker))
            .collect();
        directions.sort_by_key(|direction| direction.as_str());
        directions.dedup();
        for censored in [false, true] {
            let example = times
                .iter()
                .map(|&(at, _)| &study.outcomes[at])
                .find(|o| o.is_censored() == censored);
            for (outcome, &direction) in example
                .iter()
                .flat_map(|o| directions.iter().map(move |d| (o, d)))
            {
                problems.keep(analysis.check(direction, censored.then_some(&outcome.name)));
            }
        }
        Self {
            markers,
            cohorts,
            times,
        }
    }

    /// Those of the chosen cells that lie within the grid.
    fn within<'a>(&'a self, chosen: &'a BTreeSet<Chosen>) -> impl Iterator<Item = &'a Chosen> {
        let times: BTreeSet<_> = self
            .times
            .iter()
            .map(|&(outcome, horizon)| (outcome, horizon.map(f64::to_bits)))
            .collect();
        chosen.iter().filter(move |cell| {
            self.markers.binary_search(&cell.marker).is_ok()
                && self.cohorts.binary_search(&cell.cohort).is_ok()
                && times.contains(&(cell.outcome, cell.horizon))
        })
    }

    /// How many cells [`Self::strips`] would give, without making them.
    pub(crate) fn cells(&self, chosen: Option<&BTreeSet<Chosen>>) -> u64 {
        if let Some(chosen) = chosen {
            return self.within(chosen).count() as u64;
        }
        [self.markers.len(), self.cohorts.len(), self.times.len()]
            .into_iter()
            .fold(1, |product: u64, n| product.saturating_mul(n as u64))
    }

    /// All the cells, or those of them that were chosen.
    pub(crate) fn strips(&self, chosen: Option<&BTreeSet<Chosen>>) -> Vec<Strip> {
        let alone: BTreeMap<usize, Arc<[usize]>> = self
            .cohorts
            .iter()
            .map(|&at| (at, Arc::from([at])))
            .collect();
        let target = |cohort: usize, (outcome, horizon)| Target {
            cohorts: Arc::clone(&alone[&cohort]),
            outcome,
            horizon,
        };
        let Some(chosen) = chosen else {
            let targets = self
                .cohorts
                .iter()
                .flat_map(|&cohort| self.times.iter().map(move |&time| target(cohort, time)));
            let targets: Arc<[Target]> = targets.collect();
            return self
                .markers
                .iter()
                .map(|&marker| Strip {
                    markers: vec![marker],
                    targets: Arc::clone(&targets),
                })
                .collect();
        };
        let mut by_marker: BTreeMap<usize, Vec<Target>> = BTreeMap::new();
        for cell in self.within(chosen) {
            by_marker.entry(cell.marker).or_default().push(target(
                cell.cohort,
                (cell.outcome, cell.horizon.map(f64::from_bits)),
            ));
        }
        by_marker
            .into_iter()
            .map(|(marker, targets)| Strip {
                markers: vec![marker],
                targets: targets.into(),
            })
            .collect()
    }
}
