//! Notes, grouped by their wording whatever numbers they hold.

use super::names::ByName;
use crate::format;
use crate::row::Cell;

/// Wordings beyond this many are counted together.
const WORDINGS: usize = 200;
/// How many notes are remembered exactly, to save taking them apart again.
const REMEMBERED: usize = 8192;
/// Stands for a number in a wording.
const BLANK: char = '\0';

/// The least or the greatest of the numbers at one place in a wording, and how it was written.
type Extreme = (f64, String);

/// The cells that have one status and one wording.
pub(crate) struct Reason {
    pub status: String,
    pub cells: u64,
    /// The first of them.
    pub example: Cell,
    wording: String,
    numbers: Vec<[Extreme; 2]>,
}

impl Reason {
    /// The note, with a range wherever its numbers vary.
    pub(crate) fn text(&self) -> String {
        let numbers = self
            .numbers
            .iter()
            .map(|[least, most]| match least == most {
                true => least.1.clone(),
                false => format::range(least.1.clone(), most.1.clone()),
            });
        let pieces = self.wording.split(BLANK);
        pieces
            .zip(numbers.chain(std::iter::repeat(String::new())))
            .map(|(words, number)| format!("{words}{number}"))
            .collect()
    }
}

/// A note's wording and its numbers. Digits within a name, such as `il6`, are wording.
fn take_apart(note: &str) -> (String, Vec<Extreme>) {
    let (mut wording, mut numbers, mut rest) = (String::new(), Vec::new(), note);
    while let Some(start) = rest.find(|c: char| c.is_ascii_digit()) {
        let (before, from) = rest.split_at(start);
        let end = from.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
        let digits = from[..end.unwrap_or(from.len())].trim_end_matches(['.', ',']);
        wording.push_str(before);
        let is_in_name = wording.ends_with(|c: char| c.is_alphanumeric() || c == '_');
        match digits.replace(',', "").parse() {
            Ok(number) if !is_in_name => {
                wording.push(BLANK);
                numbers.push((number, digits.to_owned()));
            }
            _ => wording.push_str(digits),
        }
        rest = &from[digits.len()..];
    }
    wording.push_str(rest);
    (wording, numbers)
}

#[derive(Default)]
pub(crate) struct Notes {
    reasons: Vec<Reason>,
    known: ByName<usize>,
}

impl Notes {
    #[inline]
    pub(crate) fn add(&mut self, status: &str, note: &str, cell: impl FnOnce() -> Cell) {
        let known = self.known.get(note).copied();
        let at = known
            .filter(|&at| self.reasons[at].status == status)
            .unwrap_or_else(|| self.learn(status, note, cell));
        self.reasons[at].cells += 1;
    }

    fn learn(&mut self, status: &str, note: &str, cell: impl FnOnce() -> Cell) -> usize {
        let (mut wording, mut numbers) = take_apart(&note.replace(BLANK, " "));
        let find = |wording: &str| {
            let mut reasons = self.reasons.iter();
            reasons.position(|reason| reason.wording == wording && reason.status == status)
        };
        if self.reasons.len() >= WORDINGS && find(&wording).is_none() {
            (wording, numbers) = ("other reasons: see the `note` column".into(), Vec::new());
        }
        let at = find(&wording).unwrap_or(self.reasons.len());
        if at == self.reasons.len() {
            self.reasons.push(Reason {
                status: status.to_owned(),
                cells: 0,
                example: cell(),
                wording,
                numbers: numbers.iter().map(|x| [x.clone(), x.clone()]).collect(),
            });
        }
        for ([least, most], number) in self.reasons[at].numbers.iter_mut().zip(numbers) {
            if number.0 < least.0 {
                *least = number;
            } else if number.0 > most.0 {
                *most = number;
            }
        }
        if self.known.len() >= REMEMBERED {
            self.known.clear();
        }
        self.known.insert(note.to_owned(), at);
        at
    }

    /// The commonest first.
    pub(crate) fn finish(mut self) -> Vec<Reason> {
        self.reasons.sort_by_key(|reason| !reason.cells);
        self.reasons
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grouped<'a>(notes: impl IntoIterator<Item = &'a str>) -> Vec<(u64, String)> {
        let mut all = Notes::default();
        for note in notes {
            all.add("too_few", note, Cell::default);
        }
        let reasons = all.finish().into_iter();
        reasons.map(|one| (one.cells, one.text())).collect()
    }

    #[test]
    fn numbers_become_ranges_and_names_stay_apart() {
        let found = grouped([
            "`il6` is constant",
            "the number of cases, 12, is below `min_cases: 50`",
            "the number of cases, 9, is below `min_cases: 50`",
            "`il18` is constant",
            "the number of cases, 49, is below `min_cases: 50`",
            "the number of cases, 9, is below `min_cases: 50`",
            "1,200 replicates end at 2.5.",
            "30 replicates end at 10.",
        ]);
        let expected = [
            (4, "the number of cases, 9–49, is below `min_cases: 50`"),
            (2, "30–1,200 replicates end at 2.5–10."),
            (1, "`il6` is constant"),
            (1, "`il18` is constant"),
        ];
        assert_eq!(found, expected.map(|(cells, text)| (cells, text.into())));
    }

    #[test]
    fn endless_wordings_take_bounded_room_and_are_all_counted() {
        let notes: Vec<_> = (0..10_000).map(|at| format!("x{at} failed")).collect();
        let found = grouped(notes.iter().map(String::as_str));
        assert_eq!(found.len(), WORDINGS + 1);
        assert_eq!(found[0].0 as usize, 10_000 - WORDINGS);
    }
}
