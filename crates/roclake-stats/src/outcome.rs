//! An outcome, prepared once for every marker, horizon and thread that will use it.

use std::sync::Arc;

use crate::RankedMarker;
pub(crate) use crate::imputation::Ending;
use crate::marker::{MAX_SUBJECTS, too_many_subjects};
use crate::survey::sweep::Bundle;

/// One subject's binary outcome.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Class {
    /// Has the condition.
    Case,
    /// Does not have it.
    Control,
    /// Not known: left out, and counted as missing.
    Missing,
    /// Does not belong in this analysis: left out, and in no count.
    Ineligible,
}

/// How one subject's follow-up ended, and when.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum FollowUp {
    /// With the event of interest.
    Event(f64),
    /// With another event that rules it out.
    Competing(f64),
    /// With neither.
    Censored(f64),
    /// Not known: left out, and counted as missing.
    Missing,
    /// Does not belong in this analysis: left out, and in no count.
    Ineligible,
}

/// Follow-up that cannot be analysed.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum OutcomeError {
    /// A time is negative, infinite or NaN.
    #[error(
        "follow-up time {time} is {}; correct it, or mark it as missing",
        if *.time < 0.0 { "negative" } else if .time.is_nan() { "not a number" } else { "infinite" }
    )]
    InvalidTime {
        /// The subject's place in the input, from 0.
        subject: usize,
        /// The time that was given.
        time: f64,
    },
    /// There are more than 2²⁸ subjects.
    #[error("{}; split the cohort", too_many_subjects(*.0))]
    TooManySubjects(usize),
}

/// The end of one subject's follow-up, packed into four bytes since a screen holds hundreds of
/// outcomes at once. From the top: two bits of ending, two flags, the subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Exit(u32);

impl Exit {
    const NEW_TIME: u32 = 1 << 29;
    const NEW_PERIOD: u32 = 1 << 28;

    pub(crate) fn subject(self) -> usize {
        self.0 as usize % MAX_SUBJECTS
    }

    pub(crate) fn ending(self) -> Ending {
        match self.0 >> 30 {
            0 => Ending::Event,
            1 => Ending::Competing,
            _ => Ending::Censored,
        }
    }

    /// Whether this is the first exit at its time.
    fn opens_time(self) -> bool {
        self.0 & Self::NEW_TIME != 0
    }

    /// Whether this is the first exit of a period: one time at which someone is censored, or a
    /// run of times at which no one is.
    pub(crate) fn opens_period(self) -> bool {
        self.0 & Self::NEW_PERIOD != 0
    }
}

/// Everyone with a known follow-up, in order of time. At one time, events come first and
/// censorings last.
#[derive(Clone, Debug, Default)]
pub(crate) struct Timeline {
    exits: Box<[Exit]>,
    /// The distinct times, ascending.
    times: Box<[f64]>,
}

impl Timeline {
    /// Orders the subjects whose time is not NaN.
    fn new(times: &[f64], endings: &[Ending]) -> Self {
        let exit = |i: usize| Exit((endings[i] as u32) << 30 | i as u32);
        let ranked = RankedMarker::from_f64(times);
        let ties = ranked.ties();
        Self::of_ties(ties.map(|tie| (tie.value, tie.subjects().map(exit))))
    }

    /// The same for some of the subjects, who need not be sorted again.
    fn keeping(&self, keep: impl Fn(usize) -> bool + Copy) -> Self {
        let ties = self.exits.chunk_by(|_, next| !next.opens_time());
        Self::of_ties(self.times.iter().zip(ties).map(|(&time, tie)| {
            let kept = tie.iter().filter(move |exit| keep(exit.subject()));
            let unflagged = |exit: &Exit| Exit(exit.0 & !(Exit::NEW_TIME | Exit::NEW_PERIOD));
            (time, kept.map(unflagged))
        }))
    }

    /// From ascending times, each with its exits, if it has any.
    fn of_ties(ties: impl Iterator<Item = (f64, impl Iterator<Item = Exit>)>) -> Self {
        let (mut exits, mut distinct) = (Vec::new(), Vec::new());
        let mut after_censoring = true;
        for (time, tie) in ties {
            let first = exits.len();
            exits.extend(tie);
            if exits.len() == first {
                continue;
            }
            exits[first..].sort_unstable();
            let has_censoring = exits[exits.len() - 1].ending() == Ending::Censored;
            exits[first].0 |= Exit::NEW_TIME;
            if has_censoring || after_censoring {
                exits[first].0 |= Exit::NEW_PERIOD;
            }
            after_censoring = has_censoring;
            distinct.push(time);
        }
        Self {
            exits: exits.into(),
            times: distinct.into(),
        }
    }

