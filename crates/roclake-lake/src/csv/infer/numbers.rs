//! Which decimal mark each file's share of a column has.

use arrow::datatypes::DataType;

use super::{Column, PLAIN, Piece, Spelling, Verdict};
use crate::csv::numbers::Mark;
use crate::csv::survey::Class;
use crate::csv::values::Traits;

impl Column<'_> {
    /// The decimal marks under which every value of the piece is a number.
    pub(super) fn marks(&self, piece: &Piece) -> Vec<Mark> {
        let fits = |mark: &Mark| {
            self.settings.decimal.is_none_or(|stated| stated == *mark)
                && piece.column.allows(Traits::number(*mark))
        };
        Mark::ALL.into_iter().filter(fits).collect()
    }

    pub(super) fn as_numbers(&self) -> Verdict {
        let shown_anywhere = |mark: &Mark| {
            self.pieces
                .iter()
                .any(|piece| piece.column.mark_shown() == Some(*mark))
        };
        let shown: Vec<Mark> = Mark::ALL.into_iter().filter(shown_anywhere).collect();
        let mut fractional = false;
        let mut spellings = Vec::new();
        for piece in &self.pieces {
            let mark = match self.marks(piece)[..] {
                [mark] if self.settings.decimal.is_some() => Ok(mark),
                [mark] => doubtful_thousands(piece, mark).map_or(Ok(mark), Err),
                _ => match piece.column.first_with(Traits::AMBIGUOUS) {
                    Some(class) => settle_mark(piece, class, &shown).ok_or(class),
                    None => Ok(Mark::Point),
                },
            };
            let mark = mark.map_err(|class| {
                format!(
                    "in column `{}`, the mark in {} could be for decimals or for thousands; set \
                     the table's `decimal` to \".\" or \",\"",
                    self.name,
                    piece.cite(class),
                )
            })?;
            fractional |= piece.column.first_with(Traits::fraction(mark)).is_some();
            spellings.push(Spelling { mark, ..PLAIN });
        }
        let data_type = match self.first_with(Traits::BEYOND_64_BITS) {
            _ if fractional => DataType::Float64,
            Some(_) => DataType::Decimal128(38, 0),
            None => DataType::Int64,
        };
        Ok((data_type, spellings))
    }
}

/// A value such as `1,234` among others such as `0.5`, with none like `1,234.5` to show that the
/// column groups its thousands: its comma may be a slip for a point.
fn doubtful_thousands<'a>(piece: &Piece<'a>, mark: Mark) -> Option<&'a Class> {
    let classes = &piece.column.classes;
    let is_ambiguous = |class: &Class| class.traits.has(Traits::AMBIGUOUS);
    if classes
        .iter()
        .any(|class| class.traits.has(Traits::GROUPED) && !is_ambiguous(class))
    {
        return None;
    }
    classes
        .iter()
        .find(|class| is_ambiguous(class) && !class.traits.has(Traits::fraction(mark)))
}

/// The decimal mark of a piece whose only marks are as in `1.234` or `1,234`. `shown` has the
/// marks that other files show for this column.
fn settle_mark(piece: &Piece, example: &Class, shown: &[Mark]) -> Option<Mark> {
    let as_decimal = |mark: &Mark| example.traits.has(Traits::fraction(*mark));
    let written = Mark::ALL.into_iter().find(as_decimal)?;
    let other = Mark::ALL.into_iter().find(|mark| *mark != written)?;
    if piece
        .column
        .first_with(Traits::fraction(other))
        .is_some_and(|class| class.traits.has(Traits::AMBIGUOUS))
    {
        return None;
    }
    let delimiter = piece.file.delimiter;
    let customary = if delimiter == b';' {
        Mark::Comma
    } else {
        Mark::Point
    };
    let in_file = &piece.file.marks_shown;
    match *if in_file.is_empty() { shown } else { in_file } {
        [mark] if mark == written => Some(mark),
        // Thousands, but only if the delimiter points the same way.
        [mark] => Some(mark).filter(|mark| *mark == customary),
        _ if written != customary => None,
        _ if delimiter == b',' => Some(written),
        // Beside a whole number, as in 987 and 1.234, the mark may well be for thousands.
        [] => piece
            .column
            .is_all(Traits::fraction(written))
            .then_some(written),
        _ => None,
    }
}
