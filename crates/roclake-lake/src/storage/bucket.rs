//! One bucket of an object store, with retries and reads pinned to a version.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytes::Bytes;
use futures::TryStreamExt;
use futures::future::try_join_all;
use object_store::path::Path;
use object_store::{GetOptions, ObjectMeta, ObjectStoreExt, PutMode, UpdateVersion};
use tokio::runtime::Handle;
use tokio::sync::Semaphore;

use super::connect::{Client, StorageSettings, connect};
use super::faults::Fault;
use super::{Pending, Stamp, Update};
use crate::error::{LakeError, Result};

const CONCURRENT_REQUESTS: usize = 32;
/// Longer reads are split, so that each request ends well within the client's time limit.
const REQUEST_BYTES: u64 = 8 << 20;
/// A server that has never answered gets this long, so that a wrong endpoint fails quickly.
const FIRST_ANSWER: Duration = Duration::from_secs(8);
const ATTEMPTS: u32 = 6;
const PATIENCE: Duration = Duration::from_secs(120);
const UPDATE_ROUNDS: u32 = 20;

pub(crate) struct Bucket {
    url: String,
    client: Client,
    runtime: Handle,
    requests: Semaphore,
    has_answered: AtomicBool,
}

fn stamp_of(object: &ObjectMeta) -> Stamp {
    let by_time = || format!("{UNTAGGED}{}", object.last_modified.timestamp_micros());
    let tag = object
        .e_tag
        .as_ref()
        .map(|tag| tag.trim_matches('"').to_owned());
    Stamp {
        size: object.size,
        version: tag.unwrap_or_else(by_time),
        modified: object.last_modified.into(),
    }
}

/// Starts the version of an object that has no entity tag.
const UNTAGGED: &str = "modified-";

fn path_of(key: &str) -> Result<Path, Fault> {
    Path::parse(key).map_err(|error| Fault::Refused(error.to_string()))
}

fn in_background<T: Send + 'static>(
    runtime: Handle,
    transfer: impl Future<Output = Result<T>> + Send + 'static,
) -> Pending<T> {
    let started = runtime.spawn(transfer);
    let stopped = |error| LakeError::Unavailable(format!("a transfer stopped: {error}"));
    Box::new(move || runtime.block_on(started).map_err(stopped)?)
}

impl Bucket {
    pub(crate) fn connect(
        scheme: &str,
        name: &str,
        settings: &StorageSettings,
        runtime: &Handle,
    ) -> Result<Self> {
        Ok(Self {
            url: format!("{scheme}://{name}"),
            client: connect(scheme, name, settings)?,
            runtime: runtime.clone(),
            requests: Semaphore::new(CONCURRENT_REQUESTS),
            has_answered: AtomicBool::new(false),
        })
    }

    pub(super) fn url_of(&self, key: &str) -> String {
        format!("{}/{key}", self.url)
    }

    fn explain(&self, verb: &str, key: &str, fault: Fault) -> LakeError {
        let (bucket, url) = (&self.url, self.url_of(key));
        let (credentials, endpoint) = (self.client.credentials, self.client.endpoint.as_deref());
        let permanent = |why: String| LakeError::Invalid(format!("cannot {verb} {url}: {why}"));
        let passing = |why: String| LakeError::Unavailable(format!("cannot {verb} {url}: {why}"));
        match fault {
            Fault::NoBucket | Fault::NoObject => permanent(format!(
                "the bucket {bucket} does not exist; check its name, or create it"
            )),
            Fault::WrongRegion => permanent(format!(
                "{bucket} is in another region; set AWS_REGION, or `storage.s3.region` in the \
                 config"
            )),
            Fault::Denied(answer) => permanent(format!(
                "access denied ({answer}); check {credentials}, and that they may {verb} there"
            )),
            Fault::NoCredentials => passing(format!(
                "no credentials are set, and this machine gave none for a role; set {credentials}"
            )),
            Fault::Unreachable => passing(format!(
                "cannot reach the endpoint {}; check its address and the network",
                endpoint.unwrap_or("of the service")
            )),
            Fault::Changed => LakeError::changed(&url),
            Fault::Conflict => passing("other writers kept coming between; run again".into()),
            Fault::Unsupported => permanent("the store does not support this request".into()),
            Fault::Refused(answer) => permanent(format!("the store refused ({answer})")),
            Fault::Passing(answer) => passing(format!("the store kept failing ({answer})")),
        }
    }

