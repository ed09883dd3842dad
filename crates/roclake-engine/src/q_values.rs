//! Adjusts an analysis's p-values, family by family.

use std::collections::HashMap;

use rayon::prelude::*;
use roclake_pipeline::CellKey;
use roclake_stats::Adjuster;

use crate::error::Result;
use crate::finished::Finished;
use crate::grid::Target;
use crate::job::Job;
use crate::spool::Spool;
use crate::task::Task;

/// A p-value while its family is sorted, and at worst a step of the family's adjuster.
const BYTES_PER_CELL: u64 = 16;
/// A family's key in a growing hash table, its list and its adjuster.
const BYTES_PER_FAMILY: u64 = 256;

type FamilyKey = [u64; 4];

/// The most memory that adjusting so many cells takes.
pub(crate) fn adjusting_bytes(job: &Job, cells: u64) -> usize {
    let (grid, within) = (&job.grid, &job.analysis.adjust_within);
    let kinds = |keys: &[CellKey], count: usize| {
        let is_split = keys.iter().any(|key| within.contains(key));
        if is_split { count as u64 } else { 1 }
    };
    let families = kinds(&[CellKey::Cohort], grid.cohorts.len())
        .saturating_mul(kinds(&[CellKey::Marker], grid.markers.len()))
        .saturating_mul(kinds(
            &[CellKey::Outcome, CellKey::Horizon],
            grid.times.len(),
        ));
    cells
        .saturating_mul(BYTES_PER_CELL)
        .saturating_add(families.min(cells).saturating_mul(BYTES_PER_FAMILY)) as usize
}

fn key_of(job: &Job, markers: &[usize], target: &Target) -> FamilyKey {
    let [cohort, marker] = job.grid.names(markers, target);
    let number = |place: Option<usize>| place.map(|at| at as u64);
    [
        (CellKey::Cohort, number(cohort)),
        (CellKey::Outcome, number(target.outcome)),
        (CellKey::Horizon, target.horizon.map(f64::to_bits)),
        (CellKey::Marker, number(marker)),
    ]
    .map(|(key, value)| value.filter(|_| job.analysis.adjust_within.contains(&key)))
    .map(|value| value.unwrap_or(u64::MAX))
}

/// An analysis's families of p-values, numbered from 0.
struct Families<'a> {
    job: &'a Job<'a>,
    numbers: HashMap<FamilyKey, usize>,
    /// How many cells each has.
    sizes: Vec<usize>,
}

impl<'a> Families<'a> {
    fn new(job: &'a Job, tasks: &[Task]) -> Self {
        let (mut numbers, mut sizes) = (HashMap::new(), Vec::new());
        if job.analysis.adjust_within.is_empty() {
            sizes.push(tasks.iter().map(|task| task.load.cells).sum());
        } else {
            for (markers, target) in tasks.iter().flat_map(Task::cells) {
                let key = key_of(job, markers, target);
                let family = *numbers.entry(key).or_insert(sizes.len());
                sizes.resize(numbers.len(), 0);
                sizes[family] += 1;
            }
        }
        Self {
            job,
            numbers,
            sizes,
        }
    }

    /// The family of each of a task's cells. A kind with p-values has one row for each cell.
    fn of(&self, task: &Task) -> impl Iterator<Item = usize> {
        task.cells()
            .map(|(markers, target)| match self.sizes.len() {
                1 => 0,
                _ => self.numbers[&key_of(self.job, markers, target)],
            })
    }
}

/// Replaces each p-value in the spool by its q-value.
pub(crate) fn adjust_all(
    job: &Job,
    tasks: &[Task],
    finished: &mut [Finished],
    spool: &Spool,
) -> Result<()> {
    let tested = tasks.iter().zip(finished);
    let mut tested: Vec<_> = tested
        .filter_map(|(task, finished)| Some((task, finished.p_values.as_mut()?)))
        .collect();
    if tested.is_empty() {
        return Ok(());
    }
    let families = Families::new(job, tasks);
    // Sized first, since lists that grow by doubling leave as much again behind them.
    let sizes = families.sizes.iter().copied();
    let mut lists: Vec<_> = sizes.map(Vec::with_capacity).collect();
    for (task, ticket) in &tested {
        for (family, p) in families.of(task).zip(spool.numbers(ticket)?) {
            lists[family].push(p);
        }
    }
    let adjusters: Vec<_> = lists
        .into_par_iter()
        .map(|list| Adjuster::new(list, job.analysis.adjust))
        .collect();
    tested.par_iter_mut().try_for_each(|(task, ticket)| {
        let p_values = families.of(task).zip(spool.numbers(ticket)?);
        **ticket = spool.put_numbers(p_values.map(|(family, p)| adjusters[family].adjusted(p)))?;
        Ok(())
    })
}
