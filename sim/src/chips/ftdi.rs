//! The UART of the board's FT2232H, and the host behind it. It has no flow control.

use std::collections::VecDeque;

/// What the chip holds for a host that is not reading.
const BUFFER_BYTES: usize = 4096;

/// The chip and its host.
pub struct Ftdi {
    /// The host is not reading.
    pub stalled: bool,
    /// Bytes that the host has sent and the line has yet to carry.
    pub from_host: VecDeque<u8>,
    /// Bytes that have reached the host.
    pub to_host: Vec<u8>,
    bit_ps: u64,
    /// When a byte started out, and its ten bits.
    sending: Option<(u64, u16)>,
    /// When to sample next, and the bits so far above a marker.
    receiving: Option<(u64, u16)>,
    buffered: Vec<u8>,
}

impl Ftdi {
    /// At this baud rate.
    pub fn new(baud: u32) -> Ftdi {
        Ftdi {
            stalled: false,
            from_host: VecDeque::new(),
            to_host: Vec::new(),
            bit_ps: 1_000_000_000_000 / u64::from(baud),
            sending: None,
            receiving: None,
            buffered: Vec::new(),
        }
    }

    /// Takes the level from the FPGA, and returns the level to it. Call it many times a bit.
    #[inline]
    pub fn update(&mut self, now_ps: u64, line: bool) -> bool {
        self.receive(now_ps, line);
        if !self.stalled && !self.buffered.is_empty() {
            self.to_host.append(&mut self.buffered);
        }
        if self
            .sending
            .is_none_or(|(start_ps, _)| now_ps - start_ps >= 10 * self.bit_ps)
        {
            self.sending = self
                .from_host
                .pop_front()
                .map(|byte| (now_ps, 0x200 | u16::from(byte) << 1));
        }
        self.sending
            .is_none_or(|(start_ps, bits)| bits >> ((now_ps - start_ps) / self.bit_ps) & 1 == 1)
    }

    /// A byte with no stop bit, or with no room, is lost.
    fn receive(&mut self, now_ps: u64, line: bool) {
        match self.receiving {
            None if !line => self.receiving = Some((now_ps + 3 * self.bit_ps / 2, 0x100)),
            Some((due_ps, bits)) if now_ps >= due_ps && bits & 1 == 0 => {
                self.receiving = Some((due_ps + self.bit_ps, bits >> 1 | u16::from(line) << 8));
            }
            Some((due_ps, bits)) if now_ps >= due_ps => {
                self.receiving = None;
                if line && self.buffered.len() < BUFFER_BYTES {
                    self.buffered.push((bits >> 1) as u8);
                }
            }
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_byte_goes_out_low_bit_first_and_comes_back_through_a_loop() {
        let mut chip = super::Ftdi::new(1_000_000);
        chip.from_host.extend([0x35, 0xff]);
        let mut line = true;
        let mut levels = String::new();
        for step in 0..210 {
            line = chip.update(step * 100_000, line);
            levels.extend((step % 10 == 5).then_some(if line { '1' } else { '0' }));
        }
        assert_eq!(&levels[..11], "01010110010");
        assert_eq!(chip.to_host, [0x35, 0xff]);
    }
}
