//! Table paths and output locations, as people type them.

use crate::Located;
use crate::read::{Shape, text};
use crate::secrets::check_url;

/// A local path, a glob or a URL.
pub(crate) fn location<'a>() -> Shape<'a, Located<String>> {
    text().check(|written| tidy(&written)).located()
}

pub(crate) fn is_url(location: &str) -> bool {
    location.contains("://")
}

/// `written` with `~/` expanded and Windows separators turned round, or a phrase that says what
/// is wrong with it.
pub(crate) fn tidy(written: &str) -> Result<String, String> {
    // Backslashes may be turned round below, which would make a URL of `s3:\\`.
    check_url(written).and(check_url(&turned_round(written)))?;
    // A block scalar ends in a line break that was never meant as part of the path.
    let written = written.trim_end_matches('\n');
    if written.contains(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')) {
        return Err(
            "holds a control character, which is what a backslash makes in double quotes \
                    (\\t, \\n); write the path with forward slashes"
                .to_owned(),
        );
    }
    let has_drive = matches!(written.as_bytes(), [letter, b':', b'/' | b'\\', ..]
        if letter.is_ascii_alphabetic());
    if !cfg!(windows) && (has_drive || written.starts_with(r"\\")) {
        return Err(format!(
            "is the Windows path `{written}`, which this system cannot open; give the path as it \
             is here, or one relative to the pipeline file"
        ));
    }
    let path = turned_round(written);
    let Some(below_home) = path.strip_prefix("~/") else {
        return Ok(path);
    };
    let home = std::env::home_dir().ok_or(
        "starts with `~/`, but the home folder is unknown; set HOME, or write the path out",
    )?;
    Ok(home
        .join(below_home.trim_start_matches('/'))
        .to_string_lossy()
        .into_owned())
}

/// Beside a forward slash, a backslash is part of a name or escapes a glob.
fn turned_round(path: &str) -> String {
    match path.contains('/') {
        true => path.to_owned(),
        false => path.replace('\\', "/"),
    }
}
