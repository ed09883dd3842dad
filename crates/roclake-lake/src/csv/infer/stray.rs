//! Pointing to the value that makes a column text.

use super::Column;
use crate::csv::numbers::Mark;
use crate::csv::values::Traits;
use crate::dates::Order;

impl Column<'_> {
    /// What keeps a text column from being numbers or dates, if it nearly is.
    pub(super) fn stray(&self) -> Option<String> {
        if self.is_key {
            return None;
        }
        let count = |wanted: &dyn Fn(Traits) -> bool| -> u64 {
            self.classes()
                .filter(|(_, c)| wanted(c.traits))
                .map(|(_, class)| class.count)
                .sum()
        };
        let most = |wanted: &dyn Fn(Traits) -> bool| 2 * count(wanted) >= count(&|_| true);
        let clean_file = |kind| self.pieces.iter().find(|piece| piece.column.is_all(kind));
        let (kind, reading) = if clean_file(Traits::NUMBER).is_some()
            || most(&|traits| traits.has(Traits::NUMBER) || traits.has(Traits::PADDED))
        {
            let commoner = [Mark::Comma, Mark::Point]
                .into_iter()
                .max_by_key(|&mark| count(&|traits| traits.has(Traits::number(mark))));
            (
                Traits::NUMBER,
                Traits::number(self.settings.decimal.or(commoner)?),
            )
        } else if clean_file(Traits::DATE).is_some() || most(&|traits| traits.has(Traits::DATE)) {
            let stated = self.settings.date_order();
            let commonest = Order::ALL
                .into_iter()
                .max_by_key(|&order| count(&|traits| traits.has(Traits::date(order))));
            (Traits::DATE, Traits::date(stated.or(commonest)?))
        } else {
            return None;
        };
        let percents = most(&|traits| traits.has(Traits::PERCENT));
        let first = |odd: &dyn Fn(Traits) -> bool| self.classes().find(|(_, c)| odd(c.traits));
        let (piece, class) = first(&|traits| !traits.has(kind))
            .or_else(|| first(&|traits| !traits.has(reading)))
            .or_else(|| first(&|traits| traits.has(Traits::PERCENT) != percents))?;
        let cause = match (kind == Traits::NUMBER, class.traits) {
            (true, traits) if traits.has(Traits::PADDED) => "has a leading zero, as a code does",
            (true, traits) if traits.has(reading) && percents => "lacks the others' percent sign",
            (true, traits) if traits.has(reading) => "has a percent sign, unlike the others",
            (true, traits) if traits.has(kind) => "does not fit the column's `decimal` mark",
            (true, _) => "is not a number",
            (false, traits) if traits.has(kind) => "has its day and month the other way round",
            (false, _) => "is not a date",
        };
        let contrast = clean_file(kind)
            .filter(|clean| clean.file_index != piece.file_index)
            .map(|clean| format!("; {} has no such value", clean.file_name));
        Some(format!(
            "{} {cause}{}",
            piece.cite(class),
            contrast.unwrap_or_default()
        ))
    }
}
