//! The two nested models, fitted to everyone and then without each fold in turn.

use super::folds::Folds;
use crate::outcome::Ending;
use crate::panel::Record;
use crate::regression::{Cox, Fit, Logistic, Observation, fit, linear_predictor, maximize};

/// Something of the baseline model, and the same of the model with the marker.
pub(super) type Both<T> = [T; 2];

/// What the models explain.
enum Response {
    /// Whether each row is a case, for logistic regression.
    Classes(Vec<bool>),
    /// All follow-up, for a cause-specific Cox model.
    Times(Vec<Observation>),
}

/// The data of the model with the marker, whose column is the last. The baseline lacks that one.
pub(super) struct Models {
    response: Response,
    /// Begins with an intercept's, for logistic regression.
    columns: Vec<Vec<f64>>,
}

impl Models {
    pub(super) fn new(records: &[Record], censored: bool, mut columns: Vec<Vec<f64>>) -> Self {
        let is_event = |record: &Record| record.ending == Ending::Event;
        let response = if censored {
            let observation = |record: &Record| Observation {
                time: record.time,
                is_event: is_event(record),
                count: 1,
            };
            Response::Times(records.iter().map(observation).collect())
        } else {
            columns.insert(0, vec![1.0; records.len()]);
            Response::Classes(records.iter().map(is_event).collect())
        };
        Self { response, columns }
    }

    /// How many coefficients come before those of the design's columns.
    pub(super) fn intercepts(&self) -> usize {
        usize::from(matches!(self.response, Response::Classes(_)))
    }

    fn rows(&self) -> usize {
        self.columns[0].len()
    }

    /// Fits both models to every row; `None` if a fit fails.
    pub(super) fn fit(&self) -> Option<Both<Fit>> {
        let fit_from = |start: &[f64]| {
            let columns = &self.columns[..start.len()];
            match &self.response {
                Response::Classes(is_case) => fit(&mut Logistic::new(is_case, columns), start),
                Response::Times(times) => fit(&mut Cox::new(times, columns), start),
            }
        };
        let mut start = vec![0.0; self.columns.len() - 1];
        if let Response::Classes(is_case) = &self.response {
            let cases = is_case.iter().filter(|&&is_case| is_case).count();
            start[0] = libm::log(cases as f64 / (is_case.len() - cases) as f64);
        }
        let baseline = fit_from(&start)?;
        let with_marker = fit_from(&[baseline.coefficients.as_slice(), &[0.0]].concat())?;
        Some([baseline, with_marker])
    }

    /// Every row's linear predictor under either model's coefficients.
    pub(super) fn scores(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut scores = vec![0.0; self.rows()];
        linear_predictor(&self.columns, coefficients, &mut scores);
        scores
    }

    /// Scores each fold by the models fitted to the others, starting from the fits to everyone.
    pub(super) fn cross_fit(&self, folds: &Folds, whole: &Both<Fit>) -> Option<Both<Vec<f64>>> {
        let mut scores = [vec![0.0; self.rows()], vec![0.0; self.rows()]];
        let mut training = TrainingSet::default();
        for fold in &folds.scored {
            training.refill(self, fold);
            let baseline = training.maximize(&whole[0].coefficients)?;
            // Leaving out the fold moves the covariates' coefficients much alike in both models.
            let mut start = whole[1].coefficients.clone();
            for ((start, to), from) in start.iter_mut().zip(&baseline).zip(&whole[0].coefficients) {
                *start += to - from;
            }
            let with_marker = training.maximize(&start)?;
            for (scores, coefficients) in scores.iter_mut().zip([baseline, with_marker]) {
                let all = self.scores(&coefficients);
                fold.iter().for_each(|&row| scores[row] = all[row]);
            }
        }
        Some(scores)
    }
}

/// The rows outside one fold.
///
/// A column that is constant among them, such as a rare category's, has a coefficient of 0. Setting
/// it aside makes that exact, where rounding noise would break ties among the fold's scores.
struct TrainingSet {
    response: Response,
    /// The columns that are fitted, and then spare ones.
    columns: Vec<Vec<f64>>,
    /// The place of each fitted column among all the columns.
    fitted: Vec<usize>,
}

impl Default for TrainingSet {
    fn default() -> Self {
        Self {
            response: Response::Classes(Vec::new()),
            columns: Vec::new(),
            fitted: Vec::new(),
        }
    }
}

impl TrainingSet {
    fn refill(&mut self, models: &Models, fold: &[usize]) {
        let mut held_out = fold.iter().peekable();
        let rows: Vec<usize> = (0..models.rows())
            .filter(|row| held_out.next_if_eq(&row).is_none())
            .collect();
        self.response = match &models.response {
            Response::Classes(all) => Response::Classes(rows.iter().map(|&i| all[i]).collect()),
            Response::Times(all) => Response::Times(rows.iter().map(|&i| all[i]).collect()),
        };
        let varies = |column: &[f64]| rows.iter().any(|&row| column[row] != column[rows[0]]);
        self.fitted = (0..models.columns.len())
            .filter(|&index| index < models.intercepts() || varies(&models.columns[index]))
            .collect();
        self.columns.resize_with(models.columns.len(), Vec::new);
        for (column, &index) in self.columns.iter_mut().zip(&self.fitted) {
            column.clear();
            column.extend(rows.iter().map(|&row| models.columns[index][row]));
        }
    }

    /// Fits the model that has as many columns as `start` has coefficients.
    fn maximize(&self, start: &[f64]) -> Option<Vec<f64>> {
        let mut coefficients = vec![0.0; start.len()];
        let fitted = self.fitted.iter().map_while(|&index| start.get(index));
        let start: Vec<f64> = fitted.copied().collect();
        let columns = &self.columns[..start.len()];
        let optimum = match &self.response {
            Response::Classes(is_case) => maximize(&mut Logistic::new(is_case, columns), &start),
            Response::Times(times) => maximize(&mut Cox::new(times, columns), &start),
        }?;
        for (&index, value) in self.fitted.iter().zip(optimum) {
            coefficients[index] = value;
        }
        Some(coefficients)
    }
}
