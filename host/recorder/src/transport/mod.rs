//! The ways to reach a receiver.

#[cfg(feature = "simulator")]
mod simulation;

#[cfg(feature = "simulator")]
pub use simulation::Simulation;

use std::ops::DerefMut;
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

    /// How long a silence means that no answer is coming. A receiver answers within 2 ms; the rest
    /// is for the operating system.
    fn patience(&self) -> Duration {
        Duration::from_millis(250)
    }

    /// The most that it carries, if a link could need more.
    fn bytes_per_second(&self) -> Option<f64> {
        None
    }
}

/// Boxed and borrowed transports.
impl<P: DerefMut<Target: Transport>> Transport for P {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        (**self).send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<Flow> {
        (**self).receive(bytes)
    }

    fn elapsed(&self) -> Duration {
        (**self).elapsed()
    }

    fn patience(&self) -> Duration {
        (**self).patience()
    }

    fn bytes_per_second(&self) -> Option<f64> {
        (**self).bytes_per_second()
    }
}
