//! A cell, and the steps that every analysis of one begins with.

use crate::estimate::{Failure, Notes};
use crate::outcome::{Observed, Timeline};
use crate::survey::{Area, Survey};
use crate::{Censoring, Counts, Direction, Estimate, Outcome, RankedMarker, Refusal};
use crate::{Settings, Status};

/// One marker against one outcome, for the same subjects in the same order.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    /// The marker.
    pub marker: &'a RankedMarker,
    /// The outcome.
    pub outcome: &'a Outcome,
    /// For a censored outcome, the time by which a case has had the event. A binary outcome
    /// ignores it.
    pub horizon: Option<f64>,
    /// Where the cases lie.
    pub direction: Direction,
    /// Decides every random draw made for this cell.
    pub seed: u64,
}

/// What makes a subject a case, once outcome, horizon and settings are taken together.
#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    Binary {
        cases: &'a [u32],
    },
    /// Binary in every respect: the cases have had the event by the horizon.
    CensoringIgnored {
        timeline: &'a Timeline,
        horizon: f64,
    },
    Censored {
        timeline: &'a Timeline,
        horizon: f64,
    },
}

/// A cell that has enough cases and controls, and whose direction is settled.
#[derive(Clone, Copy)]
pub(crate) struct ReadyCell<'a> {
    pub(crate) cell: Cell<'a>,
    pub(crate) question: Question<'a>,
    pub(crate) counts: Counts,
    pub(crate) area: Area,
}

impl ReadyCell<'_> {
    /// Whether subjects are weighted, rather than counted.
    pub(crate) fn is_censored(&self) -> bool {
        matches!(self.question, Question::Censored { .. })
    }

    /// Whether there is more than one subject of each class. If not, notes that the estimate has
    /// to stand alone.
    pub(crate) fn allows_inference(&self, notes: &mut Notes) -> bool {
        let single = match self.counts {
            Counts { cases: 1, .. } => "case",
            Counts { controls: 1, .. } => "control",
            _ => return true,
        };
        notes.add(format!(
            "with only one {single} there is no standard error, interval or p-value"
        ));
        false
    }
}

/// A cell's counts and direction, and whether it can be analysed.
pub(crate) struct Assessment<'a> {
    pub(crate) direction: Direction,
    pub(crate) counts: Counts,
    pub(crate) ready: Result<ReadyCell<'a>, Failure>,
}

impl<'a> Assessment<'a> {
    /// See [`Cell::estimate`].
    pub(crate) fn estimate<T>(
        self,
        allowed: Result<(), Refusal>,
        analysis: impl FnOnce(&ReadyCell<'a>, &mut Notes) -> Result<T, Failure>,
    ) -> Estimate<T> {
        let mut notes = Notes::default();
        let result = allowed
            .map_err(Failure::not_estimable)
            .and(self.ready)
            .and_then(|ready| analysis(&ready, &mut notes));
        Estimate::new(self.direction, self.counts, result, notes)
    }
}

impl<'a> Cell<'a> {
    /// Runs `analysis` on this cell, unless its options were refused or the cell cannot be
    /// estimated, and wraps the result with the counts, direction, status and notes.
    pub(crate) fn estimate<T>(
        self,
        settings: &Settings,
        allowed: Result<(), Refusal>,
        analysis: impl FnOnce(&ReadyCell<'a>, &mut Notes) -> Result<T, Failure>,
    ) -> Estimate<T> {
        self.assess(settings).estimate(allowed, analysis)
    }

    pub(crate) fn assess(self, settings: &Settings) -> Assessment<'a> {
        self.assess_given(settings, None)
    }

    /// The same, sparing the work of a survey that is known already.
    pub(crate) fn assess_given(
        self,
        settings: &Settings,
        survey: Option<Survey>,
    ) -> Assessment<'a> {
        let settle = |area: Option<Area>| match self.direction {
            Direction::Auto => area.map_or(Direction::Higher, |area| area.best_direction()),
            declared => declared,
        };
        let question = match self.question(settings) {
            Ok(question) => question,
            Err(failure) => {
                let counts = Counts::default();
                return Assessment {
                    direction: settle(None),
                    counts,
                    ready: Err(failure),
                };
            }
        };
        let Survey { counts, area } = survey.unwrap_or_else(|| Survey::of(&self, question));
        let direction = settle(area);
        let ready = self
            .check_counts(question, counts, settings)
            .and_then(|()| {
                let area = area.ok_or_else(|| Failure::not_estimable(self.too_short(question)))?;
                Ok(ReadyCell {
                    cell: Cell { direction, ..self },
                    question,
                    counts,
                    area,
                })
            });
        Assessment {
            direction,
            counts,
            ready,
        }
    }

    pub(crate) fn question(self, settings: &Settings) -> Result<Question<'a>, Failure> {
        if let Some(flaw) = self.marker.flaw() {
            return Err(Failure::not_estimable(flaw));
        }
        if self.marker.len() != self.outcome.len() {
            return Err(Failure::not_estimable(format!(
                "the marker has {} subjects but the outcome has {}; both must list the same \
                 subjects in the same order",
                self.marker.len(),
                self.outcome.len()
            )));
        }
        match (self.outcome.observed(), self.horizon) {
            (Observed::Binary(cases), _) => Ok(Question::Binary { cases }),
            (Observed::Censored(timeline), Some(horizon))
                if horizon > 0.0 && horizon.is_finite() =>
            {
                Ok(match settings.censoring {
                    Censoring::Ignore => Question::CensoringIgnored { timeline, horizon },
                    _ => Question::Censored { timeline, horizon },
                })
            }
            (Observed::Censored(_), _) => Err(Failure::not_estimable(
                "a censored outcome needs a horizon that is a positive, finite number",
            )),
        }
    }

    fn check_counts(
        self,
        question: Question,
        counts: Counts,
        settings: &Settings,
    ) -> Result<(), Failure> {
        let too_few = |class: &str, found: u64, least: u64| {
            let note = format!("the number of {class}, {found}, is below `min_{class}: {least}`");
            (Status::TooFew, note)
        };
        let (status, note) = match (counts.cases, counts.controls, question) {
            (0, 0, _) if counts.censored == 0 => (
                Status::NoCases,
                "no subject has both the marker and the outcome".into(),
            ),
            (0, _, Question::Binary { .. }) => (
                Status::NoCases,
                "no subject with a marker value is a case".into(),
            ),
            (0, ..) => {
                let note = "no subject with a marker value has had the event by the horizon";
                (Status::NoCases, note.into())
            }
            (_, 0, Question::Binary { .. }) => (
                Status::NoControls,
                "no subject with a marker value is a control".into(),
            ),
            (_, 0, _) => (Status::NoControls, self.too_short(question)),
            (cases, ..) if cases < settings.min_cases => {
                too_few("cases", cases, settings.min_cases)
            }
            (_, controls, _) if controls < settings.min_controls => {
                too_few("controls", controls, settings.min_controls)
            }
            _ => return Ok(()),
        };
        Err(Failure { status, note })
    }

    /// The note for a horizon that no one's follow-up passes.
    fn too_short(self, question: Question) -> String {
        let longest = match question {
            Question::Binary { .. } => None,
            Question::CensoringIgnored { timeline, .. } | Question::Censored { timeline, .. } => {
                timeline
                    .iter()
                    .filter(|(_, exit)| self.marker.has_value(exit.subject()))
                    .last()
            }
        };
        let longest = longest.map_or(0.0, |(time, _)| time);
        format!(
            "no subject is followed beyond the horizon: the longest follow-up is {longest}; \
             choose a horizon earlier than that"
        )
    }
}
