//! What can go wrong in the lake, and whether trying again could help.

use std::io;

/// A failure to read or write the lake.
///
/// Values taken from the data appear in messages as `«value»`, so that [`redact`] can find them.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LakeError {
    /// The data, a path, a credential or some SQL is wrong. Trying again will not help.
    #[error("{0}")]
    Invalid(String),
    /// A column was named that does not exist.
    #[error("there is no column `{name}`")]
    UnknownColumn {
        /// The name as it was written.
        name: String,
        /// The columns that could have been meant.
        available: Vec<String>,
    },
    /// The disk, the network or the store failed, or an input changed. Trying again may help.
    #[error("{0}")]
    Unavailable(String),
}

pub(crate) type Result<T, E = LakeError> = std::result::Result<T, E>;

impl LakeError {
    /// Whether the same command might succeed later.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Unavailable(_))
    }

    /// `action` completes "cannot ...", as in `write /results/latest.json`.
    pub(crate) fn from_io(action: &str, error: &io::Error) -> Self {
        use io::ErrorKind as Kind;
        match error.kind() {
            Kind::PermissionDenied | Kind::ReadOnlyFilesystem => Self::Invalid(format!(
                "cannot {action}: {error}; check the permissions, or choose another path"
            )),
            Kind::NotADirectory
            | Kind::IsADirectory
            | Kind::AlreadyExists
            | Kind::InvalidFilename
            | Kind::InvalidInput => {
                Self::Invalid(format!("cannot {action}: {error}; check the path"))
            }
            Kind::StorageFull | Kind::QuotaExceeded | Kind::FileTooLarge => Self::Unavailable(
                format!("cannot {action}: {error}; free some space and run again"),
            ),
            _ => Self::Unavailable(format!("cannot {action}: {error}")),
        }
    }

    pub(crate) fn changed(path: &str) -> Self {
        Self::Unavailable(format!(
            "{path} changed or was removed during the run; run again once it has been written"
        ))
    }
}

/// Returns early with [`LakeError::Invalid`].
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::LakeError::Invalid(format!($($message)*)))
    };
}
pub(crate) use refuse;

impl From<arrow::error::ArrowError> for LakeError {
    fn from(error: arrow::error::ArrowError) -> Self {
        Self::Invalid(format!(
            "cannot convert the data: {}",
            marked(&error.to_string())
        ))
    }
}

/// A value from the data, shortened and marked for [`redact`].
pub fn quoted(value: &str) -> String {
    const LONGEST: usize = 60;
    match value.char_indices().nth(LONGEST) {
        Some((end, _)) => marked(&format!("{}…", &value[..end])),
        None => marked(value),
    }
}

/// Marks text that may hold values from the data.
pub(crate) fn marked(text: &str) -> String {
    let plain = text.chars().map(|c| match c {
        '«' | '»' => '"'.to_string(),
        c if c.is_control() => c.escape_debug().to_string(),
        c => c.to_string(),
    });
    format!("«{}»", plain.collect::<String>())
}

/// Blanks the subject keys and cell values in a message.
pub fn redact(message: &str) -> String {
    let mut pieces = message.split('«');
    let mut blanked = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        blanked.push_str("«redacted»");
        blanked.push_str(piece.rsplit_once('»').map_or("", |(_, rest)| rest));
    }
    blanked
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_cannot_escape_its_marks() {
        let message = format!("key {} is in {} twice", quoted("a» b «c"), quoted("x\ny"));
        assert_eq!(redact(&message), "key «redacted» is in «redacted» twice");
    }
}
