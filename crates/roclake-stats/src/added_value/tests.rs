use super::*;
use crate::regression::{Cox, Logistic, Observation, maximize, standardize};
use crate::resample::Stream;
use crate::testing::{Study, Subject, assert_close};
use crate::{Censoring, FollowUp, Kernel, Status};

/// A study with all else that the analysis takes.
#[derive(Clone)]
struct Trial {
    study: Study,
    baseline: Vec<Covariate>,
    fold_column: Option<Vec<Option<u32>>>,
    direction: Direction,
    settings: Settings,
}

impl Trial {
    /// With the folds `id % 5`, for ids from 1.
    fn new(study: Study, baseline: Vec<Covariate>) -> Self {
        let ids = 1..=study.values.len() as u32;
        Self {
            fold_column: Some(ids.map(|id| Some(id % 5)).collect()),
            study,
            baseline,
            direction: Direction::Higher,
            settings: Settings::default(),
        }
    }

    /// Over age and sex.
    fn pbc(marker: &str, horizon: f64) -> Self {
        let lines = include_str!("../../../../pipelines/data/pbc.csv").lines();
        let sex = lines.skip(1).map(|line| Some(line.contains(",m,").into()));
        let age = Covariate::numbers("age", Study::pbc("age", horizon).values);
        let baseline = vec![age, Covariate::categories("sex", sex)];
        Self::new(Study::pbc(marker, horizon), baseline)
    }

    /// Over radius and smoothness.
    fn wdbc(marker: &str) -> Self {
        let baseline = ["mean_radius", "mean_smoothness"];
        let covariate = |name| Covariate::numbers(name, Study::wdbc(name).values);
        Self::new(Study::wdbc(marker), baseline.map(covariate).into())
    }

    /// Tied and missing values everywhere, and three uneven folds.
    fn random(seed: u64) -> Self {
        let study = Study::random(seed, seed.is_multiple_of(2));
        let mut stream = Stream::new(seed, 1);
        let mut codes = |bound| -> Vec<Option<u32>> {
            let draw = |_| (stream.below(30) > 0).then(|| stream.below(bound) as u32);
            study.values.iter().map(draw).collect()
        };
        let ages = codes(6).into_iter().map(|a| a.map_or(f64::NAN, f64::from));
        let sites = Covariate::categories("site", codes(3));
        Self {
            fold_column: Some(codes(4).iter().map(|k| k.map(|k| k % 3 * 10)).collect()),
            ..Self::new(study, vec![Covariate::numbers("age", ages), sites])
        }
    }

    fn is_case(&self) -> impl Iterator<Item = bool> {
        (self.study.follow_up.iter()).map(|f| matches!(f, FollowUp::Event(_)))
    }

    fn run(&self) -> Estimate<AddedValue> {
        let (folds, options) = (self.fold_column.as_deref(), AddedValueOptions::default());
        self.study.with_cell(self.direction, |cell| {
            added_value(&[cell], &self.baseline, folds, &self.settings, &options).remove(0)
        })
    }

    #[track_caller]
    fn expect(&self, status: Status, words: &str) -> Option<AddedValue> {
        let estimate = self.run();
        let note = estimate.note.unwrap_or_default();
        assert!(estimate.status == status && note.contains(words), "{note}");
        estimate.value
    }
}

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

#[test]
fn neither_row_order_nor_declared_direction_changes_a_bit() {
    for seed in 0..200 {
        let mut trial = Trial::random(seed);
        trial.fold_column.take_if(|_| seed % 4 < 2);
        let mut reversed = trial.clone();
        reversed.study = trial.study.select((0..trial.study.values.len()).rev());
        (reversed.baseline.iter_mut()).for_each(|covariate| covariate.values.reverse());
        (reversed.fold_column.iter_mut()).for_each(|codes| codes.reverse());
        reversed.direction = Direction::Lower;
        let mut expected = trial.run();
        if expected.value.is_none() {
            expected.direction = Direction::Lower;
        }
        assert_eq!(reversed.run(), expected, "seed {seed}");
    }
}

