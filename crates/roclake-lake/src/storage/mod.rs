//! Bytes on a local disk or in an object store, behind one small interface.
//!
//! Local files do not go through `object_store`, whose local store neither syncs nor updates
//! conditionally, and misses a file rewritten with its old size and modification time.

mod bucket;
mod connect;
mod faults;
mod local;

use std::fmt;
use std::ops::Range;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use bytes::Bytes;

pub(crate) use bucket::Bucket;
pub use connect::{Service, StorageSettings};

use crate::error::Result;

/// Work that may already be under way; calling it waits for the result.
pub(crate) type Pending<T> = Box<dyn FnOnce() -> Result<T> + Send>;

/// A place that holds files. It need not exist yet. Names below it are separated by `/`.
#[derive(Clone)]
pub struct Folder(Place);

#[derive(Clone)]
enum Place {
    Local(PathBuf),
    Remote { bucket: Arc<Bucket>, key: String },
}

/// A file as it was when it was listed. Reading it fails if it has changed since.
#[derive(Clone)]
pub struct StoredFile {
    place: Folder,
    /// Its name below the folder that was listed.
    pub name: String,
    /// Its length in bytes.
    pub size: u64,
    /// A tag that changes whenever its content does.
    pub version: String,
    /// When it was last written.
    pub modified: SystemTime,
}

/// Whether a write must survive a power cut. Either way a reader sees all of it or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Durability {
    /// On the disk before the call returns.
    Synced,
    /// Left to the operating system: for files that carry a checksum and can be made again.
    Relaxed,
}

/// What [`Folder::update`] writes.
pub struct Update {
    /// The file's new content.
    pub content: Bytes,
    /// On a local disk, a symbolic link to set at the same time: its name and its target.
    pub link: Option<(String, String)>,
}

/// A write that may still be under way.
#[must_use = "only `finish` says whether it was written"]
pub struct Upload(Pending<()>);

impl Upload {
    /// Waits for it.
    pub fn finish(self) -> Result<()> {
        self.0()
    }

    /// Waits for every one, even after a failure, and gives the first failure.
    pub fn finish_all(uploads: impl IntoIterator<Item = Self>) -> Result<()> {
        let outcomes: Vec<_> = uploads.into_iter().map(Self::finish).collect();
        outcomes.into_iter().collect()
    }
}

impl Folder {
    pub(crate) fn local(path: PathBuf) -> Self {
        let path: PathBuf = path
            .components()
            .filter(|c| *c != Component::CurDir)
            .collect();
        Self(Place::Local(if path.as_os_str().is_empty() {
            ".".into()
        } else {
            path
        }))
    }

    pub(crate) fn remote(bucket: Arc<Bucket>, key: &str) -> Self {
        let parts: Vec<_> = key.split('/').filter(|part| !part.is_empty()).collect();
        Self(Place::Remote {
            bucket,
            key: parts.join("/"),
        })
    }

    /// The place called `name` below this one.
    pub fn join(&self, name: &str) -> Self {
        match &self.0 {
            Place::Local(path) => Self::local(path.join(name)),
            Place::Remote { bucket, key } => {
                Self::remote(Arc::clone(bucket), &format!("{key}/{name}"))
            }
        }
    }

    /// The folder that holds this one, and this one's name in it.
    pub(crate) fn split_last(&self) -> Option<(Self, String)> {
        match &self.0 {
            Place::Local(path) => {
                let name = path.file_name()?.to_string_lossy().into_owned();
                Some((Self::local(path.parent()?.to_owned()), name))
            }
            Place::Remote { key, .. } if key.is_empty() => None,
            Place::Remote { bucket, key } => {
                let (parent, name) = key.rsplit_once('/').unwrap_or(("", key));
                Some((Self::remote(Arc::clone(bucket), parent), name.to_owned()))
            }
        }
    }

    /// Its path, if it is on a local disk.
    pub fn local_path(&self) -> Option<&Path> {
        match &self.0 {
            Place::Local(path) => Some(path),
            Place::Remote { .. } => None,
        }
    }

    /// A spelling that is the same however the place was reached.
    pub(crate) fn canonical(&self) -> String {
        let resolved = self.local_path().and_then(|path| path.canonicalize().ok());
        resolved.map_or_else(|| self.to_string(), |path| path.display().to_string())
    }

    /// The content of a file, or `None` if there is no such file.
    pub fn read(&self, name: &str) -> Result<Option<Bytes>> {
        match &self.join(name).0 {
            Place::Local(path) => local::read(path),
            Place::Remote { bucket, key } => bucket.read(key),
        }
    }

