//! The serial line of the `cu` board: 8 data bits, no parity, one stop bit, no flow control.
//!
//! The gateware takes its baud rate from the host, which starts every write with [`PREAMBLE`].

/// The fastest rate of the board's FTDI bridge, and the rate from power-up.
pub const DEFAULT_BAUD: u32 = 12_000_000;
/// The slowest rate that the gateware can measure.
pub const SLOWEST_BAUD: u32 = 115_200;
/// The gateware's bits last a whole number of periods of this clock.
pub const CLOCK_HZ: u32 = 60_000_000;

/// After a pause, the gateware times the eight low bits of the first byte, and answers at that rate
/// if it then reads the second. To the command parser they are a command that is cut short.
pub const PREAMBLE: [u8; 2] = [0x80, 0x55];

/// Whether the gateware can match this rate to within 2%.
pub fn supports(baud: u32) -> bool {
    let clocks = f64::from(CLOCK_HZ) / f64::from(baud);
    (SLOWEST_BAUD..=DEFAULT_BAUD).contains(&baud) && (clocks.round() / clocks - 1.0).abs() < 0.02
}

/// What the line carries at this rate.
pub fn bytes_per_second(baud: u32) -> f64 {
    f64::from(baud) / 10.0
}
