//! Which cells an analysis has.

mod sets;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use roclake_pipeline::{Analysis, Located, Pattern, Problems};
use roclake_stats::{Across, Direction};
use serde::{Deserialize, Serialize};

use crate::error::suggestion;
use crate::kinds::Grouping;
use crate::study::Study;
pub(crate) use sets::Sets;

/// A block of markers holds about this many values.
const BLOCK_VALUES: usize = 1 << 20;
/// Even a small grid is cut into about this many blocks, for threads and shards to share.
const FEWEST_BLOCKS: usize = 12;
/// A strip with its list of markers, or a target with its list of cohorts, and a task's copy.
const BYTES_PER_PART: u64 = 160;

/// What markers are judged against.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    /// One, unless cohorts are compared or pooled. A table of studies has none, and no outcome.
    pub cohorts: Arc<[usize]>,
    pub outcome: Option<usize>,
    pub horizon: Option<f64>,
}

/// The cells that share their markers: one cell for each target, those of a cohort together.
#[derive(Clone, Debug)]
pub(crate) struct Strip {
    /// One, unless markers are compared. A table of studies has none.
    pub markers: Vec<usize>,
    pub targets: Arc<[Target]>,
}

/// A cell that `select` passed on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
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
    pub times: Vec<(Option<usize>, Option<f64>)>,
    pub marker_sets: Sets,
    pub cohort_sets: Sets,
    /// How many markers are read at once. Pairs need two such blocks.
    pub block: usize,
}

