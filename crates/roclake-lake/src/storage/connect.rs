//! Builds an `object_store` client from the environment and the site's settings.

use std::env;
use std::sync::Arc;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::gcp::{GoogleCloudStorageBuilder, GoogleConfigKey};
use object_store::{BackoffConfig, ClientConfigKey, ObjectStore, RetryConfig};

use super::faults::without_secrets;
use crate::error::{LakeError, Result, refuse};

/// Where the object stores are. Credentials come from the environment alone.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct StorageSettings {
    /// For `s3://`.
    pub s3: Service,
    /// For `gs://`.
    pub gcs: Service,
    /// For `az://`.
    pub azure: Service,
}

/// One service's settings. Each that is given overrides the environment.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Service {
    /// The service's URL, when it is not the public cloud's.
    pub endpoint: Option<String>,
    /// Whether `http://` is allowed. By default it is if the endpoint says `http://`.
    pub allow_http: Option<bool>,
    /// S3 only: the bucket's region.
    pub region: Option<String>,
    /// S3 only: whether the bucket is part of the host's name.
    pub virtual_hosted_style: Option<bool>,
    /// Azure only: the storage account.
    pub account: Option<String>,
}

pub(super) struct Client {
    pub store: Arc<dyn ObjectStore>,
    /// The custom endpoint, if any, for messages.
    pub endpoint: Option<String>,
    /// The variables to check when access is denied.
    pub credentials: &'static str,
}

/// Brief, because `Bucket` retries whole operations on top of this.
fn brief_retries() -> RetryConfig {
    RetryConfig {
        backoff: BackoffConfig {
            init_backoff: Duration::from_millis(50),
            max_backoff: Duration::from_secs(1),
            base: 2.0,
        },
        max_retries: 3,
        retry_timeout: Duration::from_secs(3),
    }
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl Service {
    /// The endpoint in force, and whether to allow plain HTTP (`None` leaves it to `switch`).
    fn resolve(
        &self,
        inherited: Option<String>,
        switch: &str,
    ) -> Result<(Option<String>, Option<bool>)> {
        let endpoint = self
            .endpoint
            .clone()
            .or(inherited)
            .filter(|url| !url.is_empty());
        let Some(text) = &endpoint else {
            return Ok((None, self.allow_http));
        };
        let url = url::Url::parse(text)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let Some(url) = url.filter(|_| text.bytes().all(|byte| byte.is_ascii_graphic())) else {
            refuse!("the storage endpoint is not a URL; write it like https://storage.example.org");
        };
        if !url.username().is_empty() || url.password().is_some() || url.query().is_some() {
            refuse!(
                "the storage endpoint carries credentials; put them in the environment instead"
            );
        }
        let plain = url.scheme() == "http";
        if plain && self.allow_http == Some(false) {
            refuse!("the endpoint {text} is not encrypted; use https, or set `allow_http: true`");
        }
        Ok((
            endpoint,
            self.allow_http
                .or((plain && variable(switch).is_none()).then_some(true)),
        ))
    }
}

/// `object_store` panics on a credential that cannot go into an HTTP header.
fn check_header_variables(names: &[&str]) -> Result<()> {
    for name in names {
        if variable(name).is_some_and(|value| !value.bytes().all(|b| b.is_ascii_graphic())) {
            refuse!("{name} holds a space, line break or other stray character; set it again");
        }
    }
    Ok(())
}

/// Falling back on an instance role would act under an identity that the user did not choose.
fn check_profile() -> Result<()> {
    let Some(profile) = variable("AWS_PROFILE").or_else(|| variable("AWS_DEFAULT_PROFILE")) else {
        return Ok(());
    };
    if variable("AWS_ACCESS_KEY_ID").is_none() {
        refuse!(
            "AWS_PROFILE is `{profile}`, but named profiles are not read; put its keys in the \
             environment with `eval \"$(aws configure export-credentials --format env)\"`, or \
             unset AWS_PROFILE to use an instance or web-identity role"
        );
    }
    tracing::warn!("AWS_PROFILE (`{profile}`) is not read; using AWS_ACCESS_KEY_ID instead");
    Ok(())
}

fn s3(bucket: &str, service: &Service) -> Result<Client> {
    use AmazonS3ConfigKey as Key;
    check_profile()?;
    check_header_variables(&[
        "AWS_ACCESS_KEY_ID",
        "AWS_SESSION_TOKEN",
        "AWS_REGION",
        "AWS_DEFAULT_REGION",
    ])?;
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket);
    let inherited = builder.get_config_value(&Key::S3Endpoint);
    let inherited = inherited.or_else(|| builder.get_config_value(&Key::Endpoint));
    let (endpoint, allow_http) = service.resolve(inherited, "AWS_ALLOW_HTTP")?;
    for (key, value) in [
        (Key::S3Endpoint, endpoint.clone()),
        (Key::Region, service.region.clone()),
        (
            Key::VirtualHostedStyleRequest,
            service.virtual_hosted_style.map(|on| on.to_string()),
        ),
        (
            Key::Client(ClientConfigKey::AllowHttp),
            allow_http.map(|on| on.to_string()),
        ),
    ] {
        if let Some(value) = value {
            builder = builder.with_config(key, value);
        }
    }
    Ok(Client {
        store: Arc::new(
            builder
                .with_retry(brief_retries())
                .build()
                .map_err(misconfigured)?,
        ),
        endpoint,
        credentials: "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
    })
}

