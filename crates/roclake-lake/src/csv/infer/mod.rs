//! Decides a column's type, and how each file spells it, from the surveys of all the files.

mod dates;
mod numbers;
mod stray;

use std::collections::HashMap;

use arrow::datatypes::{DataType, Field};

use super::error::Place;
use super::numbers::Mark;
use super::settings::Settings;
use super::survey::{Class, ColumnSurvey, FileSurvey};
use super::values::Traits;
use crate::dates::Order;
use crate::error::quoted;
use crate::types::{STRAY, UNREADABLE};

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
}
