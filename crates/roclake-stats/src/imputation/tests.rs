use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::Ending::{Censored, Competing, Event};
use super::*;
use crate::normal;

/// Ranks the markers and puts (time, ending, marker) rows in order.
fn subjects_of(rows: &[(f64, Ending, f64)]) -> Vec<Subject> {
    let mut markers: Vec<f64> = rows.iter().map(|row| row.2).collect();
    markers.sort_by(f64::total_cmp);
    let mut rows = rows.to_vec();
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let subject = |(time, ending, marker)| Subject {
        time,
        ending,
        marker,
        rank: markers.partition_point(|&other| other < marker) as u32,
    };
    rows.into_iter().map(subject).collect()
}

fn chances(imputation: &Imputation, counts: &[u32]) -> Vec<f64> {
    let mut chances = vec![f64::NAN; counts.len()];
    imputation.event_chances(counts, &mut chances).unwrap();
    chances
}

fn weighted(kernel: Kernel, bandwidth: Option<f64>) -> Censoring {
    Censoring::WeightedKaplanMeier { kernel, bandwidth }
}

/// Efron's `Δ(u)` at `time`, and that time's term of the score, for a Cox model of `z`.
fn efron(copies: &[(Subject, f64)], cause: Ending, gamma: f64, time: f64) -> (f64, f64) {
    let fails = |s: &Subject| s.time == time && s.ending == cause;
    let events: Vec<_> = copies.iter().filter(|(s, _)| fails(s)).collect();
    let (mut jump, mut score) = (0.0, 0.0);
    for (l, (_, own)) in events.iter().enumerate() {
        let (mut total, mut moment) = (0.0, 0.0);
        for (s, z) in copies.iter().filter(|(s, _)| s.time >= time) {
            let kept = 1.0 - f64::from(fails(s)) * l as f64 / events.len() as f64;
            total += kept * (gamma * z).exp();
            moment += kept * (gamma * z).exp() * z;
        }
        (jump, score) = (jump + 1.0 / total, score + own - moment / total);
    }
    (jump, score)
}

/// The definitions as they are written: `chance(i, t)` is that of the event in (t, horizon] at
/// subject `i`'s marker value.
fn by_definition(
    subjects: &[Subject],
    counts: &[u32],
    horizon: f64,
    censoring: &Censoring,
) -> impl Fn(usize, f64) -> f64 {
    let n = subjects.len() as f64;
    let markers = || subjects.iter().map(|s| s.marker);
    let mean = markers().sum::<f64>() / n;
    let sd = (markers().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0)).sqrt();
    let position = |x: f64| match censoring {
        Censoring::Cox => (x - mean) / sd,
        Censoring::WeightedKaplanMeier {
            bandwidth: None, ..
        } => {
            let below = markers().map(|y| f64::from(y < x) + f64::from(y == x) / 2.0);
            normal::quantile(below.sum::<f64>() / n)
        }
        _ => x,
    };
    let positions: Vec<f64> = markers().map(position).collect();
    let copies: Vec<(Subject, f64)> = (0..subjects.len())
        .flat_map(|i| vec![(subjects[i], positions[i]); counts[i] as usize])
        .collect();
    let mut times: Vec<f64> = subjects.iter().map(|s| s.time).collect();
    times.dedup();
    let gammas = [Event, Competing].map(|cause| {
        let (mut low, mut high) = (-40.0, 40.0);
        while matches!(censoring, Censoring::Cox) && high - low > 1e-12 {
            let gamma = (low + high) / 2.0;
            let score = times.iter().map(|&u| efron(&copies, cause, gamma, u).1);
            match score.sum::<f64>() > 1e-6 * gamma {
                true => low = gamma,
                false => high = gamma,
            }
        }
        low
    });

    move |i, from| {
        let hazards = |u: f64| {
            if let Censoring::Cox = censoring {
                let h = [(Event, gammas[0]), (Competing, gammas[1])].map(|(cause, gamma)| {
                    efron(&copies, cause, gamma, u).0 * (gamma * positions[i]).exp()
                });
                return h.map(|own| (1.0 - (-h[0] - h[1]).exp()) * own / (h[0] + h[1]));
            }
            let weight = |(_, x): &(Subject, f64)| match censoring {
                Censoring::WeightedKaplanMeier { kernel, bandwidth } => {
                    let bandwidth = bandwidth.unwrap_or(n.powf(-1.0 / 3.0) / kernel.sigma());
                    kernel.weight((x - positions[i]) / bandwidth)
                }
                _ => f64::from(*x <= positions[i]),
            };
            let at_risk = || copies.iter().filter(|(s, _)| s.time >= u);
            [Event, Competing].map(|cause| {
                let failing = at_risk().filter(|(s, _)| s.time == u && s.ending == cause);
                failing.map(weight).sum::<f64>() / at_risk().map(weight).sum::<f64>()
            })
        };
        let (mut incidence, mut free) = (0.0, 1.0);
        for &u in times.iter().filter(|&&u| from < u && u <= horizon) {
            let [event, competing] = hazards(u).map(|h| if h.is_nan() { 0.0 } else { h });
            incidence += free * event;
            free *= 1.0 - event - competing;
        }
        incidence
    }
}

