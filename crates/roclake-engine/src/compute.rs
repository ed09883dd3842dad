//! Computes one task: a pure function of the task and the snapshot, however it is scheduled.

use std::borrow::Cow;
use std::collections::HashMap;
use std::iter::repeat_n;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use roclake_lake::{Column, Numbers};
use roclake_stats::{Cell, RankedMarker};

use crate::digest::Digest;
use crate::entry::Entry;
use crate::error::Result;
use crate::grid::{Target, direction_of};
use crate::job::Job;
use crate::kinds::Batch;
use crate::study::Cohort;
use crate::table::RowWriter;
use crate::task::Task;

/// One marker's values within one cohort.
enum Picked<'a> {
    Singles(Cow<'a, [f32]>),
    Doubles(Cow<'a, [f64]>),
    Exact(Cow<'a, [Option<i128>]>, f64),
}

impl<'a> Picked<'a> {
    fn new(numbers: &'a Numbers, cohort: &Cohort) -> Self {
        match numbers {
            Numbers::Singles(values) => Self::Singles(cohort.pick(values)),
            Numbers::Doubles(values) => Self::Doubles(cohort.pick(values)),
            Numbers::Exact { integers, divisor } => Self::Exact(cohort.pick(integers), *divisor),
        }
    }

    fn digest(&self) -> Digest {
        match self {
            Self::Singles(values) => Digest::of_values(values),
            Self::Doubles(values) => Digest::of_values(values),
            Self::Exact(integers, divisor) => {
                // No decimal of 38 digits reaches the least i128.
                let integers: Vec<_> = integers.iter().map(|x| x.unwrap_or(i128::MIN)).collect();
                Digest::of_values(&integers).and(Digest::of_values(&[*divisor]))
            }
        }
    }

    fn rank(&self) -> RankedMarker {
        match self {
            Self::Singles(values) => RankedMarker::from_f32(values),
            Self::Doubles(values) => RankedMarker::from_f64(values),
            Self::Exact(integers, divisor) => RankedMarker::from_integers(integers, *divisor),
        }
    }
}

/// Cells with the same markers and cohorts, which the estimators take in one call.
struct Run<'a> {
    markers: &'a [usize],
    cohorts: &'a [usize],
    targets: &'a [Target],
    /// For each target, its names and its digest.
    identities: Arc<[(Digest, Digest)]>,
}

impl Run<'_> {
    /// Each (marker, cohort) that its cells use.
    fn members(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.markers
            .iter()
            .flat_map(|&marker| self.cohorts.iter().map(move |&cohort| (marker, cohort)))
    }
}

/// What a task knows of one marker in one cohort.
#[derive(Default)]
struct Member {
    runs: usize,
    digest: Digest,
    /// Kept only if several runs use it; otherwise it lives just while its run does.
    ranked: OnceLock<Arc<RankedMarker>>,
}

/// A task whose markers have been read.
pub(crate) struct Block<'a> {
    job: &'a Job<'a>,
    numbers: HashMap<usize, Numbers>,
    runs: Vec<Run<'a>>,
    members: HashMap<(usize, usize), Member>,
}

impl<'a> Block<'a> {
    /// `columns` are those of `task.markers`.
    pub(crate) fn new(job: &'a Job<'a>, task: &'a Task, columns: Vec<Column>) -> Result<Self> {
        let numbers = task
            .markers
            .iter()
            .zip(columns)
            .map(|(&at, column)| Ok((at, job.study.markers[at].numbers(column)?)));
        let numbers: HashMap<_, _> = numbers.collect::<Result<_>>()?;
        let mut identities = HashMap::new();
        let mut runs = Vec::new();
        for strip in &task.strips {
            for targets in strip.targets.chunk_by(|a, b| a.cohorts == b.cohorts) {
                // Strips share their targets, so these are hashed once, not for each marker.
                let identify = || {
                    targets
                        .iter()
                        .map(|t| (job.target_name(t), job.target_digest(t)))
                        .collect::<Arc<[_]>>()
                };
                let identities = Arc::clone(
                    identities
                        .entry(targets.as_ptr_range())
                        .or_insert_with(identify),
                );
                runs.push(Run {
                    markers: &strip.markers,
                    cohorts: &targets[0].cohorts,
                    targets,
                    identities,
                });
            }
        }
        let mut members: HashMap<_, Member> = HashMap::new();
        runs.iter()
            .flat_map(Run::members)
            .for_each(|key| members.entry(key).or_default().runs += 1);
        for (&(marker, cohort), member) in &mut members {
            let values = Picked::new(&numbers[&marker], &job.study.cohorts[cohort]).digest();
            member.digest = job.marker_digest(marker).and(values);
        }
        Ok(Self {
            job,
            numbers,
            runs,
            members,
        })
    }