/// R 4.2: `glm` or survival 3.5-3's `coxph` for the fits; the AUCs and SE from all pairs.
#[test]
fn pbc_and_wdbc_match_r() {
    let mut ignoring = Trial::pbc("bili", 1000.0);
    ignoring.settings.censoring = Censoring::Ignore;
    let mut wdbc = Trial::wdbc("mean_texture");
    wdbc.settings.confidence = crate::ConfidenceLevel::new(0.9).unwrap();
    // Both AUCs, the SE and lower limit; then the ratio, its upper limit and −log₁₀ p.
    let references = [
        (
            Trial::pbc("albumin", 3000.0),
            [
                0.593551721841,
                0.770131419586,
                0.043714373172,
                0.090901100721,
            ],
            [0.545547541647, 0.634584011184, 13.1922536011],
        ),
        (
            Trial::pbc("copper", 1000.0),
            [
                0.653095253924,
                0.828593927982,
                0.040506499955,
                0.096107393007,
            ],
            [1.825799039123, 2.100796071671, 12.3167007965],
        ),
        (
            ignoring,
            [
                0.647854150301,
                0.839531588469,
                0.032686252483,
                0.127613560511,
            ],
            [3.048286394469, 4.119387650055, 17.7773004918],
        ),
        (
            wdbc,
            [
                0.968211093553,
                0.980200499242,
                0.004268032001,
                0.004969117772,
            ],
            [5.13868676568, 7.697144354928, 14.8194941771],
        ),
    ];
    for (trial, gain, effect) in references {
        let estimate = trial.run();
        let (v, is_lower) = (estimate.value.unwrap(), effect[0] < 1.0);
        assert_eq!(
            (estimate.direction == Direction::Lower, estimate.note),
            (is_lower, None)
        );
        let found = [v.baseline_auc, v.auc, v.se, v.interval.unwrap().lower];
        (found.into_iter().zip(gain)).for_each(|(a, b)| assert_close(a, b, 1e-11));
        let found = [
            v.ratio.unwrap(),
            v.ratio_interval.unwrap().upper,
            v.p.neg_log10(),
        ];
        (found.into_iter().zip(effect)).for_each(|(a, b)| assert_close(a / b, 1.0, 1e-6));
    }
}

#[test]
fn markers_with_the_same_subjects_share_their_baseline() {
    let [bilirubin, albumin] = ["bili", "albumin"].map(|marker| {
        let mut trial = Trial::pbc(marker, 1826.0);
        trial.fold_column = None;
        trial.baseline.remove(0);
        trial.run().value.unwrap()
    });
    assert_eq!(bilirubin.baseline_auc, albumin.baseline_auc);
    assert_ne!(bilirubin.auc, albumin.auc);
}

#[test]
fn five_cases_are_dealt_one_to_a_fold_and_four_are_too_few() {
    let trial = |cases: &[f64]| Trial {
        fold_column: None,
        ..Trial::new(
            Study::binary(cases, &[0.0, 1.0, 2.0, 3.0, 4.0]),
            vec![Covariate::categories(
                "site",
                vec![Some(7); cases.len() + 5],
            )],
        )
    };
    // Each fold's one pair is tied by the baseline, and won by the marker.
    let value = trial(&[9.0; 5])
        .expect(Status::Ok, "`site` has only one value")
        .unwrap();
    assert_eq!((value.baseline_auc, value.auc, value.se), (0.5, 1.0, 0.0));
    assert_eq!(
        (value.interval, value.ratio, value.ratio_interval),
        (None, None, None)
    );
    // The log-likelihood rises from 10 ln ½ to nearly 0.
    let expected = PValue::two_sided_normal((20.0 * 2f64.ln()).sqrt());
    assert_close(value.p.neg_log10(), expected.neg_log10(), 1e-3);
    trial(&[9.0; 4]).expect(Status::TooFew, "fewer `folds`");
}

