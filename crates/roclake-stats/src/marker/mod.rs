//! A marker, sorted once for every outcome, horizon and replicate that will use it.

mod bell;
mod places;
mod radix;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

pub(crate) use places::Place;
use places::Places;
pub(crate) use radix::Keyed;

/// The most subjects in a cohort. Below this, a product of two counts and a small constant fits
/// in 64 bits, and a subject's number leaves four bits of 32 free.
pub(crate) const MAX_SUBJECTS: usize = 1 << 28;

/// Sorts after the key of every value.
const MISSING: u32 = u32::MAX;

/// The subjects who share one value.
#[derive(Clone, Copy)]
pub(crate) struct Tie<'a> {
    pub(crate) value: f64,
    members: &'a [Keyed],
}

impl Tie<'_> {
    pub(crate) fn subjects(self) -> impl Iterator<Item = usize> {
        self.members.iter().map(|member| member.subject())
    }
}

/// One marker's values for the subjects of one cohort, ranked.
///
/// Values tie only when equal; −0 equals 0, and infinities are ordinary ranks. Ranking takes O(n)
/// time and keeps 20 bytes a subject, or 28 for values that need more than single precision.
///
/// ```
/// # use roclake_stats::RankedMarker;
/// let marker = RankedMarker::from_f64(&[0.3, f64::NAN, 0.1]);
/// assert_eq!((marker.len(), marker.missing()), (3, 1));
/// ```
#[derive(Clone, Debug, Default)]
pub struct RankedMarker {
    /// Everyone, by ascending key. Keys are equal exactly when values are.
    sorted: Vec<Keyed>,
    /// The value of each key. Without it, a key is an `f32` in sortable form.
    values: Option<Vec<f64>>,
    /// Worked out when first needed, which in a screen may be never.
    places: OnceLock<Places>,
    present: usize,
    /// Why the input could not be ranked.
    flaw: Option<String>,
}

impl RankedMarker {
    /// Ranks single-precision values. NaN is missing.
    pub fn from_f32(values: &[f32]) -> Self {
        Self::refuse_length(values.len()).unwrap_or_else(|| Self::from_sorted(sort(values), None))
    }

    /// Ranks double-precision values. NaN is missing.
    pub fn from_f64(values: &[f64]) -> Self {
        Self::refuse_length(values.len()).unwrap_or_else(|| {
            let sorted = sort(&Vec::from_iter(values.iter().map(|&value| value as f32)));
            if values
                .iter()
                .all(|&value| value.is_nan() || f64::from(value as f32) == value)
            {
                return Self::from_sorted(sorted, None);
            }
            let value = |subject: usize| values[subject] + 0.0;
            let exact = |subject: usize| {
                let bits = value(subject).to_bits() as i64;
                bits ^ (bits >> 63 & i64::MAX)
            };
            Self::refine(sorted, exact, value)
        })
    }

    /// Ranks the numbers `integer / divisor` exactly, even those that no double tells apart.
    ///
    /// The divisor is 1 for whole numbers and a power of ten for decimals. Unless it is positive
    /// and finite, every cell of this marker is [`NotEstimable`](crate::Status::NotEstimable).
    pub fn from_integers(integers: &[Option<i128>], divisor: f64) -> Self {
        if !(divisor > 0.0 && divisor.is_finite()) {
            return Self::flawed(format!(
                "the marker's divisor, {divisor}, is not a positive number"
            ));
        }
        Self::refuse_length(integers.len()).unwrap_or_else(|| {
            let least = integers.iter().flatten().copied().min().unwrap_or(0);
            let range = integers
                .iter()
                .flatten()
                .map(|x| x.abs_diff(least))
                .max()
                .unwrap_or(0);
            let shift = (u128::BITS - range.leading_zeros()).saturating_sub(31);
            let key = |x: &Option<i128>| x.map_or(MISSING, |x| (x.abs_diff(least) >> shift) as u32);
            let exact = |subject: usize| integers[subject].unwrap_or(0);
            Self::refine(radix::sort(integers.iter().map(key)), exact, |i| {
                exact(i) as f64 / divisor
            })
        })
    }

    /// The number of subjects, with a value or without.
    pub fn len(&self) -> usize {
        self.sorted.len()
    }

    /// Whether there are no subjects at all.
    pub fn is_empty(&self) -> bool {
        self.sorted.is_empty()
    }

    /// The number of subjects without a value.
    pub fn missing(&self) -> usize {
        self.len() - self.present
    }

