//! ROC estimators: numbers in, estimates out.

mod adjust;
mod auc;
mod estimate;
mod imputation;
mod normal;
mod regression;
mod settings;

pub use adjust::{Adjustment, adjust};
pub use auc::{AucOptions, AucTest, Interval};
pub use estimate::{Counts, Estimate, Limits, PValue, Status};
pub use imputation::Kernel;
pub use settings::{Censoring, ConfidenceError, ConfidenceLevel, Direction, Refusal, Settings};
