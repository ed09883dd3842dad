//! Reads tables from, and stores results in, a data lake.
