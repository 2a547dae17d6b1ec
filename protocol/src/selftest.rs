//! What the gateware's self-tests send. [`TEST`](crate::registers::TEST) switches them on.

/// The bits of [`TEST`](crate::registers::TEST).
pub mod bit {
    /// An implant on the chip takes the place of the link's pins.
    pub const IMPLANT: usize = 0;
    /// While a recording runs, pattern packets take the place of the link's.
    pub const PATTERN: usize = 1;
    /// The buffer is tested, and the stream bypasses it.
    pub const BUFFER: usize = 2;
    /// The lower of the two bits that hold a [`Fill`](super::Fill).
    pub const FILL: usize = 3;
}

/// What the buffer test writes to each address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// Finds data lines that are stuck high.
    Zeros,
    /// Finds data lines that are stuck low.
    Ones,
    /// Bits 0 to 15 of the address, which find addresses that alias.
    LowAddress,
    /// Bits 4 to 19 of the address.
    HighAddress,
}

/// Each data line high by itself, as the two wire-test registers hold it.
pub const WALKING_ONES: [u8; 8] = [1, 2, 4, 8, 16, 32, 64, 128];

/// Bytes that make the gateware send a status packet however the data lines are miswired.
pub const NONSENSE: [u8; 4] = [0x00, 0x00, 0xff, 0xff];

/// The taps of the pattern's shift register, which repeats after 65,535 words.
pub const PATTERN_TAPS: u16 = 0xd008;

/// The word that follows `word` in the pattern.
pub fn next_pattern_word(word: u16) -> u16 {
    word << 1 | u16::from((word & PATTERN_TAPS).count_ones().is_multiple_of(2))
}

/// The implant of a `pwm` bitstream. Times are in periods of the 50 MHz system clock.
pub mod pwm {
    /// Its electrodes.
    pub const ELECTRODES: usize = 32;
    /// The length of a slot: 625,000 a second.
    pub const SLOT_CLOCKS: usize = 80;
    /// The width of CH1. Each later electrode's is one more.
    pub const FIRST_WIDTH: usize = 32;
    /// The widths of VDD, VSS, VBG and VT.
    pub const MONITOR_WIDTHS: [usize; 4] = [72, 8, 32, 44];
}

/// The implant of an `fsk` bitstream.
pub mod fsk {
    use crate::fsk::air::Packet;

    /// Its level, as a fraction of the ADC's full scale.
    pub const AMPLITUDE: f64 = 0.25;

    /// The one packet that it repeats: a spike on CH1.
    pub const PACKET: Packet = Packet {
        counter: 0,
        channel: Some(0),
        scan: 0,
        samples: [
            60, 24, 16, 40, 84, 128, 160, 176, 180, 174, 166, 157, 149, 143, 138, 134, 132, 130,
            129, 128,
        ],
    };
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_pattern_has_its_full_period() {
        let words = std::iter::successors(Some(0), |&word| Some(super::next_pattern_word(word)));
        assert_eq!(words.skip(1).position(|word| word == 0), Some(65_534));
    }
}
