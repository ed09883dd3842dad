//! Who is in each cohort.

use std::borrow::Cow;
use std::collections::HashMap;

use roclake_lake::{ColumnId, Expression, Scope, Subjects, fold_label, quoted};
use roclake_pipeline::{self as pipeline, Limits, Location, Name, Pipeline};

use super::check_unique;
use crate::digest::Digest;
use crate::error::{Error, Faults, Result};
use crate::site::Site;

pub(crate) struct Cohort {
    pub name: String,
    /// Ascending; `None` for everyone.
    members: Option<Vec<u32>>,
    pub size: usize,
    /// Stands for who is in it, among these subjects.
    pub digest: Digest,
}

impl Cohort {
    fn new(name: String, members: Vec<u32>, subjects: usize) -> Self {
        let (size, digest) = (members.len(), Digest::of_values(&members));
        Self {
            name,
            members: (size < subjects).then_some(members),
            size,
            digest,
        }
    }

    /// The members' values, out of everyone's.
    pub(crate) fn pick<'a, T: Copy>(&self, values: &'a [T]) -> Cow<'a, [T]> {
        match &self.members {
            Some(members) => members
                .iter()
                .map(|&subject| values[subject as usize])
                .collect(),
            None => Cow::Borrowed(values),
        }
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.members.as_deref().map_or(0, size_of_val)
    }
}

pub(super) enum Declared<'a> {
    All,
    By(&'a [Name], Vec<ColumnId>),
    Where(&'a Name, Box<Expression>),
}

pub(super) fn resolve<'a>(
    pipeline: &'a Pipeline,
    scope: &Scope,
    faults: &mut Faults,
) -> Vec<Declared<'a>> {
    let declared = pipeline.cohorts.iter().filter_map(|cohort| match cohort {
        pipeline::Cohort::All => Some(Declared::All),
        pipeline::Cohort::By { columns } => {
            let find = |name: &Name| faults.keep_at(&name.at, "`by`", scope.qualified_column(name));
            let found: Vec<_> = columns.iter().map(find).collect();
            Some(Declared::By(
                columns,
                found
                    .into_iter()
                    .map(|c| Some(c?.id))
                    .collect::<Option<_>>()?,
            ))
        }
        pipeline::Cohort::Where { name, filter } => {
            let checked = faults.keep_at(
                &filter.at,
                &format!("cohort `{name}`"),
                scope.filter(filter),
            )?;
            Some(Declared::Where(name, Box::new(checked)))
        }
    });
    declared.collect()
}

fn too_many(at: &Location, limit: u64) -> Error {
    let message = format!(
        "this makes more than {limit} cohorts; `by` wants columns with few values, such as sex or \
         site, and never an id ({})",
        Limits::how_to_raise("cohorts")
    );
    pipeline::Problem::new(at, message).into()
}

/// One cohort for each combination of values, in name order.
fn split(
    site: &Site,
    names: &[Name],
    ids: &[ColumnId],
    subjects: &Subjects,
) -> Result<Vec<Cohort>> {
    let in_by = |error| Error::at(&names[0].at, "`by`", error);
    let mut groups: Vec<(String, Vec<u32>)> =
        vec![(String::new(), (0..subjects.count() as u32).collect())];
    for (name, column) in names.iter().zip(subjects.read(ids).map_err(in_by)?) {
        let labels = column.labels().map_err(in_by)?;
        let value_of: Vec<_> = labels.rows().collect();
        let mut finer: Vec<(String, Vec<u32>)> = Vec::new();
        for (prefix, members) in &groups {
            let mut place_of = HashMap::new();
            let slash = if prefix.is_empty() { "" } else { "/" };
            for (subject, value) in members
                .iter()
                .filter_map(|&s| Some((s, value_of[s as usize]?)))
            {
                let place = *place_of.entry(value).or_insert_with(|| {
                    finer.push((
                        format!("{prefix}{slash}{name}={}", labels.values[value]),
                        Vec::new(),
                    ));
                    finer.len() - 1
                });
                finer[place].1.push(subject);
                if finer.len() as u64 > site.limits.cohorts {
                    return Err(too_many(&name.at, site.limits.cohorts));
                }
            }
        }
        let mut spellings = HashMap::new();
        let alike = labels
            .values
            .iter()
            .find_map(|v| Some((spellings.insert(fold_label(v), v)?, v)));
        if let Some((a, b)) = alike {
            site.lake.warn(format!(
                "{}: `{name}` has both {} and {}, which make separate cohorts; if they are the \
                 same, tidy the column in a `sql` table",
                name.at,
                quoted(a),
                quoted(b)
            ));
        }
        groups = finer;
    }
    if groups.is_empty() {
        site.lake.warn(format!(
            "{}: no subject has a value in every `by` column, so there are no such cohorts",
            names[0].at
        ));
    }
    groups.sort();
    Ok(groups
        .into_iter()
        .map(|(name, members)| Cohort::new(name, members, subjects.count()))
        .collect())
}

pub(super) fn build(
    site: &Site,
    declared: &[Declared],
    subjects: &Subjects,
    faults: &mut Faults,
) -> Vec<Cohort> {
    let everyone = subjects.count();
    let (mut cohorts, mut places) = (Vec::new(), Vec::new());
    for entry in declared {
        let (at, made) = match entry {
            Declared::All => (
                None,
                Ok(vec![Cohort::new(
                    "all".into(),
                    (0..everyone as u32).collect(),
                    everyone,
                )]),
            ),
            Declared::By(names, ids) => (Some(&names[0].at), split(site, names, ids, subjects)),
            Declared::Where(name, filter) => {
                let members = subjects
                    .passing(filter)
                    .map_err(|e| Error::at(&name.at, &format!("cohort `{name}`"), e));
                if members.as_ref().is_ok_and(Vec::is_empty) {
                    site.lake
                        .warn(format!("{}: cohort `{name}` has no subjects", name.at));
                }
                (
                    Some(&name.at),
                    members.map(|members| vec![Cohort::new(name.value.clone(), members, everyone)]),
                )
            }
        };
        cohorts.extend(faults.keep(made).into_iter().flatten());
        places.resize(cohorts.len(), at);
        if let Some(at) = at.filter(|_| cohorts.len() as u64 > site.limits.cohorts) {
            faults.keep::<()>(Err(too_many(at, site.limits.cohorts)));
            return Vec::new();
        }
    }
    let named = cohorts
        .iter()
        .zip(places)
        .filter_map(|(cohort, at)| Some((cohort.name.as_str(), at?)));
    check_unique(
        "cohorts",
        "remove or rename one",
        named,
        &mut faults.problems,
    );
    cohorts
}
