//! What the board's eight LEDs show, by number.

/// Blinks while the clocks run.
pub const HEARTBEAT: usize = 0;
/// A recording is running.
pub const ARMED: usize = 1;
/// The front end is locked to an implant.
pub const LOCKED: usize = 2;
/// This recording has dropped a packet.
pub const OVERFLOW: usize = 3;
/// The first of four LEDs that light at 1/16, 1/8, 1/4 and 1/2 of the buffer.
pub const BUFFER_LEVEL: usize = 4;