#[test]
fn a_faulty_covariate_is_named_and_harms_nothing() {
    let sound = Trial::wdbc("mean_texture");
    let with = |covariate| {
        let mut trial = sound.clone();
        trial.baseline.push(covariate);
        trial
    };
    let radius = || sound.baseline[0].values.iter().copied();
    let repeated = with(Covariate::numbers("girth", radius().map(|r| 6.0 * r + 1.0)));
    assert_eq!(
        repeated.expect(Status::Ok, "`girth` repeats"),
        sound.run().value
    );

    // The reference category holds only controls, who say nothing about the marker.
    let in_annex = || {
        (0..)
            .zip(sound.is_case())
            .map(|(i, case)| i % 7 == 0 && !case)
    };
    let annex = with(Covariate::categories(
        "site",
        in_annex().map(|a| Some((!a).into())),
    ));
    let mut outside = sound.clone();
    for (value, _) in (outside.study.values.iter_mut().zip(in_annex())).filter(|(_, a)| *a) {
        *value = f64::NAN;
    }
    let p = annex.expect(Status::Ok, "effect of `site`").unwrap().p;
    assert_close(
        p.neg_log10(),
        outside.run().value.unwrap().p.neg_log10(),
        1e-4,
    );

    let refused = |covariate, words| with(covariate).expect(Status::NotEstimable, words);
    refused(
        Covariate::categories("id", (0..569).map(Some)),
        "`id` has 569 different",
    );
    refused(
        Covariate::numbers("x", radius().map(|r| r / 0.0)),
        "`x` has an infinite",
    );
    refused(Covariate::numbers("x", [1.0]), "`x` has 1 subjects");
    refused(
        Covariate::numbers("x", sound.study.values.clone()),
        "is in the baseline",
    );
}

#[test]
fn a_category_seen_in_one_fold_only_breaks_no_ties() {
    for mut trial in [Trial::wdbc("mean_texture"), Trial::pbc("bili", 1826.0)] {
        let rare = (1..=trial.study.values.len()).map(|id| Some((id % 10 == 0).into()));
        trial.baseline = vec![Covariate::categories("site", rare)];
        assert_eq!(trial.run().value.unwrap().baseline_auc, 0.5);
    }
}

#[test]
fn markers_and_folds_that_cannot_work() {
    let sound = Trial::wdbc("mean_texture");
    for (value, words) in [(7.0, "only one value"), (f64::INFINITY, "infinite")] {
        let mut trial = sound.clone();
        trial.study.values.fill(value);
        trial.expect(Status::NotEstimable, words);
    }
    let check = |fold: fn(u32, bool) -> u32, words| {
        let codes = (0..)
            .zip(sound.is_case())
            .map(|(i, case)| Some(fold(i, case)));
        let mut trial = sound.clone();
        trial.fold_column = Some(codes.collect());
        trial.expect(Status::NotEstimable, words);
    };
    check(|_, _| 1, "in one fold");
    check(|i, case| if case { 0 } else { i % 3 }, "in one fold");
    check(|i, case| if case { i % 3 } else { 0 }, "no controls");
    check(|i, _| i, "no controls");
}

#[test]
fn refusals_name_the_keys() {
    let refusal = |folds, censoring, covariates, has_fold_column| {
        let settings = Settings {
            censoring,
            ..Settings::default()
        };
        let options = AddedValueOptions { folds };
        let result = options.check(&settings, Direction::Auto, covariates, has_fold_column);
        result.unwrap_err().to_string()
    };
    let weighted = Censoring::WeightedKaplanMeier {
        kernel: Kernel::Normal,
        bandwidth: None,
    };
    assert!(refusal(None, Censoring::Ipcw, 0, false).contains("`baseline`"));
    assert!(refusal(None, weighted, 1, false).contains("`censoring: weighted_km`"));
    assert!(refusal(Some(3), Censoring::Ignore, 1, true).contains("`fold_column`"));
    assert!(refusal(Some(1), Censoring::Ipcw, 1, false).contains("`folds: 1`"));
}
