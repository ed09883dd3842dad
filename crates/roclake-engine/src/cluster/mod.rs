//! The same tasks, on other machines.
//!
//! The client writes a wave's `order` into the output, and has `roclake-cluster submit` (`relay`)
//! hand each task's number to Ballista. An executor's [`Worker`] prepares the same study, computes
//! the task and stores it in the cache, where the client is waiting for it (`remote`). So Ballista
//! carries neither data nor results, and this crate does not link it.

mod order;
mod relay;
mod remote;
mod worker;

pub(crate) use order::Brief;
pub use relay::Cluster;
pub(crate) use remote::Remote;
pub use worker::Worker;
