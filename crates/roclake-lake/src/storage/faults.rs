//! Sorts an object store's errors by what the user should do, and keeps secrets out of them.

use std::error::Error as _;

use object_store::Error;
use object_store::client::{HttpError, HttpErrorKind};

/// Why a request failed.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Fault {
    NoBucket,
    NoObject,
    WrongRegion,
    /// With the store's code for it.
    Denied(String),
    /// A role's credentials could not be fetched.
    NoCredentials,
    /// The object is not the version that the request named.
    Changed,
    /// Another write to the object came between.
    Conflict,
    Unsupported,
    Unreachable,
    /// The request can never succeed.
    Refused(String),
    /// A busy server, a dropped connection and the like.
    Passing(String),
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<&'a str> {
    Some(text.split_once(open)?.1.split_once(close)?.0)
}

fn transport_failure(error: &Error) -> Option<HttpErrorKind> {
    std::iter::successors(error.source(), |&cause| cause.source())
        .find_map(|cause| cause.downcast_ref::<HttpError>())
        .map(HttpError::kind)
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        // `object_store` keeps the status and body in a private type, so they are read from its
        // message. Only the code is passed on: a body may echo the request's credentials.
        let text = error.to_string();
        let status = between(&text, "status code: ", " ").and_then(|n| n.parse::<u16>().ok());
        let code = between(&text, "<Code>", "</Code>")
            .filter(|code| code.chars().all(|c| c.is_ascii_alphanumeric()))
            .unwrap_or_default();
        let answer = status.map(|status| format!("HTTP {status} {code}").trim_end().to_owned());
        let wants_role = [
            "/latest/api/token",
            "/computeMetadata/",
            "/metadata/identity/",
        ];
        match (&error, status, code) {
            _ if wants_role.iter().any(|path| text.contains(path)) => Self::NoCredentials,
            (_, _, "NoSuchBucket" | "ContainerNotFound") => Self::NoBucket,
            (_, Some(301), _) | (_, _, "AuthorizationHeaderMalformed") => Self::WrongRegion,
            _ if text.contains("redirect without LOCATION") => Self::WrongRegion,
            (Error::NotFound { .. }, ..) | (_, Some(404), _) => Self::NoObject,
            (Error::Precondition { .. }, ..) | (_, Some(416), _) => Self::Changed,
            (Error::AlreadyExists { .. }, ..) => Self::Conflict,
            (Error::NotImplemented { .. }, ..) | (_, Some(501), _) => Self::Unsupported,
            (_, Some(401 | 403), _) | (_, _, "ExpiredToken" | "InvalidToken") => {
                Self::Denied(answer.unwrap_or_default())
            }
            (Error::InvalidPath { .. }, ..) => Self::Refused(without_secrets(&text)),
            (_, Some(400 | 405), _) if code != "RequestTimeout" && code != "IncompleteBody" => {
                Self::Refused(answer.unwrap_or_default())
            }
            _ if transport_failure(&error) == Some(HttpErrorKind::Connect) => Self::Unreachable,
            _ => Self::Passing(answer.unwrap_or_else(|| without_secrets(&text))),
        }
    }
}

/// Drops response bodies, query strings and the values of secret variables from a message.
pub(super) fn without_secrets(message: &str) -> String {
    let head = message.split(['<', '\n']).next().unwrap_or_default();
    let words = head
        .split(' ')
        .map(|word| word.split('?').next().unwrap_or_default());
    let mut clean = words.collect::<Vec<_>>().join(" ");
    for (name, value) in std::env::vars_os() {
        let (name, value) = (name.to_string_lossy(), value.to_string_lossy());
        if value.len() >= 6
            && ["KEY", "SECRET", "TOKEN"]
                .iter()
                .any(|word| name.contains(word))
        {
            clean = clean.replace(&*value, "***");
        }
    }
    clean
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(message: &str) -> Fault {
        Error::Generic {
            store: "S3",
            source: message.into(),
        }
        .into()
    }

    #[test]
    fn only_the_code_of_an_answer_is_passed_on() {
        let denied = fault(
            "Server returned non-2xx status code: 403 Forbidden: <Error><Code>SignatureDoesNotMatch\
             </Code><CanonicalRequest>x-amz-security-token:hunter2</CanonicalRequest></Error>",
        );
        assert_eq!(
            denied,
            Fault::Denied("HTTP 403 SignatureDoesNotMatch".into())
        );
    }

    #[test]
    fn a_signed_url_loses_its_query() {
        let passing = fault("GET https://host/key?sig=hunter2 timed out");
        assert_eq!(
            passing,
            Fault::Passing("Generic S3 error: GET https://host/key timed out".into())
        );
    }
}