/// The markers that `select` leaves for each cohort, outcome and horizon. Where a cell has several
/// cohorts, a marker that passed in any is listed under none.
type Shortlists = BTreeMap<(Option<usize>, usize, Option<u64>), Vec<usize>>;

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
    pub(crate) fn new(
        study: &Study,
        analysis: &Analysis,
        grouping: Grouping,
        problems: &mut Problems,
    ) -> Self {
        let across = match grouping {
            Grouping::Single => return Self::narrowed(study, analysis, problems),
            Grouping::Studies(_) => return Self::of_one_cell(),
            Grouping::Pairs(across) | Grouping::Against(across, _) | Grouping::Jointly(across) => {
                across
            }
        };
        let mut grid = Self::narrowed(study, analysis, problems);
        if across == Across::Markers {
            let name = |at: usize| study.markers[at].name.as_str();
            grid.marker_sets =
                Sets::new(grouping, "marker", &grid.markers, name, analysis, problems);
            // With smaller blocks, a marker would be sorted for nearly every pair.
            grid.block = grid.block.max(4);
        } else {
            let name = |at: usize| study.cohorts[at].name.as_str();
            grid.cohort_sets =
                Sets::new(grouping, "cohort", &grid.cohorts, name, analysis, problems);
            sets::check_apart(study, &grid.cohorts, analysis, problems);
        }
        grid
    }

    fn of_one_cell() -> Self {
        Self {
            markers: Vec::new(),
            cohorts: Vec::new(),
            times: vec![(None, None)],
            marker_sets: Sets::Nothing,
            cohort_sets: Sets::Nothing,
            block: 1,
        }
    }

    fn narrowed(study: &Study, analysis: &Analysis, problems: &mut Problems) -> Self {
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
            problems.add(
                &analysis.at,
                format!(
                    "none of the outcomes of analysis `{}` has one of its `horizons`; widen one of \
                     the two lists",
                    analysis.name
                ),
            );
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
        let by_memory = (BLOCK_VALUES / study.subjects.count().max(1)).clamp(4, 32);
        Self {
            block: markers.len().div_ceil(FEWEST_BLOCKS).clamp(1, by_memory),
            markers,
            cohorts,
            times: times.iter().map(|&(at, when)| (Some(at), when)).collect(),
            marker_sets: Sets::Alone,
            cohort_sets: Sets::Alone,
        }
    }

    /// Those of the chosen markers that lie within the grid, and a reference, in order.
    fn shortlists(&self, chosen: &BTreeSet<Chosen>) -> Shortlists {
        let times: BTreeSet<_> = self
            .times
            .iter()
            .map(|&(outcome, horizon)| (outcome, horizon.map(f64::to_bits)))
            .collect();
        let mut lists = Shortlists::new();
        for cell in chosen {
            let cohort = (self.cohort_sets == Sets::Alone).then_some(cell.cohort);
            if self.markers.binary_search(&cell.marker).is_ok()
                && cohort.is_none_or(|at| self.cohorts.binary_search(&at).is_ok())
                && times.contains(&(Some(cell.outcome), cell.horizon))
            {
                let list = lists.entry((cohort, cell.outcome, cell.horizon));
                list.or_default().push(cell.marker);
            }
        }
        for markers in lists.values_mut() {
            if let Sets::Against(reference) = self.marker_sets {
                markers.push(reference);
            }
            markers.sort_unstable();
            markers.dedup();
        }
        lists
    }

    /// How many cells one set of markers has for one shortlist.
    fn cells_per_listing(&self) -> u64 {
        match self.cohort_sets {
            Sets::Alone => 1,
            sets => sets.count(self.cohorts.len()),
        }
    }

    /// How many sets of markers, and how many targets, the whole grid has.
    pub(crate) fn shape(&self) -> (u64, u64) {
        let cohorts = self.cohort_sets.count(self.cohorts.len());
        (
            self.marker_sets.count(self.markers.len()),
            cohorts.saturating_mul(self.times.len() as u64),
        )
    }

    /// How many cells [`Self::strips`] would give, without making them.
    pub(crate) fn cells(&self, chosen: Option<&BTreeSet<Chosen>>) -> u64 {
        let Some(chosen) = chosen else {
            let (sets, targets) = self.shape();
            return sets.saturating_mul(targets);
        };
        let lists = self.shortlists(chosen).into_values();
        let sets = lists.map(|markers| self.marker_sets.count(markers.len()));
        sets.fold(0, u64::saturating_add)
            .saturating_mul(self.cells_per_listing())
    }

    /// The most cells that can be made from so many `chosen` ones, of which no cohort, outcome and
    /// horizon has more than `each`.
    pub(crate) fn cells_at_most(&self, chosen: u64, each: u64) -> u64 {
        let listed = each.min(chosen).min(self.markers.len() as u64);
        let sets = match self.marker_sets {
            Sets::Pairs => chosen.saturating_mul(listed.saturating_sub(1)) / 2,
            Sets::Together => chosen / 2,
            _ => chosen,
        };
        self.cells(None)
            .min(sets.saturating_mul(self.cells_per_listing()))
    }

    /// The memory that it takes to list the cells of an analysis that has several members in each.
    pub(crate) fn listing_bytes(&self, chosen: Option<&BTreeSet<Chosen>>) -> usize {
        let parts = match (self.marker_sets, self.cohort_sets, chosen) {
            (Sets::Alone, Sets::Alone, _) => 0,
            (.., Some(_)) => self.cells(chosen).saturating_mul(2),
            (.., None) => self.shape().0.saturating_add(self.shape().1),
        };
        parts.saturating_mul(BYTES_PER_PART) as usize
    }

    /// How many targets are left with too few markers to compare.
    pub(crate) fn bare_targets(&self, chosen: &BTreeSet<Chosen>) -> u64 {
        if self.marker_sets == Sets::Alone {
            return 0;
        }
        let lists = self.shortlists(chosen).into_values();
        self.shape().1 - lists.filter(|markers| markers.len() > 1).count() as u64
    }

    /// The cohort and the marker that a cell's rows are named after. Joint rows lack one.
    pub(crate) fn names(&self, markers: &[usize], target: &Target) -> [Option<usize>; 2] {
        [
            self.cohort_sets.name(&target.cohorts),
            self.marker_sets.name(markers),
        ]
    }

    fn sets_of_cohorts(&self) -> impl Iterator<Item = Arc<[usize]>> {
        let sets = self.cohort_sets.of(&self.cohorts, self.cohorts.len());
        sets.map(Arc::from)
    }

    /// All the cells, or those of them that were chosen.
    pub(crate) fn strips(
        &self,
        chosen: Option<&BTreeSet<Chosen>>,
    ) -> Box<dyn Iterator<Item = Strip> + '_> {
        if let Some(chosen) = chosen {
            return Box::new(self.chosen_strips(chosen).map(|(markers, targets)| Strip {
                markers,
                targets: targets.into(),
            }));
        }
        let targets = self.sets_of_cohorts().flat_map(|cohorts| {
            self.times.iter().map(move |&(outcome, horizon)| Target {
                cohorts: Arc::clone(&cohorts),
                outcome,
                horizon,
            })
        });
        let targets: Arc<[Target]> = targets.collect();
        let sets = self.marker_sets.of(&self.markers, self.block);
        Box::new(sets.map(move |markers| Strip {
            markers,
            targets: Arc::clone(&targets),
        }))
    }

    fn chosen_strips(
        &self,
        chosen: &BTreeSet<Chosen>,
    ) -> std::vec::IntoIter<(Vec<usize>, Vec<Target>)> {
        let lists = self.shortlists(chosen);
        let (mut strips, mut places) = (Vec::new(), HashMap::new());
        for cohorts in self.sets_of_cohorts() {
            let cohort = (self.cohort_sets == Sets::Alone).then(|| cohorts[0]);
            let own = lists.range((cohort, 0, None)..(cohort, usize::MAX, None));
            for (&(_, outcome, horizon), markers) in own {
                for set in self.marker_sets.of(markers, self.block) {
                    let place = *places.entry(set).or_insert_with_key(|set| {
                        strips.push((set.clone(), Vec::new()));
                        strips.len() - 1
                    });
                    strips[place].1.push(Target {
                        cohorts: Arc::clone(&cohorts),
                        outcome: Some(outcome),
                        horizon: horizon.map(f64::from_bits),
                    });
                }
            }
        }
        // Pairs stay in the tiles of their shortlists, whose markers may lie far apart.
        if self.marker_sets != Sets::Pairs {
            strips.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        }
        strips.into_iter()
    }
}
