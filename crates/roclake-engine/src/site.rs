//! The machine and the stores that a command works with.

use std::sync::Arc;

use roclake_lake::{Lake, LakeSettings, STACK_BYTES};
use roclake_pipeline::{Config, Limits};

use crate::error::{Error, Result};
use crate::memory::Memory;

/// Threads, memory and connections, set up from a config. One site serves one command.
pub struct Site {
    pub(crate) lake: Lake,
    pub(crate) limits: Limits,
    pub(crate) memory: Memory,
    pool: Arc<rayon::ThreadPool>,
}

/// 0 asks for one on each core.
fn start_threads(threads: usize) -> Result<Arc<rayon::ThreadPool>> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|index| format!("roclake-{index}"))
        .stack_size(STACK_BYTES)
        .build()
        .map(Arc::new)
        .map_err(|error| {
            Error::Unavailable(format!(
                "cannot start the threads: {error}; lower --threads"
            ))
        })
}

impl Site {
    /// Starts the threads. What the config leaves open is taken from the machine.
    pub fn new(config: &Config) -> Result<Self> {
        let memory = Memory::new(config.memory);
        let mut settings = LakeSettings::default();
        settings.working_memory = memory.limit / 4;
        settings.sql_depth = config.limits.sql_depth as usize;
        let (ours, theirs) = (&mut settings.storage, &config.storage);
        ours.s3.endpoint.clone_from(&theirs.s3.endpoint);
        ours.s3.region.clone_from(&theirs.s3.region);
        ours.s3.allow_http = theirs.s3.allow_http;
        ours.s3.virtual_hosted_style = theirs.s3.virtual_hosted_style;
        ours.gcs.endpoint.clone_from(&theirs.gcs.endpoint);
        ours.gcs.allow_http = theirs.gcs.allow_http;
        ours.azure.endpoint.clone_from(&theirs.azure.endpoint);
        ours.azure.account.clone_from(&theirs.azure.account);
        ours.azure.allow_http = theirs.azure.allow_http;

        let pool = start_threads(config.threads.unwrap_or(0))?;
        Ok(Self {
            lake: Lake::new(settings)?,
            limits: config.limits.clone(),
            memory,
            pool,
        })
    }

    /// Does `work` on the site's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    /// The site's threads, or fewer if there is memory for only `threads`.
    pub(crate) fn pool_of(&self, threads: usize) -> Result<Arc<rayon::ThreadPool>> {
        if threads >= self.threads() {
            return Ok(Arc::clone(&self.pool));
        }
        tracing::warn!(
            "there is memory for only {threads} thread(s); raise `--memory` to use more"
        );
        start_threads(threads)
    }

    pub(crate) fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }
}
