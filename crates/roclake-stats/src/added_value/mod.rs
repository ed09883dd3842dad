//! Whether a marker tells anything that a few baseline covariates do not.

mod covariate;
mod design;
mod effect;
mod folds;
mod gain;
mod models;
mod options;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

pub use covariate::Covariate;
use design::Design;
use effect::{Effect, note_undetermined};
use folds::Folds;
use gain::Jury;
use models::Models;
pub use options::AddedValueOptions;

use crate::cell::ReadyCell;
use crate::estimate::{Failure, Notes};
use crate::panel::Panel;
use crate::{Cell, Direction, Estimate, Limits, PValue, RankedMarker, Refusal, Settings};

/// What a marker adds to a baseline model. Where a part is absent, the estimate's note says why.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct AddedValue {
    /// The cross-fitted AUC of the baseline model.
    pub baseline_auc: f64,
    /// The cross-fitted AUC of the model with the marker.
    pub auc: f64,
    /// `auc − baseline_auc`.
    pub difference: f64,
    /// The standard error of the difference.
    pub se: f64,
    /// The confidence interval of the difference.
    pub interval: Option<Limits>,
    /// The adjusted odds or hazard ratio for a rise of one standard deviation in the marker.
    pub ratio: Option<f64>,
    /// Wald's confidence interval of the ratio.
    pub ratio_interval: Option<Limits>,
    /// The likelihood-ratio test that the ratio is 1. It is not a test of the difference.
    pub p: PValue,
}

/// Compares, for each cell, a regression on the `baseline` with one on the baseline and the marker.
///
/// The models are logistic for a binary outcome, and Cox's, on all follow-up, for a censored one.
/// The ratio and p-value come from fits to all subjects. For the AUCs, each fold is scored by
/// models fitted to the other folds; scores are compared within a fold, a tie counting half, and
/// the folds are averaged by their weight of cases.
///
/// Each distinct code in `fold_column` is a fold. Without one, each class is dealt evenly into
/// folds by [`Cell::seed`]; markers given the same seed, and missing for the same subjects, then
/// have the same `baseline_auc`. A subject who lacks a covariate or a fold counts as missing. An
/// estimate's direction is the sign of the marker's coefficient, whatever the cell declared.
///
/// A cell takes O(K n p²) time and O(n p) memory, for `K` folds, `n` subjects and `p` columns. No
/// result depends on the order of the subjects or on the other cells.
///
/// References: Pepe, Kerr, Longton & Wang (2013), *Statistics in Medicine* 32, 1467–1482. LeDell,
/// Petersen & van der Laan (2015), *Electronic Journal of Statistics* 9, 1583–1607.
///
/// ```
/// # use roclake_stats::*;
/// let is_case = |i: u32| i % 4 == 0;
/// let class = |i| if is_case(i) { Class::Case } else { Class::Control };
/// let outcome = Outcome::binary((0..200).map(class));
/// let values: Vec<f64> = (0..200).map(|i| f64::from(i % 7 + 3 * u32::from(is_case(i)))).collect();
/// let marker = RankedMarker::from_f64(&values);
/// let baseline = [Covariate::numbers("age", (0..200).map(|i| f64::from(40 + i % 31)))];
///
/// let direction = Direction::Auto;
/// let cell = Cell { marker: &marker, outcome: &outcome, horizon: None, direction, seed: 0 };
/// let (settings, options) = (Settings::default(), AddedValueOptions::default());
/// let added = added_value(&[cell], &baseline, None, &settings, &options)[0].value.unwrap();
/// assert!(added.difference > 0.2 && added.p.value() < 1e-9);
/// ```
pub fn added_value(
    cells: &[Cell],
    baseline: &[Covariate],
    fold_column: Option<&[Option<u32>]>,
    settings: &Settings,
    options: &AddedValueOptions,
) -> Vec<Estimate<AddedValue>> {
    let analysis = Analysis {
        baseline,
        fold_column,
        settings,
        options,
    };
    cells.iter().map(|cell| analysis.estimate(cell)).collect()
}

/// What the cells of one call have in common.
struct Analysis<'a> {
    baseline: &'a [Covariate],
    fold_column: Option<&'a [Option<u32>]>,
    settings: &'a Settings,
    options: &'a AddedValueOptions,
}

