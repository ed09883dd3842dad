//! Recognizes tables whose own log decides which of their files count.

use crate::error::{Result, refuse};
use crate::storage::{Folder, StoredFile};

/// The kind of table whose own log decides which of its files count, if `name` is from that log.
pub(super) fn managed_by(name: &str) -> Option<&'static str> {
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
pub(super) fn refuse_managed_tables(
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
