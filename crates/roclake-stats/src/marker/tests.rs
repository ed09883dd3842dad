use super::*;
use crate::resample::Stream;

/// Checks every subject's place against counts made by comparing it with everyone else.
fn assert_ranks<T: PartialOrd + Copy>(marker: &RankedMarker, values: &[Option<T>]) {
    let present: Vec<T> = values.iter().flatten().copied().collect();
    let mut tie_sum = 0;
    for (place, value) in marker.places().iter().zip(values) {
        let below = value.map_or(0, |x| present.iter().filter(|&&y| y < x).count());
        let through = value.map_or(0, |x| present.iter().filter(|&&y| y <= x).count());
        assert_eq!((place.start as usize, place.end as usize), (below, through));
        let own = if value.is_some() {
            below..through
        } else {
            present.len()..values.len()
        };
        assert!(own.contains(&(place.position as usize)));
        tie_sum += (through - below).pow(2).saturating_sub(1) as u128;
    }
    assert_eq!(
        (marker.len(), marker.present()),
        (values.len(), present.len())
    );
    assert_eq!(marker.tie_sum(), tie_sum);
}

fn distinct_bits(marker: &RankedMarker) -> Vec<u64> {
    marker.ties().map(|tie| tie.value.to_bits()).collect()
}

#[test]
fn doubles_are_ranked_as_comparing_them_would() {
    let odd = [
        0.0,
        -0.0,
        f64::NAN,
        -f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::MAX,
        5e-324,
    ];
    for (seed, length) in (0..).zip([0, 1, 2, 30, 511, 512, 1500]) {
        let mut stream = Stream::new(seed, 0);
        let mut draw = || match stream.below(4) {
            0 => odd[stream.below(odd.len())],
            1 => -1.0 - stream.below(9) as f64 * f64::EPSILON,
            _ => (stream.below(900) as f64 - 450.0) / 7.0,
        };
        let doubles: Vec<f64> = (0..length).map(|_| draw()).collect();
        let known: Vec<_> = doubles
            .iter()
            .map(|&x| (!x.is_nan()).then_some(x))
            .collect();
        let marker = RankedMarker::from_f64(&doubles);
        assert_ranks(&marker, &known);

        let odd_subjects: Vec<_> = (0..length)
            .map(|i| known[i].filter(|_| i % 2 == 1))
            .collect();
        assert_ranks(
            &marker.restricted_to(|subject| subject % 2 == 1),
            &odd_subjects,
        );

        let singles: Vec<f32> = doubles.iter().map(|&x| x as f32).collect();
        let known: Vec<_> = singles
            .iter()
            .map(|&x| (!x.is_nan()).then_some(x))
            .collect();
        assert_ranks(&RankedMarker::from_f32(&singles), &known);
    }
}

#[test]
fn integers_are_ranked_exactly_over_their_whole_range() {
    let mut stream = Stream::new(1, 0);
    let bases = [
        Some(i128::MIN),
        Some(-5),
        Some(1 << 53),
        Some(i128::MAX - 9),
        None,
    ];
    let integers: Vec<_> = (0..700)
        .map(|_| bases[stream.below(5)].map(|x| x + stream.below(10) as i128))
        .collect();
    assert_ranks(&RankedMarker::from_integers(&integers, 1.0), &integers);
}

#[test]
fn every_constructor_keeps_the_same_values() {
    let expected = [-1.25_f64, 0.0, 2.5].map(f64::to_bits);
    let hundredths = [Some(250), None, Some(0), Some(-125), Some(250)];
    assert_eq!(
        distinct_bits(&RankedMarker::from_integers(&hundredths, 100.0)),
        expected
    );
    assert_eq!(
        distinct_bits(&RankedMarker::from_f32(&[2.5, f32::NAN, -0.0, -1.25])),
        expected
    );
    assert_eq!(
        distinct_bits(&RankedMarker::from_f64(&[2.5, 0.0, -0.0, -1.25])),
        expected
    );
    assert_eq!(
        distinct_bits(&RankedMarker::from_f64(&[0.1, -0.0])),
        [0, 0.1_f64.to_bits()]
    );
}
