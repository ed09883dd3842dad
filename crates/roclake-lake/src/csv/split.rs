//! Finds where the fields of a record start and end.
//!
//! General CSV libraries accept a quote that never closes, and with it swallow the rows below;
//! nor do they count lines that end in a bare CR. Both matter here.

use std::ops::Range;

/// What comes before a quote that is part of a quoted field.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u8)]
pub(super) enum Escape {
    Quote = b'"',
    /// As R's `write.table` has it.
    Backslash = b'\\',
}

impl Escape {
    /// The one that a file's first lines keep to. One field cannot always tell: `"a\"" " b"` is two
    /// fields either way.
    pub(super) fn usual_in(sample: &[u8], delimiter: u8) -> Self {
        let explains = |escape| Splitter::new(delimiter, escape).explains_every_quote(sample);
        let is_in_doubt = sample.contains(&b'\\') && !explains(Self::Quote);
        match is_in_doubt && explains(Self::Backslash) {
            true => Self::Backslash,
            false => Self::Quote,
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Quote => Self::Backslash,
            Self::Backslash => Self::Quote,
        }
    }

    /// A quote, so escaped.
    pub(super) fn pair(self) -> &'static str {
        match self {
            Self::Quote => "\"\"",
            Self::Backslash => "\\\"",
        }
    }
}

pub(super) enum Stop {
    NeedMore,
    Unclosed,
}

/// Finds the fields of one record.
pub(super) struct Splitter {
    delimiter: u8,
    ends_field: [bool; 256],
    /// The escape that is tried first, and whether any field has needed the other.
    usual: Escape,
    has_needed_other: bool,
    /// The fields that hold escaped quotes or line ends, each with its escape.
    pub escapes: Vec<(usize, Escape)>,
    /// Line ends inside the quoted fields so far.
    pub inner_lines: u64,
}

/// How a field that opens with a quote goes on.
enum Quoted {
    /// The closing quote, and the end of the field after any spaces.
    Closed {
        quote: usize,
        end: usize,
    },
    /// A quote with more text after it, at this position.
    Interrupted(usize),
    Open,
}

impl Splitter {
    pub(super) fn new(delimiter: u8, usual: Escape) -> Self {
        let ends_field =
            std::array::from_fn(|byte| [delimiter, b'\r', b'\n'].contains(&(byte as u8)));
        Splitter {
            delimiter,
            ends_field,
            usual,
            has_needed_other: false,
            escapes: Vec::new(),
            inner_lines: 0,
        }
    }

    /// Whether the usual escape reads all of `text` and leaves no quote in an unquoted field.
    fn explains_every_quote(mut self, mut text: &[u8]) -> bool {
        let mut fields = Vec::new();
        while !text.is_empty() {
            let Ok(length) = self.split(text, true, &mut fields) else {
                return false;
            };
            let has_stray = |field: &Range<usize>| {
                !text[..field.start].ends_with(b"\"") && text[field.clone()].contains(&b'"')
            };
            if self.has_needed_other || fields.iter().any(has_stray) {
                return false;
            }
            text = &text[length..];
        }
        true
    }

    /// Returns the length of the first record in `text`, with its line end.
    pub(super) fn split(
        &mut self,
        text: &[u8],
        at_end: bool,
        fields: &mut Vec<Range<usize>>,
    ) -> Result<usize, Stop> {
        fields.clear();
        self.escapes.clear();
        self.inner_lines = 0;
        // Files joined end to end bring their byte-order marks along.
        let mut at = if text.starts_with("\u{feff}".as_bytes()) {
            3
        } else {
            0
        };
        loop {
            // This also makes a run of spaces one delimiter, when the delimiter is a space.
            while text.get(at) == Some(&b' ') {
                at += 1;
            }
            let quoted = match text.get(at) {
                Some(b'"') => self.quoted_field(text, at, at_end, fields.len())?,
                _ => None,
            };
            let (field, end) = quoted.unwrap_or_else(|| {
                let length = text[at..]
                    .iter()
                    .position(|&byte| self.ends_field[usize::from(byte)]);
                let end = length.map_or(text.len(), |length| at + length);
                (at..end, end)
            });
            fields.push(field);
            match text[end..] {
                [byte, ..] if byte == self.delimiter => at = end + 1,
                [] | [b'\r'] if !at_end => return Err(Stop::NeedMore),
                [] => return Ok(end),
                [b'\r', b'\n', ..] => return Ok(end + 2),
                _ => return Ok(end + 1),
            }
        }
    }