    /// Every exit with its time.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (f64, Exit)> {
        let mut opened = 0;
        self.exits.iter().map(move |&exit| {
            opened += usize::from(exit.opens_time());
            (self.times[opened - 1], exit)
        })
    }

    /// The exits at or before the horizon, in time that follows their number.
    #[inline(always)]
    pub(crate) fn through(&self, horizon: f64) -> &[Exit] {
        let mut times = self.times.partition_point(|&time| time <= horizon) as u32;
        let mut end = 0;
        // Long strides first, which are counted with vector instructions.
        for stride in [128, 1] {
            for exits in self.exits[end..].chunks_exact(stride) {
                let opened: u32 = exits.iter().map(|exit| u32::from(exit.opens_time())).sum();
                let Some(left) = times.checked_sub(opened) else {
                    break;
                };
                (times, end) = (left, end + stride);
            }
        }
        &self.exits[..end]
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Observed {
    /// The cases. Whoever is neither a case nor excluded is a control.
    Binary(Box<[u32]>),
    Censored(Timeline),
}

/// One outcome for the subjects of one cohort, in the same order as their markers.
///
/// A binary outcome keeps 4 bytes for each case and each subject left out. A censored one keeps 4
/// for each subject and 8 for each distinct time.
///
/// ```
/// # use roclake_stats::{FollowUp, Outcome};
/// let outcome = Outcome::censored([FollowUp::Event(2.5), FollowUp::Censored(10.0)])?;
/// assert!(outcome.is_censored());
/// # Ok::<(), roclake_stats::OutcomeError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Outcome {
    observed: Observed,
    /// The missing and the ineligible.
    excluded: Box<[u32]>,
    subjects: usize,
    ineligible: usize,
    events: usize,
    /// The outcomes that it is swept with, and its place among them.
    seat: Option<(Arc<Bundle>, usize)>,
}

/// One bit for each of up to 64 classes, from the lowest.
#[inline]
fn flags(classes: &[Class], is_set: impl Fn(Class) -> bool) -> u64 {
    let mut bytes = [0; 64];
    bytes
        .iter_mut()
        .zip(classes)
        .for_each(|(byte, &class)| *byte = u8::from(is_set(class)));
    // The product gathers the lowest bit of each byte in its top byte.
    let gathered =
        |eight: [u8; 8]| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    bytes
        .as_chunks()
        .0
        .iter()
        .rfold(0, |bits, &eight| bits << 8 | gathered(eight))
}

impl Outcome {
    /// An outcome that is either present or absent.
    pub fn binary(classes: impl IntoIterator<Item = Class>) -> Self {
        let classes = Vec::from_iter(classes);
        let (mut cases, mut excluded, mut ineligible) = (Vec::new(), Vec::new(), 0);
        // Most are controls, so the others are found 64 at a time.
        for (first, few) in (0..).step_by(64).zip(classes.chunks(64)) {
            let mut others = flags(few, |class| class != Class::Control);
            while others != 0 {
                let at = first + others.trailing_zeros() as usize;
                let list = if classes[at] == Class::Case {
                    &mut cases
                } else {
                    &mut excluded
                };
                // A number too large for 32 bits is never read: no marker can be that long.
                list.push(at as u32);
                ineligible += usize::from(classes[at] == Class::Ineligible);
                others &= others - 1;
            }
        }
        let subjects = classes.len();
        let events = cases.len();
        let observed = Observed::Binary(cases.into());
        Self {
            observed,
            excluded: excluded.into(),
            subjects,
            ineligible,
            events,
            seat: None,
        }
    }

    /// A time to an event. Times must be finite and not negative, and tie only when equal.
    pub fn censored(follow_up: impl IntoIterator<Item = FollowUp>) -> Result<Self, OutcomeError> {
        let (mut times, mut endings, mut excluded) = (Vec::new(), Vec::new(), Vec::new());
        let (mut ineligible, mut events) = (0, 0);
        for (subject, follow_up) in follow_up.into_iter().enumerate() {
            let (time, ending) = match follow_up {
                FollowUp::Event(time) => (Some(time), Ending::Event),
                FollowUp::Competing(time) => (Some(time), Ending::Competing),
                FollowUp::Censored(time) => (Some(time), Ending::Censored),
                FollowUp::Missing | FollowUp::Ineligible => (None, Ending::Censored),
            };
            match time {
                Some(time) if time >= 0.0 && time.is_finite() => {}
                Some(time) => return Err(OutcomeError::InvalidTime { subject, time }),
                None => excluded.push(subject as u32),
            }
            ineligible += usize::from(follow_up == FollowUp::Ineligible);
            events += usize::from(ending == Ending::Event);
            times.push(time.unwrap_or(f64::NAN));
            endings.push(ending);
        }
        let subjects = times.len();
        if subjects > MAX_SUBJECTS {
            return Err(OutcomeError::TooManySubjects(subjects));
        }

        let observed = Observed::Censored(Timeline::new(&times, &endings));
        Ok(Self {
            observed,
            excluded: excluded.into(),
            subjects,
            ineligible,
            events,
            seat: None,
        })
    }

