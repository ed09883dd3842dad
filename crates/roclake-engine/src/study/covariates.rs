//! The further columns that an analysis reads for every subject, such as a baseline's age and sex.

use roclake_lake::{Column, ColumnKind, LakeError};
use roclake_pipeline::Name;

use super::{Cohort, Study};
use crate::digest::Digest;
use crate::error::{Error, Faults, Result};

/// How to make numbers of a column.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// Text gives categories, and anything else is taken as it is.
    ByType,
    /// Each distinct value is a category.
    Categories,
}

pub(crate) struct Need<'a> {
    pub name: &'a Name,
    pub reading: Reading,
}

/// A column's values for the subjects of one cohort.
pub(crate) struct Covariate {
    /// NaN is missing. Categories are numbered in the byte order of their text.
    pub values: Vec<f64>,
    pub is_categorical: bool,
}

/// The most columns that a regression takes; a covariate with more makes it give up.
const MOST_COLUMNS: usize = 200;

/// An analysis's covariates, for every subject.
#[derive(Default)]
pub(crate) struct Covariates {
    columns: Vec<Covariate>,
    /// For each cohort.
    digests: Vec<Digest>,
    /// About how many columns they make in a regression.
    pub width: usize,
}

fn categories(column: &Column) -> Result<(Vec<f64>, usize), LakeError> {
    let labels = column.labels()?;
    let mut order: Vec<_> = (0..labels.values.len()).collect();
    order.sort_unstable_by_key(|&at| &labels.values[at]);
    let mut codes = vec![0.0; order.len()];
    order
        .into_iter()
        .zip(0_u32..)
        .for_each(|(at, code)| codes[at] = f64::from(code));
    Ok((labels.translate(&codes, f64::NAN), codes.len()))
}

fn read_one(study: &Study, need: &Need) -> Result<(Covariate, usize), LakeError> {
    let about = study.scope.qualified_column(need.name)?;
    let column = study.subjects.read(&[about.id])?.swap_remove(0);
    // Numbers with a stray word among them must not pass for hundreds of categories.
    let is_categorical = need.reading == Reading::Categories
        || (about.kind == ColumnKind::Text && about.stray.is_none());
    let (values, width) = if is_categorical {
        categories(&column)?
    } else {
        (column.doubles()?, 1)
    };
    Ok((
        Covariate {
            values,
            is_categorical,
        },
        width,
    ))
}

impl Covariates {
    pub(crate) fn read(study: &Study, needs: &[Need]) -> Result<Self> {
        let mut faults = Faults::default();
        let read = needs.iter().filter_map(|need| {
            faults.keep(read_one(study, need).map_err(|e| Error::at(&need.name.at, "covariate", e)))
        });
        let (columns, widths): (Vec<_>, Vec<_>) = read.unzip();
        let digests = study
            .cohorts
            .iter()
            .filter(|_| !columns.is_empty())
            .map(|cohort| {
                let of = |column: &Covariate| {
                    Digest::of_values(&cohort.pick(&column.values))
                        .and(Digest(column.is_categorical.into()))
                };
                Digest::of_all(columns.iter().map(of))
            });
        let (digests, width) = (
            digests.collect(),
            widths.into_iter().sum::<usize>().min(MOST_COLUMNS),
        );
        faults.finish(Some(Self {
            columns,
            digests,
            width,
        }))
    }

    pub(crate) fn within(&self, cohort: &Cohort) -> Vec<Covariate> {
        self.columns
            .iter()
            .map(|column| Covariate {
                values: cohort.pick(&column.values).into_owned(),
                ..*column
            })
            .collect()
    }

    /// `digest`, extended by their values in a cohort.
    pub(crate) fn extend(&self, digest: Digest, cohort: usize) -> Digest {
        self.digests
            .get(cohort)
            .map_or(digest, |&own| digest.and(own))
    }
}