    /// The contents and the end of the field that has a quote at `open`, or `None` if its quotes
    /// are only part of the text, as in `"Big" Joe`.
    fn quoted_field(
        &mut self,
        text: &[u8],
        open: usize,
        at_end: bool,
        index: usize,
    ) -> Result<Option<(Range<usize>, usize)>, Stop> {
        let start = open + 1;
        let is_line_end = |byte: &u8| matches!(byte, b'\r' | b'\n');
        let (escape, quote, end) = match self.closing_quote(text, start, self.usual) {
            Quoted::Closed { quote, end } => (self.usual, quote, end),
            Quoted::Open if !at_end => return Err(Stop::NeedMore),
            failed => match (self.closing_quote(text, start, self.usual.other()), failed) {
                (Quoted::Closed { quote, end }, _) => {
                    self.has_needed_other = true;
                    (self.usual.other(), quote, end)
                }
                (Quoted::Open, _) if !at_end => return Err(Stop::NeedMore),
                (_, Quoted::Interrupted(quote)) if !text[start..quote].iter().any(is_line_end) => {
                    return Ok(None);
                }
                _ => return Err(Stop::Unclosed),
            },
        };
        let inside = &text[start..quote];
        if inside.iter().any(|byte| *byte == b'"' || is_line_end(byte)) {
            let lines = count_line_ends(inside);
            if lines > 0 && self.lies_between_ditto_marks(inside) {
                return Err(Stop::Unclosed);
            }
            self.inner_lines += lines;
            self.escapes.push((index, escape));
        }
        Ok(Some((start..quote, end)))
    }

    fn closing_quote(&self, text: &[u8], mut at: usize, escape: Escape) -> Quoted {
        let escape = escape as u8;
        loop {
            let next = text[at..]
                .iter()
                .position(|&byte| byte == b'"' || byte == escape);
            let Some(offset) = next else {
                return Quoted::Open;
            };
            at += offset;
            if text[at] == escape && text.get(at + 1) == Some(&b'"') {
                at += 2;
            } else if text[at] != b'"' {
                at += 1;
            } else {
                let pads = |byte: &&u8| **byte != self.delimiter && b" \t\x1a".contains(byte);
                let end = at + 1 + text[at + 1..].iter().take_while(pads).count();
                return match text.get(end) {
                    Some(&byte) if !self.ends_field[usize::from(byte)] => Quoted::Interrupted(at),
                    _ => Quoted::Closed { quote: at, end },
                };
            }
        }
    }

    /// Two fields that are each a lone `"` would pass for quotes round the rows between them.
    fn lies_between_ditto_marks(&self, inside: &[u8]) -> bool {
        let [first, .., last] = *inside else {
            return false;
        };
        self.delimiter != b' '
            && [first, last].contains(&self.delimiter)
            && self.ends_field[usize::from(first)]
            && self.ends_field[usize::from(last)]
    }
}

/// Counts LF, CR and CRLF once each.
pub(super) fn count_line_ends(text: &[u8]) -> u64 {
    let ends_line = |&(at, &byte): &(usize, &u8)| {
        byte == b'\n' || (byte == b'\r' && text.get(at + 1) != Some(&b'\n'))
    };
    text.iter().enumerate().filter(ends_line).count() as u64
}
