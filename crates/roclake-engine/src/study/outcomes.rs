//! Reads each outcome once, and prepares it for each cohort.

use std::collections::HashSet;
use std::sync::Arc;

use roclake_lake::{Scope, Subjects, Values, read_ahead};
use roclake_pipeline::Label;
use roclake_stats as stats;

use super::Cohort;
use super::classes::{Coding, Role, fold, list};
use super::observed::{Observed, observe, prepare};
use super::outcome_columns::{Declared, Member};
use crate::digest::Digest;
use crate::error::{Error, Faults, Result};
use crate::memory::Memory;
use crate::site::Site;
use crate::store::OutcomeCounts;
use crate::workers::run_all;

/// Outcomes are read a few at a time, so that those sharing `start` and `end` decode them once.
const BLOCK_VALUES: usize = 1 << 19;
const BLOCKS_AHEAD: usize = 24;
/// A column as read, as dates or labels, and as roles and times.
const WORKING_BYTES_PER_VALUE: usize = 40;

pub(crate) struct Outcome {
    pub name: String,
    /// Empty for a binary outcome.
    pub horizons: Arc<[f64]>,
    /// For each cohort: ready for the estimators, with a digest of its values.
    pub in_cohort: Vec<(stats::Outcome, Digest)>,
    pub counts: OutcomeCounts,
}

impl Outcome {
    pub(crate) fn is_censored(&self) -> bool {
        !self.horizons.is_empty()
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.in_cohort
            .iter()
            .map(|(outcome, _)| outcome.heap_bytes() + size_of::<(stats::Outcome, Digest)>())
            .sum()
    }
}

pub(super) struct Context<'a> {
    pub site: &'a Site,
    pub scope: &'a Scope,
    pub subjects: &'a Subjects,
    pub cohorts: &'a [Cohort],
    pub memory: Memory,
}

fn finish(
    context: &Context,
    declared: &Declared,
    member: &Member,
    observed: &Observed,
) -> Result<Outcome> {
    // Counts that fit a byte are made many at a time.
    let count = |wanted: Role| {
        let of = |few: &[Role]| {
            few.iter()
                .fold(0_u8, |n, &role| n + u8::from(role == wanted))
        };
        observed
            .roles
            .chunks(128)
            .map(|few| usize::from(of(few)))
            .sum()
    };
    let counts = OutcomeCounts {
        outcome: member.name.clone(),
        cases: count(Role::Case),
        competing: count(Role::Competing),
        controls: count(Role::Control),
        missing: count(Role::Missing),
        ineligible: count(Role::Ineligible),
        prevalent: count(Role::Prevalent),
        no_follow_up: count(Role::NoFollowUp),
    };
    let in_cohort = context
        .cohorts
        .iter()
        .map(|cohort| prepare(observed, cohort))
        .collect::<Result<_>>()?;
    Ok(Outcome {
        name: member.name.clone(),
        horizons: Arc::clone(&declared.entry.horizons),
        in_cohort,
        counts,
    })
}

/// A label that the data never have is surely mistyped. `found` are the subjects' values.
fn check_labels(
    context: &Context,
    declared: &Declared,
    mut found: Vec<String>,
    faults: &mut Faults,
) -> Result<()> {
    let Some(coding) = Coding::of(&declared.entry.form) else {
        return Ok(());
    };
    if coding.is_doubtful(&found) {
        context.site.lake.warn(format!(
            "{}: the status holds {}, and 1 is taken for the event; write `case` to confirm or \
             change that",
            declared.entry.at,
            list(&found)
        ));
    }
    let absent = |labels: &'_ [Label], found: &[String]| -> Vec<Label> {
        let found: HashSet<_> = found.iter().map(|value| fold(value)).collect();
        labels
            .iter()
            .filter(|label| !found.contains(&fold(label)))
            .cloned()
            .collect()
    };
    // The subjects may have no cases tonight although the table does.
    for member in &declared.members {
        if !absent(coding.case, &found).is_empty() {
            found.extend(context.scope.distinct_values(member.columns[0])?);
        }
    }
    let nowhere = |label: &Label| {
        format!(
            "`{label}` occurs nowhere in the outcome's column; the values found are {}",
            list(&found)
        )
    };
    for label in absent(coding.case, &found) {
        faults
            .problems
            .add(&label.at, format!("the `case` value {}", nowhere(&label)));
    }
    for label in absent(
        &[coding.listed_controls(), coding.competing].concat(),
        &found,
    ) {
        context
            .site
            .lake
            .warn(format!("{}: {}", label.at, nowhere(&label)));
    }
    Ok(())
}

