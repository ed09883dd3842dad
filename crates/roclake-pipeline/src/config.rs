//! The config file: what belongs to a site rather than to a study.

use std::path::Path;
use std::time::Duration;

use bytesize::ByteSize;

use crate::context::Context;
use crate::read::{Field, Keys, Shape, boolean, mapping, text, whole};
use crate::secrets::check_url;
use crate::{ClusterUrl, Limits, Location, Problems, yaml};

/// A site's settings. None of them changes a result, and none is a secret.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// How many threads compute; at least 1.
    pub threads: Option<usize>,
    /// The memory to stay within, in bytes.
    pub memory: Option<u64>,
    /// How to reach the object stores.
    pub storage: Storage,
    /// The scheduler that runs send their tasks to.
    pub cluster: Option<ClusterUrl>,
    /// How long a run goes without an executor before it fails.
    pub cluster_wait: Option<Duration>,
    /// The defaults, with those that the file changes.
    pub limits: Limits,
}

/// Settings for each kind of object store. Whatever is `None` is left to the environment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Storage {
    /// For `s3://`.
    pub s3: S3Config,
    /// For `gs://`.
    pub gcs: GcsConfig,
    /// For `az://`.
    pub azure: AzureConfig,
}

/// How to reach Amazon S3, or a store that speaks its protocol.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct S3Config {
    /// The server's URL.
    pub endpoint: Option<String>,
    /// The buckets' region.
    pub region: Option<String>,
    /// Whether an `http://` endpoint is acceptable.
    pub allow_http: Option<bool>,
    /// Whether the bucket is part of the host name rather than of the path.
    pub virtual_hosted_style: Option<bool>,
}

/// How to reach Google Cloud Storage.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct GcsConfig {
    /// The server's URL.
    pub endpoint: Option<String>,
    /// Whether an `http://` endpoint is acceptable.
    pub allow_http: Option<bool>,
}

/// How to reach Azure Blob Storage.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AzureConfig {
    /// The storage account's name.
    pub account: Option<String>,
    /// The server's URL.
    pub endpoint: Option<String>,
    /// Whether an `http://` endpoint is acceptable.
    pub allow_http: Option<bool>,
}

impl Config {
    /// Reads the config file at `path`, or reports everything that is wrong with it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Problems> {
        Self::parse(&yaml::read_file(path.as_ref(), &Limits::default())?, path)
    }

    /// Like [`Self::load`] for a file at `path` that holds `text`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Problems> {
        let limits = Limits::default();
        let mut context = Context::new(&limits);
        let root = yaml::parse(
            text,
            &Location::whole(&path.as_ref().to_string_lossy()),
            &mut context,
        );
        let config = root.map(|node| {
            config().read(
                Field {
                    key: "--config",
                    node: &node,
                },
                &mut context,
            )
        });
        context.finish(config)
    }
}

/// Text that is not an amount of memory.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{found}` is not a size; write a positive number and a unit, such as 2GiB or 512MB")]
#[non_exhaustive]
pub struct SizeError {
    /// The text.
    pub found: String,
}

/// The bytes in a size such as `2GiB`, `512MB` or `4G`. Units with an `i` are powers of 1,024 and
/// the others of 1,000. A bare number is bytes, but one below a million is taken for a slip.
///
/// ```
/// # use roclake_pipeline::parse_size;
/// assert_eq!(parse_size("2GiB"), Ok(2 << 30));
/// assert_eq!(parse_size("1.5 g"), Ok(1_500_000_000));
/// assert!(parse_size("16").is_err());
/// ```
pub fn parse_size(text: &str) -> Result<u64, SizeError> {
    let least = if text.contains(char::is_alphabetic) {
        1
    } else {
        1_000_000
    };
    let bytes = text
        .trim()
        .parse::<ByteSize>()
        .ok()
        .map(|size| size.as_u64());
    bytes
        .filter(|&bytes| bytes >= least)
        .ok_or_else(|| SizeError {
            found: text.to_owned(),
        })
}

