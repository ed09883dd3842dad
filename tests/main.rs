//! End-to-end tests: each runs the real binary in a temporary folder.

mod bands;
mod cache;
mod cluster;
mod comparisons;
mod curves;
mod determinism;
mod errors;
mod examples;
mod faults;
mod history;
mod lake;
mod object_stores;
mod outcomes;
mod report;
mod run;
mod support;