impl Analysis<'_> {
    fn estimate(&self, cell: &Cell) -> Estimate<AddedValue> {
        let (covariates, has_fold_column) = (self.baseline.len(), self.fold_column.is_some());
        let allowed = (self.options)
            .check(self.settings, cell.direction, covariates, has_fold_column)
            .and_then(|()| self.check_lengths(cell.outcome.len()));
        // The declared direction is set aside, so that it cannot even change the order of a sum.
        let complete = Cell {
            marker: &cell.marker.restricted_to(|i| self.is_complete(i)),
            direction: Direction::Higher,
            ..*cell
        };
        let mut direction = match cell.direction {
            Direction::Auto => Direction::Higher,
            declared => declared,
        };
        let estimate = complete.estimate(self.settings, allowed, |ready, notes| {
            let value;
            (direction, value) = self.analyse(ready, notes)?;
            Ok(value)
        });
        Estimate {
            direction,
            ..estimate
        }
    }

    fn check_lengths(&self, subjects: usize) -> Result<(), Refusal> {
        let covariates = (self.baseline.iter()).map(|c| (c.name.as_str(), c.values.len()));
        let folds = self.fold_column.map(|codes| ("fold_column", codes.len()));
        match covariates.chain(folds).find(|&(_, len)| len != subjects) {
            None => Ok(()),
            Some((name, length)) => Err(Refusal::new(format!(
                "`{name}` has {length} subjects but the outcome has {subjects}; both must list \
                 the same subjects in the same order"
            ))),
        }
    }

    fn is_complete(&self, subject: usize) -> bool {
        let has = |c: &Covariate| c.values.get(subject).is_some_and(|value| !value.is_nan());
        self.baseline.iter().all(has)
            && (self.fold_column.is_none() || self.fold(subject).is_some())
    }

    fn fold(&self, subject: usize) -> Option<u32> {
        *self.fold_column?.get(subject)?
    }

    /// The panel's subjects in order of outcome, covariates, fold and marker. Only interchangeable
    /// subjects tie, and the baseline's rows come in one order whatever the marker.
    fn order(&self, panel: &Panel) -> Vec<usize> {
        let compare = |&a: &usize, &b: &usize| {
            let mut pairs = self.baseline.iter().map(|c| (c.values[a], c.values[b]));
            match pairs.find(|(a, b)| a != b) {
                Some((a, b)) if a < b => Ordering::Less,
                Some(_) => Ordering::Greater,
                None => self.fold(a).cmp(&self.fold(b)),
            }
        };
        let mut subjects: Vec<usize> = panel.subjects().iter().map(|&i| i as usize).collect();
        let mut start = 0;
        for tied in panel.rows().chunk_by(|a, b| a == b) {
            // Stable, since the panel has them in order of the marker.
            subjects[start..][..tied.len()].sort_by(compare);
            start += tied.len();
        }
        subjects
    }

    fn analyse(
        &self,
        ready: &ReadyCell,
        notes: &mut Notes,
    ) -> Result<(Direction, AddedValue), Failure> {
        let panel = Panel::new(&[*ready], self.settings, notes)?;
        let (records, subjects) = (panel.rows(), self.order(&panel));
        let folds = match self.fold_column {
            Some(codes) => Folds::by_key(records, |row| codes[subjects[row]]),
            None => Folds::deal(records, self.options.seeded_folds(), ready.cell.seed),
        }?;
        let marker = marker_values(ready.cell.marker, &subjects);
        let design = Design::new(self.baseline, &subjects, marker, notes)?;

        let models = Models::new(records, ready.is_censored(), design.columns);
        let failed =
            || Failure::not_estimable("a regression did not converge; try a simpler `baseline`");
        let fits = models.fit().ok_or_else(failed)?;
        let cross_fitted = models.cross_fit(&folds, &fits).ok_or_else(failed)?;
        let jury = Jury {
            records,
            weights: panel.weights(),
            folds: &folds,
        };
        let whole = fits.each_ref().map(|fit| models.scores(&fit.coefficients));
        let ([baseline_auc, auc], se) = jury.compare(&cross_fitted, &whole);

        let [baseline, with_marker] = &fits;
        let effect = Effect::of_marker(with_marker, notes);
        let errors = &with_marker.standard_errors[models.intercepts()..];
        note_undetermined(&design.sources, errors, notes);
        if se == 0.0 {
            notes.add(
                "the standard error of the difference is 0, as when the marker changes no \
                 rank, so there is no interval",
            );
        }
        let deviance = 2.0 * (with_marker.log_likelihood - baseline.log_likelihood);
        let (difference, z) = (
            auc - baseline_auc,
            self.settings.confidence.critical_value(),
        );
        let value = AddedValue {
            baseline_auc,
            auc,
            difference,
            se,
            interval: (se > 0.0).then(|| Limits {
                lower: (difference - z * se).max(-1.0),
                upper: (difference + z * se).min(1.0),
            }),
            ratio: effect.ratio_at(0.0),
            ratio_interval: (effect.ratio_at(-z).zip(effect.ratio_at(z)))
                .map(|(lower, upper)| Limits { lower, upper }),
            p: PValue::two_sided_normal(deviance.max(0.0).sqrt()),
        };
        Ok((effect.direction(), value))
    }
}

fn marker_values(marker: &RankedMarker, subjects: &[usize]) -> Vec<f64> {
    let mut values = vec![0.0; marker.len()];
    for tie in marker.ties() {
        tie.subjects().for_each(|i| values[i] = tie.value);
    }
    subjects.iter().map(|&i| values[i]).collect()
}
