//! One analysis of one study: its cells, and the digests that identify their results.

use std::collections::BTreeSet;

use roclake_pipeline::{Analysis, Limits, Pipeline, Problem, Problems};
use roclake_stats::{Outcome, ReportedStudy};

use crate::digest::{Digest, NUMERICS, VERSION};
use crate::error::{Faults, Result};
use crate::grid::{Chosen, Grid, Sets, Target, direction_of};
use crate::kinds::{self, Grouping, Kind, Studies};
use crate::select::Selector;
use crate::site::Site;
use crate::study::{Covariates, Study};
use crate::task::Task;

pub(crate) struct Job<'a> {
    pub study: &'a Study,
    pub analysis: &'a Analysis,
    pub kind: &'a dyn Kind,
    pub grid: Grid,
    pub covariates: Covariates,
    pub studies: Vec<ReportedStudy>,
    pub selector: Option<Selector>,
    pub seed: u64,
    /// Stands for everything about the analysis that can change a cell: its `studies` too, but not
    /// its name or `adjust`.
    pub method: Digest,
}

/// Refuses a run that `analysis` would bring to `total` cells.
pub(crate) fn check_size(site: &Site, analysis: &Analysis, total: u64) -> Result<()> {
    if total <= site.limits.cells {
        return Ok(());
    }
    let message = format!(
        "analysis `{}` brings the run to {total} cells and pairs, above the limit of {}; narrow \
         it, or use `select` ({})",
        analysis.name,
        site.limits.cells,
        Limits::how_to_raise("cells")
    );
    Err(Problem::new(&analysis.at, message).into())
}

/// The same for all the analyses with no `select`. It needs only the study's names.
pub(crate) fn check_sizes(site: &Site, pipeline: &Pipeline, study: &Study) -> Result<()> {
    let mut total: u64 = 0;
    for analysis in pipeline
        .analyses
        .iter()
        .filter(|analysis| analysis.select.is_none())
    {
        let grouping = kinds::of(&analysis.method).grouping();
        // A grid's faults are reported with the others, by `Job::all`.
        total = total
            .saturating_add(Grid::new(study, analysis, grouping, &mut Problems::new()).cells(None));
        check_size(site, analysis, total)?;
    }
    Ok(())
}

impl<'a> Job<'a> {
    /// One for each analysis, once nothing is wrong with any.
    pub(crate) fn all(site: &Site, pipeline: &'a Pipeline, study: &'a Study) -> Result<Vec<Self>> {
        let mut faults = Faults::default();
        let mut jobs: Vec<Self> = Vec::new();
        for analysis in &pipeline.analyses {
            let selector = analysis
                .select
                .as_ref()
                .and_then(|select| faults.keep(Selector::new(&site.lake, select, &jobs)));
            let kind = kinds::of(&analysis.method);
            let studies = match kind.grouping() {
                Grouping::Studies(table) => faults.keep(Studies::read(&study.catalog, table)),
                _ => None,
            };
            let studies = studies.unwrap_or_default();
            jobs.push(Self {
                study,
                analysis,
                kind,
                covariates: faults
                    .keep(Covariates::read(study, &kind.covariates()))
                    .unwrap_or_default(),
                grid: Grid::new(study, analysis, kind.grouping(), &mut faults.problems),
                studies: studies.all,
                selector,
                seed: pipeline.seed,
                method: Digest::of_json(&(
                    VERSION,
                    NUMERICS,
                    pipeline.seed,
                    &analysis.method,
                    &analysis.settings,
                ))
                .and(studies.digest),
            });
        }
        faults.finish(Some(jobs))
    }

    /// Warns if `select` has left out the rows that a user might look for.
    pub(crate) fn warn_of_gaps(&self, site: &Site, chosen: &BTreeSet<Chosen>) {
        let Analysis { at, name, .. } = self.analysis;
        let left_with = match (
            self.grid.cells(Some(chosen)),
            self.grid.bare_targets(chosen),
        ) {
            (0, 0) => "nothing to do, so it has no rows".to_owned(),
            (0, _) => "fewer than two markers to compare, so it has no rows".to_owned(),
            (_, 0) => return,
            (_, bare) => format!(
                "fewer than two markers for {bare} combination(s) of cohort, outcome and horizon, \
                 so those have no rows"
            ),
        };
        site.lake.warn(format!(
            "{at}: `select` leaves analysis `{name}` with {left_with}"
        ));
    }

    /// The memory that one thread needs for any one of a task's cells.
    pub(crate) fn working_bytes(&self, task: &Task) -> usize {
        let members = if self.grid.cohort_sets == Sets::Alone {
            let markers = task.strips.iter().map(|strip| strip.markers.len()).max();
            vec![self.study.subjects.count(); markers.unwrap_or(0)]
        } else {
            // They do not overlap, so all of them together are no more than the subjects.
            let cohorts = self.grid.cohorts.iter();
            cohorts.map(|&at| self.study.cohorts[at].size).collect()
        };
        self.kind.group_bytes(&self.analysis.settings, &members)
    }

    /// A target's outcome in each of its cohorts, with its digest.
    pub(crate) fn outcomes_of(
        &self,
        target: &Target,
    ) -> impl Iterator<Item = (usize, &'a (Outcome, Digest))> {
        let outcome = target.outcome.map(|at| &self.study.outcomes[at]);
        let cohorts = target.cohorts.iter();
        cohorts.filter_map(move |&at| Some((at, &outcome?.in_cohort[at])))
    }

    /// A target's names. Random streams are keyed by names alone, so that a cell's result does not
    /// depend on its place in the pipeline.
    pub(crate) fn target_name(&self, target: &Target) -> Digest {
        let cohorts = target
            .cohorts
            .iter()
            .map(|&at| Digest::of_text(&self.study.cohorts[at].name));
        let horizon = Digest(target.horizon.map_or(0, f64::to_bits).into());
        let outcome = target.outcome.map(|at| &*self.study.outcomes[at].name);
        Digest::of_all(cohorts)
            .and(Digest::of_text(outcome.unwrap_or("")))
            .and(horizon)
    }

    /// A target's names and values.
    pub(crate) fn target_digest(&self, target: &Target) -> Digest {
        self.outcomes_of(target)
            .fold(self.target_name(target), |digest, (at, (_, values))| {
                self.covariates.extend(digest.and(*values), at)
            })
    }

    pub(crate) fn marker_name(&self, marker: usize) -> Digest {
        Digest::of_text(&self.study.markers[marker].name)
    }

    /// A marker's name and direction.
    pub(crate) fn marker_digest(&self, marker: usize) -> Digest {
        self.marker_name(marker).and(Digest::of_text(
            direction_of(self.study, self.analysis, marker).as_str(),
        ))
    }
}
