//! `select`: the cells whose rows in an earlier analysis pass.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use arrow::array::{AsArray, BooleanArray, RecordBatch, UInt64Array};
use arrow::compute::{concat_batches, filter_record_batch};
use arrow::datatypes::{DataType, Field, Schema, SchemaRef, UInt64Type};
use roclake_lake::{Lake, Sieve};
use roclake_pipeline::{Location, Select};

use crate::error::{Error, Result};
use crate::grid::{Chosen, Grid, Sets, Target};
use crate::job::Job;
use crate::kinds::Grouping;
use crate::results::Results;

/// Rows are ranked this many at a time, together with the best so far.
const BATCH_ROWS: usize = 1 << 16;
/// A row's task in the upper half, and its cell in that task in the lower.
const CELL: &str = "__cell";

pub(crate) struct Selector {
    /// The earlier analysis's place in the pipeline.
    pub from: usize,
    at: Location,
    schema: SchemaRef,
    /// The `where`.
    filter: Sieve,
    /// If there is a `top` or a `limit`: which rows can be ranked, and their order.
    ranking: Option<Sieve>,
    top: u64,
    limit: u64,
}

fn cell_of<'a>(
    source: &'a Results,
    cells: &mut HashMap<u64, Vec<(&'a [usize], &'a Target)>>,
    id: u64,
) -> (&'a [usize], &'a Target) {
    cells
        .entry(id >> 32)
        .or_insert_with(|| source.tasks[(id >> 32) as usize].cells().collect())[id as u32 as usize]
}

fn ids(batch: &RecordBatch) -> &[u64] {
    batch
        .column(batch.num_columns() - 1)
        .as_primitive::<UInt64Type>()
        .values()
}

impl Selector {
    pub(crate) fn new(lake: &Lake, select: &Select, earlier: &[Job]) -> Result<Self> {
        let from = earlier
            .iter()
            .position(|job| job.analysis.name == *select.from)
            .expect("a pipeline selects from earlier analyses");
        if let Grouping::Studies(table) = earlier[from].kind.grouping() {
            let message = format!(
                "analysis `{}` reads the studies in `{table}`, so it has no cells to select; name \
                 another",
                select.from
            );
            return Err(select.from.problem(message).into());
        }
        let published = earlier[from].kind.tables()[0].published();
        let fields = published
            .fields()
            .iter()
            .cloned()
            .chain([Arc::new(Field::new(CELL, DataType::UInt64, true))]);
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let sieve = |at: &Location, filter: Option<&str>, order: Option<&str>| {
            Sieve::new(lake, &schema, filter, order)
                .map_err(|error| Error::at(at, "`select`", error))
        };

        let filter = select.filter.as_ref();
        let filter = sieve(
            filter.map_or(&select.from.at, |sql| &sql.at),
            filter.map(|sql| sql.as_str()),
            None,
        )?;
        let versus = schema.index_of("versus").map_or("", |_| "versus, ");
        // The line break ends any comment that closes the user's SQL.
        let by_name =
            |first: &str| format!("{first}\n, cohort, outcome, horizon, marker, {versus}{CELL}");
        let ranking = match &select.order_by {
            _ if select.top.or(select.limit).is_none() => None,
            Some(order) => Some(sieve(
                &order.at,
                Some("status = 'ok'"),
                Some(&by_name(order)),
            )?),
            None if schema.index_of("neg_log10_p").is_ok() => Some(sieve(
                &select.from.at,
                Some("neg_log10_p IS NOT NULL"),
                Some(&by_name("neg_log10_p DESC")),
            )?),
            None => {
                let message = format!(
                    "analysis `{}` has no p-values to rank its cells by; give `order_by`",
                    select.from
                );
                return Err(select.from.problem(message).into());
            }
        };
        let (top, limit) = (
            select.top.unwrap_or(u64::MAX),
            select.limit.unwrap_or(u64::MAX),
        );
        Ok(Self {
            from,
            at: select.from.at.clone(),
            schema,
            filter,
            ranking,
            top,
            limit,
        })
    }

