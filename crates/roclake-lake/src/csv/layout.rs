//! Finds a file's delimiter and header from its first rows, and holds the other rows to them.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::io::{Cursor, Read};

use encoding_rs::Encoding;

use super::CsvFile;
use super::decode::{self, Bytes};
use super::error::{CsvError, Place};
use super::numbers::is_number;
use super::records::{Record, Records};
use super::settings::{self, Settings};
use super::split::{Escape, count_line_ends};
use crate::dates::parse_iso;
use crate::labels::composed;

const SAMPLE_ROWS: usize = 500;

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub delimiter: u8,
    escape: Escape,
    header: Record,
    /// 1 if each row starts with a row name for which the header has no field, otherwise 0.
    shift: usize,
    /// Fields in a row.
    width: usize,
}

impl Layout {
    /// Each named column, with its position in a row.
    pub(super) fn columns(&self) -> impl Iterator<Item = (usize, Cow<'_, str>)> {
        (self.shift..)
            .zip(self.header.iter().map(composed))
            .filter(|(_, name)| !name.is_empty())
    }

    pub(super) fn header_line(&self) -> u64 {
        self.header.line
    }

    /// Separators at the end of a row are allowed only if the file has them throughout: on one
    /// row alone, they may mean that a value was split and the rest pushed along.
    fn fits(&self, row: &Record) -> bool {
        if row.len() == self.width {
            self.width <= self.header.len() || row.filled_width() <= self.header.len() + self.shift
        } else {
            let named = self.header.filled_width() + self.shift;
            row.len() == named && row.filled_width() == named
        }
    }

    /// Files joined end to end repeat their header.
    fn is_header(&self, row: &Record) -> bool {
        row.get(0).bytes().eq(self.header.get(0).bytes())
            && row.filled_width() == self.header.filled_width()
            && row.len() > 1
            && row
                .iter()
                .zip(self.header.iter())
                .all(|(field, name)| field == name)
    }
}

/// The data rows of a file.
pub(super) struct Rows<'a> {
    records: Records<'a, Bytes>,
    pub layout: Layout,
}

impl<'a> Rows<'a> {
    /// `None` if the file has nothing in it.
    pub(super) fn open(file: &'a CsvFile, settings: &Settings) -> Result<Option<Self>, CsvError> {
        let (mut input, encoding) = decode::open(file, settings.encoding)?;
        let mut head = Vec::new();
        let mut complete = false;
        while !complete && head.len() < 128 << 20 && count_line_ends(&head) < 50 {
            let wanted = head.len().max(64 << 10);
            complete = decode::read_more(&file.name, &mut input, &mut head, wanted)?;
        }
        let last_line_end = head.iter().rposition(|byte| matches!(byte, b'\r' | b'\n'));
        let text = &head[..last_line_end.filter(|_| !complete).unwrap_or(head.len())];
        let sample = Sample {
            file: &file.name,
            text,
            encoding,
        };
        let Some(layout) = sample.layout(settings.delimiter)? else {
            return Ok(None);
        };
        let input: Bytes = Box::new(Cursor::new(head).chain(input));
        let records = Records::new(&file.name, input, encoding, layout.delimiter, layout.escape);
        Ok(Some(Rows { records, layout }))
    }

    /// Fills `row` with the next one, or returns false at the end.
    pub(super) fn next(&mut self, row: &mut Record) -> Result<bool, CsvError> {
        let layout = &self.layout;
        while self.records.next(row)? {
            if row.line <= layout.header.line || layout.is_header(row) {
                continue;
            }
            if layout.fits(row) {
                return Ok(true);
            }
            let same_count = row.len() == layout.width;
            return Err(CsvError::Ragged {
                at: self.place(row),
                found: row.len(),
                expected: if same_count {
                    layout.header.len()
                } else {
                    layout.width
                },
                header_line: layout.header.line,
                delimiter: layout.delimiter.into(),
            });
        }
        Ok(false)
    }

    pub(super) fn place(&self, row: &Record) -> Place {
        self.records.place(row.line)
    }
}

