//! Which way round each file's share of a column has its dates.

use arrow::datatypes::DataType;

use super::{Column, PLAIN, Piece, Spelling, Verdict};
use crate::csv::values::Traits;
use crate::dates::Order;
use crate::types::TIMESTAMP;

impl Column<'_> {
    /// The orders under which every value of the piece is a date.
    pub(super) fn orders(&self, piece: &Piece) -> Vec<Order> {
        let stated = self.settings.date_order();
        // A format that starts with the year says nothing of dates that end with it.
        let allows = |order| stated.is_none_or(|stated| stated == order || stated == Order::Year);
        let fits = |order: &Order| allows(*order) && piece.column.allows(Traits::date(*order));
        Order::ALL.into_iter().filter(fits).collect()
    }

    pub(super) fn as_dates(&self) -> Verdict {
        let by_piece: Vec<_> = self.pieces.iter().map(|piece| self.orders(piece)).collect();
        let shared = |order: &Order| by_piece.iter().all(|orders| orders.contains(order));
        let shared: Vec<Order> = Order::ALL.into_iter().filter(shared).collect();
        let mut spellings = Vec::new();
        for (piece, own) in self.pieces.iter().zip(&by_piece) {
            let orders = if shared.is_empty() { own } else { &shared };
            if let ([_, .., last], Some(class)) =
                (&orders[..], piece.column.first_with(Traits::AMBIGUOUS))
            {
                let doubt = match last {
                    Order::Year => "the year could be first or last",
                    _ => "day and month could be either way round",
                };
                return Err(format!(
                    "in column `{}`, {doubt} in {}; set the table's `date_format`, such as {}",
                    self.name,
                    piece.cite(class),
                    example_formats(&class.first_value, orders),
                ));
            }
            spellings.push(Spelling {
                order: orders[0],
                ..PLAIN
            });
        }
        let first_in = |decade: fn(Order) -> Traits| {
            let mut pieces = self.pieces.iter().zip(&spellings);
            pieces.find_map(|(piece, spelling)| {
                Some((piece, piece.column.first_with(decade(spelling.order))?))
            })
        };
        if let Some((piece, class)) = first_in(Traits::below_pivot)
            && first_in(Traits::above_pivot).is_some()
        {
            return Err(format!(
                "in column `{}`, the century of {} is not clear; save the years with four digits",
                self.name,
                piece.cite(class),
            ));
        }
        let data_type = match self.first_with(Traits::HAS_TIME) {
            Some(_) => TIMESTAMP,
            None => DataType::Date32,
        };
        Ok((data_type, spellings))
    }
}

/// The formats that would read `value` in each of these orders.
fn example_formats(value: &str, orders: &[Order]) -> String {
    let gap = value
        .chars()
        .find(|letter| !letter.is_ascii_digit())
        .unwrap_or('/');
    let mut numbers = value
        .split(|letter: char| !letter.is_ascii_digit())
        .filter(|n| !n.is_empty());
    let year = if numbers.nth(2).is_some_and(|year| year.len() == 2) {
        "%y"
    } else {
        "%Y"
    };
    let format = |order: &Order| match order {
        Order::Day => format!("\"%d{gap}%m{gap}{year}\""),
        Order::Month => format!("\"%m{gap}%d{gap}{year}\""),
        Order::Year => format!("\"{year}{gap}%m{gap}%d\""),
    };
    orders.iter().map(format).collect::<Vec<_>>().join(" or ")
}