fn build_entry(
    context: &Context,
    declared: &Declared,
    memory: Memory,
    later: usize,
    faults: &mut Faults,
) -> Result<Vec<Outcome>> {
    let Context { site, subjects, .. } = *context;
    let passing = declared
        .filter
        .as_ref()
        .map(|filter| subjects.passing(filter))
        .transpose();
    let eligible = passing
        .map_err(|error| Error::at(&declared.entry.at, "the outcome's `where`", error))?
        .map(|passing| {
            let mut eligible = vec![false; subjects.count()];
            passing
                .into_iter()
                .for_each(|subject| eligible[subject as usize] = true);
            eligible
        });
    let Some((first, rest)) = declared.members.split_first() else {
        return Ok(Vec::new());
    };
    let width = first.columns.len();
    let per_block = (BLOCK_VALUES / subjects.rows_read().max(1)).clamp(1, 32);
    let working = (per_block + width) * subjects.rows_read() * WORKING_BYTES_PER_VALUE;

    // With `room` for more blocks than threads, the others are downloaded early.
    let build = |members: &[Member], room: usize| {
        let fetch = |block: &[Member]| {
            subjects.fetch(
                block
                    .iter()
                    .flat_map(|m| &m.columns)
                    .map(|&id| Values::Column(id))
                    .collect(),
            )
        };
        let blocks = members.chunks(per_block).map(|block| (block, fetch(block)));
        let (blocks, at_once) = (read_ahead(blocks, room), room.min(site.threads()));
        run_all(blocks, at_once, |(block, fetched)| {
            let columns = fetched
                .finish()
                .map_err(|error| Error::at(&declared.entry.at, "outcome", error))?;
            let outcomes = block
                .iter()
                .zip(columns.chunks(width))
                .map(|(member, columns)| {
                    let observed = observe(declared, member, columns, eligible.as_deref())?;
                    Ok((
                        finish(context, declared, member, &observed)?,
                        observed.values,
                    ))
                });
            Ok(outcomes.collect::<Vec<Result<_>>>())
        })
    };
    // The first shows what the others will need, before it is too late to say so.
    let mut built = build(std::slice::from_ref(first), 1)?;
    let each = built[0][0]
        .as_ref()
        .map_or(0, |(outcome, _)| outcome.heap_bytes());
    let holding_all = memory.holding(each * (declared.members.len() + later));
    built.extend(build(
        rest,
        holding_all.fit(
            working,
            site.threads().max(BLOCKS_AHEAD),
            "hold the outcomes",
        )?,
    )?);

    // Hundreds of matched columns tend to share a fault, and a few examples are enough.
    let (good, bad): (Vec<_>, Vec<_>) = built.into_iter().flatten().partition(Result::is_ok);
    let is_sound = bad.is_empty();
    bad.into_iter()
        .take(10)
        .for_each(|fault| drop(faults.keep(fault)));
    let (outcomes, values): (Vec<_>, Vec<_>) = good.into_iter().flatten().unzip();
    if is_sound {
        check_labels(context, declared, values.concat(), faults)?;
    }
    Ok(outcomes)
}

/// The outcomes' names and horizons alone.
pub(super) fn unread(declared: &[Declared]) -> Vec<Outcome> {
    let members = declared
        .iter()
        .flat_map(|entry| entry.members.iter().map(move |member| (entry, member)));
    let named = members.map(|(declared, member)| Outcome {
        name: member.name.clone(),
        horizons: Arc::clone(&declared.entry.horizons),
        in_cohort: Vec::new(),
        counts: OutcomeCounts::default(),
    });
    named.collect()
}

pub(super) fn build(context: &Context, declared: &[Declared], faults: &mut Faults) -> Vec<Outcome> {
    let (mut outcomes, mut memory) = (Vec::new(), context.memory);
    for (index, entry) in declared.iter().enumerate() {
        let alike = declared[index + 1..]
            .iter()
            .filter(|d| d.entry.is_censored() == entry.entry.is_censored());
        let built = build_entry(
            context,
            entry,
            memory,
            alike.map(|d| d.members.len()).sum(),
            faults,
        );
        let built = faults.keep(built).unwrap_or_default();
        memory = memory.holding(built.iter().map(Outcome::heap_bytes).sum());
        outcomes.extend(built);
    }
    outcomes
}

/// Makes the screening of binary outcomes quicker, in as many cohorts as there is `room` for.
pub(super) fn bundle(outcomes: &mut [Outcome], cohorts: &[Cohort], mut room: usize) {
    let binary = outcomes.iter().filter(|it| !it.is_censored()).count();
    for (at, cohort) in cohorts.iter().enumerate() {
        if let Some(left) = room.checked_sub(stats::Outcome::bundle_bytes(cohort.size, binary)) {
            stats::Outcome::bundle(outcomes.iter_mut().map(|it| &mut it.in_cohort[at].0));
            room = left;
        }
    }
}