    async fn once<T>(
        &self,
        request: impl Future<Output = object_store::Result<T>>,
    ) -> Result<T, Fault> {
        let _turn = self.requests.acquire().await;
        let mut request = std::pin::pin!(request);
        let result = match tokio::time::timeout(FIRST_ANSWER, &mut request).await {
            Ok(result) => result,
            Err(_) if self.has_answered.load(Ordering::Relaxed) => request.await,
            Err(_) => return Err(Fault::Unreachable),
        };
        let result = result.map_err(Fault::from);
        if !matches!(result, Err(Fault::Unreachable)) {
            self.has_answered.store(true, Ordering::Relaxed);
        }
        result
    }

    /// For requests that can safely be repeated. `object_store` retries some failures itself, but
    /// not a conflict, a body cut short or a put whose connection dropped.
    async fn retried<T, F>(&self, request: impl Fn() -> F) -> Result<T, Fault>
    where
        F: Future<Output = object_store::Result<T>>,
    {
        let started = Instant::now();
        for attempt in 1.. {
            let result = self.once(request()).await;
            let may_pass = match &result {
                Err(Fault::Passing(_) | Fault::Conflict) => true,
                Err(Fault::Unreachable) => self.has_answered.load(Ordering::Relaxed),
                _ => false,
            };
            if !may_pass || attempt == ATTEMPTS || started.elapsed() > PATIENCE {
                return result;
            }
            tokio::time::sleep(Duration::from_millis(50 << attempt)).await;
        }
        unreachable!("the last attempt returns")
    }

    fn call<T, F>(&self, key: &str, request: impl Fn(Path) -> F) -> Result<T, Fault>
    where
        F: Future<Output = object_store::Result<T>>,
    {
        let path = path_of(key)?;
        self.runtime
            .block_on(self.retried(|| request(path.clone())))
    }

    fn unless_absent<T>(&self, key: &str, result: Result<T, Fault>) -> Result<Option<T>> {
        match result {
            Err(Fault::NoObject) => Ok(None),
            other => other
                .map(Some)
                .map_err(|fault| self.explain("read", key, fault)),
        }
    }

    pub(super) fn stamp(&self, key: &str) -> Result<Option<Stamp>> {
        let found = self.call(
            key,
            |path| async move { self.client.store.head(&path).await },
        );
        // Some stores answer for a folder as if it were an empty object.
        Ok(self
            .unless_absent(key, found)?
            .filter(|object| object.size > 0)
            .as_ref()
            .map(stamp_of))
    }

    pub(super) fn list(&self, key: &str) -> Result<Vec<(String, Stamp)>> {
        let objects: Vec<ObjectMeta> = self
            .call(key, |path| {
                let pages = self.client.store.list(Some(&path));
                pages
                    .inspect_ok(|_| self.has_answered.store(true, Ordering::Relaxed))
                    .try_collect()
            })
            .map_err(|fault| self.explain("list", key, fault))?;
        // A modification time is too coarse to pin a version, so ask for any tag that is missing.
        let tagged = objects.into_iter().map(|object| async {
            match object.e_tag {
                Some(_) => Ok(Some(object)),
                None => match self
                    .retried(|| self.client.store.head(&object.location))
                    .await
                {
                    Err(Fault::NoObject) => Ok(None),
                    found => found.map(Some),
                },
            }
        });
        let objects = self.runtime.block_on(try_join_all(tagged));
        let objects = objects.map_err(|fault| self.explain("read", key, fault))?;
        let prefix = if key.is_empty() {
            String::new()
        } else {
            format!("{key}/")
        };
        let named = objects.iter().flatten().filter_map(|object| {
            let name = object.location.as_ref().strip_prefix(&prefix)?;
            Some((name.to_owned(), stamp_of(object)))
        });
        Ok(named.collect())
    }

    pub(super) fn names(&self, key: &str) -> Result<Vec<String>> {
        let found = self
            .call(key, |path| async move {
                self.client.store.list_with_delimiter(Some(&path)).await
            })
            .map_err(|fault| self.explain("list", key, fault))?;
        let paths = found
            .common_prefixes
            .iter()
            .chain(found.objects.iter().map(|object| &object.location));
        Ok(paths
            .filter(|path| path.as_ref() != key)
            .filter_map(|path| path.filename().map(str::to_owned))
            .collect())
    }

    fn read_tagged(&self, key: &str) -> Result<Option<(Bytes, UpdateVersion)>> {
        let found = self.call(key, |path| async move {
            let object = self.client.store.get(&path).await?;
            let (e_tag, version) = (object.meta.e_tag.clone(), object.meta.version.clone());
            Ok((object.bytes().await?, UpdateVersion { e_tag, version }))
        });
        self.unless_absent(key, found)
    }

