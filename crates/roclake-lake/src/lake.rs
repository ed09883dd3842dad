//! The entry point: the I/O runtime, and one connection per bucket.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use tokio::runtime::{Handle, Runtime};

use crate::error::{LakeError, Result};
use crate::storage::{Bucket, Folder, StorageSettings};

/// The stack for threads that plan or run SQL, which recurses over expressions.
pub const STACK_BYTES: usize = 64 << 20;

/// What a site decides about the lake.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LakeSettings {
    /// Endpoints and regions of the object stores.
    pub storage: StorageSettings,
    /// The memory in which a table may be pivoted, or a SQL query sort, join and group, before it
    /// spills to disk.
    pub working_memory: usize,
    /// How deeply SQL may nest.
    pub sql_depth: usize,
}

impl Default for LakeSettings {
    fn default() -> Self {
        Self {
            storage: StorageSettings::default(),
            working_memory: 1 << 30,
            sql_depth: 100,
        }
    }
}

/// Access to local disks and object stores. Every call blocks; none may be made from async code.
#[derive(Clone)]
pub struct Lake(Arc<Shared>);

struct Shared {
    runtime: Option<Runtime>,
    handle: Handle,
    settings: LakeSettings,
    buckets: Mutex<HashMap<String, Arc<Bucket>>>,
    warnings: Mutex<Vec<String>>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        // The last reference may be dropped on the runtime itself, which cannot wait for itself.
        if let Some(runtime) = self.runtime.take() {
            runtime.shutdown_background();
        }
    }
}

impl Lake {
    /// Starts the I/O runtime. Nothing is contacted until it is needed.
    pub fn new(settings: LakeSettings) -> Result<Self> {
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(std::thread::available_parallelism().map_or(1, |n| n.get().min(4)))
            .thread_name("roclake-io")
            .thread_stack_size(STACK_BYTES)
            .enable_all()
            .build()
            .map_err(|error| LakeError::from_io("start the I/O threads", &error))?;
        Ok(Self(Arc::new(Shared {
            handle: runtime.handle().clone(),
            runtime: Some(runtime),
            settings,
            buckets: Mutex::default(),
            warnings: Mutex::default(),
        })))
    }

    /// The folder at `location`: a URL, or a local path that starts at `base` if it is relative.
    pub fn folder(&self, location: &str, base: &Path) -> Result<Folder> {
        let Some((scheme, rest)) = location.split_once("://") else {
            return Ok(Folder::local(base.join(location)));
        };
        let scheme = scheme.to_ascii_lowercase();
        if scheme == "file" {
            return Ok(Folder::local(base.join(rest)));
        }
        let (name, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        let mut buckets = self.0.buckets.lock().expect("connecting does not panic");
        let url = format!("{scheme}://{name}");
        if !buckets.contains_key(&url) {
            let bucket = Bucket::connect(&scheme, name, &self.0.settings.storage, self.runtime())?;
            buckets.insert(url.clone(), Arc::new(bucket));
        }
        Ok(Folder::remote(Arc::clone(&buckets[&url]), prefix))
    }

    /// Logs something about the data that the user should know, and keeps it for the record.
    pub fn warn(&self, message: String) {
        tracing::warn!("{message}");
        self.0
            .warnings
            .lock()
            .expect("pushing does not panic")
            .push(message);
    }

    /// What has been passed to [`Self::warn`], in name order.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self
            .0
            .warnings
            .lock()
            .expect("pushing does not panic")
            .clone();
        warnings.sort();
        warnings
    }

    pub(crate) fn runtime(&self) -> &Handle {
        &self.0.handle
    }

    pub(crate) fn settings(&self) -> &LakeSettings {
        &self.0.settings
    }
}
