//! An S3 server on loopback, for the tests.
