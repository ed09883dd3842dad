//! Sorts values with no long tail, such as logged concentrations, in two passes rather than three.
//!
//! The range is cut into a million equal steps. Sorted by step, the subjects are all but in order.

use super::key_of;
use super::radix::{Keyed, distribute};
use crate::cpu;

const DIGIT_BITS: u32 = 10;
const BUCKETS: usize = 1 << DIGIT_BITS;
/// Between the passes, a step's higher digit rides above the subject's number.
const SUBJECT_BITS: u32 = u32::BITS - DIGIT_BITS;
/// With fewer there is little to save, and with more, too many share a step.
const SUBJECTS: std::ops::RangeInclusive<usize> = 1 << 12..=1 << 17;
const SAMPLE: usize = 128;

/// A range that should hold nearly all the values, unless half of them would crowd a small part.
fn range_of(values: &[f32]) -> Option<(f32, f32)> {
    let sample = values.iter().copied().step_by(values.len() / SAMPLE);
    let mut sample: Vec<_> = sample.filter(|value| !value.is_nan()).collect();
    sample.sort_unstable_by(f32::total_cmp);
    let (least, width) = (sample.first()?, sample.last()? - sample[0]);
    let middle_half = sample[sample.len() * 3 / 4] - sample[sample.len() / 4];
    (width.is_normal() && 7.0 * middle_half > width)
        .then_some((least - width / 3.0, width * 5.0 / 3.0))
}

/// Never falls as the value rises. The last step is for those without one.
#[inline(always)]
fn step_of(value: f32, start: f32, steps_per_unit: f32) -> u32 {
    const HIGHEST: f32 = (BUCKETS * BUCKETS - 2) as f32;
    /// Added to a smaller number, it leaves the whole part in the low bits.
    const ROUNDING: f32 = (1 << 23) as f32;
    let step = (value - start) * steps_per_unit;
    let step = if step < HIGHEST { step } else { HIGHEST };
    let step = if step > 0.0 { step } else { 0.0 };
    (step + ROUNDING).to_bits() % (1 << 23) + u32::from(value.is_nan())
}

/// An insertion sort that gives up once it has moved as many items as there are.
fn finish(items: &mut [Keyed]) -> Option<()> {
    let mut moves_left = items.len();
    for at in 1..items.len() {
        if items[at] < items[at - 1] {
            let (item, mut to) = (items[at], at);
            while to > 0 && items[to - 1] > item {
                items[to] = items[to - 1];
                to -= 1;
            }
            items[to] = item;
            moves_left = moves_left.checked_sub(at - to)?;
        }
    }
    Some(())
}

/// What [`super::radix::sort`] makes of the values' keys, if they suit.
pub(super) fn sort(values: &[f32]) -> Option<Vec<Keyed>> {
    let (start, width) = SUBJECTS
        .contains(&values.len())
        .then(|| range_of(values))??;
    let steps_per_unit = (BUCKETS * BUCKETS) as f32 / width;
    let mut items = vec![Keyed::default(); values.len()];
    let (steps, keys): (Vec<_>, Vec<_>) = cpu::accelerated(
        #[inline(always)]
        || {
            let steps = values
                .iter()
                .map(|&value| step_of(value, start, steps_per_unit));
            (
                steps.collect(),
                values.iter().map(|&value| key_of(value)).collect(),
            )
        },
    );
    let [mut by_lower, mut by_higher] = [[0_u32; BUCKETS]; 2];
    for &step in &steps {
        let (lower, higher) = (step as usize % BUCKETS, step as usize / BUCKETS % BUCKETS);
        (by_lower[lower], by_higher[higher]) = (
            by_lower[lower].wrapping_add(1),
            by_higher[higher].wrapping_add(1),
        );
    }
    // The keys join only in the second pass, so that the first stays within the nearer caches.
    let mut laden = vec![0_u32; values.len()];
    distribute(&steps, &mut by_lower, &mut laden, |step, subject| {
        (
            step as usize,
            (step >> DIGIT_BITS) << SUBJECT_BITS | subject as u32,
        )
    });
    distribute(&laden, &mut by_higher, &mut items, |laden, _| {
        let subject = laden as usize % (1 << SUBJECT_BITS);
        (
            (laden >> SUBJECT_BITS) as usize,
            Keyed::new(keys[subject], subject),
        )
    });
    finish(&mut items).map(|()| items)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn it_agrees_with_comparing_or_declines() {
        let odd = [
            f32::NAN,
            -f32::NAN,
            f32::INFINITY,
            f32::NEG_INFINITY,
            f32::MAX,
            -0.0,
            0.0,
            1e-44,
        ];
        let (mut sorted, mut gave_up) = (0, 0);
        for seed in 0..300 {
            let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let scale = [1.0, 1.0, 1e-36, 1e-41, 5e37][random.random_range(0..5)];
            let value = |_| {
                let x: f32 = random.sample(StandardNormal);
                match seed % 5 {
                    _ if random.random_bool(0.003) => odd[random.random_range(0..odd.len())],
                    0 => x * scale,
                    1 => (x * 20.0).round() * scale,
                    2 => 1000.0 + x / 100.0,
                    3 => (3.0 * x).exp(),
                    _ => x.signum() + x * 1e-6, // two narrow clumps
                }
            };
            let values: Vec<f32> = (0..4096 + 13 * seed).map(value).collect();
            let keyed = values.iter().enumerate();
            let mut expected =
                Vec::from_iter(keyed.map(|(at, &value)| Keyed::new(key_of(value), at)));
            expected.sort();
            match sort(&values) {
                Some(items) => {
                    assert_eq!(items, expected, "seed {seed}");
                    sorted += 1;
                }
                None => gave_up += usize::from(range_of(&values).is_some()),
            }
        }
        assert!(sorted > 50 && gave_up > 50, "{sorted}, {gave_up}");
    }
}
