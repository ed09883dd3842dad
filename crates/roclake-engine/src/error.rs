//! Why a command failed, and whether trying again could help.

use roclake_lake::LakeError;
use roclake_pipeline::{Location, Problem, Problems, nearest};

/// A failure of the engine.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Faults in the pipeline, or in how it fits the data.
    #[error("{0}")]
    Pipeline(#[from] Problems),
    /// Something else that is wrong, and will be wrong next time too.
    #[error("{0}")]
    Invalid(String),
    /// The disk, the network or the store failed, or an input changed during the run.
    #[error("{0}")]
    Unavailable(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Whether the same command might succeed later.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Unavailable(_))
    }

    /// Places a fault of the lake in the pipeline, unless it is not the pipeline's fault.
    pub(crate) fn at(at: &Location, about: &str, error: LakeError) -> Self {
        if error.is_transient() {
            return Self::Unavailable(format!("{about}: {error}"));
        }
        Problem::new(at, format!("{about}: {}", describe(&error))).into()
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Pipeline(problem.into())
    }
}

impl From<LakeError> for Error {
    fn from(error: LakeError) -> Self {
        if error.is_transient() {
            Self::Unavailable(error.to_string())
        } else {
            Self::Invalid(describe(&error))
        }
    }
}

impl From<arrow::error::ArrowError> for Error {
    fn from(error: arrow::error::ArrowError) -> Self {
        Self::Invalid(format!("cannot assemble the results: {error}"))
    }
}

fn describe(error: &LakeError) -> String {
    match error {
        LakeError::UnknownColumn { name, available } => {
            format!("{error}; {}", suggestion(name, available))
        }
        _ => error.to_string(),
    }
}

/// The nearest of the names that exist, or else the first few.
pub(crate) fn suggestion<S: AsRef<str>>(name: &str, available: &[S]) -> String {
    match nearest(name, available) {
        Some(near) => format!("did you mean `{near}`?"),
        None if available.is_empty() => "there are none to choose from".into(),
        None => format!(
            "choose from {}",
            some_of(available.iter().map(|n| format!("`{}`", n.as_ref())))
        ),
    }
}

/// A list for a message, cut short if it is long.
pub(crate) fn some_of(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 12;
    let more = items.len().saturating_sub(SHOWN);
    let shown = items.take(SHOWN).collect::<Vec<_>>().join(", ");
    if more == 0 {
        shown
    } else {
        format!("{shown} and {more} more")
    }
}

/// Gathers a pipeline's faults, so that they can all be reported at once.
#[derive(Default)]
pub(crate) struct Faults {
    pub problems: Problems,
    /// A failure that is not the pipeline's, and may have hidden or caused others.
    other: Option<Error>,
}

impl Faults {
    /// The value, or `None` once its fault is recorded.
    pub(crate) fn keep<T>(&mut self, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(Error::Pipeline(problems)) => self.problems.extend(problems),
            Err(other) => self.other = self.other.take().or(Some(other)),
        }
        None
    }

    /// Like [`Self::keep`], for a result of the lake's that concerns one place in the pipeline.
    pub(crate) fn keep_at<T>(
        &mut self,
        at: &Location,
        about: &str,
        result: Result<T, LakeError>,
    ) -> Option<T> {
        self.keep(result.map_err(|error| Error::at(at, about, error)))
    }

    /// `value`, which is present if nothing went wrong.
    pub(crate) fn finish<T>(self, value: Option<T>) -> Result<T> {
        match (self.other, value) {
            (Some(other), _) if self.problems.is_empty() => Err(other),
            (_, Some(value)) if self.problems.is_empty() => Ok(value),
            _ => Err(self.problems.into()),
        }
    }
}
