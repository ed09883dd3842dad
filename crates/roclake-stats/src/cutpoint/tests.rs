use super::*;
use crate::empirical::oracle::Rule;
use crate::testing::{Study, assert_close};
use crate::{Axis, Direction, FollowUp, Status};
use CutRule::{Closest, Sensitivity, Specificity, Threshold, Youden};
use Direction::{Higher, Lower, Outside};

fn at(rules: &[CutRule], interval: Interval) -> CutpointOptions {
    CutpointOptions {
        at: rules.to_vec(),
        interval,
        ..CutpointOptions::default()
    }
}

fn run(study: &Study, direction: Direction, options: &CutpointOptions) -> Vec<Estimate<Cutpoint>> {
    let settings = Settings {
        replicates: 100,
        ..Settings::default()
    };
    study.with_cell(direction, |cell| {
        cutpoint(&[cell], &settings, options).remove(0)
    })
}

/// The first of the rules with the least loss.
fn least(rules: &[Rule], loss: impl Fn(&Rule) -> f64) -> Rule {
    let least = rules.iter().map(&loss).fold(f64::INFINITY, f64::min);
    *rules
        .iter()
        .find(|rule| loss(rule) <= least + 1e-12)
        .unwrap()
}

#[test]
fn every_rule_agrees_with_trying_every_threshold() {
    for seed in 0..300 {
        let study = Study::random(seed, seed % 2 == 0);
        let direction = if seed % 3 == 0 { Lower } else { Higher };
        let target = (seed % 11) as f64 / 10.0;
        let asked = [Youden, Closest, Specificity(target), Sensitivity(target)];
        // r = (1 − 0.2) / (2 · 0.2) = 2.
        let options = CutpointOptions {
            cost: 2.0,
            prevalence: 0.2,
            ..at(&asked, Interval::None)
        };
        let estimates = run(&study, direction, &options);
        if estimates[0].status != Status::Ok {
            continue;
        }
        let rules = study.rules(direction);
        let unless = |meets: bool| if meets { 0.0 } else { 9.0 };
        let expected = [
            least(&rules, |r| 1.0 - r.tpr + 2.0 * r.fpr),
            least(&rules, |r| (1.0 - r.tpr).powi(2) + 2.0 * r.fpr * r.fpr),
            least(&rules, |r| unless(1.0 - r.fpr >= target - 1e-11) - r.tpr),
            least(&rules, |r| {
                unless(r.tpr >= target - 1e-11) + r.fpr - 1e-7 * r.tpr
            }),
        ];
        for (estimate, rule) in estimates.iter().zip(expected) {
            let found = estimate.value.unwrap();
            assert_eq!(found.threshold, Some(rule.threshold), "seed {seed}");
            assert_close(found.sensitivity, rule.tpr, 1e-12);
            assert_close(found.specificity, 1.0 - rule.fpr, 1e-12);
            let again = run(
                &study,
                direction,
                &at(&[Threshold(rule.threshold)], Interval::None),
            );
            assert_eq!(again[0].value, Some(found), "seed {seed}");
        }
    }
}

/// The points, as (false, true) positives, are (0, 0), (0, 1), (1, 3), (2, 3), (3, 4) and (4, 4).
fn tiny() -> Study {
    Study::binary(&[5.0, 4.0, 4.0, 2.0], &[4.0, 3.0, 2.0, 1.0])
}

#[test]
fn a_cut_has_the_figures_of_its_two_by_two_table() {
    // At 3: TP = 3, FN = 1, FP = 2, TN = 2.
    let estimates = run(
        &tiny(),
        Higher,
        &at(&[Threshold(3.0), Threshold(9.0)], Interval::None),
    );
    let ratios = |index: usize| {
        let point: Cutpoint = estimates[index].value.unwrap();
        [point.ppv, point.npv, point.lr_positive, point.lr_negative]
    };
    assert_eq!(
        ratios(0),
        [3.0 / 5.0, 2.0 / 3.0, 0.75 / 0.5, 0.25 / 0.5].map(Some)
    );
    assert_eq!(ratios(1), [None, Some(0.5), None, Some(1.0)]);
}

