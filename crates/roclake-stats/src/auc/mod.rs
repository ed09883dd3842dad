//! The area under the ROC curve, with its interval and test.

mod options;

pub use options::{AucOptions, AucTest, Interval};
