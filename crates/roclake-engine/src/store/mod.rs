//! An output folder: its runs, and the pointer to the latest.

mod diff;
mod gc;
mod manifest;
mod run_id;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use bytes::Bytes;
use roclake_lake::{
    Answer, Catalog, Durability, Folder, Lake, Listing, Rows, StoredFile, TableSpec, Update,
};
use roclake_pipeline::Pipeline;

pub use diff::{Change, Diff, InputChange};
pub use gc::Removed;
use manifest::Unusable;
pub use manifest::{
    AnalysisRecord, CohortRecord, Input, Manifest, OutcomeCounts, ResultFile, SubjectsRecord,
    Timings,
};
pub(crate) use run_id::RunId;

use crate::error::{Error, Result, some_of};
use crate::site::Site;

const LATEST: &str = "latest.json";
const LINK: &str = "latest";
const MANIFEST: &str = "manifest.json";

/// The published runs in one output.
pub struct Store {
    lake: Lake,
    folder: Folder,
}

/// The id in `latest.json`, if it holds one.
fn pointed_at(content: &[u8]) -> Option<String> {
    let pointer: serde_json::Value = serde_json::from_slice(content).ok()?;
    pointer["run"]
        .as_str()
        .filter(|run| RunId::time_of(run).is_some())
        .map(str::to_owned)
}

impl Store {
    /// The output at a URL or a local path. Nothing is read yet.
    pub fn open(site: &Site, location: &str) -> Result<Self> {
        Ok(Self {
            lake: site.lake.clone(),
            folder: site.lake.folder(location, Path::new(""))?,
        })
    }

    pub(crate) fn of_pipeline(site: &Site, pipeline: &Pipeline) -> Result<Option<Self>> {
        let open = |output: &roclake_pipeline::Located<String>| {
            let folder = site
                .lake
                .folder(output, &pipeline.base)
                .map_err(|error| Error::at(&output.at, "output", error))?;
            Ok(Self {
                lake: site.lake.clone(),
                folder,
            })
        };
        pipeline.output.as_ref().map(open).transpose()
    }

    pub(crate) fn folder(&self) -> &Folder {
        &self.folder
    }

    pub(crate) fn run_folder(&self, run: &str) -> Folder {
        self.folder.join("runs").join(run)
    }

    fn read_manifest(&self, run: &str) -> Result<Option<Result<Manifest, Unusable>>> {
        let folder = self.run_folder(run);
        let parse = |bytes: Bytes| Manifest::parse(&bytes, &folder.join(MANIFEST).to_string());
        // The folder's name is the run's identity, even if someone has copied the folder.
        Ok(folder.read(MANIFEST)?.map(|bytes| {
            parse(bytes).map(|manifest| Manifest {
                run: run.to_owned(),
                ..manifest
            })
        }))
    }

    /// The id of the latest run, if there is one.
    pub fn latest_id(&self) -> Result<Option<String>> {
        let Some(content) = self.folder.read(LATEST)? else {
            return Ok(None);
        };
        pointed_at(&content).map(Some).ok_or_else(|| {
            Error::Invalid(format!(
                "{} is damaged; run the pipeline again, or name a run with --run",
                self.folder.join(LATEST)
            ))
        })
    }

    /// The latest run, for one that may replace it: damage there must not stop tonight's job.
    pub(crate) fn latest_for_writing(&self) -> Result<Option<Manifest>> {
        let Some(run) = self
            .folder
            .read(LATEST)?
            .and_then(|content| pointed_at(&content))
        else {
            // Some stores tell a missing bucket from a missing object only when asked for a list.
            return self.run_ids().map(|_| None);
        };
        match self.read_manifest(&run)? {
            Some(Ok(manifest)) => Ok(Some(manifest)),
            Some(Err(Unusable::Newer(error))) => Err(error),
            _ => Ok(Some(Manifest {
                run,
                ..Manifest::default()
            })),
        }
    }

    /// The ids of the folders under `runs/`, oldest first. Some may be unfinished.
    fn run_ids(&self) -> Result<Vec<String>> {
        let mut names = self.folder.join("runs").names()?;
        names.retain(|name| RunId::time_of(name).is_some());
        Ok(names)
    }

    /// Every published run, oldest first. One with a damaged manifest is left out, with a warning.
    pub fn runs(&self) -> Result<Vec<Manifest>> {
        let mut runs = Vec::new();
        for run in self.run_ids()? {
            match self.read_manifest(&run)? {
                Some(Err(Unusable::Damaged(error))) => tracing::warn!("{error}"),
                found => runs.extend(found.transpose()?),
            }
        }
        if runs.is_empty() && self.folder.names()?.is_empty() {
            return Err(self.no_run());
        }
        Ok(runs)
    }

    fn no_run(&self) -> Error {
        Error::Invalid(format!(
            "there is no published run in {}; give the folder that the pipeline calls `output`",
            self.folder
        ))
    }