#[test]
fn interpolation_keeps_a_threshold_only_at_a_real_point() {
    let rules = [
        Specificity(0.875),
        Specificity(0.5),
        Sensitivity(0.5),
        Sensitivity(0.75),
    ];
    let options = CutpointOptions {
        interpolate: true,
        ..at(&rules, Interval::None)
    };
    let figures = |estimate: &Estimate<Cutpoint>| {
        let point = estimate.value.unwrap();
        (point.sensitivity, point.specificity, point.threshold)
    };
    let found: Vec<_> = run(&tiny(), Higher, &options).iter().map(figures).collect();
    let halfway = (0.5, 0.875, None);
    assert_eq!(
        found,
        [
            halfway,
            (0.75, 0.5, Some(2.5)),
            halfway,
            (0.75, 0.75, Some(3.5))
        ]
    );
    let sample = tiny().sample(Higher).unwrap();
    assert_eq!(
        Candidates::new(&sample, Higher).other_rate(Axis::Specificity, 0.875),
        0.5
    );
}

#[test]
fn a_tie_is_noted_on_its_own_row() {
    // Se + Sp is 3/2 at both 3.5 and 1.5.
    let study = Study::binary(&[2.0, 4.0], &[1.0, 3.0]);
    let estimates = run(
        &study,
        Higher,
        &at(&[Youden, Threshold(2.0)], Interval::None),
    );
    assert_eq!(estimates[0].value.unwrap().threshold, Some(3.5));
    assert!(estimates[0].note.as_ref().unwrap().starts_with("2 points"));
    assert_eq!(estimates[1].note, None);
}

#[test]
fn only_what_a_rule_leaves_free_has_an_interval() {
    let given = |study: &Study, direction, rule, interpolate| {
        let options = CutpointOptions {
            interpolate,
            ..at(&[rule], Interval::Bootstrap)
        };
        let point = run(study, direction, &options)[0].value.unwrap();
        [
            point.sensitivity_interval,
            point.specificity_interval,
            point.threshold_interval,
        ]
        .map(|limits| u8::from(limits.is_some()))
    };
    assert_eq!(given(&tiny(), Lower, Closest, true), [1, 1, 1]);
    assert_eq!(given(&tiny(), Higher, Specificity(0.6), false), [1, 0, 1]);
    assert_eq!(given(&tiny(), Higher, Sensitivity(0.6), true), [0, 1, 0]);
    assert_eq!(given(&tiny(), Higher, Threshold(3.0), false), [1, 1, 0]);
    assert_eq!(given(&tiny(), Outside, Youden, false), [1, 1, 0]);
    assert_eq!(
        given(&Study::binary(&[2.0], &[1.0, 3.0]), Higher, Youden, false),
        [0, 0, 0]
    );
}

/// The greatest gap between two empirical distribution functions of as many values.
fn distance(first: Vec<f64>, second: Vec<f64>) -> f64 {
    let step = 1.0 / first.len() as f64;
    let mut jumps: Vec<_> = first.iter().map(|&x| (x, step)).collect();
    jumps.extend(second.iter().map(|&x| (x, -step)));
    jumps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let gaps = jumps
        .chunk_by(|a, b| a.0 == b.0)
        .scan(0.0_f64, |gap, tied| {
            *gap += tied.iter().map(|jump| jump.1).sum::<f64>();
            Some(gap.abs())
        });
    gaps.fold(0.0, f64::max)
}

