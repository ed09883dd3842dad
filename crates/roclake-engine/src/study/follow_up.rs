//! Turns an event date and the dates around it into a time and a status.

use roclake_lake::Moment;
use roclake_pipeline::Unit;

use super::classes::Role;

const MICROS_PER_DAY: i128 = 86_400_000_000;

/// One subject's dates, in microseconds.
struct Dates {
    event: Option<i128>,
    start: Option<i128>,
    end: Option<i128>,
    competing: Option<i128>,
}

impl Dates {
    /// The status, and the microseconds of follow-up.
    fn follow(&self) -> (Role, i128) {
        let stops = [
            (self.event, Role::Case),
            (self.competing, Role::Competing),
            (self.end, Role::Control),
        ];
        // `min_by_key` takes the first of equals, which is the order for ties.
        let first = stops
            .into_iter()
            .filter_map(|(date, role)| Some((date?, role)))
            .min_by_key(|stop| stop.0);
        match (self.start, first) {
            (Some(start), _) if self.event.is_some_and(|event| event <= start) => {
                (Role::Prevalent, 0)
            }
            (Some(start), Some((stop, _))) if stop <= start => (Role::NoFollowUp, 0),
            // Keeping those with an event but no `end` would keep only cases.
            (Some(start), Some((stop, role))) if self.end.is_some() => (role, stop - start),
            _ => (Role::Missing, 0),
        }
    }
}

/// `columns` are the event, start, end and perhaps competing dates.
pub(super) fn from_dates(columns: &[Vec<Option<Moment>>], unit: Unit) -> (Vec<Role>, Vec<f64>) {
    let whole_days = columns
        .iter()
        .flatten()
        .any(|moment| matches!(moment, Some(Moment::Day(_))));
    let micros = |column: usize, subject: usize| {
        Some(match columns.get(column)?[subject]? {
            Moment::Day(day) => i128::from(day) * MICROS_PER_DAY,
            Moment::Instant(micros) if whole_days => {
                i128::from(micros - micros.rem_euclid(MICROS_PER_DAY as i64))
            }
            Moment::Instant(micros) => i128::from(micros),
        })
    };
    let follow = |subject| {
        let [event, start, end, competing] = [0, 1, 2, 3].map(|column| micros(column, subject));
        let (role, elapsed) = Dates {
            event,
            start,
            end,
            competing,
        }
        .follow();
        // Dividing, unlike multiplying by a reciprocal, makes 1,461 days exactly 4 years.
        (role, elapsed as f64 / MICROS_PER_DAY as f64 / unit.days())
    };
    (0..columns[0].len()).map(follow).unzip()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one(days: [Option<i32>; 4]) -> (Role, f64) {
        let (roles, times) = from_dates(&days.map(|day| vec![day.map(Moment::Day)]), Unit::Years);
        (roles[0], times[0])
    }

    #[test]
    fn each_rule_applies_in_its_order() {
        // Event, start, end, competing.
        assert_eq!(
            one([Some(1461), Some(0), Some(1461), Some(1461)]),
            (Role::Case, 4.0)
        );
        assert_eq!(
            one([None, Some(0), Some(1461), Some(1461)]),
            (Role::Competing, 4.0)
        );
        assert_eq!(
            one([Some(2000), Some(0), Some(1461), None]),
            (Role::Control, 4.0)
        );
        assert_eq!(one([Some(0), Some(0), None, None]).0, Role::Prevalent);
        assert_eq!(one([Some(5), Some(0), Some(0), None]).0, Role::NoFollowUp);
        assert_eq!(one([Some(5), Some(0), None, None]).0, Role::Missing);
        assert_eq!(one([Some(5), None, Some(9), None]).0, Role::Missing);
    }

    #[test]
    fn one_plain_date_cuts_every_timestamp_to_its_day() {
        let noon = |day: i64| vec![Some(Moment::Instant(day * 86_400_000_000 + 43_200_000_000))];
        let midnight = vec![Some(Moment::Instant(0))];
        assert_eq!(
            from_dates(&[noon(0), midnight, noon(9)], Unit::Days),
            (vec![Role::Case], vec![0.5])
        );
        let day = vec![Some(Moment::Day(0))];
        assert_eq!(
            from_dates(&[noon(0), day, noon(9)], Unit::Days).0,
            [Role::Prevalent]
        );
    }
}