    pub(super) fn read(&self, key: &str) -> Result<Option<Bytes>> {
        Ok(self.read_tagged(key)?.map(|(content, _)| content))
    }

    async fn read_pinned(
        &self,
        path: &Path,
        version: &str,
        range: Range<u64>,
    ) -> Result<Bytes, Fault> {
        let (found, bytes) = self
            .retried(|| async {
                let options = GetOptions {
                    range: Some(range.clone().into()),
                    if_match: (!version.starts_with(UNTAGGED)).then(|| format!("\"{version}\"")),
                    ..GetOptions::default()
                };
                let object = self.client.store.get_opts(path, options).await?;
                Ok((object.meta.clone(), object.bytes().await?))
            })
            .await?;
        // Not every store honours `If-Match`, so the answer is checked too.
        let unchanged = stamp_of(&found).version == version;
        let whole = bytes.len() as u64 == range.end - range.start;
        if unchanged && whole {
            Ok(bytes)
        } else {
            Err(Fault::Changed)
        }
    }

    async fn read_range(
        &self,
        key: &str,
        version: &str,
        range: Range<u64>,
    ) -> Result<Bytes, Fault> {
        let path = path_of(key)?;
        let starts = range.clone().step_by(REQUEST_BYTES as usize);
        let pieces = starts.map(|start| start..range.end.min(start + REQUEST_BYTES));
        let mut parts =
            try_join_all(pieces.map(|piece| self.read_pinned(&path, version, piece))).await?;
        Ok(if parts.len() == 1 {
            parts.swap_remove(0)
        } else {
            parts.concat().into()
        })
    }

    pub(super) fn fetch(
        self: Arc<Self>,
        key: String,
        version: String,
        ranges: Vec<Range<u64>>,
    ) -> Pending<Vec<Bytes>> {
        in_background(self.runtime.clone(), async move {
            let reads = ranges
                .into_iter()
                .map(|range| self.read_range(&key, &version, range));
            try_join_all(reads).await.map_err(|fault| match fault {
                Fault::NoObject => self.explain("read", &key, Fault::Changed),
                fault => self.explain("read", &key, fault),
            })
        })
    }

    async fn put(&self, key: &str, content: Bytes) -> Result<()> {
        let fail = |fault| self.explain("write", key, fault);
        let path = path_of(key).map_err(fail)?;
        let put = || self.client.store.put(&path, content.clone().into());
        self.retried(put).await.map(drop).map_err(fail)
    }

    pub(super) fn write(&self, key: &str, content: Bytes) -> Result<()> {
        self.runtime.block_on(self.put(key, content))
    }

    pub(super) fn start_writing(self: Arc<Self>, key: String, content: Bytes) -> Pending<()> {
        in_background(self.runtime.clone(), async move {
            self.put(&key, content).await
        })
    }

    /// A put that fails in doubt is never just repeated: it may have succeeded, so each round
    /// reads the object again and lets `decide` see what is there now.
    pub(super) fn update(
        &self,
        key: &str,
        decide: &dyn Fn(Option<&[u8]>) -> Option<Update>,
    ) -> Result<()> {
        let fail = |fault| self.explain("write", key, fault);
        let path = path_of(key).map_err(fail)?;
        let mut last = Fault::Conflict;
        for round in 0..UPDATE_ROUNDS {
            std::thread::sleep(Duration::from_millis(20) * round);
            let current = self.read_tagged(key)?;
            let Some(update) = decide(current.as_ref().map(|(content, _)| &content[..])) else {
                return Ok(());
            };
            let mode = current.map_or(PutMode::Create, |(_, tag)| PutMode::Update(tag));
            let put = self
                .client
                .store
                .put_opts(&path, update.content.clone().into(), mode.into());
            match self.runtime.block_on(self.once(put)) {
                Ok(_) => return Ok(()),
                Err(Fault::Unsupported) => {
                    tracing::warn!(
                        "{} has no conditional puts, so do not let two runs finish at the same \
                         moment",
                        self.url
                    );
                    return self.write(key, update.content);
                }
                Err(Fault::Changed | Fault::Conflict) => last = Fault::Conflict,
                Err(fault @ (Fault::Passing(_) | Fault::Unreachable)) => last = fault,
                Err(fault) => return Err(fail(fault)),
            }
        }
        Err(fail(last))
    }

    pub(super) fn delete(&self, key: &str) -> Result<()> {
        match self.call(
            key,
            |path| async move { self.client.store.delete(&path).await },
        ) {
            Ok(()) | Err(Fault::NoObject) => Ok(()),
            Err(fault) => Err(self.explain("remove", key, fault)),
        }
    }
}
