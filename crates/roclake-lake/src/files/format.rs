//! Which of a folder's files are data, and in what format.

use crate::error::{Result, refuse};
use crate::lake::Lake;
use crate::storage::StoredFile;

/// How a table's files are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Apache Parquet.
    Parquet,
    /// Delimited text, gzipped or not.
    Csv,
}

/// What a file's name says that it is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Looks {
    Like(Format),
    /// `.txt`, which may be a table or a note about one.
    Text,
    /// No extension, as Hive and Athena write.
    Bare,
    Workbook,
    Other,
}

pub(super) fn looks(name: &str) -> Looks {
    let name = name.rsplit('/').next().unwrap_or(name).to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    match name.rsplit_once('.').map(|(_, extension)| extension) {
        Some("parquet" | "parq" | "pq") => Looks::Like(Format::Parquet),
        Some("csv" | "tsv" | "tab") => Looks::Like(Format::Csv),
        _ if ["readme", "license", "licence"]
            .iter()
            .any(|n| name.starts_with(n)) =>
        {
            Looks::Other
        }
        Some("txt" | "dat") => Looks::Text,
        Some("xlsx" | "xlsm" | "xlsb" | "xls" | "ods") => Looks::Workbook,
        // Hadoop numbers its parts after the extension, or names the codec there.
        None | Some("snappy" | "zstd" | "zst" | "gzip" | "c000") if !name.contains(".csv") => {
            Looks::Bare
        }
        _ if name.contains(".parquet.") && !name.ends_with("crc") => {
            match name.rsplit('.').next() {
                Some(last) if last.bytes().all(|byte| byte.is_ascii_digit()) => Looks::Bare,
                _ => Looks::Other,
            }
        }
        Some("bz2" | "xz" | "zst" | "zip") if name.contains(".csv") => Looks::Like(Format::Csv),
        _ => Looks::Other,
    }
}

fn sniff(file: &StoredFile) -> Result<Format> {
    let is_parquet = file.size >= 4 && file.read_range(0..4)? == b"PAR1"[..];
    Ok(if is_parquet {
        Format::Parquet
    } else {
        Format::Csv
    })
}

/// Sorts the data from the side files, and names what it leaves out.
pub(super) fn choose(
    lake: &Lake,
    location: &str,
    found: &[&StoredFile],
    format: Option<Format>,
) -> Result<(Format, Vec<StoredFile>)> {
    let first = |kind| found.iter().find(|file| looks(&file.name) == kind);
    let unnamed = first(Looks::Bare)
        .or(first(Looks::Text))
        .or(first(Looks::Other));
    let format = match (
        format,
        first(Looks::Like(Format::Parquet)),
        first(Looks::Like(Format::Csv)),
    ) {
        (None, Some(parquet), Some(csv)) => refuse!(
            "`{location}` holds both Parquet ({}) and CSV ({}); say which is the table with \
             `format`, or narrow the path with a glob",
            parquet.name,
            csv.name
        ),
        (None, Some(_), _) => Format::Parquet,
        (None, _, Some(_)) => Format::Csv,
        (_, None, None)
            if let Some(workbook) = first(Looks::Workbook).filter(|_| unnamed.is_none()) =>
        {
            refuse!(
                "{} is a workbook, which is not read; save the sheet as CSV",
                workbook.path()
            )
        }
        (Some(format), ..) => format,
        (None, None, None) => unnamed.map_or(Ok(Format::Parquet), |file| sniff(file))?,
    };
    let any_named = first(Looks::Like(format)).is_some();
    let (data, rest): (Vec<&StoredFile>, Vec<_>) =
        found.iter().partition(|file| match looks(&file.name) {
            Looks::Like(named) => named == format || !any_named,
            Looks::Bare => true,
            Looks::Text => !any_named && (format == Format::Csv || first(Looks::Bare).is_none()),
            Looks::Other => !any_named && first(Looks::Bare).or(first(Looks::Text)).is_none(),
            Looks::Workbook => false,
        });
    if let Some(example) = rest.first() {
        lake.warn(format!(
            "`{location}`: left out {} file(s) not named like the table's others, such as {}",
            rest.len(),
            example.name
        ));
    }
    Ok((format, data.into_iter().cloned().collect()))
}
