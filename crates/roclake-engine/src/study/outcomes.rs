//! Reads each outcome once, and prepares it for each cohort.

use std::collections::HashSet;
use std::sync::Arc;

use roclake_lake::{Column, Scope, Subjects, Values, quoted, read_ahead};
use roclake_pipeline::{Form, Label, Problem};
use roclake_stats::{self as stats, Class, FollowUp};

use super::Cohort;
use super::classes::{Coding, Role, fold, list};
use super::follow_up::from_dates;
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

/// One outcome for every subject.
struct Observed {
    roles: Vec<Role>,
    times: Option<Vec<f64>>,
    /// The distinct values of its own column, unless that holds dates.
    values: Vec<String>,
}

fn observe(
    declared: &Declared,
    member: &Member,
    columns: &[Column],
    eligible: Option<&[bool]>,
) -> Result<Observed> {
    let (at, about) = (&declared.entry.at, format!("outcome `{}`", member.name));
    let unreadable = |error| Error::at(at, &about, error);
    let wrong = |why: String| Error::from(Problem::new(at, format!("{about}: {why}")));
    let mut observed = match (&declared.entry.form, Coding::of(&declared.entry.form)) {
        (Form::Dates { unit, .. }, _) => {
            // A faulty `start` would otherwise be reported once for each outcome.
            let dates = columns
                .iter()
                .map(|column| column.moments().map_err(|e| Error::at(at, "outcome", e)));
            let (roles, times) = from_dates(&dates.collect::<Result<Vec<_>>>()?, *unit);
            Observed {
                roles,
                times: Some(times),
                values: Vec::new(),
            }
        }
        (_, coding) => {
            let coding = coding.expect("every other form has labels");
            let labels = columns[0].labels().map_err(unreadable)?;
            let mut present = vec![eligible.is_none(); labels.values.len()];
            for (value, _) in labels
                .rows()
                .zip(eligible.unwrap_or_default())
                .filter(|(_, is)| **is)
            {
                value.inspect(|&value| present[value] = true);
            }
            let roles = coding
                .roles(columns[0].name(), &labels, &present)
                .map_err(wrong)?;
            let times = columns
                .get(1)
                .map(|time| time.doubles().map_err(unreadable))
                .transpose()?;
            Observed {
                roles: labels.translate(&roles, Role::Missing),
                times,
                values: labels.values,
            }
        }
    };
    for (role, _) in observed
        .roles
        .iter_mut()
        .zip(eligible.unwrap_or_default())
        .filter(|(_, is)| !**is)
    {
        *role = Role::Ineligible;
    }
    for (role, time) in observed
        .roles
        .iter_mut()
        .zip(observed.times.iter_mut().flatten())
    {
        match *role {
            Role::Ineligible | Role::Prevalent | Role::NoFollowUp => *time = 0.0,
            _ if time.is_nan() => (*role, *time) = (Role::Missing, 0.0),
            _ if *time < 0.0 || time.is_infinite() => {
                return Err(wrong(format!(
                    "`{}` holds the {} time {}; correct it, list it under the table's `missing`, \
                     or leave such subjects out with `where`",
                    columns[1].name(),
                    if *time < 0.0 { "negative" } else { "infinite" },
                    quoted(&time.to_string())
                )));
            }
            _ => {}
        }
    }
    Ok(observed)
}

fn prepare(observed: &Observed, cohort: &Cohort) -> Result<(stats::Outcome, Digest)> {
    let roles = cohort.pick(&observed.roles);
    let digest = Digest::of_bytes(&roles.iter().map(|&role| role as u8).collect::<Vec<_>>());
    let Some(times) = &observed.times else {
        let classes = roles.iter().map(|role| match role {
            Role::Case => Class::Case,
            Role::Control | Role::Competing => Class::Control,
            Role::Missing => Class::Missing,
            Role::Ineligible | Role::Prevalent | Role::NoFollowUp => Class::Ineligible,
        });
        return Ok((stats::Outcome::binary(classes), digest));
    };
    let times = cohort.pick(times);
    let follow_up = roles.iter().zip(&*times).map(|(role, &time)| match role {
        Role::Case => FollowUp::Event(time),
        Role::Control => FollowUp::Censored(time),
        Role::Competing => FollowUp::Competing(time),
        Role::Missing => FollowUp::Missing,
        Role::Ineligible | Role::Prevalent | Role::NoFollowUp => FollowUp::Ineligible,
    });
    let outcome =
        stats::Outcome::censored(follow_up).map_err(|error| Error::Invalid(error.to_string()))?;
    Ok((outcome, digest.and(Digest::of_values(&times))))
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