fn config<'a>() -> Shape<'a, Config> {
    mapping("the config", |keys| {
        let threads = whole(1).map(|threads| usize::try_from(threads).unwrap_or(usize::MAX));
        let url = text().check(|url| url.parse().map_err(|error| format!("{error}")));
        let seconds = whole(1).map(Duration::from_secs);
        Some(Config {
            threads: keys.optional("threads", "How many threads compute.", threads),
            memory: keys.optional("memory", "The memory to stay within.", size()),
            storage: keys
                .optional("storage", "How to reach object stores.", storage())
                .unwrap_or_default(),
            cluster: keys.optional("cluster", "The scheduler's address.", url),
            cluster_wait: keys.optional("cluster_wait", "Seconds to wait for executors.", seconds),
            limits: keys
                .optional("limits", "Bounds on a pipeline.", limits())
                .unwrap_or_default(),
        })
    })
}

fn size<'a>() -> Shape<'a, u64> {
    text().check(|text| parse_size(&text).map_err(|error| format!("cannot be read: {error}")))
}

fn storage<'a>() -> Shape<'a, Storage> {
    mapping("`storage`", |keys| {
        let s3 = mapping("`storage.s3`", |keys| {
            let (endpoint, allow_http) = endpoint(keys);
            let region = keys.optional("region", "The buckets' region.", text());
            let virtual_hosted_style = keys.optional(
                "virtual_hosted_style",
                "Put the bucket in the host name.",
                boolean(),
            );
            Some(S3Config {
                endpoint,
                region,
                allow_http,
                virtual_hosted_style,
            })
        });
        let gcs = mapping("`storage.gcs`", |keys| {
            let (endpoint, allow_http) = endpoint(keys);
            Some(GcsConfig {
                endpoint,
                allow_http,
            })
        });
        let azure = mapping("`storage.azure`", |keys| {
            let account = keys.optional("account", "The storage account's name.", text());
            let (endpoint, allow_http) = endpoint(keys);
            Some(AzureConfig {
                account,
                endpoint,
                allow_http,
            })
        });
        Some(Storage {
            s3: keys.optional("s3", "For s3://.", s3).unwrap_or_default(),
            gcs: keys.optional("gcs", "For gs://.", gcs).unwrap_or_default(),
            azure: keys
                .optional("azure", "For az://.", azure)
                .unwrap_or_default(),
        })
    })
}

/// `endpoint` and `allow_http`.
fn endpoint(keys: &mut Keys) -> (Option<String>, Option<bool>) {
    let url = text().check(|url| {
        check_url(&url)?;
        match url.split_once("://") {
            Some(("http" | "https", host)) if !host.is_empty() => Ok(url),
            _ => Err("is not a URL; write it as https://host or http://host:port".to_owned()),
        }
    });
    let url = keys.optional("endpoint", "The server's URL.", url);
    (
        url,
        keys.optional("allow_http", "Accept an endpoint without TLS.", boolean()),
    )
}

fn limits<'a>() -> Shape<'a, Limits> {
    mapping("`limits`", |keys| {
        let mut limits = Limits::default();
        keys.update(
            &mut limits.pipeline_size,
            "pipeline_size",
            "The size of a pipeline file.",
            size(),
        );
        for (limit, key, about) in [
            (
                &mut limits.expansion,
                "expansion",
                "Values that aliases and parameters add.",
            ),
            (
                &mut limits.replicates,
                "replicates",
                "Replicates of one analysis.",
            ),
            (&mut limits.points, "points", "Points of one curve."),
            (&mut limits.cohorts, "cohorts", "Cohorts."),
            (&mut limits.cells, "cells", "Cells and pairs."),
            (
                &mut limits.sql_depth,
                "sql_depth",
                "Levels of nesting in SQL.",
            ),
        ] {
            keys.update(limit, key, about, whole(1));
        }
        Some(limits)
    })
}