/// Tied times and markers; competing events for odd seeds; counts as in a bootstrap replicate.
fn random_cell(seed: u64) -> (Vec<Subject>, Vec<u32>) {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let endings = [Event, Censored, Censored, Competing];
    let rows: Vec<_> = (0..rng.random_range(40..70))
        .map(|_| {
            let ending = endings[rng.random_range(0..3 + seed as usize % 2)];
            let marker = f64::from(rng.random_range(0..25)) / 4.0;
            (f64::from(rng.random_range(0..12)), ending, marker)
        })
        .collect();
    let counts = rows.iter().map(|_| rng.random_range(0..4)).collect();
    (subjects_of(&rows), counts)
}

fn estimators() -> Vec<Censoring> {
    vec![
        Censoring::Cox,
        Censoring::KaplanMeier,
        weighted(Kernel::Normal, None),
        weighted(Kernel::Normal, Some(0.1)),
        weighted(Kernel::Uniform, Some(0.5)),
        weighted(Kernel::Biweight, None),
        weighted(Kernel::custom(|z| z.max(0.0), 1.0).unwrap(), Some(1.0)),
    ]
}

#[test]
fn chances_agree_with_the_definitions() {
    for (seed, censoring) in (0..280).zip(estimators().iter().cycle()) {
        let (subjects, counts) = random_cell(seed);
        let imputation = Imputation::new(subjects.clone(), 8.0, censoring).unwrap();
        let chance = by_definition(&subjects, &counts, 8.0, censoring);
        for (i, fast) in chances(&imputation, &counts).into_iter().enumerate() {
            let is_unknown = subjects[i].ending == Censored && subjects[i].time <= 8.0;
            let slow = f64::from(is_unknown) * chance(i, subjects[i].time);
            assert!(
                (fast - slow).abs() < 1e-9,
                "seed {seed}, {censoring:?}: got {fast}, expected {slow}"
            );
        }
    }
}

#[test]
fn values_between_anchors_are_interpolated_in_their_number() {
    for (seed, censoring) in (1..56).step_by(2).zip(estimators().iter().cycle()) {
        let (subjects, counts) = random_cell(seed);
        let imputation =
            Imputation::with_anchor_limit(subjects.clone(), 8.0, censoring, 3).unwrap();
        assert!(imputation.notes().last().unwrap().contains("3 anchors"));
        let unknown = || (0..subjects.len()).filter(|&i| subjects[i].is_unknown(8.0));
        let mut values: Vec<usize> = unknown().collect();
        values.sort_by_key(|&i| subjects[i].rank);
        values.dedup_by_key(|i| subjects[*i].rank);
        let (middle, top) = ((values.len() - 1) / 2, values.len() - 1);

        let fast = chances(&imputation, &counts);
        let chance = by_definition(&subjects, &counts, 8.0, censoring);
        for i in unknown() {
            let number = values.partition_point(|&v| subjects[v].rank < subjects[i].rank);
            let ends = [[0, middle], [middle, top]][usize::from(number > middle)];
            let [low, high] = ends.map(|end| chance(values[end], subjects[i].time));
            let slow = low + (high - low) * (number - ends[0]) as f64 / (ends[1] - ends[0]) as f64;
            assert!((fast[i] - slow).abs() < 1e-9, "seed {seed}, {censoring:?}");
        }
    }
}

#[test]
fn a_tiny_cell_by_hand() {
    let subjects = subjects_of(&[
        (1.0, Event, 1.0),
        (1.0, Censored, 5.0),
        (2.0, Competing, 2.0),
        (2.0, Event, 9.0),
        (3.0, Event, 3.0),
        (5.0, Censored, 4.0),
    ]);
    // The event at their own time is past, and 9 is above 5. Of three left, 2/3 get through time 2,
    // and half of those have the event at time 3.
    let imputation = Imputation::new(subjects, 4.0, &Censoring::KaplanMeier).unwrap();
    assert!((chances(&imputation, &[1; 6])[1] - 1.0 / 3.0).abs() < 1e-15);
    assert!(imputation.notes()[0].contains("biased"));
}