#[test]
fn pooling_controls_leaves_the_distribution_of_every_figure_alone() {
    // Few cases make long runs, and the fixed cut lies within one.
    let subject = |i: u32| match (i % 17, i % 7) {
        (3, _) => FollowUp::Event(f64::from(i % 5)),
        (9, _) => FollowUp::Competing(2.0),
        (_, 0) => FollowUp::Censored(f64::from(i % 4)),
        _ => FollowUp::Censored(9.0),
    };
    let options = at(
        &[Youden, Specificity(0.7), Sensitivity(0.6), Threshold(30.0)],
        Interval::Bootstrap,
    );
    for (horizon, direction, stratified) in [
        (None, Higher, true),
        (Some(5.0), Lower, true),
        (Some(5.0), Higher, false),
    ] {
        let study = Study {
            values: (0..150).map(|i| f64::from(i * 2 / 3)).collect(),
            follow_up: (0..150).map(subject).collect(),
            horizon,
        };
        let settings = Settings {
            replicates: 10_000,
            stratified,
            ..Settings::default()
        };
        let notes = &mut Notes::default();
        let (pooled, plain) = study.with_cell(direction, |cell| {
            let ready = cell.assess(&settings).ready.unwrap();
            let panel = Panel::new(&[ready], &settings, notes).unwrap();
            let plain = Bootstrap::new(&panel, Detail::Values, &settings).run(1, |samples| {
                let (sample, rules) = (&samples[0], options.at.iter());
                let candidates = Candidates::new(sample, direction);
                let empirical = Empirical::new(sample, direction);
                let find =
                    |&rule| describe(rule, candidates.choose(rule, &options), sample, &empirical);
                Some(rules.map(find).collect::<Vec<_>>())
            });
            let pooled = resample(&ready, &panel, &settings, &options);
            (pooled.usable(notes).unwrap(), plain.usable(notes).unwrap())
        });
        for rule in 0..4 {
            // The 0.01% point of this distance is 0.032. Rates are rounded so that equal ones tie.
            let compare = |fast: fn(&Figures) -> f64, slow: fn(&Cutpoint) -> f64| {
                let round = |x: f64| (x * 1e9).round() + 0.0;
                let fast = pooled[..9900].iter().map(|rules| round(fast(&rules[rule])));
                let slow = plain[..9900].iter().map(|rules| round(slow(&rules[rule])));
                assert_close(distance(fast.collect(), slow.collect()), 0.0, 0.032);
            };
            compare(|fast| fast.sensitivity, |slow| slow.sensitivity);
            compare(|fast| fast.specificity, |slow| slow.specificity);
            if rule < 3 {
                compare(|fast| fast.threshold, |slow| slow.threshold.unwrap());
            }
        }
    }
}

#[test]
fn refused_options_give_a_reason_on_every_row() {
    let sound = || at(&[Youden, Closest], Interval::None);
    for (options, direction, words) in [
        (at(&[], Interval::None), Higher, "`at` is empty"),
        (at(&[Youden], Interval::Logit), Higher, "`interval: logit`"),
        (
            at(&[Youden, Sensitivity(90.0)], Interval::None),
            Higher,
            "{sensitivity: 90}",
        ),
        (
            at(&[Threshold(f64::NAN)], Interval::None),
            Higher,
            "not a number",
        ),
        (
            at(&[Threshold(1.0)], Interval::None),
            Outside,
            "`direction: outside`",
        ),
        (
            CutpointOptions {
                interpolate: true,
                ..sound()
            },
            Outside,
            "`interpolate: true`",
        ),
        (
            CutpointOptions {
                cost: 0.0,
                ..sound()
            },
            Higher,
            "`cost: 0`",
        ),
        (
            CutpointOptions {
                prevalence: 1.0,
                ..sound()
            },
            Higher,
            "`prevalence: 1`",
        ),
    ] {
        let estimates = run(&tiny(), direction, &options);
        assert_eq!(estimates.len(), options.at.len().max(1));
        for estimate in estimates {
            assert!(
                estimate.value.is_none() && estimate.note.unwrap().contains(words),
                "{words}"
            );
        }
    }
}
