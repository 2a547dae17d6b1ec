use std::ops::ControlFlow;
use std::sync::mpsc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use spikelink_protocol::registers::{self, Register, Status};
use spikelink_protocol::stream::{Parser, kind};
use spikelink_protocol::{Link, command, pwm};

use crate::{Flow, Settings, Transport};

/// A running receiver speaks every 10 ms, and any receiver answers within 2.
const PATIENCE: Duration = Duration::from_millis(250);
/// A full buffer may stand before an answer.
const LONGEST_ANSWER: Duration = Duration::from_secs(10);
const REQUESTS: usize = 3;

/// The gateware, at the other end of a transport.
pub struct Receiver<T> {
    transport: T,
    token: u16,
    remote: Remote,
    remote_writes: mpsc::Receiver<(Register, u32)>,
}

/// Writes registers from another thread while a [`Receiver`] records.
#[derive(Clone, Debug)]
pub struct Remote(mpsc::Sender<(Register, u32)>);

impl Remote {
    /// Queues a write. It is ignored if the receiver has gone.
    pub fn write(&self, register: Register, value: u32) {
        _ = self.0.send((register, value));
    }
}

impl<T: Transport> Receiver<T> {
    /// Stops whatever the receiver was doing, and discards what it had buffered.
    pub fn connect(transport: T) -> Result<Receiver<T>> {
        let (sender, remote_writes) = mpsc::channel();
        let mut receiver = Receiver {
            transport,
            token: 0,
            remote: Remote(sender),
            remote_writes,
        };
        receiver.write(registers::RUN, 0)?;
        // The buffer could hold an echo of one token from an earlier host, but not of two.
        receiver.status()?;
        receiver.status()?;
        Ok(receiver)
    }

    /// A handle for other threads.
    pub fn remote(&self) -> Remote {
        self.remote.clone()
    }

    /// The transport.
    pub fn transport(&mut self) -> &mut T {
        &mut self.transport
    }

    /// Writes a register, without checking that the value arrived.
    pub fn write(&mut self, register: Register, value: u32) -> Result<()> {
        self.transport.send(&command::write(register, value))
    }

    /// Reads every register. Anything else in the stream is discarded.
    pub fn status(&mut self) -> Result<Status> {
        self.synchronise(|_| Ok(()))
    }

    /// Applies and verifies the settings, and waits until the front end is ready.
    pub fn configure(&mut self, settings: &Settings) -> Result<()> {
        settings.validate()?;
        let wanted = settings.link();
        let code = self.status()?.get(registers::LINK);
        if code != wanted as u32 {
            let found = Link::from_code(code).map_or("an unknown link", Link::name);
            bail!("the board's bitstream is for {found}; run `spikelink flash --link {wanted}`");
        }

        let values = settings.register_values();
        for &(register, value) in &values {
            self.write(register, value)?;
        }
        let mut status = self.status()?;
        for (register, value) in values {
            ensure!(
                status.get(register) == value,
                "the receiver's {} register did not take its value; check the wiring to the host",
                register.name
            );
        }

        let deadline = self.transport.elapsed() + PATIENCE;
        while wanted == Link::Pwm
            && !status.flag(pwm::registers::STATE, pwm::registers::state::CALIBRATED)
        {
            ensure!(
                self.transport.elapsed() < deadline,
                "the TDC cannot calibrate: its ring oscillator is stopped or locked to the clock; \
                 build the bitstream with another --seed"
            );
            status = self.status()?;
        }
        Ok(())
    }

    /// Records until the signal ends or `consume` breaks, then collects what is still buffered.
    ///
    /// `consume` gets every byte from the start of the recording, and is called now and then with
    /// none.
    pub fn record(
        &mut self,
        mut consume: impl FnMut(&[u8]) -> Result<ControlFlow<()>>,
    ) -> Result<()> {
        self.write(registers::RUN, 1)?;
        let mut bytes = Vec::new();
        let outcome = loop {
            bytes.clear();
            let flow = self
                .relay()
                .and_then(|()| self.transport.receive(&mut bytes));
            match consume(&bytes).and_then(|control| Ok((control, flow?))) {
                Ok((ControlFlow::Continue(()), Flow::Open)) => {}
                other => break other,
            }
        };
        let stop = self.write(registers::RUN, 0);
        _ = outcome?;
        stop?;
        self.synchronise(|bytes| consume(bytes).map(drop)).map(drop)
    }

    fn relay(&mut self) -> Result<()> {
        while let Ok((register, value)) = self.remote_writes.try_recv() {
            self.write(register, value)?;
        }
        Ok(())
    }

    /// Reads up to a status packet that was made after everything sent so far.
    fn synchronise(&mut self, mut consume: impl FnMut(&[u8]) -> Result<()>) -> Result<Status> {
        self.token = self.token.wrapping_add(1).max(1);
        let mut parser = Parser::default();
        let mut bytes = Vec::new();
        let deadline = self.transport.elapsed() + LONGEST_ANSWER;
        for _ in 0..REQUESTS {
            self.write(registers::TOKEN, self.token.into())?;
            let mut heard_at = self.transport.elapsed();
            while self.transport.elapsed() < deadline.min(heard_at + PATIENCE) {
                bytes.clear();
                self.transport.receive(&mut bytes)?;
                if !bytes.is_empty() {
                    heard_at = self.transport.elapsed();
                }
                consume(&bytes)?;
                parser.push(&bytes);
                if let Some(status) = self.find_echo(&mut parser) {
                    return Ok(status);
                }
            }
        }
        let version = parser
            .other_version()
            .context("the receiver does not answer; check that it is powered, wired and flashed")?;
        bail!("the bitstream speaks stream version {version}; flash it from this spikelink")
    }

    fn find_echo(&self, parser: &mut Parser) -> Option<Status> {
        while let Some(packet) = parser.next_packet() {
            if packet.kind == kind::STATUS
                && let Some(status) = Status::from_payload(packet.payload)
                && status.get(registers::TOKEN) == u32::from(self.token)
            {
                return Some(status);
            }
        }
        None
    }
}
