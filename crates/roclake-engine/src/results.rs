//! One analysis's finished tasks, as the rows that users see: with their names and q-values.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use arrow::array::{
    Array, ArrayRef, DictionaryArray, Float64Array, Int32Array, RecordBatch, StringArray,
    UInt32Array,
};

use crate::entry::Entry;
use crate::error::{Error, Result};
use crate::finished::{Finished, doubles, keep_leaders};
use crate::grid::Strip;
use crate::job::Job;
use crate::q_values::adjust_all;
use crate::spool::Spool;
use crate::task::Task;

fn take_each(columns: &[ArrayRef], places: Vec<u32>) -> Result<Vec<ArrayRef>> {
    Ok(arrow::compute::take_arrays(
        columns,
        &UInt32Array::from(places),
        None,
    )?)
}

/// A whole analysis, ready to be selected from and published.
pub(crate) struct Results<'a> {
    pub job: &'a Job<'a>,
    pub tasks: Vec<Task>,
    pub finished: Vec<Finished>,
    spool: &'a Spool,
    /// All the study's names, for the dictionaries of the name columns.
    names: [ArrayRef; 4],
}

impl<'a> Results<'a> {
    pub(crate) fn new(
        job: &'a Job<'a>,
        tasks: Vec<Task>,
        mut finished: Vec<Finished>,
        spool: &'a Spool,
    ) -> Result<Self> {
        adjust_all(job, &tasks, &mut finished, spool)?;
        let study = job.study;
        let texts =
            |names: Vec<&String>| Arc::new(StringArray::from_iter_values(names)) as ArrayRef;
        let names = [
            texts(vec![&job.analysis.name]),
            texts(study.cohorts.iter().map(|cohort| &cohort.name).collect()),
            texts(study.outcomes.iter().map(|outcome| &outcome.name).collect()),
            texts(study.markers.iter().map(|marker| &marker.name).collect()),
        ];
        Ok(Self {
            job,
            tasks,
            finished,
            spool,
            names,
        })
    }

    pub(crate) fn cells(&self) -> u64 {
        self.tasks.iter().map(|task| task.load.cells as u64).sum()
    }

    pub(crate) fn statuses(&self) -> BTreeMap<String, u64> {
        let mut all = BTreeMap::new();
        for (status, cells) in self.finished.iter().flat_map(|finished| &finished.statuses) {
            *all.entry(status.clone()).or_default() += cells;
        }
        all
    }

    /// Runs of tasks with about `rows` rows of a table in each. There is always at least one.
    pub(crate) fn batches_of(&self, table: usize, rows: usize) -> Vec<Range<usize>> {
        let total: usize = self
            .finished
            .iter()
            .map(|finished| finished.rows[table])
            .sum();
        let even = total.div_ceil(total.div_ceil(rows).max(1));
        let (mut runs, mut start, mut gathered) = (Vec::new(), 0, 0);
        for (task, finished) in self.finished.iter().enumerate() {
            if gathered >= even && finished.rows[table] > 0 && task > start {
                runs.push(start..task);
                (start, gathered) = (task, 0);
            }
            gathered += finished.rows[table];
        }
        runs.push(start..self.tasks.len());
        runs
    }

    /// The five name columns of a task's cells. Strips share their targets, so each is named once
    /// and then copied: a run's rows are named several times over.
    fn names_of(&self, task: &Task) -> Result<Vec<ArrayRef>> {
        let (mut targets, mut places) = (Vec::new(), HashMap::new());
        let (mut target_of_cell, mut strip_of_cell) = (Vec::new(), Vec::new());
        for (at, strip) in (0..).zip(&task.strips) {
            let places = places.entry(strip.targets.as_ptr()).or_insert_with(|| {
                let first = targets.len() as u32;
                targets.extend(strip.targets.iter().map(|target| (strip, target)));
                Vec::from_iter(first..targets.len() as u32)
            });
            target_of_cell.extend_from_slice(places);
            strip_of_cell.extend_from_slice(&[at].repeat(places.len()));
        }
        let named = |names: usize, keys: &mut dyn Iterator<Item = Option<usize>>| {
            let keys: Int32Array = keys.map(|key| key.map(|at| at as i32)).collect();
            Arc::new(DictionaryArray::new(keys, Arc::clone(&self.names[names]))) as ArrayRef
        };
        let grid = &self.job.grid;
        let of_targets = [
            named(0, &mut targets.iter().map(|_| Some(0))),
            named(
                1,
                &mut targets.iter().map(|it| grid.names(&it.0.markers, it.1)[0]),
            ),
            named(2, &mut targets.iter().map(|it| it.1.outcome)),
            Arc::new(Float64Array::from_iter(
                targets.iter().map(|it| it.1.horizon),
            )),
        ];
        let marker_of = |strip: &Strip| grid.names(&strip.markers, strip.targets.first()?)[1];
        let markers = named(3, &mut task.strips.iter().map(marker_of));
        Ok([
            take_each(&of_targets, target_of_cell)?,
            take_each(&[markers], strip_of_cell)?,
        ]
        .concat())
    }