/// The first lines of a file.
struct Sample<'a> {
    file: &'a str,
    text: &'a [u8],
    encoding: Option<&'static Encoding>,
}

/// The sample as one delimiter splits it.
struct Trial {
    layout: Layout,
    rows: Vec<Record>,
    /// Rows above the header, and those below that do not fit it.
    misfits: usize,
}

impl Sample<'_> {
    fn layout(&self, stated: Option<u8>) -> Result<Option<Layout>, CsvError> {
        let trial = match stated.or_else(|| self.declared_delimiter()) {
            Some(delimiter) => self.split_at(delimiter)?,
            None => self.best_split()?,
        };
        let Some(trial) = trial else {
            return Ok(None);
        };
        match trial.header_below_notes() {
            None => Ok(Some(trial.layout)),
            Some(line) => Err(CsvError::HeaderBelowNotes {
                at: Place::new(self.file, line),
                above: trial.layout.header.line,
            }),
        }
    }

    /// Excel's first line `sep=;`, which Excel itself may then quote or pad.
    fn declared_delimiter(&self) -> Option<u8> {
        let line = self.text.strip_prefix(b"\"").unwrap_or(self.text);
        let (key, rest) = line.split_at_checked(4)?;
        key.eq_ignore_ascii_case(b"sep=").then_some(())?;
        let length = if rest.starts_with(b"\\t") { 2 } else { 1 };
        settings::delimiter(str::from_utf8(rest.get(..length)?).ok()?)
    }

    fn best_split(&self) -> Result<Option<Trial>, CsvError> {
        let split = |delimiter| {
            let trial = self.split_at(delimiter).ok()??;
            (trial.layout.header.len() > 1).then_some(trial)
        };
        let present = b"\t;,|"
            .iter()
            .copied()
            .filter(|byte| self.text.contains(byte));
        let best = present.filter_map(split).min_by_key(|trial| trial.misfits);
        if best.as_ref().is_some_and(|best| best.misfits == 0) {
            return Ok(best);
        }
        // Spaces are everywhere, so they need more than an even split to count as delimiters.
        let spaced = split(b' ').filter(|trial| {
            let quoted_names = trial.layout.header.line == 1
                && self.text.starts_with(b"\"")
                && trial.layout.header.filled().all(|name| !name.contains('"'))
                && best
                    .as_ref()
                    .is_none_or(|best| trial.misfits < best.misfits);
            let has_numbers = trial.rows.iter().any(|row| row.iter().any(is_number));
            quoted_names || (best.is_none() && trial.misfits == 0 && has_numbers)
        });
        match spaced.or(best) {
            Some(trial) => Ok(Some(trial)),
            // One column, in which any commas are part of the values.
            None => self.split_at(if self.text.contains(&b',') {
                b'\t'
            } else {
                b','
            }),
        }
    }

    fn split_at(&self, delimiter: u8) -> Result<Option<Trial>, CsvError> {
        let escape = Escape::usual_in(self.text, delimiter);
        let mut records = Records::new(self.file, self.text, self.encoding, delimiter, escape);
        let (mut rows, mut record) = (Vec::new(), Record::default());
        let mut fault = None;
        while rows.len() < SAMPLE_ROWS && fault.is_none() {
            match records.next(&mut record) {
                Ok(false) => break,
                Ok(true) if record.line == 1 && self.declared_delimiter().is_some() => {}
                Ok(true) => rows.push(record.clone()),
                // It may only be where the sample was cut; if not, the full pass reports it.
                Err(error) => fault = Some(error),
            }
        }
        if rows.is_empty() {
            return fault.map_or(Ok(None), Err);
        }
        let titles = header_index(&rows);
        let header = rows.drain(..=titles).next_back().unwrap_or_default();
        let mut layout = Layout {
            delimiter,
            escape,
            width: header.len(),
            header,
            shift: 0,
        };
        rows.retain(|row| !layout.is_header(row));
        (layout.shift, layout.width) = row_shape(&layout, &rows);
        let misfits = titles + rows.iter().filter(|row| !layout.fits(row)).count();
        Ok(Some(Trial {
            layout,
            rows,
            misfits,
        }))
    }
}

