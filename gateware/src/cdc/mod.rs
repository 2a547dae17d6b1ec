//! Clocks, resets, and every path from one clock domain to another.

mod async_fifo;
mod clocks;
mod synchronizer;

pub use async_fifo::AsyncFifo;
pub use clocks::{Clocks, DomainDrivers, Domains};
pub use synchronizer::Synchronizer;