    /// Writes a file whole, replacing any of that name.
    pub fn write(&self, name: &str, content: Bytes, durability: Durability) -> Result<()> {
        match &self.join(name).0 {
            Place::Local(path) => local::write(path, &content, durability),
            Place::Remote { bucket, key } => bucket.write(key, content),
        }
    }

    /// Like a [relaxed](Durability::Relaxed) write, but it does not wait for an object store.
    pub fn start_writing(&self, name: &str, content: Bytes) -> Result<Upload> {
        Ok(Upload(match self.join(name).0 {
            Place::Local(path) => {
                local::write(&path, &content, Durability::Relaxed)?;
                Box::new(|| Ok(()))
            }
            Place::Remote { bucket, key } => bucket.start_writing(key, content),
        }))
    }

    /// Replaces a file by what `decide` makes of its content, unless that is `None`. No other
    /// update comes between the reading and the writing. `decide` may be called more than once.
    pub fn update(
        &self,
        name: &str,
        decide: &dyn Fn(Option<&[u8]>) -> Option<Update>,
    ) -> Result<()> {
        match &self.join(name).0 {
            Place::Local(path) => local::update(path, decide),
            Place::Remote { bucket, key } => bucket.update(key, decide),
        }
    }

    /// Removes a file, if it exists.
    pub fn delete(&self, name: &str) -> Result<()> {
        match &self.join(name).0 {
            Place::Local(path) => local::delete(path),
            Place::Remote { bucket, key } => bucket.delete(key),
        }
    }

    /// Removes this folder and those below it where they hold no file.
    pub fn remove_if_empty(&self) {
        if let Place::Local(path) = &self.0 {
            local::remove_empty_folders(path);
        }
    }

    /// Every file below this folder, in name order.
    pub fn list(&self) -> Result<Vec<StoredFile>> {
        self.list_within(&|_| true)
    }

    /// The names of the files and folders directly in this folder, in order, hidden ones aside.
    pub fn names(&self) -> Result<Vec<String>> {
        let mut names = match &self.0 {
            Place::Local(path) => local::names(path)?,
            Place::Remote { bucket, key } => bucket.names(key)?,
        };
        names.retain(|name| !name.starts_with('.'));
        names.sort();
        Ok(names)
    }

    /// Like [`Self::list`], but free to skip the folders whose names `enter` turns down.
    pub(crate) fn list_within(&self, enter: &dyn Fn(&str) -> bool) -> Result<Vec<StoredFile>> {
        let entries = match &self.0 {
            Place::Local(path) => local::list(path, enter)?,
            Place::Remote { bucket, key } => bucket.list(key)?,
        };
        let mut files: Vec<_> = entries
            .into_iter()
            .map(|(name, stamp)| stamp.of(self.join(&name), name))
            .collect();
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }

    /// Whether anything lies below this folder. A failure to look counts as no.
    pub(crate) fn is_occupied(&self) -> bool {
        self.names().is_ok_and(|names| !names.is_empty())
    }

    /// The file at this very place, if it is a file.
    pub(crate) fn as_file(&self) -> Result<Option<StoredFile>> {
        let Some((_, name)) = self.split_last() else {
            return Ok(None);
        };
        let stamp = match &self.0 {
            Place::Local(path) => local::stamp(path)?,
            Place::Remote { bucket, key } => bucket.stamp(key)?,
        };
        Ok(stamp.map(|stamp| stamp.of(self.clone(), name)))
    }
}

impl fmt::Display for Folder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Local(path) => path.display().fmt(f),
            Place::Remote { bucket, key } => f.write_str(&bucket.url_of(key)),
        }
    }
}

/// What a back end knows about a file.
struct Stamp {
    size: u64,
    version: String,
    modified: SystemTime,
}

impl Stamp {
    fn of(self, place: Folder, name: String) -> StoredFile {
        StoredFile {
            place,
            name,
            size: self.size,
            version: self.version,
            modified: self.modified,
        }
    }
}

impl StoredFile {
    /// Its whole path or URL.
    pub fn path(&self) -> String {
        self.place.to_string()
    }

    /// Starts to read some byte ranges. A local file is read only when they are asked for.
    pub(crate) fn fetch(&self, ranges: Vec<Range<u64>>) -> Pending<Vec<Bytes>> {
        let version = self.version.clone();
        match self.place.0.clone() {
            Place::Local(path) => Box::new(move || local::read_ranges(&path, &version, &ranges)),
            Place::Remote { bucket, key } => bucket.fetch(key, version, ranges),
        }
    }

    pub(crate) fn read_range(&self, range: Range<u64>) -> Result<Bytes> {
        Ok(self.fetch(vec![range])()?.swap_remove(0))
    }
}
