//! ROC estimators: numbers in, estimates out.
//!
//! A screen sets thousands of markers against hundreds of outcomes, so the work is split to be
//! shared. A [`RankedMarker`] is sorted once and an [`Outcome`] prepared once; a [`Cell`] borrows
//! one of each, and an analysis such as [`auc()`] turns cells into [`Estimate`]s. A cell that
//! cannot be estimated gets a [`Status`] and a note, never an error or a NaN.
//!
//! Results are the same to the bit whatever the order of the subjects, the number of threads or
//! the processor. The crate does no I/O.
//!
//! # Inside
//!
//! Every analysis takes the same steps, and stops as early as it can:
//!
//! 1. `cell` settles the status and direction, from the counts and AUC that `survey` finds by
//!    visiting only the cases and a few others, or for many outcomes in one sweep. An AUC with an
//!    analytic interval ends here.
//! 2. `panel` lays out all the cell's subjects and weighs them into a `sample`: tie groups with a
//!    case weight and a control weight. Binary and censored outcomes look alike from then on.
//! 3. `resample` draws counts for the panel's rows, and so makes more samples of the same kind.
//! 4. `empirical`, `smooth` and `measure` turn any such sample into a curve or an area.

mod added_value;
mod adjust;
mod auc;
mod band;
mod cell;
mod cohorts;
mod compare;
mod cpu;
mod curve;
mod cutpoint;
mod empirical;
mod estimate;
mod fractions;
mod imputation;
mod marker;
mod measure;
mod meta;
mod moments;
mod normal;
mod outcome;
mod panel;
mod partial;
mod refusal;
mod regression;
mod resample;
mod sample;
mod settings;
mod smooth;
mod survey;
#[cfg(test)]
mod testing;
mod variates;
mod workload;

pub use added_value::{AddedValue, AddedValueOptions, Covariate, added_value};
pub use adjust::{Adjuster, Adjustment, adjust};
pub use auc::{Auc, AucOptions, AucTest, Interval, auc};
pub use band::{Band, BandMethod, BandOptions, BandPoint, band};
pub use cell::Cell;
pub use compare::{
    Across, Alternative, BandwidthRule, CompareOptions, CompareTest, Comparison, Distance,
    Resample, compare,
};
pub use curve::{Curve, CurveOptions, CurvePoint, Points, curve};
pub use cutpoint::{CutRule, Cutpoint, CutpointOptions, cutpoint};
pub use estimate::{Counts, Estimate, Limits, PValue, Status};
pub use imputation::Kernel;
pub use marker::RankedMarker;
pub use meta::{
    Confusion, Meta, MetaModel, MetaOptions, MetaPoint, ReportedStudy, StudyError, meta,
    meta_of_cohorts,
};
pub use outcome::{Class, FollowUp, Outcome, OutcomeError};
pub use partial::{Axis, Partial};
pub use refusal::Refusal;
pub use settings::{Censoring, ConfidenceError, ConfidenceLevel, Direction, Settings};
pub use smooth::Smoother;
