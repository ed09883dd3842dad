//! Failures, and how one travels from an executor to the client.

use datafusion::error::DataFusionError;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use roclake_engine::Error;

/// Ballista wraps a task's error in several layers of debug text, which these marks survive.
const PASSING: &str = "<roclake-passing:";
const WRONG: &str = "<roclake-wrong:";
/// The client reads the message only after `submit` has ended, so it must fit in a pipe.
const LONGEST: usize = 2000;

#[derive(Debug, PartialEq)]
pub struct Failure {
    pub message: String,
    /// Whether a retry may help.
    is_transient: bool,
}

pub type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub fn passing(message: String) -> Self {
        Self {
            message,
            is_transient: true,
        }
    }

    pub fn wrong(message: String) -> Self {
        Self {
            message,
            is_transient: false,
        }
    }

    /// As for `roclake`.
    pub fn status(&self) -> i32 {
        if self.is_transient { 1 } else { 2 }
    }

    /// For Ballista, which retries only errors of input and output.
    pub fn into_task_error(self) -> DataFusionError {
        let message = utf8_percent_encode(&self.message, NON_ALPHANUMERIC);
        if self.is_transient {
            std::io::Error::other(format!("{PASSING}{message}>")).into()
        } else {
            DataFusionError::Execution(format!("{WRONG}{message}>"))
        }
    }

    /// From what the scheduler says of a failed job.
    pub fn of_job(report: &str) -> Self {
        let marked = |mark| {
            let (message, _) = report.split_once(mark)?.1.split_once('>')?;
            Some(percent_decode_str(message).decode_utf8_lossy().into_owned())
        };
        let ours = marked(WRONG).map(Self::wrong);
        let mut failure = ours
            .or(marked(PASSING).map(Self::passing))
            .unwrap_or_else(|| {
                Self::passing(format!(
                    "the job failed ({report}); finished tasks are kept, so run again"
                ))
            });
        failure
            .message
            .truncate(failure.message.floor_char_boundary(LONGEST));
        failure
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            // Places in an executor's copy of the pipeline would mean nothing to its author.
            Error::Pipeline(problems) => {
                let messages: Vec<_> = problems.iter().map(|it| it.message.as_str()).collect();
                Self::wrong(messages.join("; and "))
            }
            _ if error.is_transient() => Self::passing(error.to_string()),
            _ => Self::wrong(error.to_string()),
        }
    }
}

#[cfg(test)]
mod tests {
    use ballista_core::error::BallistaError;
    use ballista_core::serde::protobuf::FailedTask;

    use super::*;

    #[test]
    fn a_message_survives_ballista_and_only_a_passing_one_is_retried() {
        for kind in [Failure::passing, Failure::wrong] {
            let failure = || kind("the key «a \"b\" \\ > c» in C:\\é\n<roclake-wrong:x>".into());
            let task = FailedTask::from(BallistaError::from(failure().into_task_error()));
            assert_eq!(task.retryable, failure().is_transient);
            assert_eq!(
                Failure::of_job(&format!("failed: {:?}", task.error)),
                failure()
            );
        }
    }
}
