//! A spelling may allow several readings. Choosing among them takes the whole column, so it is
//! left to the caller.

use super::Moment;

/// Which part of an all-numeric date comes first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    Day,
    Month,
    Year,
}

impl Order {
    pub(crate) const ALL: [Order; 3] = [Order::Day, Order::Month, Order::Year];
}

/// What a text means under each [`Order`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Readings {
    pub(super) by_order: [Option<Moment>; 3],
    pub(super) short_years: [Option<u32>; 3],
}

impl Readings {
    /// A date that is the same whichever the order.
    pub(super) fn certain(moment: Moment, short_year: Option<u32>) -> Self {
        Readings {
            by_order: [Some(moment); 3],
            short_years: [short_year; 3],
        }
    }

    pub(crate) fn under(&self, order: Order) -> Option<Moment> {
        self.by_order[order as usize]
    }

    /// The year as written, if it was cut to two digits.
    pub(crate) fn short_year(&self, order: Order) -> Option<u32> {
        self.short_years[order as usize]
    }

    /// The one moment that the text can mean, if there is just one.
    pub(crate) fn only(&self) -> Option<Moment> {
        let [day, month, year] = self.by_order;
        let first = day.or(month).or(year);
        self.by_order
            .iter()
            .all(|other| other.is_none() || *other == first)
            .then_some(first?)
    }

    /// Every moment that the text might mean, with repeats.
    pub(crate) fn possible(&self) -> impl Iterator<Item = Moment> {
        self.by_order.into_iter().flatten()
    }
}