    /// Lets [`auc`](crate::auc()) judge a marker against many of one cohort's binary outcomes in a
    /// single pass. No result changes. Where it pays, each 256 outcomes take another 64 bytes a
    /// subject.
    pub fn bundle<'a>(outcomes: impl IntoIterator<Item = &'a mut Self>) {
        let mut welcome: Vec<_> = outcomes
            .into_iter()
            .filter(|it| Bundle::welcomes(it))
            .collect();
        welcome.sort_by_key(|outcome| outcome.len());
        let alike = welcome.chunk_by_mut(|a, b| a.len() == b.len());
        for members in alike.flat_map(|alike| alike.chunks_mut(Bundle::MOST_OUTCOMES)) {
            let shared: Vec<&Self> = members.iter().map(|member| &**member).collect();
            if Bundle::pays(&shared) {
                let bundle = Arc::new(Bundle::new(&shared));
                for (seat, member) in members.iter_mut().enumerate() {
                    member.seat = Some((Arc::clone(&bundle), seat));
                }
            }
        }
    }

    /// The most that [`Self::bundle`] adds to the memory of so many outcomes.
    pub fn bundle_bytes(subjects: usize, outcomes: usize) -> usize {
        outcomes.div_ceil(Bundle::MOST_OUTCOMES) * subjects * Bundle::BYTES_PER_SUBJECT
    }

    /// The same outcome, but missing for each eligible subject who is not kept. Takes O(n) time.
    pub(crate) fn restricted_to(&self, mut is_kept: Vec<bool>) -> Self {
        for &subject in &self.excluded {
            is_kept[subject as usize] = false;
        }
        let keep = |subject: usize| is_kept[subject];
        let (observed, events) = match &self.observed {
            Observed::Binary(cases) => {
                let kept = cases.iter().copied().filter(|&case| keep(case as usize));
                let kept: Box<[u32]> = kept.collect();
                let events = kept.len();
                (Observed::Binary(kept), events)
            }
            Observed::Censored(timeline) => {
                let kept = timeline.keeping(keep);
                let endings = kept.exits.iter().map(|exit| exit.ending());
                let events = endings.filter(|&ending| ending == Ending::Event).count();
                (Observed::Censored(kept), events)
            }
        };
        let everyone = 0..self.subjects as u32;
        Self {
            observed,
            excluded: everyone.filter(|&i| !keep(i as usize)).collect(),
            events,
            seat: None,
            ..*self
        }
    }

    /// The number of subjects, whether eligible or not.
    pub fn len(&self) -> usize {
        self.subjects
    }

    /// Whether there are no subjects at all.
    pub fn is_empty(&self) -> bool {
        self.subjects == 0
    }

    /// Whether this is a time to an event, and so needs a horizon.
    pub fn is_censored(&self) -> bool {
        matches!(self.observed, Observed::Censored(_))
    }

    /// The memory that this outcome holds on the heap.
    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.excluded)
            + self.seat().map_or(0, |(bundle, _)| bundle.bytes_each())
            + match &self.observed {
                Observed::Binary(cases) => size_of_val(&**cases),
                Observed::Censored(line) => size_of_val(&*line.exits) + size_of_val(&*line.times),
            }
    }

    pub(crate) fn observed(&self) -> &Observed {
        &self.observed
    }

    pub(crate) fn seat(&self) -> Option<(&Bundle, usize)> {
        self.seat.as_ref().map(|(bundle, seat)| (&**bundle, *seat))
    }

    pub(crate) fn excluded(&self) -> &[u32] {
        &self.excluded
    }

    pub(crate) fn eligible(&self) -> usize {
        self.subjects - self.ineligible
    }

    /// The cases of a binary outcome, or the events over all follow-up.
    pub(crate) fn events(&self) -> usize {
        self.events
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_time_is_refused_with_its_place() {
        for (time, word) in [
            (-1.0, "negative"),
            (f64::INFINITY, "infinite"),
            (f64::NAN, "number"),
        ] {
            let error = Outcome::censored([FollowUp::Event(0.0), FollowUp::Censored(time)]);
            let error = error.unwrap_err();
            assert!(matches!(
                error,
                OutcomeError::InvalidTime { subject: 1, .. }
            ));
            assert!(error.to_string().contains(word), "{error}");
        }
    }

    #[test]
    fn times_in_whole_days_take_about_five_bytes_a_subject() {
        let days = (0..53_000).map(|i| FollowUp::Censored(f64::from(i % 5800) / 365.25));
        assert_eq!(
            Outcome::censored(days).unwrap().heap_bytes(),
            4 * 53_000 + 8 * 5800
        );
    }
}
