//! Figures from R, laws that hold for any data, and the trials that all the tests run.

mod definition;
mod failures;

use super::*;

use crate::resample::Stream;
use crate::testing::{Study, assert_close};
use crate::{Censoring, FollowUp, Status};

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
        let lines = include_str!("../../../../../pipelines/data/pbc.csv").lines();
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
fn a_category_seen_in_one_fold_only_breaks_no_ties() {
    for mut trial in [Trial::wdbc("mean_texture"), Trial::pbc("bili", 1826.0)] {
        let rare = (1..=trial.study.values.len()).map(|id| Some((id % 10 == 0).into()));
        trial.baseline = vec![Covariate::categories("site", rare)];
        assert_eq!(trial.run().value.unwrap().baseline_auc, 0.5);
    }
}
