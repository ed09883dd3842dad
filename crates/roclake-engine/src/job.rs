//! One analysis of one study: its cells, and the digests that identify their results.

use roclake_pipeline::{Analysis, Pipeline, Problems};

use crate::digest::{Digest, NUMERICS, VERSION};
use crate::error::{Faults, Result};
use crate::grid::{Grid, Target, direction_of};
use crate::kinds::{self, Kind};
use crate::select::Selector;
use crate::site::Site;
use crate::study::{Covariates, Study};

pub(crate) struct Job<'a> {
    pub study: &'a Study,
    pub analysis: &'a Analysis,
    pub kind: &'a dyn Kind,
    pub grid: Grid,
    pub covariates: Covariates,
    pub selector: Option<Selector>,
    pub seed: u64,
    /// Stands for everything about the analysis that can change a cell, so not its name or `adjust`.
    pub method: Digest,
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
            jobs.push(Self {
                study,
                analysis,
                kind,
                covariates: faults
                    .keep(Covariates::read(study, &kind.covariates()))
                    .unwrap_or_default(),
                grid: Grid::new(study, analysis, &mut faults.problems),
                selector,
                seed: pipeline.seed,
                method: Digest::of_json(&(
                    VERSION,
                    NUMERICS,
                    pipeline.seed,
                    &analysis.method,
                    &analysis.settings,
                )),
            });
        }
        let unselected = jobs.iter().filter(|job| job.selector.is_none());
        let mut total: u64 = 0;
        for job in unselected {
            total = total.saturating_add(job.grid.cells(None));
            if faults.keep(job.check_size(site, total)).is_none() {
                break;
            }
        }
        faults.finish(Some(jobs))
    }

    /// Refuses a run that this analysis would bring to `total` cells.
    pub(crate) fn check_size(&self, site: &Site, total: u64) -> Result<()> {
        let mut problems = Problems::new();
        if total > site.limits.cells {
            let message = format!(
                "analysis `{}` brings the run to {total} cells and pairs, above the limit of {}; \
                 narrow it, or use `select` ({})",
                self.analysis.name,
                site.limits.cells,
                roclake_pipeline::Limits::how_to_raise("cells")
            );
            problems.add(&self.analysis.at, message);
        }
        Ok(problems.into_result()?)
    }

    /// A target's names. Random streams are keyed by names alone, so that a cell's result does not
    /// depend on its place in the pipeline.
    pub(crate) fn target_name(&self, target: &Target) -> Digest {
        let cohorts = target
            .cohorts
            .iter()
            .map(|&at| Digest::of_text(&self.study.cohorts[at].name));
        let horizon = Digest(target.horizon.map_or(0, f64::to_bits).into());
        Digest::of_all(cohorts)
            .and(Digest::of_text(&self.study.outcomes[target.outcome].name))
            .and(horizon)
    }

    /// A target's names and values.
    pub(crate) fn target_digest(&self, target: &Target) -> Digest {
        let outcome = &self.study.outcomes[target.outcome];
        target
            .cohorts
            .iter()
            .fold(self.target_name(target), |digest, &at| {
                self.covariates
                    .extend(digest.and(outcome.in_cohort[at].1), at)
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
