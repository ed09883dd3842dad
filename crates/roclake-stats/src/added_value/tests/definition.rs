//! The gain and its error, against a slow version that fits afresh and counts pairs.

use super::*;
use crate::regression::{Cox, Logistic, Observation, maximize, standardize};
use crate::testing::Subject;

/// The AUC within folds and each subject's influence on it, from every pair.
fn judge_by_pairs(subjects: &[Subject], folds: &[u32], scores: &[f64]) -> (f64, Vec<f64>) {
    let everyone = || 0..subjects.len();
    let peers = |i: usize, case| {
        everyone().filter(move |&j| folds[j] == folds[i] && subjects[j].case == case)
    };
    let total = |i, case| peers(i, case).map(|j| subjects[j].weight).sum::<f64>();
    let wins = |a: usize, b: usize| {
        f64::from(scores[a] > scores[b]) + f64::from(scores[a] == scores[b]) / 2.0
    };
    let p = |i| {
        peers(i, false)
            .map(|j| subjects[j].weight * wins(i, j))
            .sum::<f64>()
            / total(i, false)
    };
    let cases = || everyone().filter(|&i| subjects[i].case);
    let all_cases: f64 = cases().map(|i| subjects[i].weight).sum();
    let auc = cases().map(|i| subjects[i].weight * p(i)).sum::<f64>() / all_cases;
    let direct = |i: usize| match subjects[i].case {
        true => (p(i) - auc) / all_cases,
        false if subjects[i].unknown => 0.0,
        false => {
            let excess = peers(i, true).map(|j| subjects[j].weight * (wins(j, i) - p(j)));
            excess.sum::<f64>() / total(i, false) / all_cases
        }
    };
    let e: Vec<f64> = everyone().map(|i| subjects[i].weight * direct(i)).collect();

    let mut influence = e.clone();
    for censored in everyone().filter(|&i| subjects[i].unknown) {
        let time = subjects[censored].time;
        let at_risk: Vec<usize> = everyone().filter(|&i| subjects[i].time >= time).collect();
        let later = everyone().filter(|&i| subjects[i].time > time);
        let share = later.map(|i| e[i]).sum::<f64>() / at_risk.len() as f64;
        influence[censored] += share;
        for &i in &at_risk {
            influence[i] -= share / at_risk.len() as f64;
        }
    }
    (auc, influence)
}

/// Both AUCs and the standard error of a random trial, with every fit made afresh from zero.
fn by_definition(trial: &Trial) -> [f64; 3] {
    let (mut study, fold_column) = (trial.study.clone(), trial.fold_column.as_ref().unwrap());
    let [age, site] = [0, 1].map(|index| &trial.baseline[index].values);
    for (i, value) in study.values.iter_mut().enumerate() {
        if (age[i] + site[i]).is_nan() || fold_column[i].is_none() {
            *value = f64::NAN;
        }
    }
    let is_event: Vec<bool> = trial.is_case().collect();
    let mut subjects = study.weighted();
    subjects.sort_by_key(|s| (s.time as u32, is_event[s.index]));
    let n = subjects.len();
    let folds: Vec<u32> = subjects.iter().flat_map(|s| fold_column[s.index]).collect();
    let column = |value: &dyn Fn(usize) -> f64| {
        standardize(subjects.iter().map(|s| value(s.index)).collect()).unwrap()
    };
    let intercept = study.horizon.is_none().then(|| vec![1.0; n]);
    let mut columns = Vec::from_iter(intercept);
    columns.push(column(&|i| age[i]));
    columns.extend([1.0, 2.0].map(|code| column(&|i| f64::from(site[i] == code))));
    columns.push(column(&|i| study.values[i]));

    let score = |p: usize, row: usize, held_out: Option<u32>| -> f64 {
        let rows = || (0..n).filter(|&i| Some(folds[i]) != held_out);
        let select = |column: &Vec<f64>| rows().map(|i| column[i]).collect();
        let z: Vec<Vec<f64>> = columns[..p].iter().map(select).collect();
        let is_case: Vec<bool> = rows().map(|i| subjects[i].case).collect();
        let observation = |i: usize| Observation {
            time: subjects[i].time,
            is_event: is_event[subjects[i].index],
            count: 1,
        };
        let times: Vec<_> = rows().map(observation).collect();
        let theta = match study.horizon {
            None => maximize(&mut Logistic::new(&is_case, &z), &vec![0.0; p]),
            Some(_) => maximize(&mut Cox::new(&times, &z), &vec![0.0; p]),
        };
        let terms = theta.unwrap().into_iter().zip(&columns);
        terms.map(|(theta, column)| theta * column[row]).sum()
    };
    let judge = |p: usize, crossed: bool| {
        let scores = (0..n).map(|row| score(p, row, crossed.then_some(folds[row])));
        judge_by_pairs(&subjects, &folds, &scores.collect::<Vec<_>>())
    };
    let [without, with] =
        [columns.len() - 1, columns.len()].map(|p| [judge(p, true), judge(p, false)]);
    let delta = |fit: usize, i: usize| with[fit].1[i] - without[fit].1[i];
    let squares = (0..n).map(|i| delta(0, i).powi(2) + 3.0 * (delta(0, i) - delta(1, i)).powi(2));
    let se = (n as f64 / (n as f64 - 1.0) * squares.sum::<f64>()).sqrt();
    [without[0].0, with[0].0, se]
}

#[test]
fn the_gain_and_its_error_agree_with_every_pair() {
    let mut compared = 0;
    for trial in (0..100).map(Trial::random) {
        let estimate = trial.run();
        // In a very small study, scores that tie by symmetry are ordered by rounding.
        if let (Some(fast), 60..) = (estimate.value, trial.study.values.len()) {
            let slow = by_definition(&trial);
            for (fast, slow) in [fast.baseline_auc, fast.auc, fast.se].into_iter().zip(slow) {
                assert_close(fast, slow, 1e-12);
            }
            compared += 1;
        }
    }
    assert!(compared >= 25, "only {compared} trials had an estimate");
}