fn gcs(bucket: &str, service: &Service) -> Result<Client> {
    use GoogleConfigKey as Key;
    let mut builder = GoogleCloudStorageBuilder::from_env().with_bucket_name(bucket);
    let inherited = builder.get_config_value(&Key::BaseUrl);
    let (endpoint, allow_http) = service.resolve(inherited, "GOOGLE_ALLOW_HTTP")?;
    if let Some(endpoint) = &endpoint {
        builder = builder.with_config(Key::BaseUrl, endpoint.trim_end_matches('/'));
    }
    if let Some(allow) = allow_http {
        builder = builder.with_config(Key::Client(ClientConfigKey::AllowHttp), allow.to_string());
    }
    Ok(Client {
        store: Arc::new(
            builder
                .with_retry(brief_retries())
                .build()
                .map_err(misconfigured)?,
        ),
        endpoint,
        credentials: "GOOGLE_APPLICATION_CREDENTIALS",
    })
}

fn azure(url: &str, service: &Service) -> Result<Client> {
    check_header_variables(&["AZURE_STORAGE_ACCOUNT_NAME", "AZURE_STORAGE_TOKEN"])?;
    let mut builder = MicrosoftAzureBuilder::from_env().with_url(url);
    let inherited = builder.get_config_value(&AzureConfigKey::Endpoint);
    let (endpoint, allow_http) = service.resolve(inherited, "AZURE_ALLOW_HTTP")?;
    if let Some(endpoint) = &endpoint {
        builder = builder.with_endpoint(endpoint.clone());
    }
    if let Some(allow) = allow_http {
        builder = builder.with_allow_http(allow);
    }
    // `object_store` does not know the Azure CLI's names for these two.
    if let Some(account) = service
        .account
        .clone()
        .or_else(|| variable("AZURE_STORAGE_ACCOUNT"))
    {
        builder = builder.with_account(account);
    }
    if let Some(key) = variable("AZURE_STORAGE_KEY") {
        builder = builder.with_access_key(key);
    }
    Ok(Client {
        store: Arc::new(
            builder
                .with_retry(brief_retries())
                .build()
                .map_err(misconfigured)?,
        ),
        endpoint,
        credentials: "AZURE_STORAGE_ACCOUNT_NAME and AZURE_STORAGE_ACCOUNT_KEY",
    })
}

fn misconfigured(error: object_store::Error) -> LakeError {
    LakeError::Invalid(format!(
        "the object store is not set up: {}; check its environment variables",
        without_secrets(&error.to_string())
    ))
}

pub(super) fn connect(scheme: &str, bucket: &str, settings: &StorageSettings) -> Result<Client> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    let names_account = scheme.starts_with("abfs"); // container@account.dfs.core.windows.net
    if bucket.is_empty()
        || !bucket
            .chars()
            .all(|c| allowed(c) || (names_account && c == '@'))
    {
        refuse!("`{scheme}://` must be followed by a bucket's name, as in {scheme}://bucket/path");
    }
    match scheme {
        "s3" | "s3a" => s3(bucket, &settings.s3),
        "gs" | "gcs" => gcs(bucket, &settings.gcs),
        "az" | "abfs" | "abfss" => azure(&format!("{scheme}://{bucket}"), &settings.azure),
        _ => refuse!("`{scheme}://` is not supported; use a local path, s3://, gs:// or az://"),
    }
}
