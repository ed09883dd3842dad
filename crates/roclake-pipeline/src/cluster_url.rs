//! Where a cluster's scheduler is.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

/// A scheduler's address, written `df://HOST:PORT`.
///
/// ```
/// # use roclake_pipeline::ClusterUrl;
/// let url: ClusterUrl = "df://scheduler:50050".parse().unwrap();
/// assert_eq!(url.host_and_port(), "scheduler:50050");
/// assert!("scheduler:50050".parse::<ClusterUrl>().is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClusterUrl(String);

/// Text that is not a [`ClusterUrl`]. The text is not repeated, since it could hold a password.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("is not a scheduler's address; write df://HOST:PORT, such as df://127.0.0.1:50050")]
#[non_exhaustive]
pub struct ClusterUrlError;

impl ClusterUrl {
    /// What follows `df://`.
    pub fn host_and_port(&self) -> &str {
        &self.0
    }
}

fn is_host(host: &str) -> bool {
    match host.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
        Some(address) => address.parse::<Ipv6Addr>().is_ok(),
        None => {
            let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
            !host.is_empty() && host.chars().all(is_allowed)
        }
    }
}

impl FromStr for ClusterUrl {
    type Err = ClusterUrlError;

    fn from_str(text: &str) -> Result<Self, ClusterUrlError> {
        let rest = text.trim().trim_end_matches('/').strip_prefix("df://");
        let (host, port) = rest
            .and_then(|rest| rest.rsplit_once(':'))
            .ok_or(ClusterUrlError)?;
        match port.parse::<u16>() {
            Ok(port @ 1..) if is_host(host) => Ok(Self(format!("{host}:{port}"))),
            _ => Err(ClusterUrlError),
        }
    }
}

impl fmt::Display for ClusterUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "df://{}", self.0)
    }
}