    /// One task's rows of a table, and the cell of each. Names are dictionaries, to save copying.
    pub(crate) fn rows(&self, task: usize, table: usize) -> Result<(RecordBatch, Vec<u32>)> {
        let (layouts, finished, task) = (
            self.job.kind.tables(),
            &self.finished[task],
            &self.tasks[task],
        );
        let entry = Entry::decode(&self.spool.get(&finished.ticket)?, task.key, layouts);
        let mut entry = entry.ok_or_else(|| {
            Error::Unavailable(
                "a temporary file was damaged; check the disk that TMPDIR is on".into(),
            )
        })?;
        let rows = entry.tables.swap_remove(table);

        let cells = rows.per_cell.len();
        let (cell_of_row, mut columns) = if rows.per_cell == [1].repeat(cells) {
            ((0..cells as u32).collect(), self.names_of(task)?)
        } else {
            let runs = (0..).zip(&rows.per_cell);
            let runs: Vec<_> = runs
                .map(|(cell, &rows)| [cell].repeat(rows as usize))
                .collect();
            let cell_of_row = runs.concat();
            let names = take_each(&self.names_of(task)?, cell_of_row.clone())?;
            (cell_of_row, names)
        };
        columns.extend_from_slice(rows.batch.columns());
        let schema = layouts[table].published();
        if let (Ok(at), Some(adjusted)) = (schema.index_of("q_value"), &finished.p_values) {
            let tested = doubles(&rows.batch, "p_value").and_then(Array::nulls);
            let q_values = Float64Array::new(self.spool.numbers(adjusted)?.into(), tested.cloned());
            columns.insert(at, Arc::new(q_values));
        }
        let named_columns = schema
            .fields()
            .iter()
            .zip(columns)
            .map(|(field, column)| (field.name(), column, true));
        Ok((
            RecordBatch::try_from_iter_with_nullable(named_columns)?,
            cell_of_row,
        ))
    }

    /// Like [`Self::rows`], with names as plain text.
    pub(crate) fn plain_rows(
        &self,
        task: usize,
        table: usize,
        range: Option<Range<usize>>,
    ) -> Result<(RecordBatch, Vec<u32>)> {
        let (mut batch, cells) = self.rows(task, table)?;
        if let Some(range) = range {
            batch = batch.slice(range.start, range.len());
        }
        let schema = self.job.kind.tables()[table].published();
        let columns = batch
            .columns()
            .iter()
            .zip(schema.fields())
            .map(|(column, field)| arrow::compute::cast(column, field.data_type()));
        Ok((
            RecordBatch::try_new(Arc::clone(&schema), columns.collect::<Result<_, _>>()?)?,
            cells,
        ))
    }

    /// The estimated cells with the smallest p-values, or else the first, in the headline columns.
    pub(crate) fn leaders(&self) -> Result<RecordBatch> {
        let all = self.finished.iter().enumerate();
        let mut leaders: Vec<_> = all
            .flat_map(|(task, f)| {
                f.leaders
                    .iter()
                    .map(move |&(strength, row)| (strength, (task, row)))
            })
            .collect();
        keep_leaders(&mut leaders);
        let rows = leaders
            .into_iter()
            .map(|(_, (task, row))| Ok(self.plain_rows(task, 0, Some(row..row + 1))?.0));
        let layout = &self.job.kind.tables()[0];
        let batch = arrow::compute::concat_batches(
            &layout.published(),
            &rows.collect::<Result<Vec<_>>>()?,
        )?;
        let shown = ["marker", "outcome", "horizon", "cohort"]
            .iter()
            .chain(layout.headline);
        Ok(batch.project(
            &shown
                .map(|name| batch.schema().index_of(name))
                .collect::<Result<Vec<_>, _>>()?,
        )?)
    }
}
