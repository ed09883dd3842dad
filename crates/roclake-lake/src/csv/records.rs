//! Reads a file as records, each with its line and its fields as clean text.

use std::io::Read;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::decode::read_more;
use super::error::{CsvError, Place};
use super::split::{Escape, Splitter, Stop};

const CHUNK: usize = 256 << 10;
const LONGEST_ROW_MB: usize = 64;

/// A row's fields, unquoted and trimmed.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    text: String,
    fields: Vec<Range<usize>>,
    /// The line on which it starts.
    pub line: u64,
    pub starts_with_quote: bool,
}

impl Record {
    pub(super) fn len(&self) -> usize {
        self.fields.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Fields beyond the last are empty.
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> &str {
        self.fields
            .get(index)
            .map_or("", |range| &self.text[range.clone()])
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(super) fn filled(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|field| !field.is_empty())
    }

    /// The number of fields up to the last filled one.
    pub(super) fn filled_width(&self) -> usize {
        self.fields
            .iter()
            .rposition(|range| !range.is_empty())
            .map_or(0, |last| last + 1)
    }

    /// Appends the cleaned text of a field that could not be used where it lay.
    fn store(&mut self, text: &str, escape: Option<Escape>) -> Range<usize> {
        let unescaped;
        let text = match escape {
            None => text,
            Some(escape) => {
                unescaped = text
                    .replace(escape.pair(), "\"")
                    .replace("\r\n", "\n")
                    .replace('\r', "\n");
                &unescaped
            }
        };
        let text = trim(text);
        // `="007"` is how exports keep a spreadsheet from dropping the zeros.
        let formula = text
            .strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"'));
        let start = self.text.len();
        self.text.push_str(formula.map_or(text, trim));
        start..self.text.len()
    }
}

/// Drops spaces of any kind, and the invisible marks that programs leave at the ends of text.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|letter: char| {
        letter.is_whitespace() || matches!(letter, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')
    })
}

/// Reads the records that have a filled field.
pub(super) struct Records<'a, R> {
    file: &'a str,
    input: R,
    /// What the input was decoded from; `None` is UTF-8 with a fallback.
    encoding: Option<&'static Encoding>,
    buffer: Vec<u8>,
    consumed: usize,
    at_end: bool,
    line: u64,
    splitter: Splitter,
}

impl<'a, R: Read> Records<'a, R> {
    pub(super) fn new(
        file: &'a str,
        input: R,
        encoding: Option<&'static Encoding>,
        delimiter: u8,
        escape: Escape,
    ) -> Self {
        Records {
            file,
            input,
            encoding,
            buffer: Vec::new(),
            consumed: 0,
            at_end: false,
            line: 1,
            splitter: Splitter::new(delimiter, escape),
        }
    }

    pub(super) fn place(&self, line: u64) -> Place {
        Place::new(self.file, line)
    }

    /// Fills `record` with the next one, or returns false at the end.
    pub(super) fn next(&mut self, record: &mut Record) -> Result<bool, CsvError> {
        loop {
            let rest = &self.buffer[self.consumed..];
            if rest.is_empty() && self.at_end {
                return Ok(false);
            }
            match self.splitter.split(rest, self.at_end, &mut record.fields) {
                Ok(length) => {
                    record.line = self.line;
                    self.decode(&rest[..length], record)?;
                    self.consumed += length;
                    self.line += 1 + self.splitter.inner_lines;
                    if record.filled_width() > 0 {
                        return Ok(true);
                    }
                }
                Err(Stop::NeedMore) => self.refill()?,
                Err(Stop::Unclosed) => {
                    let at = self.place(self.line + self.splitter.inner_lines);
                    return Err(CsvError::UnclosedQuote { at });
                }
            }
        }
    }

    fn refill(&mut self) -> Result<(), CsvError> {
        self.buffer.drain(..self.consumed);
        self.consumed = 0;
        if self.buffer.len() >= LONGEST_ROW_MB << 20 {
            let at = self.place(self.line);
            return Err(CsvError::LongRow {
                at,
                megabytes: LONGEST_ROW_MB,
            });
        }
        // An unfinished row is split again from its start, so doubling keeps the work linear.
        let wanted = CHUNK.max(self.buffer.len());
        self.at_end = read_more(self.file, &mut self.input, &mut self.buffer, wanted)?;
        Ok(())
    }

    /// Gives the record its text; its fields arrive as ranges of `raw`.
    fn decode(&self, raw: &[u8], record: &mut Record) -> Result<(), CsvError> {
        let valid = str::from_utf8(raw).ok();
        if let Some(encoding) = self.encoding {
            // Decoders put U+FFFD for whatever they cannot read.
            if valid.is_none_or(|text| encoding != UTF_8 && text.contains('\u{fffd}')) {
                let at = self.place(self.line);
                return Err(CsvError::Encoding {
                    at,
                    encoding: encoding.name(),
                });
            }
        }
        record.starts_with_quote = raw.first() == Some(&b'"');
        record.text.clear();
        record.text.push_str(valid.unwrap_or(""));
        let mut escapes = self.splitter.escapes.iter().peekable();
        for index in 0..record.len() {
            let range = record.fields[index].clone();
            let escape = escapes
                .next_if(|(field, _)| *field == index)
                .map(|&(_, escape)| escape);
            let bytes = &raw[range];
            if valid.is_some() && escape.is_none() && is_clean(bytes) {
                continue;
            }
            // Field by field, so that a late or stray byte cannot garble the UTF-8 round it.
            record.fields[index] = match str::from_utf8(bytes) {
                Ok(text) => record.store(text, escape),
                Err(_) => record.store(&from_windows_1252(bytes), escape),
            };
        }
        Ok(())
    }
}

/// Decodes a field that is not valid UTF-8, keeping the UTF-8 in one that mostly is.
fn from_windows_1252(field: &[u8]) -> String {
    let decode = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    let letters = field.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    let invalid: usize = field.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    if letters.filter(|letter| !letter.is_ascii()).count() <= invalid {
        return decode(field).into_owned();
    }
    field
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid().into(), decode(chunk.invalid())])
        .collect()
}

#[inline]
fn is_clean(field: &[u8]) -> bool {
    match (field.first(), field.last()) {
        (Some(first), Some(last)) => {
            first.is_ascii_graphic() && last.is_ascii_graphic() && *first != b'='
        }
        _ => true,
    }
}
