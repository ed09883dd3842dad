//! What can be wrong with a CSV file, in words that say what to do about it.

use std::{fmt, io};

/// A line of a file, numbered as an editor would.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: String,
    pub line: u64,
}

impl Place {
    pub(super) fn new(file: &str, line: u64) -> Self {
        let file = file.to_owned();
        Place { file, line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}, line {}", self.file, self.line)
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum CsvError {
    /// The file's reader failed. Every other error is the fault of the data or the options.
    #[error("cannot read {file}: {source}")]
    Io { file: String, source: io::Error },
    #[error("`{option}: {found}` is not understood; {remedy}")]
    BadOption {
        option: &'static str,
        found: String,
        remedy: &'static str,
    },
    #[error("{file} is {what}, not CSV text; {remedy}")]
    NotText {
        file: String,
        what: &'static str,
        remedy: &'static str,
    },
    #[error("{file} is damaged or cut short as gzip ({cause}); copy or compress it again")]
    Gzip { file: String, cause: String },
    #[error("{file} is empty; a table needs at least a header row with the names of its columns")]
    Empty { file: String },
    #[error(
        "{at}: the text is not valid {encoding}; set `encoding` to the one that the file is in, \
         or save it again as UTF-8"
    )]
    Encoding { at: Place, encoding: &'static str },
    #[error(
        "{at}: a field opens with a quote (\") that is not closed at its end; close or remove \
         it, and double any quote inside a quoted field"
    )]
    UnclosedQuote { at: Place },
    #[error(
        "{at}: the row is longer than {megabytes} MB; look for a quote (\") that is not closed"
    )]
    LongRow { at: Place, megabytes: usize },
    #[error(
        "{at}: the row has {found} {} where {expected} {} expected from the header on line \
         {header_line}; {}, or set `delimiter` if it is not {delimiter:?}",
        if *.found == 1 { "field" } else { "fields" },
        if *.expected == 1 { "is" } else { "are" },
        if .found > .expected {
            "put quotes round any value that holds the delimiter, name every column, delete any \
             notes above the header"
        } else {
            "give the row every field, even empty ones, delete it if it is a note"
        }
    )]
    Ragged {
        at: Place,
        found: usize,
        expected: usize,
        header_line: u64,
        delimiter: char,
    },
    #[error(
        "{at}: this row looks like the header, but line {above} above it has more than one filled \
         field and so is no title; delete the rows above the header"
    )]
    HeaderBelowNotes { at: Place, above: u64 },
    #[error(
        "{at}: the last row is labelled {label}, so it seems to be a summary of the rows \
         above; delete it"
    )]
    SummaryRow { at: Place, label: String },
    #[error("{at}: the file changed while it was being read; run again once it is complete")]
    Changed { at: Place },
}
