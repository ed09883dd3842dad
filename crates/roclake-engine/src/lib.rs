//! Plans, executes and publishes roclake pipelines.
