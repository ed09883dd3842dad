//! What every stage of reading shares: the limits, and the faults so far.

use crate::{Limits, Location, Problem, Problems};

/// Beyond this, the file is not what it was taken for, and suggestions would only cost time.
const MOST_PROBLEMS: usize = 200;

pub(crate) struct Context<'a> {
    pub(crate) limits: &'a Limits,
    problems: Problems,
    failures: usize,
    expanded: u64,
}

impl<'a> Context<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            problems: Problems::new(),
            failures: 0,
            expanded: 0,
        }
    }

    pub(crate) fn report(&mut self, at: &Location, message: impl Into<String>) {
        self.push(Problem::new(at, message));
    }

    /// Reports a fault in a value, and gives no value.
    pub(crate) fn fail<T>(&mut self, at: &Location, message: impl Into<String>) -> Option<T> {
        self.report(at, message);
        None
    }

    /// Gives no value for one whose fault has been reported already.
    pub(crate) fn fail_quietly<T>(&mut self) -> Option<T> {
        self.failures += 1;
        None
    }

    pub(crate) fn push(&mut self, problem: Problem) {
        self.failures += 1;
        if !self.is_full() {
            self.problems.push(problem.on_one_line());
        }
    }

    /// A count that grows with every failure, to tell whether a step went well.
    pub(crate) fn failures(&self) -> usize {
        self.failures
    }

    /// Whether there is any point in reading on.
    pub(crate) fn is_full(&self) -> bool {
        self.problems.len() >= MOST_PROBLEMS
    }

    /// Counts `size` values that an alias or a parameter adds at `at`.
    pub(crate) fn expand(&mut self, at: &Location, size: u64) -> Result<(), Problem> {
        self.expanded = self.expanded.saturating_add(size);
        if self.expanded <= self.limits.expansion {
            return Ok(());
        }
        let message = format!(
            "aliases and parameters expand to more than {} values; repeat less, or {}",
            self.limits.expansion,
            Limits::how_to_raise("expansion")
        );
        Err(Problem::new(at, message))
    }

    /// What was read, if nothing at all was wrong.
    pub(crate) fn finish<T>(mut self, read: Result<Option<T>, Problem>) -> Result<T, Problems> {
        match read {
            Ok(Some(value)) if self.failures == 0 => return Ok(value),
            Ok(_) => {}
            Err(problem) => self.problems.push(problem.on_one_line()),
        }
        if let Some(last) = self.problems.iter().last().filter(|_| self.is_full()) {
            let at = last.at.moved_to(last.at.line, last.at.column + 1);
            self.problems
                .add(&at, "there may be more faults; mend these first");
        }
        Err(self.problems)
    }
}
