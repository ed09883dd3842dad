//! Adjusts an analysis's p-values, family by family.

use std::collections::HashMap;

use roclake_pipeline::CellKey;
use roclake_stats::adjust;

use crate::finished::Finished;
use crate::grid::Target;
use crate::job::Job;
use crate::task::Task;

/// Which family of p-values a cell is in. A kind with p-values has one row for each cell.
fn family_of(job: &Job, markers: &[usize], target: &Target) -> [Option<u64>; 4] {
    let [cohort, marker] = job.grid.names(markers, target);
    let number = |place: Option<usize>| place.map(|at| at as u64);
    [
        (CellKey::Cohort, number(cohort)),
        (CellKey::Outcome, number(target.outcome)),
        (CellKey::Horizon, target.horizon.map(f64::to_bits)),
        (CellKey::Marker, number(marker)),
    ]
    .map(|(key, value)| value.filter(|_| job.analysis.adjust_within.contains(&key)))
}

/// Replaces each p-value by its q-value.
pub(crate) fn adjust_all(job: &Job, tasks: &[Task], finished: &mut [Finished]) {
    let within = &job.analysis.adjust_within;
    let mut visit = |each: &mut dyn FnMut(usize, &mut f64)| {
        let mut numbers = HashMap::new();
        for (task, finished) in tasks.iter().zip(&mut *finished) {
            for ((markers, target), p) in task
                .cells()
                .zip(&mut finished.p_values)
                .filter(|(_, p)| !p.is_nan())
            {
                let next = numbers.len();
                let family = if within.is_empty() {
                    0
                } else {
                    *numbers
                        .entry(family_of(job, markers, target))
                        .or_insert(next)
                };
                each(family, p);
            }
        }
    };
    // Counted first, since lists that grow by doubling leave as much again behind them.
    let mut sizes = Vec::new();
    visit(&mut |family, _| {
        sizes.resize(sizes.len().max(family + 1), 0);
        sizes[family] += 1;
    });
    let mut families: Vec<_> = sizes.into_iter().map(Vec::with_capacity).collect();
    visit(&mut |family, p| families[family].push(*p));
    families
        .iter_mut()
        .for_each(|family| adjust(family, job.analysis.adjust));
    let mut adjusted: Vec<_> = families.into_iter().map(Vec::into_iter).collect();
    visit(&mut |family, p| {
        *p = adjusted[family]
            .next()
            .expect("the same values are visited each time")
    });
}
