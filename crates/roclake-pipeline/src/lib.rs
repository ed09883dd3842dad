//! Reads and validates roclake pipelines.
