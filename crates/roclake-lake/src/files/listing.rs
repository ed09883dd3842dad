//! Which files a table's path stands for, pinned as they were when listed.

use std::collections::HashSet;
use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};

use crate::error::{LakeError, Result, refuse};
use crate::lake::Lake;
use crate::storage::{Folder, StoredFile};

/// How a table's files are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Apache Parquet.
    Parquet,
    /// Delimited text, gzipped or not.
    Csv,
}

/// The snapshot of one table.
#[derive(Clone)]
pub struct Listing {
    pub(crate) format: Format,
    pub(crate) files: Vec<StoredFile>,
    /// The `key=value` folders at the end of the path as it was written.
    pub(crate) enclosing: Vec<String>,
}

/// What a file's name says that it is.
#[derive(Clone, Copy, PartialEq)]
enum Looks {
    Like(Format),
    /// `.txt`, which may be a table or a note about one.
    Text,
    /// No extension, as Hive and Athena write.
    Bare,
    Workbook,
    Other,
}

fn looks(name: &str) -> Looks {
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

fn is_hidden(name: &str) -> bool {
    name.split('/').any(|part| part.starts_with(['_', '.']))
}

fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '[', '{'])
}

/// The kind of table whose own log decides which of its files count, if `name` is from that log.
fn managed_by(name: &str) -> Option<&'static str> {
    let has = |folder: &str| name.split('/').any(|part| part == folder);
    if has("_delta_log") {
        Some("Delta Lake")
    } else if has(".hoodie") {
        Some("Hudi")
    } else if has("metadata") && name.contains(".metadata.json") {
        Some("Iceberg")
    } else {
        None
    }
}

/// Looks for such a log among the listed files, and above a partition or `data` folder.
fn refuse_managed_tables(
    root: &Folder,
    files: &[StoredFile],
    wanted: &[&StoredFile],
) -> Result<()> {
    let governs_a_wanted_file = |log: &str| {
        let is_log = |part: &&str| matches!(*part, "_delta_log" | ".hoodie" | "metadata");
        let table: String = log
            .split('/')
            .take_while(|part| !is_log(part))
            .flat_map(|p| [p, "/"])
            .collect();
        wanted.is_empty() || wanted.iter().any(|file| file.name.starts_with(&table))
    };
    let mut kind = files
        .iter()
        .find_map(|f| managed_by(&f.name).filter(|_| governs_a_wanted_file(&f.name)));
    let mut folder = root.clone();
    while let Some((parent, name)) = folder.split_last().filter(|_| kind.is_none()) {
        if name == "data" {
            let log = parent
                .join("metadata")
                .list_within(&|_| false)
                .unwrap_or_default();
            kind = log
                .iter()
                .find_map(|file| managed_by(&format!("metadata/{}", file.name)));
        } else if !name.contains('=') {
            break;
        } else if parent.join("_delta_log").is_occupied() {
            kind = managed_by("_delta_log");
        }
        folder = parent;
    }
    match kind {
        Some(kind) => refuse!(
            "{root} belongs to a table in {kind} format, and reading its files as plain Parquet \
             would count deleted rows; export the current version to a folder of its own"
        ),
        None => Ok(()),
    }
}

/// Splits a glob into the folder before its first wildcard and the pattern below that.
fn split_glob(location: &str) -> Result<(&str, GlobMatcher, Option<usize>)> {
    let wildcard = location
        .find(['*', '?', '[', '{'])
        .unwrap_or(location.len());
    let (folder, pattern) =
        location.split_at(location[..wildcard].rfind('/').map_or(0, |at| at + 1));
    let pattern = pattern.trim_end_matches('/');
    let glob = GlobBuilder::new(pattern)
        .literal_separator(true)
        .build()
        .map_err(|error| {
            LakeError::Invalid(format!(
                "`{location}` is neither a file nor a glob: {}",
                error.kind()
            ))
        })?;
    let depth = (!pattern.contains("**")).then(|| pattern.split('/').count());
    Ok((folder, glob.compile_matcher(), depth))
}

