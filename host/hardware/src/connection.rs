//! What the USB and serial transports share.

use std::io;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use spikelink_recorder::{Flow, Transport};

use crate::Options;
use crate::fault::Fault;
use crate::reader::{Inlet, MOMENT, Pace, Reader};

/// About a minute of the `pwm` link, or two seconds of all that the FX2 can carry.
const BACKLOG_BYTES: usize = 64 << 20;
/// A board that works takes a command in microseconds.
const SEND_TIMEOUT: Duration = Duration::from_secs(1);
/// A board answers a question at once, and speaks every 10 ms while it records.
const LONGEST_SILENCE: Duration = Duration::from_secs(2);

/// The way to a board.
pub trait Outlet: 'static {
    /// Sends all of `bytes`.
    fn write(&mut self, bytes: &[u8], timeout: Duration) -> io::Result<()>;

    /// See [`Transport::bytes_per_second`].
    fn bytes_per_second(&self) -> Option<f64> {
        None
    }
}

pub struct Connection {
    device: String,
    outlet: Box<dyn Outlet>,
    reader: Reader,
    opened: Instant,
    patience: u32,
    /// Time spent waiting since the last byte either way. A suspended process adds none.
    silence: Duration,
    /// Taken when it is used, because once is enough.
    warn: Option<fn(&str)>,
}

impl Connection {
    pub fn new(
        device: &str,
        inlet: impl Inlet,
        outlet: impl Outlet,
        options: Options,
    ) -> io::Result<Connection> {
        Ok(Connection {
            device: device.into(),
            outlet: Box::new(outlet),
            reader: Reader::spawn(inlet, BACKLOG_BYTES)?,
            opened: Instant::now(),
            patience: options.patience.max(1),
            silence: Duration::ZERO,
            warn: Some(options.warn),
        })
    }
}

impl Transport for Connection {
    fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.silence = Duration::ZERO;
        let outcome = self.outlet.write(bytes, SEND_TIMEOUT * self.patience);
        Ok(outcome.map_err(|error| Fault::running(&self.device, error))?)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>) -> Result<Flow> {
        let before = bytes.len();
        let pace = self.reader.take(bytes);
        if pace.map_err(|error| Fault::running(&self.device, error))? == Pace::FellBehind
            && let Some(warn) = self.warn.take()
        {
            warn(&format!(
                "this computer fell {} MiB behind the board, so expect gaps; record to a faster \
                 disk, or close other programs",
                BACKLOG_BYTES >> 20
            ));
        }
        // The FX2 has its own cable, so it stays on the bus when the FPGA loses power.
        self.silence = match bytes.len() == before {
            true => self.silence + MOMENT,
            false => Duration::ZERO,
        };
        ensure!(
            self.silence < LONGEST_SILENCE * self.patience,
            Fault::silent(&self.device)
        );
        Ok(Flow::Open)
    }

    fn elapsed(&self) -> Duration {
        self.opened.elapsed() / self.patience
    }

    fn bytes_per_second(&self) -> Option<f64> {
        self.outlet.bytes_per_second()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    /// Fills the backlog with every read.
    struct Flood;

    impl Inlet for Flood {
        fn read(&mut self, bytes: &mut Vec<u8>) -> io::Result<()> {
            *bytes = vec![0; BACKLOG_BYTES];
            Ok(())
        }
    }

    impl Outlet for Flood {
        fn write(&mut self, _: &[u8], _: Duration) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn falling_behind_is_said_once() {
        static WARNINGS: AtomicUsize = AtomicUsize::new(0);
        let options = Options {
            warn: |_| _ = WARNINGS.fetch_add(1, Ordering::Relaxed),
            ..Options::default()
        };
        let mut connection = Connection::new("flood", Flood, Flood, options).unwrap();
        let mut bytes = Vec::new();
        while bytes.len() < 2 * BACKLOG_BYTES {
            connection.receive(&mut bytes).unwrap();
        }
        assert_eq!(WARNINGS.load(Ordering::Relaxed), 1);
    }
}
