//! The columns of a cell's two models.

use super::Covariate;
use crate::estimate::{Failure, Notes};
use crate::regression::{Cholesky, dot, standardize};

/// More columns than this are taken for a mistake, such as a covariate of identifiers.
pub(super) const MAX_COLUMNS: usize = 200;

/// A column is left out if the earlier ones explain all but this share of its sum of squares.
const COLLINEAR: f64 = 1e-9;

/// Standardized columns, none a combination of the others: the baseline's, then the marker's.
#[derive(Default)]
pub(super) struct Design<'a> {
    pub(super) columns: Vec<Vec<f64>>,
    /// The name of the covariate behind each column but the marker's.
    pub(super) sources: Vec<&'a str>,
    cross_products: Cholesky,
}

/// A covariate's values in the cell.
struct Term<'a> {
    name: &'a str,
    values: Vec<f64>,
    /// If it is categorical, the codes that get an indicator.
    indicated: Option<Vec<f64>>,
}

impl<'a> Term<'a> {
    fn new(covariate: &'a Covariate, subjects: &[usize]) -> Self {
        let values: Vec<f64> = subjects.iter().map(|&i| covariate.values[i]).collect();
        let indicated = covariate.is_categorical.then(|| {
            let mut codes = values.clone();
            codes.sort_unstable_by(f64::total_cmp);
            codes.dedup();
            codes.split_off(1)
        });
        Self {
            name: &covariate.name,
            values,
            indicated,
        }
    }

    fn width(&self) -> usize {
        self.indicated.as_ref().map_or(1, Vec::len)
    }
}

impl<'a> Design<'a> {
    /// Has a row for each of `subjects`, whose marker values are `marker`.
    pub(super) fn new(
        baseline: &'a [Covariate],
        subjects: &[usize],
        marker: Vec<f64>,
        notes: &mut Notes,
    ) -> Result<Self, Failure> {
        let terms: Vec<Term> = baseline.iter().map(|c| Term::new(c, subjects)).collect();
        require_finite("the marker", &marker)?;
        for term in &terms {
            require_finite(&format!("the covariate `{}`", term.name), &term.values)?;
        }
        require_few_columns(&terms)?;
        let marker = standardize(marker).ok_or_else(|| {
            Failure::not_estimable("the marker has only one value, so it can add nothing")
        })?;

        let mut design = Self::default();
        for term in terms {
            design.add_term(term, notes);
        }
        if !design.try_add(marker) {
            return Err(Failure::not_estimable(
                "the marker is in the baseline, or is a linear combination of its columns, so it \
                 can add nothing",
            ));
        }
        Ok(design)
    }

    fn add_term(&mut self, term: Term<'a>, notes: &mut Notes) {
        let (name, width) = (term.name, term.width());
        let columns: Vec<Vec<f64>> = match term.indicated {
            None => standardize(term.values).into_iter().collect(),
            Some(codes) => {
                let indicator = |code| term.values.iter().map(move |&x| f64::from(x == code));
                let indicators = codes.into_iter().map(|code| indicator(code).collect());
                indicators.filter_map(standardize).collect()
            }
        };
        if columns.is_empty() {
            return notes.add(format!("`{name}` has only one value, and is left out"));
        }
        let mut kept = 0;
        for column in columns {
            kept += usize::from(self.try_add(column));
        }
        self.sources.extend(std::iter::repeat_n(name, kept));
        if kept == 0 {
            notes.add(format!(
                "`{name}` repeats earlier covariates, and is left out"
            ));
        } else if kept < width {
            notes.add(format!(
                "`{name}` partly repeats earlier covariates, and keeps {kept} of {width} columns"
            ));
        }
    }

    /// Adds a standardized column unless it is a combination of those so far, and says which.
    fn try_add(&mut self, column: Vec<f64>) -> bool {
        let others = self.columns.iter().chain([&column]);
        let products: Vec<f64> = others.map(|other| dot(other, &column)).collect();
        let is_new = self.cross_products.try_extend(&products, COLLINEAR);
        if is_new {
            self.columns.push(column);
        }
        is_new
    }
}

fn require_finite(what: &str, values: &[f64]) -> Result<(), Failure> {
    if values.iter().all(|value| value.is_finite()) {
        return Ok(());
    }
    Err(Failure::not_estimable(format!(
        "{what} has an infinite value, which a regression cannot use; cap it, or mark it as missing"
    )))
}

/// Counts the columns before any is built, since a covariate of identifiers would need n² values.
fn require_few_columns(terms: &[Term]) -> Result<(), Failure> {
    let columns = 1 + terms.iter().map(Term::width).sum::<usize>();
    if columns <= MAX_COLUMNS {
        return Ok(());
    }
    let advice = match terms.iter().rev().max_by_key(|term| term.width()) {
        Some(term) if term.width() > 1 => format!(
            "`{}` has {} different values: leave it out of `baseline` if it is an identifier, or \
             group its values",
            term.name,
            term.width() + 1
        ),
        _ => "shorten `baseline`".to_owned(),
    };
    Err(Failure::not_estimable(format!(
        "the model would have {columns} columns, and the limit is {MAX_COLUMNS}; {advice}"
    )))
}