    /// The same marker, but missing for each subject that `keep` rejects. Takes O(n) time.
    ///
    /// This is how a cell is narrowed, for example to those who have a second marker too.
    pub(crate) fn restricted_to(&self, keep: impl Fn(usize) -> bool) -> Self {
        let (mut sorted, dropped): (Vec<Keyed>, Vec<Keyed>) = self
            .sorted
            .iter()
            .partition(|item| keep(item.subject()) && item.key() != MISSING);
        sorted.extend(
            dropped
                .iter()
                .map(|item| Keyed::new(MISSING, item.subject())),
        );
        Self {
            flaw: self.flaw.clone(),
            ..Self::from_sorted(sorted, self.values.clone())
        }
    }

    /// Whether this subject exists and has a value.
    pub(crate) fn has_value(&self, subject: usize) -> bool {
        self.places()
            .get(subject)
            .is_some_and(|place| place.has_value())
    }

    #[inline]
    fn placed(&self) -> &Places {
        self.places
            .get_or_init(|| Places::new(&self.sorted, self.present))
    }

    /// Those with a value, from the lowest.
    pub(crate) fn in_order(&self) -> &[Keyed] {
        &self.sorted[..self.present]
    }

    /// By subject.
    #[inline]
    pub(crate) fn places(&self) -> &[Place] {
        &self.placed().by_subject
    }

    pub(crate) fn present(&self) -> usize {
        self.present
    }

    pub(crate) fn tie_sum(&self) -> u128 {
        self.placed().tie_sum
    }

    pub(crate) fn flaw(&self) -> Option<&str> {
        self.flaw.as_deref()
    }

    /// The distinct values and who has each, from the lowest.
    pub(crate) fn ties(&self) -> impl DoubleEndedIterator<Item = Tie<'_>> {
        self.in_order()
            .chunk_by(|a, b| a.key() == b.key())
            .map(|members| {
                let key = members[0].key();
                let value = match &self.values {
                    Some(values) => values[key as usize],
                    None => f64::from(value_of(key)),
                };
                Tie { value, members }
            })
    }

    fn flawed(flaw: String) -> Self {
        Self {
            flaw: Some(flaw),
            ..Self::default()
        }
    }

    fn refuse_length(subjects: usize) -> Option<Self> {
        (subjects > MAX_SUBJECTS).then(|| Self::flawed(too_many_subjects(subjects)))
    }

    /// Finishes a sort by rough keys, and replaces them by the numbers of the distinct values.
    fn refine<K: Ord>(
        mut sorted: Vec<Keyed>,
        exact: impl Fn(usize) -> K,
        value: impl Fn(usize) -> f64,
    ) -> Self {
        let present = sorted.partition_point(|item| item.key() != MISSING);
        let mut values = Vec::with_capacity(present);
        for run in sorted[..present].chunk_by_mut(|a, b| a.key() == b.key()) {
            run.sort_unstable_by_key(|item| exact(item.subject()));
            for tie in run.chunk_by_mut(|a, b| exact(a.subject()) == exact(b.subject())) {
                for item in tie.iter_mut() {
                    *item = Keyed::new(values.len() as u32, item.subject());
                }
                values.push(value(tie[0].subject()));
            }
        }
        Self::from_sorted(sorted, Some(values))
    }

    fn from_sorted(sorted: Vec<Keyed>, values: Option<Vec<f64>>) -> Self {
        Self {
            present: sorted.partition_point(|item| item.key() != MISSING),
            sorted,
            values,
            ..Self::default()
        }
    }
}

pub(crate) fn too_many_subjects(subjects: usize) -> String {
    format!("{subjects} subjects are more than the {MAX_SUBJECTS} that one cohort can hold")
}

fn sort(values: &[f32]) -> Vec<Keyed> {
    bell::sort(values).unwrap_or_else(|| radix::sort(values.iter().map(|&value| key_of(value))))
}

/// An integer that sorts as the value does. Adding 0 turns −0 into 0.
#[inline(always)]
fn key_of(value: f32) -> u32 {
    let bits = (value + 0.0).to_bits();
    let key = bits ^ ((bits as i32 >> 31) as u32 | 1 << 31);
    if value.is_nan() { MISSING } else { key }
}

fn value_of(key: u32) -> f32 {
    f32::from_bits(if key >> 31 == 1 { key ^ 1 << 31 } else { !key })
}