    /// The run with this id, the newest with this label, or the only one whose id starts so.
    /// `None` and `latest` stand for the latest.
    pub fn run(&self, wanted: Option<&str>) -> Result<Manifest> {
        let id = match wanted {
            None | Some("latest") => self.latest_id()?,
            Some(text) => RunId::time_of(text).map(|_| text.to_owned()),
        };
        if let Some(manifest) = id.map(|id| self.read_manifest(&id)).transpose()?.flatten() {
            return Ok(manifest?);
        }
        let (runs, wanted) = (self.runs()?, wanted.unwrap_or("latest"));
        let starting: Vec<_> = runs
            .iter()
            .filter(|run| run.run.starts_with(wanted))
            .collect();
        let labelled = runs
            .iter()
            .rfind(|run| run.label.as_deref() == Some(wanted));
        match labelled.or(starting.first().copied().filter(|_| starting.len() == 1)) {
            Some(run) => Ok(run.clone()),
            None if runs.is_empty() => Err(self.no_run()),
            None => Err(Error::Invalid(format!(
                "no one run in {} is called `{wanted}`; choose from {}",
                self.folder,
                some_of(
                    runs.iter()
                        .rev()
                        .map(|run| run.label.clone().unwrap_or_else(|| run.run.clone()))
                )
            ))),
        }
    }

    /// Each of the manifest's files, or the path of one that is gone or has another size.
    fn stored_files(&self, manifest: &Manifest) -> Result<Result<Vec<StoredFile>, String>> {
        let listed = self.run_folder(&manifest.run).list()?;
        let mut by_name: HashMap<_, _> = listed
            .into_iter()
            .map(|file| (file.name.clone(), file))
            .collect();
        let found = manifest.files.iter().map(|file| {
            by_name
                .remove(&file.path)
                .filter(|found| found.size == file.size)
                .ok_or_else(|| file.path.clone())
        });
        Ok(found.collect())
    }

    pub(crate) fn is_whole(&self, manifest: &Manifest) -> Result<bool> {
        Ok(self.stored_files(manifest)?.is_ok())
    }

    /// A run's tables, with `prefix` before their names.
    fn tables(&self, manifest: &Manifest, prefix: &str) -> Result<Vec<TableSpec>> {
        let files = self.stored_files(manifest)?.map_err(|path| {
            let path = self.run_folder(&manifest.run).join(&path);
            Error::Invalid(format!(
                "{path} is missing or not as it was published; restore it, or run the \
                 pipeline again"
            ))
        })?;
        let mut by_table: BTreeMap<&str, Vec<StoredFile>> = BTreeMap::new();
        manifest
            .files
            .iter()
            .zip(files)
            .for_each(|(record, file)| by_table.entry(&record.table).or_default().push(file));
        let spec = |(table, files)| {
            TableSpec::new(
                &format!("{prefix}{table}"),
                Rows::Files(Listing::of_parquet(files)),
            )
        };
        Ok(by_table.into_iter().map(spec).collect())
    }

    fn catalog(&self, tables: &[TableSpec]) -> Result<Catalog> {
        Catalog::open(&self.lake, tables).map_err(|mut faults| faults.swap_remove(0).1.into())
    }

    /// Runs SQL that only reads over a run's tables.
    pub fn query(&self, manifest: &Manifest, sql: &str) -> Result<Answer> {
        Ok(self.catalog(&self.tables(manifest, "")?)?.query(sql)?)
    }

    /// Finds out before any computing whether the results could be stored.
    pub(crate) fn check_writable(&self, id: &RunId) -> Result<()> {
        let probe = format!("cache/.probe-{}", id.as_str());
        self.folder
            .write(&probe, Bytes::from_static(b"\n"), Durability::Relaxed)?;
        // A run needs no right to delete; `gc` removes what is left.
        let _ = self.folder.delete(&probe);
        Ok(())
    }

    /// Removes a run, its manifest first, so that no reader sees part of it.
    fn remove_run(&self, run: &str) -> Result<u64> {
        let folder = self.run_folder(run);
        let files = folder.list()?;
        folder.delete(MANIFEST)?;
        files
            .iter()
            .try_for_each(|file| folder.delete(&file.name))?;
        folder.remove_if_empty();
        Ok(files.iter().map(|file| file.size).sum())
    }

    /// Gives a full disk back the space of a run that could not be finished.
    pub(crate) fn abandon(&self, id: &RunId) {
        if self.folder.local_path().is_some() {
            let _ = self.remove_run(id.as_str());
        }
    }

    /// Makes a run exist, and then the latest, unless one that listed its inputs later already is.
    pub(crate) fn publish(&self, manifest: &Manifest) -> Result<()> {
        let mut json = serde_json::to_vec_pretty(manifest).expect("a manifest serializes");
        json.push(b'\n');
        self.run_folder(&manifest.run)
            .write(MANIFEST, json.into(), Durability::Synced)?;
        if !manifest.sets_latest {
            return Ok(());
        }
        self.point_at(&manifest.run)
    }

    /// Whether the link `latest` is left over from a run killed just after it moved `latest.json`.
    fn link_is_stale(&self, run: &str) -> bool {
        let target = self
            .folder
            .local_path()
            .and_then(|output| output.join(LINK).read_link().ok());
        target.is_some_and(|target| !target.ends_with(run))
    }

    /// Makes sure that the link agrees with `latest.json`, which names `run`.
    pub(crate) fn mend_link(&self, run: &str) -> Result<()> {
        if self.link_is_stale(run) {
            self.point_at(run)
        } else {
            Ok(())
        }
    }

    fn point_at(&self, run: &str) -> Result<()> {
        Ok(self
            .folder
            .update(LATEST, &|current| match current.and_then(pointed_at) {
                Some(current) if current.as_str() > run => {
                    tracing::warn!(
                        "run {current} listed its inputs after this one, and stays the latest"
                    );
                    None
                }
                Some(current) if current == run && !self.link_is_stale(run) => None,
                _ => Some(Update {
                    content: format!("{}\n", serde_json::json!({ "run": run })).into(),
                    link: Some((LINK.into(), format!("runs/{run}"))),
                }),
            })?)
    }
}
