//! Reading a file in whichever encoding an editor saved it.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Limits, Location, Problem};

/// The text of the file at `path`. Reads no more than the limit on its size allows.
pub(crate) fn read_file(path: &Path, limits: &Limits) -> Result<String, Problem> {
    let file = Location::whole(&path.to_string_lossy());
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|opened| {
            opened
                .take(limits.pipeline_size.saturating_add(1))
                .read_to_end(&mut bytes)
        })
        .map_err(|error| {
            let message = match error.kind() {
                ErrorKind::NotFound => "there is no such file; check the path".to_owned(),
                ErrorKind::IsADirectory => "this is a folder; name the YAML file in it".to_owned(),
                _ => format!("cannot read the file: {error}"),
            };
            Problem::new(&file, message)
        })?;
    if bytes.starts_with(b"PAR1") || bytes.starts_with(b"PK\x03\x04") {
        let message = "this is a Parquet or Office file; give the YAML file, saved as plain text";
        return Err(Problem::new(&file, message));
    }
    check_size(bytes.len(), &file, limits)?;
    decode(&bytes, &file)
}

pub(crate) fn check_size(bytes: usize, file: &Location, limits: &Limits) -> Result<(), Problem> {
    if bytes as u64 <= limits.pipeline_size {
        return Ok(());
    }
    let message = format!(
        "the file is larger than {} bytes; check that it is the YAML file and not the data, or {}",
        limits.pipeline_size,
        Limits::how_to_raise("pipeline_size")
    );
    Err(Problem::new(file, message))
}

fn decode(bytes: &[u8], file: &Location) -> Result<String, Problem> {
    // YAML starts with an ASCII character, whose zero byte gives UTF-16 away without a mark.
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let unreadable = |at: &Location| {
        Problem::new(
            at,
            "the text is in an unknown or mixed encoding; save the file as UTF-8",
        )
    };
    if encoding == WINDOWS_1252
        && let Some(index) = bytes
            .split(|&byte| byte == b'\n')
            .position(|line| !looks_western(line))
    {
        return Err(unreadable(&file.moved_to(index + 1, 1)));
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    text.map(Into::into).ok_or_else(|| unreadable(file))
}

/// Any bytes decode as Windows-1252, so other encodings must be told by their look: Cyrillic and
/// East Asian text has long runs beyond ASCII, and a damaged UTF-8 file still has valid sequences.
fn looks_western(line: &[u8]) -> bool {
    let is_comment = line.trim_ascii_start().starts_with(b"#");
    let has_run = line.split(u8::is_ascii).any(|run| run.len() > 3);
    let has_utf8 = line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii());
    is_comment || !(has_run || has_utf8)
}