impl Trial {
    /// The line of what seems the true header, if the one found leaves most numbers unnamed.
    fn header_below_notes(&self) -> Option<u64> {
        let header = &self.layout.header;
        let unnamed = |index: &usize| header.get(*index).is_empty();
        self.rows.windows(2).take(20).find_map(|pair| {
            let [names, values] = pair else { return None };
            let newly_named = (0..names.len())
                .filter(unnamed)
                .filter(|&i| !names.get(i).is_empty());
            let newly_named: Vec<usize> = newly_named.collect();
            (self.layout.shift == 0
                && newly_named.len() >= 2
                && newly_named
                    .iter()
                    .any(|&index| index > 0 && is_number(values.get(index)))
                && !names.iter().any(is_number))
            .then_some(names.line)
        })
    }
}

/// Passes the titles and comments above the header.
fn header_index(rows: &[Record]) -> usize {
    let first_plain = rows.iter().find(|row| !row.get(0).starts_with('#'));
    // A header may start with `#` too; then data of the same width follows it.
    let is_comment = |row: &Record| {
        row.get(0).starts_with('#')
            && first_plain.is_some_and(|next| {
                let names_follow = row.get(0).starts_with("# ") && !next.iter().any(is_number);
                row.line < next.line && (next.len() != row.len() || names_follow)
            })
    };
    let Some(index) = rows
        .iter()
        .position(|row| row.filled().count() > 1 && !is_comment(row))
    else {
        return 0;
    };
    // A table with one named column has a header that looks like a title.
    match index.checked_sub(1).map(|above| &rows[above]) {
        Some(above) if above.len() == 2 && rows[index].len() == 2 && above.get(0).is_empty() => {
            index - usize::from(rows[index].iter().any(is_number))
        }
        Some(_) if rows[index].filled().all(is_number) => rows[..index]
            .iter()
            .rposition(|row| !row.filled().all(is_number))
            .unwrap_or(0),
        _ => index,
    }
}

/// The shift and the width of the data rows, which may differ from the header's.
fn row_shape(layout: &Layout, rows: &[Record]) -> (usize, usize) {
    let header = &layout.header;
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0) += 1;
    }
    let commonest = counts
        .into_iter()
        .max_by_key(|&(width, count)| (count, width == header.len(), Reverse(width)));
    let Some((width, count)) = commonest else {
        return (0, header.len());
    };
    let usual = || rows.iter().filter(|row| row.len() == width);
    let spilling = usual()
        .filter(|row| row.filled_width() > header.len())
        .count();
    let spills = 2 * spilling > count;
    if width == header.len() + 1 && count * 10 > rows.len() * 9 {
        // R's write.table leaves the row names without a header. Unless it quotes them, a comma
        // or a space too many is more likely part of a value.
        let quoted = header.starts_with_quote && usual().all(|row| row.starts_with_quote);
        let mut seen = HashSet::new();
        let distinct = usual().all(|row| !row.get(0).is_empty() && seen.insert(row.get(0)));
        let has_row_names = if quoted {
            let numbered = usual().all(|row| is_number(row.get(0)));
            let split_time = layout.delimiter == b' ' && usual().any(has_date_then_time);
            spilling > 0 && (distinct || numbered) && !split_time
        } else {
            spills && distinct && count > 1 && !b", ".contains(&layout.delimiter)
        };
        if has_row_names {
            return (1, width);
        }
    }
    let only_separators_differ = !spills && width >= header.filled_width();
    (
        0,
        if only_separators_differ {
            width
        } else {
            header.len()
        },
    )
}

/// R does not quote a date-time, even when spaces are the delimiter.
fn has_date_then_time(row: &Record) -> bool {
    let mut pairs = row.iter().zip(row.iter().skip(1));
    pairs.any(|(date, time)| time.contains(':') && parse_iso(date).is_some())
}
