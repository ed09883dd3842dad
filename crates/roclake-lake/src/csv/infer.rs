//! Decides a column's type, and how each file spells it, from the surveys of all the files.

use std::collections::HashMap;

use arrow::datatypes::{DataType, Field, TimeUnit};

use super::error::{Place, quoted};
use super::numbers::Mark;
use super::settings::Settings;
use super::survey::{Class, ColumnSurvey, FileSurvey};
use super::values::Traits;
use super::{STRAY, UNREADABLE};
use crate::dates::Order;

/// How one file writes the numbers or dates of one column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spelling {
    pub mark: Mark,
    pub order: Order,
}

const PLAIN: Spelling = Spelling {
    mark: Mark::Point,
    order: Order::Day,
};

/// One file's share of a column.
pub(super) struct Piece<'a> {
    pub file_index: usize,
    pub file_name: &'a str,
    pub file: &'a FileSurvey,
    pub column: &'a ColumnSurvey,
}

impl Piece<'_> {
    fn cite(&self, class: &Class) -> String {
        let at = Place::new(self.file_name, class.first_line);
        format!("{} ({at})", quoted(&class.first_value))
    }
}

/// A column across the files of its table.
pub(super) struct Column<'a> {
    pub name: &'a str,
    pub is_key: bool,
    pub pieces: Vec<Piece<'a>>,
    pub settings: &'a Settings,
}

/// A type with a spelling for each piece, or the reason why the column cannot be read.
type Verdict = Result<(DataType, Vec<Spelling>), String>;

impl Column<'_> {
    /// The column's field, and a spelling for each piece.
    pub(super) fn infer(&self) -> (Field, Vec<Spelling>) {
        let (data_type, spellings, note) = match self.verdict() {
            Ok((DataType::Utf8View, spellings)) => (
                DataType::Utf8View,
                spellings,
                self.stray().map(|phrase| (STRAY, phrase)),
            ),
            Ok((data_type, spellings)) => (data_type, spellings, None),
            Err(message) => (
                DataType::Null,
                vec![PLAIN; self.pieces.len()],
                Some((UNREADABLE, message)),
            ),
        };
        let metadata: HashMap<_, _> = note
            .into_iter()
            .map(|(key, text)| (key.to_owned(), text))
            .collect();
        (
            Field::new(self.name, data_type, true).with_metadata(metadata),
            spellings,
        )
    }

    fn classes(&self) -> impl Iterator<Item = (&Piece<'_>, &Class)> {
        self.pieces
            .iter()
            .flat_map(|piece| piece.column.classes.iter().map(move |c| (piece, c)))
    }

    fn all(&self, traits: Traits) -> bool {
        self.classes().all(|(_, class)| class.traits.has(traits))
    }

    fn first_with(&self, traits: Traits) -> Option<(&Piece<'_>, &Class)> {
        self.classes().find(|(_, class)| class.traits.has(traits))
    }

    fn verdict(&self) -> Verdict {
        self.check_namesakes()?;
        let plain = |data_type| Ok((data_type, vec![PLAIN; self.pieces.len()]));
        if self.classes().next().is_none() {
            plain(DataType::Null)
        } else if self.all(Traits::BOOLEAN) {
            plain(DataType::Boolean)
        } else if self
            .pieces
            .iter()
            .all(|piece| !self.orders(piece).is_empty())
        {
            self.as_dates()
        } else if self
            .pieces
            .iter()
            .all(|piece| !self.marks(piece).is_empty())
            && (self.all(Traits::PERCENT) || self.first_with(Traits::PERCENT).is_none())
        {
            self.as_numbers()
        } else {
            self.check_files_agree()?;
            plain(DataType::Utf8View)
        }
    }

    fn check_namesakes(&self) -> Result<(), String> {
        for piece in &self.pieces {
            if let Some(line) = piece.column.differs_from_namesake {
                return Err(format!(
                    "{}: more than one column is named `{}`, and they differ on line {line}; \
                     give each its own name",
                    Place::new(piece.file_name, piece.file.header_line),
                    self.name,
                ));
            }
        }
        Ok(())
    }

    /// One file of numbers, dates or Booleans and another with none is no mere stray value.
    fn check_files_agree(&self) -> Result<(), String> {
        let kinds = [
            (Traits::NUMBER, "numbers"),
            (Traits::DATE, "dates"),
            (Traits::BOOLEAN, "Booleans"),
        ];
        for (traits, kind) in kinds.into_iter().filter(|_| !self.is_key) {
            let with = self.pieces.iter().find(|piece| piece.column.is_all(traits));
            let without = self.classes().find(|(piece, _)| {
                piece.column.first_with(traits).is_none()
                    && piece.column.first_with(Traits::PADDED).is_none()
            });
            if let (Some(with), Some((piece, class))) = (with, without) {
                return Err(format!(
                    "column `{}` holds {kind} in {} but none in {}, which has {}; make the files \
                     agree, or list such values under `missing`",
                    self.name,
                    with.file_name,
                    piece.file_name,
                    piece.cite(class),
                ));
            }
        }
        Ok(())
    }

    /// The decimal marks under which every value of the piece is a number.
    fn marks(&self, piece: &Piece) -> Vec<Mark> {
        let fits = |mark: &Mark| {
            self.settings.decimal.is_none_or(|stated| stated == *mark)
                && piece
                    .column
                    .classes
                    .iter()
                    .all(|class| class.traits.has(Traits::number(*mark)))
        };
        Mark::ALL.into_iter().filter(fits).collect()
    }

    /// The orders under which every value of the piece is a date.
    fn orders(&self, piece: &Piece) -> Vec<Order> {
        let stated = self
            .settings
            .date_format
            .as_ref()
            .and_then(|format| format.order());
        // A format that starts with the year says nothing of dates that end with it.
        let allows = |order| stated.is_none_or(|stated| stated == order || stated == Order::Year);
        let fits = |order: &Order| {
            allows(*order)
                && piece
                    .column
                    .classes
                    .iter()
                    .all(|class| class.traits.has(Traits::date(*order)))
        };
        Order::ALL.into_iter().filter(fits).collect()
    }

    fn as_numbers(&self) -> Verdict {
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

    fn as_dates(&self) -> Verdict {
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
        if let Some((piece, class)) = self.first_with(Traits::BELOW_PIVOT)
            && self.first_with(Traits::FROM_PIVOT).is_some()
        {
            return Err(format!(
                "in column `{}`, the century of {} is not clear; save the years with four digits",
                self.name,
                piece.cite(class),
            ));
        }
        let data_type = match self.first_with(Traits::HAS_TIME) {
            Some(_) => DataType::Timestamp(TimeUnit::Microsecond, None),
            None => DataType::Date32,
        };
        Ok((data_type, spellings))
    }

    /// What keeps a text column from being numbers or dates, if it nearly is.
    fn stray(&self) -> Option<String> {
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
            let stated = self
                .settings
                .date_format
                .as_ref()
                .and_then(|format| format.order());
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
