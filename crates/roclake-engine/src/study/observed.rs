//! From one outcome's columns to each subject's role and time.

use roclake_lake::{Column, quoted};
use roclake_pipeline::{Form, Problem};
use roclake_stats::{self as stats, Class, FollowUp};

use super::Cohort;
use super::classes::{Coding, Role};
use super::follow_up::from_dates;
use super::outcome_columns::{Declared, Member};
use crate::digest::Digest;
use crate::error::{Error, Result};

/// One outcome for every subject.
pub(super) struct Observed {
    pub roles: Vec<Role>,
    times: Option<Vec<f64>>,
    /// The distinct values of its own column, unless that holds dates.
    pub values: Vec<String>,
}

pub(super) fn observe(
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

pub(super) fn prepare(observed: &Observed, cohort: &Cohort) -> Result<(stats::Outcome, Digest)> {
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
