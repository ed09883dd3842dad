//! Keeping credentials out of pipelines and config files, and so out of manifests and logs.

use crate::nearest::letters_and_digits;

pub(crate) const USE_THE_ENVIRONMENT: &str = "roclake takes credentials only from environment \
    variables such as AWS_SECRET_ACCESS_KEY, GOOGLE_APPLICATION_CREDENTIALS or \
    AZURE_STORAGE_ACCOUNT_KEY";

/// Whether a key of this name would hold a credential.
pub(crate) fn looks_secret(key: &str) -> bool {
    const SIGNS: [&str; 13] = [
        "secret",
        "passw",
        "token",
        "credential",
        "accesskey",
        "accountkey",
        "apikey",
        "privatekey",
        "saskey",
        "keyid",
        "signature",
        "connectionstring",
        "serviceaccount",
    ];
    let key = letters_and_digits(key);
    matches!(key.as_str(), "sas" | "sig" | "pwd") || SIGNS.iter().any(|sign| key.contains(sign))
}

/// A key without the value that is stuck to it when `key: value` is mistyped.
pub(crate) fn printable_key(key: &str) -> &str {
    let separators: &[char] = if looks_secret(key) {
        &[':', '=', ' ']
    } else {
        &[':', '=']
    };
    key.split(separators).next().unwrap_or_default()
}

/// Refuses a URL with a user name, a password or a signed query, without repeating it.
pub(crate) fn check_url(url: &str) -> Result<(), String> {
    let Some((scheme, rest)) = url.split_once("://") else {
        return Ok(());
    };
    let authority = rest.split('/').next().unwrap_or_default();
    // A secret key may hold a slash, which puts the `@` beyond what looks like the host.
    let password = authority
        .rsplit_once(':')
        .is_some_and(|(_, after)| rest.contains('@') && after.parse::<u16>().is_err());
    // Azure writes `container@account.dfs.core.windows.net`.
    let azure = ["az", "abfs", "wasb"]
        .iter()
        .any(|start| scheme.starts_with(start));
    let user = authority
        .split_once('@')
        .is_some_and(|(user, _)| !azure || user.contains(':'));
    let query = rest.split_once('?').map_or("", |(_, query)| query);
    let signed = query
        .split('&')
        .filter_map(|pair| pair.split_once('='))
        .any(|(name, _)| !name.contains('/') && looks_secret(name));
    if password || user || signed {
        return Err(format!(
            "is a URL that holds credentials; remove them: {USE_THE_ENVIRONMENT}"
        ));
    }
    Ok(())
}
