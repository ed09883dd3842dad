use super::*;
use crate::resample::Stream;
use crate::testing::{Study, assert_close, auc_by_pairs};
use crate::{Cell, RankedMarker};

fn panel_of(cells: &[Cell]) -> Option<Panel> {
    let settings = Settings::default();
    let ready: Result<Vec<_>, _> = cells
        .iter()
        .map(|cell| cell.assess(&settings).ready)
        .collect();
    Panel::new(&ready.ok()?, &settings, &mut Notes::default()).ok()
}

fn panel(study: &Study) -> Option<Panel> {
    study.with_cell(Direction::Higher, |cell| panel_of(&[cell]))
}

fn random_studies() -> impl Iterator<Item = (Study, Panel)> {
    let studies = (0..200).map(|seed| Study::random(seed, seed % 3 > 0));
    studies.filter_map(|study| panel(&study).map(|panel| (study, panel)))
}

#[test]
fn a_sample_has_the_textbook_weights_and_no_empty_group() {
    for (study, panel) in random_studies() {
        let (subjects, sample) = (study.weighted(), panel.samples().unwrap().remove(0));
        assert!(sample.groups().is_sorted_by(|a, b| a.value > b.value));
        assert_close(
            sample.case_weight() + sample.control_weight(),
            subjects.len() as f64,
            1e-10,
        );
        for group in sample.groups() {
            let tied = |case| {
                subjects
                    .iter()
                    .filter(move |s| s.value == group.value && s.case == case)
            };
            assert_close(group.cases, tied(true).map(|s| s.weight).sum(), 1e-11);
            assert_close(group.controls, tied(false).map(|s| s.weight).sum(), 1e-11);
            assert!(group.cases + group.controls > 0.0);
        }
        assert_eq!(
            panel.pooled(Detail::Values).samples().unwrap()[0]
                .groups()
                .len(),
            sample.groups().len()
        );
        for detail in [Detail::Values, Detail::Shape] {
            assert_close(
                panel.pooled(detail).samples().unwrap()[0].auc(),
                sample.auc(),
                1e-13,
            );
        }
    }
}

#[test]
fn a_count_weighs_as_that_many_copies_of_the_subject() {
    let mut stream = Stream::new(3, 0);
    for (study, original) in random_studies() {
        let counts: Vec<u32> = original
            .sizes()
            .iter()
            .map(|_| stream.below(3) as u32)
            .collect();
        let copies = original.subjects().iter().zip(&counts);
        let copies = study.select(copies.flat_map(|(&i, &count)| vec![i as usize; count as usize]));
        let mut samples = Vec::new();
        assert_eq!(
            original.weigh(&counts, &mut samples).is_ok(),
            panel(&copies).is_some()
        );
        if let Some(sample) = samples.first() {
            assert_close(sample.auc(), auc_by_pairs(&copies.weighted()).0, 1e-13);
        }
    }
}

#[test]
fn paired_markers_have_the_influence_values_of_their_complete_cases() {
    for (mut first, _) in random_studies() {
        let mut second = first.clone();
        second.values.reverse();
        let markers = [&first, &second].map(|study| RankedMarker::from_f64(&study.values));
        let complete = |subject| markers.iter().all(|marker| marker.has_value(subject));
        let restricted = markers
            .each_ref()
            .map(|marker| marker.restricted_to(complete));
        let Some(panel) = first.with_cell(Direction::Higher, |cell| {
            let lower = Cell {
                marker: &restricted[1],
                direction: Direction::Lower,
                ..cell
            };
            panel_of(&[
                Cell {
                    marker: &restricted[0],
                    ..cell
                },
                lower,
            ])
        }) else {
            continue;
        };

        for (x, y) in first.values.iter_mut().zip(&mut second.values) {
            (*x, *y) = (*x + 0.0 * *y, 0.0 * *x - *y); // NaN spreads to both
        }
        for (member, study) in [first, second].iter().enumerate() {
            let (subjects, fast) = (study.weighted(), panel.influence(member).unwrap());
            assert_eq!(fast.len(), subjects.len());
            for (subject, slow) in subjects.iter().zip(auc_by_pairs(&subjects).1) {
                let row = panel
                    .subjects()
                    .iter()
                    .position(|&i| i as usize == subject.index);
                assert_close(fast[row.unwrap()], slow, 1e-13);
            }
        }
    }
}
