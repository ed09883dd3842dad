use super::*;
use crate::testing::{Study, Subject, assert_close, auc_by_pairs};
use crate::{FollowUp, Settings};

fn survey(study: &Study) -> Option<(Counts, Area)> {
    study.with_cell(Direction::Higher, |cell| {
        let ready = cell.assess(&Settings::default()).ready.ok()?;
        // This call is compiled for the baseline processor, and the one in `assess` for this one.
        let portable = Survey::compute(&cell, ready.question, &mut Scratch::default());
        assert_eq!(
            portable,
            Survey {
                counts: ready.counts,
                area: Some(ready.area)
            }
        );
        Some((ready.counts, ready.area))
    })
}

fn count(subjects: &[Subject], keep: impl Fn(&Subject) -> bool) -> u64 {
    subjects.iter().filter(|subject| keep(subject)).count() as u64
}

/// Compares counts, area and standard error with the textbook's on many small studies.
fn check_random_studies(censored: bool, check_more: impl Fn(&[Subject], Area)) {
    let mut checked = 0;
    for seed in 0..400 {
        let study = Study::random(seed, censored);
        let Some((counts, area)) = survey(&study) else {
            continue;
        };
        let subjects = study.weighted();
        let eligible = study
            .follow_up
            .iter()
            .filter(|&&it| it != FollowUp::Ineligible)
            .count();
        let expected = Counts {
            cases: count(&subjects, |s| s.case),
            controls: count(&subjects, |s| !s.case && !s.unknown),
            censored: count(&subjects, |s| s.unknown),
            missing: (eligible - subjects.len()) as u64,
        };
        assert_eq!(counts, expected, "seed {seed}");

        let (auc, influence) = auc_by_pairs(&subjects);
        assert_close(area.higher, auc, 1e-13);
        assert_close(area.lower, 1.0 - auc, 1e-13);
        assert_eq!(area.se.is_some(), counts.cases > 1 && counts.controls > 1);
        if let Some(se) = area.se {
            let terms = subjects.iter().zip(influence).map(|(own, value)| {
                let size = count(&subjects, |s| censored || s.case == own.case) as f64;
                size / (size - 1.0) * value * value
            });
            assert_close(se, terms.sum::<f64>().sqrt(), 1e-13);
            assert_eq!(se == 0.0, se < 1e-9, "seed {seed}");
        }
        check_more(&subjects, area);
        checked += 1;
    }
    assert!(checked > 250, "only {checked} studies could be estimated");
}

#[test]
fn binary_cells_agree_with_counting_every_pair_on_every_processor() {
    check_random_studies(false, |subjects, area| {
        let (total, m) = (subjects.len() as f64, count(subjects, |s| s.case) as f64);
        let tie = |own: &Subject| count(subjects, |s| s.value == own.value) as f64;
        let ties: f64 = subjects.iter().map(|own| tie(own).powi(2) - 1.0).sum();
        let pairs = m * (total - m);
        let sd = (pairs / 12.0 * (total + 1.0 - ties / (total * (total - 1.0)))).sqrt();
        let distance = (((area.higher - 0.5) * pairs).abs() - 0.5).max(0.0);
        assert_close(
            area.mann_whitney.unwrap(),
            if sd > 0.0 { distance / sd } else { 0.0 },
            1e-11,
        );
    });
}

#[test]
fn censored_cells_agree_with_the_textbook_sums_on_every_processor() {
    check_random_studies(true, |subjects, _| {
        assert_close(
            subjects.iter().map(|s| s.weight).sum(),
            subjects.len() as f64,
            1e-10,
        );
    });
}

#[test]
fn an_event_comes_before_a_censoring_at_the_same_time() {
    // At time 1 one of the 3 left after the event is censored, so G = 2/3 and later weights are 1½.
    // The case with weight 1 beats the control, and that with weight 1½ does not: 1 / 2½.
    use FollowUp::*;
    let follow_up = vec![Censored(1.0), Event(1.0), Event(2.0), Censored(3.0)];
    let study = Study {
        values: vec![0.0, 3.0, 1.0, 2.0],
        follow_up,
        horizon: Some(2.0),
    };
    assert_close(survey(&study).unwrap().1.higher, 0.4, 1e-15);
}

#[test]
fn horizons_that_share_their_exits_are_as_they_would_be_alone() {
    let (settings, mut shared) = (Settings::default(), 0);
    for seed in 0..400 {
        Study::random(seed, true).with_cell(Direction::Higher, |cell| {
            let own = cell.horizon.unwrap();
            let horizons = [
                -1.0,
                own,
                0.01,
                own / 2.0,
                own,
                own,
                own + 1.0,
                1e9,
                f64::INFINITY,
                1.0,
            ];
            let cells = horizons.map(|horizon| Cell {
                horizon: Some(horizon),
                ..cell
            });
            for (cell, survey) in cells.iter().zip(Survey::shared(&cells, &settings)) {
                if let Some(survey) = survey {
                    let alone = Survey::of(cell, cell.question(&settings).unwrap());
                    assert_eq!(survey, alone, "seed {seed}, at {:?}", cell.horizon);
                    shared += usize::from(survey.area.is_some());
                }
            }
        });
    }
    assert!(shared > 1000, "{shared}");
}
