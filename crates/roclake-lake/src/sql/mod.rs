//! SQL through DataFusion. Its types stay in this module, behind functions that are not generic.

mod limits;
mod predicate;
mod provider;
mod session;
mod syntax;

pub(crate) use predicate::Predicate;
pub(crate) use session::{Purpose, Session};
pub(crate) use syntax::{Formula, Query, Role};