#[test]
fn weights_too_many_to_keep_give_the_same_bits() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let rows: Vec<_> = (0..4000)
        .map(|i| (rng.random(), [Event, Censored][i % 2], rng.random()))
        .collect();
    let subjects = subjects_of(&rows);
    let counts: Vec<u32> = rows.iter().map(|_| rng.random_range(0..3)).collect();
    // The same kernel, but with no known reach, so that every weight takes room.
    let unbounded = Kernel::custom(|z| Kernel::Triangular.weight(z), 1.0).unwrap();
    let [kept, computed] = [Kernel::Triangular, unbounded].map(|kernel| {
        let imputation = Imputation::new(subjects.clone(), 0.8, &weighted(kernel, Some(0.02)));
        chances(&imputation.unwrap(), &counts)
    });
    assert_eq!(kept, computed);
}

#[test]
fn awkward_markers_and_kernels() {
    let cell = |markers: [f64; 3], censoring: Censoring| {
        let [a, b, c] = markers;
        let rows = [(1.0, Censored, a), (2.0, Event, b), (9.0, Censored, c)];
        let mut chances = [0.0; 3];
        Imputation::new(subjects_of(&rows), 5.0, &censoring)?
            .event_chances(&[1; 3], &mut chances)?;
        Ok(chances[0])
    };
    let infinite = [f64::INFINITY; 3];
    for censoring in [Censoring::Cox, weighted(Kernel::Normal, Some(1.0))] {
        let refused = Err(ImputationError::InfiniteMarker);
        assert_eq!(cell(infinite, censoring), refused);
    }
    assert_eq!(cell(infinite, Censoring::KaplanMeier), Ok(0.5));
    assert_eq!(cell(infinite, weighted(Kernel::Normal, None)), Ok(0.5));
    assert_eq!(cell([7.0; 3], Censoring::Cox), Ok(-libm::expm1(-0.5)));
    assert_eq!(cell([1e3, 1.0, 0.0], Censoring::Cox), Ok(1.0));
    for weight in [-1.0, f64::NAN, f64::INFINITY] {
        let censoring = weighted(Kernel::custom(move |_| weight, 1.0).unwrap(), None);
        let refused = Err(ImputationError::InvalidKernel);
        assert_eq!(cell([1.0, 2.0, 3.0], censoring), refused);
    }
}

/// The AUC of PBC's bilirubin for death, over all pairs.
fn bilirubin_auc(transplant: Ending, horizon: f64, censoring: Censoring) -> f64 {
    let lines = include_str!("../../../../pipelines/data/pbc.csv").lines();
    let row = |line: &str| {
        let field = |index| line.split(',').nth(index).unwrap().parse::<f64>().unwrap();
        let ending = [Censored, transplant, Event][field(2) as usize];
        (field(1), ending, field(10))
    };
    let subjects = subjects_of(&lines.skip(1).map(row).collect::<Vec<_>>());
    let imputation = Imputation::new(subjects.clone(), horizon, &censoring).unwrap();
    let chances = chances(&imputation, &vec![1; subjects.len()]);
    let is_case = |s: &Subject| s.ending == Event && s.time <= horizon;
    let shares =
        || (subjects.iter().zip(&chances)).map(|(s, p)| (s.marker, p + f64::from(is_case(s))));
    let (mut wins, mut pairs) = (0.0, 0.0);
    for ((x, p), (y, q)) in shares().flat_map(|a| shares().map(move |b| (a, b))) {
        wins += p * (1.0 - q) * (f64::from(x > y) + f64::from(x == y) / 2.0);
        pairs += p * (1.0 - q);
    }
    wins / pairs
}

#[test]
fn pbc_matches_r() {
    let by = |kernel| weighted(kernel, Some(0.755));
    // nsROC 1.1, cdROC, with transplants censored.
    for (censoring, expected) in [
        (Censoring::Cox, 0.7704974042246),
        (Censoring::KaplanMeier, 0.7581068233832),
        (by(Kernel::Normal), 0.7907001795499),
        (by(Kernel::Epanechnikov), 0.7846098068353),
        (by(Kernel::Uniform), 0.7789714382894),
        (by(Kernel::Biweight), 0.7871025184639),
        (by(Kernel::Triangular), 0.7866566533753),
        (weighted(Kernel::Normal, None), 0.8041895898394),
        (weighted(Kernel::Biweight, None), 0.7991163108938),
    ] {
        let auc = bilirubin_auc(Censored, 3086.0, censoring);
        assert!((auc - expected).abs() < 1e-9, "{auc} for {expected}");
    }
    // survival 3.5-3, coxph and survfit, with transplants competing.
    for (censoring, expected) in [
        (Censoring::Cox, 0.7603437999769),
        (Censoring::KaplanMeier, 0.753342453711),
        (weighted(Kernel::Normal, Some(0.5)), 0.7838913657755),
    ] {
        let auc = bilirubin_auc(Competing, 3000.0, censoring);
        assert!((auc - expected).abs() < 1e-8, "{auc} for {expected}");
    }
}
