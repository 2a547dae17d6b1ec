//! The ways to reach a receiver.

#[cfg(feature = "simulator")]
mod simulation;

#[cfg(feature = "simulator")]
pub use simulation::Simulation;

use std::time::Duration;

use anyhow::Result;

/// Whether more is to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// It is.
    Open,
    /// The signal has been played to its end, so the recording should stop.
    Ended,
}

/// A byte pipe to a receiver.
pub trait Transport {
    /// Sends commands.
    fn send(&mut self, bytes: &[u8]) -> Result<()>;

    /// Waits a moment, and appends whatever has arrived to `bytes`.
    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<Flow>;

    /// The time since it was opened, as the receiver lives it. Time-outs are measured with this.
    fn elapsed(&self) -> Duration;
}

impl<T: Transport + ?Sized> Transport for Box<T> {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        (**self).send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<Flow> {
        (**self).receive(bytes)
    }

    fn elapsed(&self) -> Duration {
        (**self).elapsed()
    }
}
