//! From a file's bytes to text: gzip, byte-order marks, encodings, and files that are not text.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use super::{CsvError, CsvFile};

pub(super) type Bytes = Box<dyn Read + Send>;

/// Opens a file as UTF-8, and returns the encoding that it was in. If nothing marks or states
/// one, the bytes pass unchanged and may yet turn out to be Windows-1252.
pub(super) fn open(
    file: &CsvFile,
    stated: Option<&'static Encoding>,
) -> Result<(Bytes, Option<&'static Encoding>), CsvError> {
    let name = || file.name.clone();
    let raw = (file.open)().map_err(|source| CsvError::Io {
        file: name(),
        source,
    })?;
    let mut rest: Bytes = Box::new(Tagged(raw));
    let mut head = Vec::new();
    read_more(&file.name, &mut rest, &mut head, 4096)?;
    if head.starts_with(b"\x1f\x8b") {
        let packed = Cursor::new(std::mem::take(&mut head)).chain(rest);
        rest = Box::new(MultiGzDecoder::new(packed));
        read_more(&file.name, &mut rest, &mut head, 4096)?;
    }
    let refuse = |(what, remedy)| CsvError::NotText {
        file: name(),
        what,
        remedy,
    };
    if let Some(format) = other_format(&head) {
        return Err(refuse(format));
    }
    let (marked, mark_length) = Encoding::for_bom(&head).unzip();
    head.drain(..mark_length.unwrap_or(0));
    let encoding = match marked {
        // Rows in Windows-1252 get appended to marked files too, so this stays lenient.
        Some(marked) if marked == UTF_8 => stated.filter(|&stated| stated == UTF_8),
        _ => marked.or_else(|| unmarked_utf16(&head)).or(stated),
    };
    if encoding.is_none_or(Encoding::is_ascii_compatible) && is_binary(&head) {
        return Err(refuse(("a binary file", EXPORT)));
    }
    let whole = Cursor::new(head).chain(rest);
    let text: Bytes = match encoding {
        Some(other) if other != UTF_8 => Box::new(
            DecodeReaderBytesBuilder::new()
                .encoding(encoding)
                .build(whole),
        ),
        _ => Box::new(whole),
    };
    Ok((text, encoding))
}

/// Appends `wanted` bytes to `buffer`, or fewer at the end. Returns whether the end was met.
pub(super) fn read_more(
    file: &str,
    input: &mut impl Read,
    buffer: &mut Vec<u8>,
    wanted: usize,
) -> Result<bool, CsvError> {
    buffer.reserve(wanted);
    let read = input.take(wanted as u64).read_to_end(buffer);
    read.map(|count| count < wanted).map_err(|error| {
        let file = file.to_owned();
        match error.downcast::<ReaderFailed>() {
            Ok(ReaderFailed(source)) => CsvError::Io { file, source },
            Err(error) => CsvError::Gzip {
                file,
                cause: error.to_string(),
            },
        }
    })
}

/// Labels the errors of the file's own reader, to tell them from those of the layers above it.
struct Tagged(Bytes);

#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct ReaderFailed(io::Error);

impl Read for Tagged {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map_err(|error| io::Error::other(ReaderFailed(error))),
            }
        }
    }
}

const EXPORT: &str = "export the table as CSV or Parquet";
const SAVE_SHEET: &str = "save the sheet as CSV";
const UNPACK: &str = "unpack it, or compress it with gzip";

/// What the file is and what to do with it, if it starts as some other format does.
fn other_format(head: &[u8]) -> Option<(&'static str, &'static str)> {
    const SIGNATURES: &[(&[u8], &str, &str)] = &[
        (
            b"PK\x03\x04",
            "an Excel workbook or other zip archive",
            "save its table as CSV",
        ),
        (b"\xd0\xcf\x11\xe0", "an Excel workbook", SAVE_SHEET),
        (
            b"PAR1\x15",
            "a Parquet file",
            "name it .parquet or set `format: parquet`",
        ),
        (b"ARROW1\0", "an Arrow file", EXPORT),
        (b"SQLite format 3\0", "an SQLite database", EXPORT),
        (b"$FL2@", "an SPSS file", EXPORT),
        (b"$FL3@", "an SPSS file", EXPORT),
        (b"<stata_dta>", "a Stata file", EXPORT),
        (b"HEADER RECORD*******", "a SAS transport file", EXPORT),
        (b"%PDF-", "a PDF document", EXPORT),
        (b"{\\rtf", "an RTF document", EXPORT),
        (b"{\"", "JSON", EXPORT),
        (b"[{", "JSON", EXPORT),
        (b"<?xml", "an XML document", EXPORT),
        (b"<!doctype", "a web page", EXPORT),
        (b"<html", "a web page", EXPORT),
        (b"\x28\xb5\x2f\xfd", "compressed with Zstandard", UNPACK),
        (b"\xfd7zXZ\0", "compressed with xz", UNPACK),
        (b"BZh91AY&SY", "compressed with bzip2", UNPACK),
        (b"\xff\xfe\0\0", "in UTF-32", "save it as UTF-8"),
        (b"\0\0\xfe\xff", "in UTF-32", "save it as UTF-8"),
    ];
    let opens_with = |signature: &[u8]| {
        head.get(..signature.len())
            .is_some_and(|start| start.eq_ignore_ascii_case(signature))
    };
    let found = SIGNATURES
        .iter()
        .find(|(signature, ..)| opens_with(signature));
    found.map(|&(_, what, remedy)| (what, remedy))
}

/// Digits and delimiters in UTF-16 have a zero byte, always on the same side.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |side| {
        head.iter()
            .skip(side)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let (even, odd) = (zeros(0), zeros(1));
    let marked = even.max(odd) > head.len() / 8 && even.max(odd) > 16 * even.min(odd);
    marked.then_some(if odd > even { UTF_16LE } else { UTF_16BE })
}

/// Text has the odd control character; a binary file is full of them.
fn is_binary(head: &[u8]) -> bool {
    let controls = head
        .iter()
        .filter(|byte| matches!(byte, 0 | 2..=8 | 14..=25))
        .count();
    controls > 2 + head.len() / 50
}