    /// The most cells that it can choose from this grid: in all, and for any one cohort, outcome
    /// and horizon.
    pub(crate) fn at_most(&self, source: &Grid) -> (u64, u64) {
        let per_row = |sets: Sets, members: usize| match sets {
            Sets::Pairs => 2,
            Sets::Together => members as u64,
            _ => 1,
        };
        let markers = per_row(source.marker_sets, source.markers.len());
        let cohorts = per_row(source.cohort_sets, source.cohorts.len());
        let groups = (source.cohorts.len() * source.times.len()) as u64;
        let rows = self.limit.min(self.top.saturating_mul(groups));
        // A cohort's cells can also come from rows that are named after another.
        let in_group = if cohorts == 1 { self.top } else { rows };
        (
            rows.saturating_mul(markers * cohorts),
            in_group.saturating_mul(markers),
        )
    }

    /// The best row of each cell that is within `top` and `limit`, from rows in order.
    fn cut(&self, source: &Results, ordered: &RecordBatch) -> Result<RecordBatch> {
        let (mut cells, mut seen, mut in_group, mut kept) =
            (HashMap::new(), HashSet::new(), HashMap::new(), 0);
        let keep = ids(ordered).iter().map(|&id| {
            if kept == self.limit || !seen.insert(id) {
                return Some(false);
            }
            let (markers, target) = cell_of(source, &mut cells, id);
            let rank: &mut u64 = in_group
                .entry((
                    source.job.grid.names(markers, target)[0],
                    target.outcome,
                    target.horizon.map(f64::to_bits),
                ))
                .or_default();
            *rank += 1;
            kept += u64::from(*rank <= self.top);
            Some(*rank <= self.top)
        });
        Ok(filter_record_batch(
            ordered,
            &keep.collect::<BooleanArray>(),
        )?)
    }

    pub(crate) fn choose(&self, source: &Results) -> Result<BTreeSet<Chosen>> {
        let failed = |error| Error::at(&self.at, "`select`", error);
        let mut best = RecordBatch::new_empty(Arc::clone(&self.schema));
        let mut passed = BTreeSet::new();
        for tasks in source.batches_of(0, BATCH_ROWS) {
            let mut candidates = vec![best.clone()];
            for task in tasks {
                let (rows, cells) = source.plain_rows(task, 0, None)?;
                let mut columns = rows.columns().to_vec();
                columns.push(Arc::new(UInt64Array::from_iter_values(
                    cells
                        .iter()
                        .map(|&cell| (task as u64) << 32 | u64::from(cell)),
                )));
                let rows = self
                    .filter
                    .filter(RecordBatch::try_new(Arc::clone(&self.schema), columns)?)
                    .map_err(failed)?;
                match &self.ranking {
                    Some(ranking) => candidates.push(ranking.filter(rows).map_err(failed)?),
                    None => passed.extend(ids(&rows)),
                }
            }
            // A row that is cut here has enough better ones already, so it can never come back.
            if let Some(ranking) = &self.ranking {
                best = self.cut(
                    source,
                    &ranking
                        .order(concat_batches(&self.schema, &candidates)?)
                        .map_err(failed)?,
                )?;
            }
        }
        passed.extend(ids(&best));

        let grid = &source.job.grid;
        let (mut cells, mut chosen) = (HashMap::new(), BTreeSet::new());
        for id in passed {
            cells.retain(|&task, _| task == id >> 32);
            let (markers, target) = cell_of(source, &mut cells, id);
            let outcome = target.outcome.expect("only studies have none");
            let horizon = target.horizon.map(f64::to_bits);
            for &marker in grid.marker_sets.selectable(markers) {
                let cohorts = grid.cohort_sets.selectable(&target.cohorts).iter();
                chosen.extend(cohorts.map(|&cohort| Chosen {
                    marker,
                    cohort,
                    outcome,
                    horizon,
                }));
            }
        }
        Ok(chosen)
    }
}
