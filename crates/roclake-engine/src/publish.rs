//! Turns finished analyses into a run: its tables, its report, and last its manifest.

use roclake_lake::redact;
use roclake_pipeline::Pipeline;

use crate::cache::{Cache, Indexed};
use crate::error::Result;
use crate::results::Results;
use crate::run::{Cells, RunSummary};
use crate::site::Site;
use crate::store::{AnalysisRecord, CohortRecord, Manifest, RunId, Store, SubjectsRecord, Timings};
use crate::study::Study;
use crate::{parts, report};

/// The parts of a manifest that say what was studied.
pub(crate) fn describe(
    site: &Site,
    id: &RunId,
    pipeline: &Pipeline,
    study: &Study,
    results: &[&Results],
) -> Manifest {
    let analyses: Vec<_> = results
        .iter()
        .map(|results| AnalysisRecord {
            name: results.job.analysis.name.clone(),
            kind: results.job.analysis.method.kind().to_owned(),
            wave: results.job.analysis.wave,
            cells: Cells::new(
                results.cells(),
                results
                    .finished
                    .iter()
                    .map(|task| task.computed as u64)
                    .sum(),
            ),
            statuses: results.statuses(),
        })
        .collect();
    let sum = |of: fn(&Cells) -> u64| analyses.iter().map(|analysis| of(&analysis.cells)).sum();
    Manifest {
        subjects: SubjectsRecord {
            total: study.subjects.count(),
            steps: study.subjects.steps().to_vec(),
        },
        cohorts: CohortRecord::all(study),
        outcomes: study
            .outcomes
            .iter()
            .map(|outcome| outcome.counts.clone())
            .collect(),
        cells: Cells::new(sum(|cells| cells.total), sum(|cells| cells.computed)),
        analyses,
        warnings: site.lake.warnings().iter().map(|it| redact(it)).collect(),
        ..Manifest::new(id, pipeline)
    }
}

pub(crate) struct Publisher<'a> {
    pub store: &'a Store,
    pub cache: &'a Cache,
    pub id: &'a RunId,
    /// How many files there is memory to write at once.
    pub at_once: usize,
    pub has_report: bool,
}

impl Publisher<'_> {
    /// Writes all that the manifest will stand for, and gives the report's path.
    fn write(&self, manifest: &mut Manifest, results: &[&Results]) -> Result<Option<String>> {
        let folder = self.store.run_folder(self.id.as_str());
        manifest.files = parts::write(&folder, results, self.at_once)?;
        let tasks = results
            .iter()
            .flat_map(|it| it.tasks.iter().map(|task| Indexed::new(it.job, task)));
        let index = self
            .cache
            .write_index(self.id.as_str(), &Vec::from_iter(tasks))?;
        let report = self
            .has_report
            .then(|| report::add(&folder, manifest, results));
        index.finish()?;
        Ok(report.flatten())
    }

    pub(crate) fn publish(
        &self,
        mut manifest: Manifest,
        results: &[&Results],
        timings: impl FnOnce() -> Timings,
    ) -> Result<RunSummary> {
        let leaders = (results[0].job.analysis.name.clone(), results[0].leaders()?);
        let written = self.write(&mut manifest, results);
        let report = written.inspect_err(|_| self.store.abandon(self.id))?;
        manifest.timings = timings();
        self.store.publish(&manifest)?;
        Ok(RunSummary {
            path: Some(self.store.run_folder(&manifest.run).to_string()),
            run: Some(manifest.run),
            published: true,
            cells: manifest.cells,
            leaders: Some(leaders),
            report,
            analyses: manifest.analyses,
        })
    }
}