/// A glob that matches a folder takes everything in it.
fn matches_or_lies_below(glob: &GlobMatcher, name: &str) -> bool {
    glob.is_match(name)
        || name
            .match_indices('/')
            .any(|(end, _)| glob.is_match(&name[..end]))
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
fn choose(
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

impl Listing {
    /// Lists a file, folder or glob. Nothing in `output` is data, even if it lies in the folder.
    pub fn new(
        lake: &Lake,
        location: &str,
        base: &Path,
        format: Option<Format>,
        output: Option<&Folder>,
    ) -> Result<Self> {
        let literal = lake.folder(location, base)?;
        let is_glob = has_wildcard(location) && !literal.local_path().is_some_and(Path::exists);
        if !is_glob
            && !location.ends_with('/')
            && let Some(file) = literal.as_file()?
        {
            let (format, files) = choose(lake, location, &[&file], format)?;
            let folder = location.rsplit_once('/').map_or("", |(folder, _)| folder);
            return Ok(Self {
                format,
                files,
                enclosing: enclosing_partitions(folder),
            });
        }

        let glob = is_glob.then(|| split_glob(location)).transpose()?;
        let written = glob.as_ref().map_or(location, |(folder, ..)| folder);
        let root = lake.folder(written, base)?;
        let results = results_below(&root, output);
        let is_result = |name: &str| results.iter().any(|r| format!("{name}/").starts_with(r));
        let in_glob = |name: &str| {
            glob.as_ref()
                .is_none_or(|(_, glob, _)| matches_or_lies_below(glob, name))
        };
        let files = root.list_within(&|folder| {
            let depth = glob
                .as_ref()
                .and_then(|(.., depth)| *depth)
                .unwrap_or(usize::MAX);
            let may_match = folder.split('/').count() < depth || in_glob(folder);
            managed_by(folder).is_some()
                || folder.ends_with("metadata")
                || (may_match && !is_hidden(folder) && !is_result(folder))
        })?;

        // Consoles and Hadoop write an empty object for each folder.
        let folders: HashSet<_> = files
            .iter()
            .flat_map(|f| f.name.match_indices('/').map(|(end, _)| &f.name[..end]))
            .collect();
        let is_placeholder = |file: &StoredFile| {
            file.size == 0
                && (folders.contains(&*file.name) || !matches!(looks(&file.name), Looks::Like(_)))
        };
        let wanted: Vec<_> = files
            .iter()
            .filter(|f| {
                in_glob(&f.name) && !is_hidden(&f.name) && !is_result(&f.name) && !is_placeholder(f)
            })
            .collect();
        refuse_managed_tables(&root, &files, &wanted)?;
        if wanted.is_empty() {
            refuse!(
                "no file is found at {literal}; check the path, which starts at the pipeline's \
                 folder if it is relative"
            );
        }
        let (format, files) = choose(lake, location, &wanted, format)?;
        Ok(Self {
            format,
            files,
            enclosing: enclosing_partitions(written),
        })
    }

    /// A table of exactly these Parquet files.
    pub fn of_parquet(files: Vec<StoredFile>) -> Self {
        Self {
            format: Format::Parquet,
            files,
            enclosing: Vec::new(),
        }
    }

    /// Forgets the files that are not wanted, unless that would leave none.
    pub fn narrow(&mut self, is_wanted: impl Fn(&StoredFile) -> bool) {
        if self.files.iter().any(&is_wanted) {
            self.files.retain(is_wanted);
        }
    }

    /// Its files, in name order.
    pub fn files(&self) -> &[StoredFile] {
        &self.files
    }
}

fn enclosing_partitions(folder: &str) -> Vec<String> {
    let parts = folder.trim_end_matches('/').rsplit('/');
    parts
        .take_while(|part| part.contains('='))
        .map(str::to_owned)
        .collect()
}

/// The names below `root`, each with a final slash, that hold roclake's own results.
fn results_below(root: &Folder, output: Option<&Folder>) -> Vec<String> {
    let slashed = |folder: &Folder| format!("{}/", folder.canonical().trim_end_matches('/'));
    let inside =
        output.and_then(|output| Some(slashed(output).strip_prefix(&slashed(root))?.to_owned()));
    let own = ["runs", "cache", "latest", "latest.json"];
    inside
        .iter()
        .flat_map(|prefix| own.map(|name| format!("{prefix}{name}/")))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LakeSettings;

    fn list(names: &[&str], location: &str) -> Result<Vec<String>> {
        let folder = tempfile::tempdir().unwrap();
        for name in names {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, "PAR1").unwrap();
        }
        let lake = Lake::new(LakeSettings::default())?;
        let output = lake.folder("t/out", folder.path())?;
        let listing = Listing::new(&lake, location, folder.path(), None, Some(&output))?;
        Ok(listing.files.into_iter().map(|file| file.name).collect())
    }

    #[test]
    fn side_files_and_results_are_not_data() {
        let names = [
            "t/a.parquet",
            "t/000001_0",
            "t/README",
            "t/_SUCCESS",
            "t/.x/b.parquet",
            "t/out/runs/1/auc/part-0.parquet",
        ];
        assert_eq!(list(&names, "t").unwrap(), ["000001_0", "a.parquet"]);
    }

    #[test]
    fn a_star_stops_at_a_slash_but_a_matched_folder_is_read_whole() {
        let names = ["t/a.parquet", "t/s=1/b.parquet", "t/s=1/deep/c.parquet"];
        assert_eq!(list(&names, "t/*.parquet").unwrap(), ["a.parquet"]);
        assert_eq!(
            list(&names, "t/s=*/").unwrap(),
            ["s=1/b.parquet", "s=1/deep/c.parquet"]
        );
        assert_eq!(
            list(&names, "t/**/c.parquet").unwrap(),
            ["s=1/deep/c.parquet"]
        );
    }

    #[test]
    fn brackets_in_a_real_name_are_no_glob() {
        assert_eq!(
            list(&["t [old]/a.parquet"], "t [old]").unwrap(),
            ["a.parquet"]
        );
    }

    #[test]
    fn managed_tables_are_refused_from_inside_too() {
        let delta = ["t/s=1/a.parquet", "t/_delta_log/0.json"];
        let iceberg = ["t/data/s=1/a.parquet", "t/metadata/v1.metadata.json"];
        for (names, location, kind) in [
            (&delta, "t/s=1", "Delta"),
            (&delta, "t/*/*.parquet", "Delta"),
            (&iceberg, "t", "Iceberg"),
            (&iceberg, "t/data/s=1/", "Iceberg"),
        ] {
            let message = list(names, location).unwrap_err().to_string();
            assert!(message.contains(kind), "{location}: {message}");
        }
    }

    #[test]
    fn two_formats_in_one_folder_need_a_choice() {
        let message = list(&["t/a.parquet", "t/b.csv"], "t")
            .unwrap_err()
            .to_string();
        assert!(
            message.contains("a.parquet") && message.contains("`format`"),
            "{message}"
        );
    }
}
