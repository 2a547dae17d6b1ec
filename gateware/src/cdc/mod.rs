//! Clocks, resets, and every path from one clock domain to another.

mod async_fifo;
mod clocks;
mod host_crossing;
mod synchronizer;

pub use async_fifo::AsyncFifo;
pub use clocks::{Clocks, DomainDrivers, Domains};
pub use host_crossing::HostCrossing;
pub use synchronizer::Synchronizer;
