//! Which files a table's path stands for, pinned as they were when listed.

use std::collections::HashSet;
use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};

use super::format::{Format, Looks, choose, looks};
use super::managed::{managed_by, refuse_managed_tables};
use crate::error::{LakeError, Result, refuse};
use crate::lake::Lake;
use crate::storage::{Folder, StoredFile};

/// The snapshot of one table.
#[derive(Clone)]
pub struct Listing {
    pub(crate) format: Format,
    pub(crate) files: Vec<StoredFile>,
    /// The `key=value` folders at the end of the path as it was written.
    pub(crate) enclosing: Vec<String>,
}

fn is_hidden(name: &str) -> bool {
    name.split('/').any(|part| part.starts_with(['_', '.']))
}

fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '[', '{'])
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
