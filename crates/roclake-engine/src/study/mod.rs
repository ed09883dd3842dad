//! A pipeline fitted to its data: the subjects, with their cohorts and outcomes held once, and the
//! markers ready to be read a block at a time.

mod classes;
mod cohorts;
mod covariates;
mod follow_up;
mod markers;
mod observed;
mod outcome_columns;
mod outcomes;

use std::collections::HashMap;

use roclake_lake::{Catalog, Scope, Subjects};
use roclake_pipeline::{Location, Pipeline, Problems};

pub(crate) use cohorts::Cohort;
pub(crate) use covariates::{Covariate, Covariates, Need, Reading};
pub(crate) use markers::Marker;
pub(crate) use outcomes::Outcome;

use crate::digest::Digest;
use crate::error::{Faults, Result};
use crate::memory::Memory;
use crate::site::Site;
use crate::snapshot::Snapshot;

/// A key, and a place in the row maps and in a few cohorts.
const BYTES_PER_SUBJECT: usize = 96;

pub(crate) struct Study {
    pub catalog: Catalog,
    scope: Scope,
    pub subjects: Subjects,
    pub cohorts: Vec<Cohort>,
    pub markers: Vec<Marker>,
    pub outcomes: Vec<Outcome>,
    /// Stands for the files and for how they become subjects.
    pub provenance: Digest,
    /// What is left for tasks.
    pub memory: Memory,
}

/// Rows with one name could not be told apart.
fn check_unique<'a>(
    what: &str,
    remedy: &str,
    named: impl Iterator<Item = (&'a str, &'a Location)>,
    problems: &mut Problems,
) {
    let mut seen = HashMap::new();
    let mut reported = None;
    for (name, at) in named {
        // Two overlapping globs are one mistake, however many columns they share.
        if let Some(first) = seen.insert(name, at).filter(|_| reported != Some(at)) {
            problems.add(
                at,
                format!(
                    "there are two {what} named `{name}` (the other is from line {}); {remedy}",
                    first.line
                ),
            );
            reported = Some(at);
        }
    }
}

fn open_scope(pipeline: &Pipeline, catalog: &Catalog) -> Result<Scope> {
    let subjects = &pipeline.subjects;
    let joined: Vec<_> = std::iter::once(&subjects.from)
        .chain(&subjects.join)
        .collect();
    let scope = Scope::new(
        catalog,
        &joined.iter().map(|name| name.as_str()).collect::<Vec<_>>(),
    )?;
    let mut faults = Faults::default();
    for name in joined {
        if let Some(id) = pipeline.table(name).and_then(|table| pipeline.id_of(table)) {
            faults.keep_at(
                &id.at,
                &format!("the `id` of table `{name}`"),
                scope.column(Some(name), id),
            );
        }
    }
    faults.finish(Some(scope))
}

impl Study {
    /// Goes as far as it can past each fault, so that all are reported together.
    /// `check_names` sees the study before its outcomes are read, which is the slow part.
    pub(crate) fn prepare(
        site: &Site,
        pipeline: &Pipeline,
        snapshot: &Snapshot,
        check_names: fn(&Site, &Pipeline, &Self) -> Result<()>,
    ) -> Result<Self> {
        let catalog = snapshot.open(&site.lake, pipeline)?;
        let scope = open_scope(pipeline, &catalog)?;

        let mut faults = Faults::default();
        let filter = pipeline.subjects.filter.as_ref();
        let filter =
            filter.map(|sql| faults.keep_at(&sql.at, "`subjects.where`", scope.filter(sql)));
        let declared_cohorts = cohorts::resolve(pipeline, &scope, &mut faults);
        let declared_outcomes = outcome_columns::resolve(pipeline, &scope, &mut faults);
        let markers = markers::resolve(
            &site.lake,
            pipeline,
            &scope,
            &declared_outcomes,
            &mut faults,
        );

        let subjects = match filter {
            Some(None) => None,
            filter => {
                let joined = Subjects::new(&scope, filter.flatten().as_ref());
                faults.keep_at(&pipeline.subjects.from.at, "subjects", joined)
            }
        };
        let Some(subjects) = subjects else {
            return faults.finish(None);
        };
        if subjects.count() == 0 {
            site.lake.warn(
                "there are no subjects, so no cell can be estimated; check each `where`".into(),
            );
        }
        let memory = site
            .memory
            .holding(catalog.heap_bytes() + subjects.count() * BYTES_PER_SUBJECT);

        markers::check_values(&markers, &subjects, &mut faults);
        let cohorts = cohorts::build(site, &declared_cohorts, &subjects, &mut faults);
        let memory = memory.holding(cohorts.iter().map(Cohort::heap_bytes).sum());
        let (outcomes, provenance) = (
            outcomes::unread(&declared_outcomes),
            snapshot.digest(pipeline),
        );
        let mut study = Self {
            catalog,
            scope,
            subjects,
            cohorts,
            markers,
            outcomes,
            provenance,
            memory,
        };
        if faults.keep(check_names(site, pipeline, &study)).is_none() {
            return faults.finish(None);
        }

        let context = outcomes::Context {
            site,
            scope: &study.scope,
            subjects: &study.subjects,
            cohorts: &study.cohorts,
            memory,
        };
        study.outcomes = outcomes::build(&context, &declared_outcomes, &mut faults);
        study.memory = memory.holding(study.outcomes.iter().map(Outcome::heap_bytes).sum());
        outcomes::bundle(&mut study.outcomes, &study.cohorts, memory.uncounted());
        faults.finish(Some(study))
    }
}
