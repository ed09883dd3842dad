//! Removes old runs, and the cached tasks that only they used.
//!
//! Nothing records which jobs are running, since a killed job could not take its record back.
//! Instead, whatever is unfinished or unclaimed is left alone until it is old.

use std::collections::HashSet;
use std::time::{Duration, SystemTime};

use roclake_lake::StoredFile;
use serde::Serialize;

use super::Store;
use crate::cache::{INDEXES, TASKS, read_index};
use crate::error::Result;

/// What `gc` removed, or would remove.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Removed {
    /// Published runs.
    pub runs: Vec<String>,
    /// Runs that were never finished.
    pub unfinished: Vec<String>,
    /// Files of the cache.
    pub cache_files: usize,
    /// The size of all these.
    pub bytes: u64,
}

impl Store {
    /// Keeps the newest `keep` runs, the latest, those with a label, and anything unfinished that
    /// was written to within `grace`.
    pub fn collect_garbage(&self, keep: usize, grace: Duration, dry_run: bool) -> Result<Removed> {
        let now = SystemTime::now();
        let is_old = |file: &StoredFile| {
            now.duration_since(file.modified)
                .is_ok_and(|age| age >= grace)
        };
        // Read before the runs, so that one which becomes the latest meanwhile looks newer than it.
        let latest = self.latest_id()?.unwrap_or_default();
        let (ids, runs) = (self.run_ids()?, self.runs()?);
        let mut removed = Removed::default();
        for run in runs.iter().rev().skip(keep).rev() {
            let may_become_latest = run.sets_latest && run.run > latest;
            if run.label.is_none() && run.run != latest && !may_become_latest {
                removed.runs.push(run.run.clone());
            }
        }
        for id in ids
            .iter()
            .filter(|id| !runs.iter().any(|run| run.run == **id))
        {
            let files = self.run_folder(id).list()?;
            if files
                .iter()
                .all(|file| file.name != super::MANIFEST && is_old(file))
                && !files.is_empty()
            {
                removed.unfinished.push(id.clone());
            }
        }

        let doomed: HashSet<_> = removed
            .runs
            .iter()
            .chain(&removed.unfinished)
            .cloned()
            .collect();
        let cache = self.folder.join("cache").list()?;
        let within = |file: &StoredFile, folder: &str| {
            Some(
                format!("cache/{}", file.name)
                    .strip_prefix(folder)?
                    .strip_prefix('/')?
                    .to_owned(),
            )
        };
        let (mut claimed, mut released) = (HashSet::new(), HashSet::new());
        for (file, run) in cache
            .iter()
            .filter_map(|file| Some((file, within(file, INDEXES)?)))
        {
            let is_gone = doomed.contains(&run) || (!ids.contains(&run) && is_old(file));
            let names = if is_gone { &mut released } else { &mut claimed };
            names.extend(
                read_index(&self.folder, &run)?
                    .into_iter()
                    .map(|task| format!("{TASKS}/{}", task.key)),
            );
            names.insert(format!("{INDEXES}/{run}"));
        }

        for run in &doomed {
            removed.bytes += if dry_run {
                self.run_folder(run)
                    .list()?
                    .iter()
                    .map(|file| file.size)
                    .sum()
            } else {
                self.remove_run(run)?
            };
        }
        for file in &cache {
            let name = format!("cache/{}", file.name);
            if !claimed.contains(&name) && (released.contains(&name) || is_old(file)) {
                removed.cache_files += 1;
                removed.bytes += file.size;
                if !dry_run {
                    self.folder.delete(&name)?;
                }
            }
        }
        Ok(removed)
    }
}
