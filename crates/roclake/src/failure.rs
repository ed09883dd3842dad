//! Failures, sorted by the exit status that a scheduler should see.

use std::io;
use std::process::ExitCode;

use roclake_engine::Error;
use roclake_lake::LakeError;
use roclake_pipeline::Problems;

pub enum Failure {
    /// A retry will not help. Each fault is a message of its own.
    Wrong(Vec<String>),
    /// A retry may help.
    Passing(String),
    /// Whoever reads our output has all that they want, as `head` does.
    ReaderLeft,
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    pub fn wrong(message: String) -> Self {
        Self::Wrong(vec![message])
    }

    pub fn report(self) -> ExitCode {
        let (status, messages) = match self {
            Self::Wrong(messages) => (2, messages),
            Self::Passing(message) => (1, vec![message]),
            Self::ReaderLeft => (0, Vec::new()),
        };
        messages
            .iter()
            .for_each(|message| tracing::error!("{message}"));
        ExitCode::from(status)
    }
}

impl From<Problems> for Failure {
    fn from(problems: Problems) -> Self {
        Self::Wrong(problems.iter().map(ToString::to_string).collect())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Pipeline(problems) => problems.into(),
            _ if error.is_transient() => Self::Passing(error.to_string()),
            _ => Self::wrong(error.to_string()),
        }
    }
}

impl From<LakeError> for Failure {
    fn from(error: LakeError) -> Self {
        Error::from(error).into()
    }
}

impl From<arrow::error::ArrowError> for Failure {
    fn from(error: arrow::error::ArrowError) -> Self {
        Self::wrong(format!("cannot print a column: {error}; CAST it to text"))
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ReaderLeft,
            _ => Self::Passing(format!("cannot write the output: {error}")),
        }
    }
}
