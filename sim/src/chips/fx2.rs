//! A CY7C68013A in synchronous slave-FIFO mode, and the USB host behind it.
//!
//! Endpoint 2 is OUT and endpoint 6 is IN, with four buffers of 512 bytes that commit themselves
//! when full. FLAGA is endpoint 2's empty flag and FLAGB is endpoint 6's full flag.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

const PACKET_BYTES: usize = 512;
const IN_BUFFERS: usize = 4;
const OUT_ADDRESS: u8 = 0;
const IN_ADDRESS: u8 = 2;
/// A packet's time on the bus at 42 MB/s, which is what a good host sustains.
const PACKET_PS: u64 = 12_190_000;
/// The host sees nothing until a transfer of this size is full or a short packet ends it.
const TRANSFER_BYTES: usize = 64 * 1024;

/// The chip's inputs at a rising edge of IFCLK, all active high.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs {
    /// SLWR.
    pub write: bool,
    /// SLRD.
    pub read: bool,
    /// SLOE.
    pub output_enable: bool,
    /// PKTEND.
    pub end_packet: bool,
    /// FIFOADR.
    pub address: u8,
    /// FD, if the FPGA drives it.
    pub data: Option<u8>,
}

/// The chip's outputs until the next edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outputs {
    /// FLAGA is high.
    pub has_data: bool,
    /// FLAGB is high.
    pub has_room: bool,
    /// FD, if the FX2 drives it with a valid byte.
    pub data: Option<u8>,
}

/// The chip and its host.
#[derive(Default)]
pub struct Fx2 {
    /// The host is not reading.
    pub stalled: bool,
    /// Bytes that the host has sent and the FPGA has yet to fetch.
    pub from_host: VecDeque<u8>,
    /// The host's completed transfers.
    pub to_host: Vec<u8>,
    previous: Inputs,
    filling: Vec<u8>,
    committed: VecDeque<Vec<u8>>,
    bus_free_ps: u64,
    transfer: Vec<u8>,
}

impl Fx2 {
    /// Takes a rising edge of IFCLK.
    #[inline]
    pub fn clock(&mut self, now_ps: u64, inputs: Inputs) -> Result<Outputs> {
        let previous = std::mem::replace(&mut self.previous, inputs);
        ensure!(
            inputs.data.is_none() || !(inputs.output_enable || previous.output_enable),
            "both chips drive FD"
        );
        if inputs.write || inputs.read || inputs.end_packet {
            self.strobe(inputs, previous)?;
        }
        if !self.stalled && now_ps >= self.bus_free_ps {
            self.send_a_packet(now_ps);
        }
        let selected = inputs.output_enable && inputs.address == OUT_ADDRESS;
        Ok(Outputs {
            has_data: !self.from_host.is_empty(),
            has_room: self.committed.len() < IN_BUFFERS,
            data: self.from_host.front().copied().filter(|_| selected),
        })
    }

    fn strobe(&mut self, inputs: Inputs, previous: Inputs) -> Result<()> {
        // Its setup time of 25 ns is more than half a clock.
        ensure!(
            inputs.address == previous.address,
            "FIFOADR changes with a strobe"
        );
        if inputs.read {
            ensure!(inputs.address == OUT_ADDRESS, "SLRD on an IN endpoint");
            ensure!(
                self.from_host.pop_front().is_some(),
                "a read from an empty FIFO"
            );
        }
        if inputs.write || inputs.end_packet {
            ensure!(
                inputs.address == IN_ADDRESS,
                "SLWR or PKTEND on an OUT endpoint"
            );
            ensure!(
                self.committed.len() < IN_BUFFERS,
                "SLWR or PKTEND on a full FIFO"
            );
        }
        if inputs.write {
            ensure!(inputs.data.is_some(), "a write while FD floats");
            ensure!(
                !(inputs.end_packet && self.filling.is_empty()),
                "PKTEND in the same clock as a packet's only byte"
            );
            self.filling.extend(inputs.data);
        }
        if inputs.end_packet || self.filling.len() == PACKET_BYTES {
            let next = Vec::with_capacity(PACKET_BYTES);
            self.committed
                .push_back(std::mem::replace(&mut self.filling, next));
        }
        Ok(())
    }

    fn send_a_packet(&mut self, now_ps: u64) {
        if let Some(packet) = self.committed.pop_front() {
            self.bus_free_ps = now_ps + PACKET_PS;
            self.transfer.extend(&packet);
            if packet.len() < PACKET_BYTES || self.transfer.len() >= TRANSFER_BYTES {
                self.to_host.append(&mut self.transfer);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Plays one letter a clock: Write, End, Read, output Enable (`o`), or select endpoint 2 (`2`).
    fn play(chip: &mut Fx2, script: &str) -> Result<()> {
        for (clock, letter) in (0..).zip(format!(".{script}").chars()) {
            let inputs = Inputs {
                write: letter == 'W',
                read: letter == 'R',
                output_enable: letter == 'o',
                end_packet: letter == 'E',
                address: if "R2".contains(letter) { 0 } else { 2 },
                data: (letter == 'W').then_some(7),
            };
            chip.clock(clock * PACKET_PS, inputs)?;
        }
        Ok(())
    }

    #[test]
    fn a_full_packet_reaches_the_host_only_after_a_short_one() {
        let mut chip = Fx2::default();
        play(&mut chip, &("W".repeat(512) + "..")).unwrap();
        assert!(chip.to_host.is_empty());
        play(&mut chip, &(".".repeat(600) + "E")).unwrap();
        assert_eq!(chip.to_host, [7; 512]);
    }

    #[test]
    fn each_broken_rule_is_named() {
        for (script, complaint) in [
            ("W".repeat(2049), "full FIFO"),
            ("EEEEE".into(), "full FIFO"),
            ("oW".into(), "both chips"),
            ("2R".into(), "empty FIFO"),
            ("2W".into(), "FIFOADR"),
        ] {
            let mut chip = Fx2 {
                stalled: true,
                ..Fx2::default()
            };
            let error = play(&mut chip, &script).unwrap_err().to_string();
            assert!(error.contains(complaint), "{error}");
        }
    }
}
