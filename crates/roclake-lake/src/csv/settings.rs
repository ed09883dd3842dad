//! The user's options, checked once.

use encoding_rs::Encoding;

use super::numbers::Mark;
use super::{CsvError, CsvOptions};
use crate::dates::{DateFormat, Order};

/// Whatever is `None` is detected.
#[derive(Debug)]
pub(super) struct Settings {
    pub delimiter: Option<u8>,
    pub decimal: Option<Mark>,
    pub encoding: Option<&'static Encoding>,
    pub date_format: Option<DateFormat>,
}

impl Settings {
    pub(super) fn new(options: &CsvOptions) -> Result<Self, CsvError> {
        Ok(Settings {
            delimiter: checked(
                "delimiter",
                &options.delimiter,
                delimiter,
                "give one punctuation mark, such as \";\" or \"|\", or `tab` or `space`",
            )?,
            decimal: checked("decimal", &options.decimal, decimal, "give \".\" or \",\"")?,
            encoding: checked(
                "encoding",
                &options.encoding,
                encoding,
                "give a name such as utf-8, utf-16, windows-1252, latin2, macintosh or shift_jis",
            )?,
            date_format: checked(
                "date_format",
                &options.date_format,
                DateFormat::new,
                "give strftime codes for a year, a month and a day, such as \"%d/%m/%Y\"",
            )?,
        })
    }

    /// Which part of a date the stated format puts first.
    pub(super) fn date_order(&self) -> Option<Order> {
        self.date_format.as_ref()?.order()
    }
}

fn checked<T>(
    option: &'static str,
    written: &Option<String>,
    parse: fn(&str) -> Option<T>,
    remedy: &'static str,
) -> Result<Option<T>, CsvError> {
    let refuse = |found: &str| CsvError::BadOption {
        option,
        found: format!("{found:?}"),
        remedy,
    };
    written
        .as_deref()
        .map(|text| parse(text).ok_or_else(|| refuse(text)))
        .transpose()
}

pub(super) fn delimiter(written: &str) -> Option<u8> {
    match written.to_ascii_lowercase().as_bytes() {
        b"tab" | b"\\t" => Some(b'\t'),
        b"space" => Some(b' '),
        [b'"' | b'\r' | b'\n'] => None,
        &[byte] if !byte.is_ascii_alphanumeric() => Some(byte),
        _ => None,
    }
}

fn decimal(written: &str) -> Option<Mark> {
    match written {
        "." => Some(Mark::Point),
        "," => Some(Mark::Comma),
        _ => None,
    }
}

/// Takes the web's labels, and the spellings of Python, R and Windows.
fn encoding(written: &str) -> Option<&'static Encoding> {
    let name = written.trim().to_ascii_lowercase().replace(['_', ' '], "-");
    let joined = name.replace('-', "");
    let label = match joined.as_str() {
        "utf8sig" | "utf8bom" => "utf-8",
        "utf16" | "utf16le" | "ucs2le" => "utf-16le",
        "utf16be" | "ucs2be" => "utf-16be",
        "ansi" | "windows1252" => "windows-1252",
        "macroman" => "macintosh",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        _ => &name,
    };
    [label, &joined]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
}