    fn digests_of(&self, run: &Run) -> Vec<Digest> {
        let markers = self.job.method.and(Digest::of_all(
            run.members().map(|key| self.members[&key].digest),
        ));
        run.identities
            .iter()
            .map(|&(_, target)| markers.and(target))
            .collect()
    }

    /// For each cell, a digest of the values, names and options that determine its result.
    pub(crate) fn digests(&self) -> Vec<Digest> {
        self.runs
            .iter()
            .flat_map(|run| self.digests_of(run))
            .collect()
    }

    fn ranked(&self, (marker, cohort): (usize, usize)) -> Arc<RankedMarker> {
        let rank = || {
            Arc::new(Picked::new(&self.numbers[&marker], &self.job.study.cohorts[cohort]).rank())
        };
        let member = &self.members[&(marker, cohort)];
        if member.runs > 1 {
            Arc::clone(member.ranked.get_or_init(rank))
        } else {
            rank()
        }
    }

    fn compute_run(&self, run: &Run, is_wanted: &(dyn Fn(Digest) -> bool + Sync)) -> Option<Entry> {
        let Job {
            study,
            analysis,
            kind,
            ..
        } = *self.job;
        let wanted = self
            .digests_of(run)
            .into_iter()
            .enumerate()
            .filter(|&(_, digest)| is_wanted(digest));
        let (places, digests): (Vec<_>, Vec<_>) = wanted.unzip();
        if places.is_empty() {
            return None;
        }
        let members: Vec<_> = run.members().map(|key| (key, self.ranked(key))).collect();
        let drawing = run.markers.iter().filter(|_| kind.draws_by_marker());
        let markers = Digest::of_all(drawing.map(|&marker| self.job.marker_name(marker)));
        let stream = Digest(self.job.seed.into()).and(markers);
        let mut cells = Vec::with_capacity(places.len() * members.len());
        for &place in &places {
            let (target, (name, _)) = (&run.targets[place], run.identities[place]);
            // One of the two lists has a single entry, and the members follow the other.
            let outcomes = self.job.outcomes_of(target);
            let outcomes = outcomes.flat_map(|(_, own)| repeat_n(&own.0, run.markers.len()));
            let each = members.iter().zip(outcomes);
            cells.extend(each.map(|(((marker, _), ranked), outcome)| Cell {
                marker: ranked,
                outcome,
                horizon: target.horizon,
                direction: direction_of(study, analysis, *marker),
                seed: stream.and(name).0 as u64,
            }));
        }
        let name_of = |(marker, cohort): (usize, usize)| match run.cohorts.len() {
            1 => study.markers[marker].name.as_str(),
            _ => study.cohorts[cohort].name.as_str(),
        };
        let names: Vec<_> = run.members().map(name_of).collect();
        let mut writers: Vec<_> = kind
            .tables()
            .iter()
            .map(|layout| RowWriter::new(layout, places.len()))
            .collect();
        let within = |&at: &usize| self.job.covariates.within(&study.cohorts[at]);
        let covariates = &run.cohorts.first().map(within).unwrap_or_default();
        kind.compute(
            &Batch {
                cells: &cells,
                settings: &analysis.settings,
                covariates,
                names: &names,
                studies: &self.job.studies,
            },
            &mut writers,
        );
        Some(Entry {
            cells: digests,
            tables: writers.into_iter().map(RowWriter::finish).collect(),
        })
    }

    /// Computes the cells whose digests are wanted, in order.
    pub(crate) fn compute(&self, is_wanted: &(dyn Fn(Digest) -> bool + Sync)) -> Result<Entry> {
        let parts: Vec<_> = self
            .runs
            .par_iter()
            .filter_map(|run| self.compute_run(run, is_wanted))
            .collect();
        Entry::concat(self.job.kind.tables(), &parts)
    }
}
