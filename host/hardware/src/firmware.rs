//! The FX2's firmware, and what the host must know of it. Its source is in `boards/firmware/`.

use std::time::Duration;

/// The program, from address zero.
pub const IMAGE: &[u8] = include_bytes!("../../../boards/firmware/fx2.bin");
/// It is ready this long after it starts, with much to spare. A command sent sooner could be lost.
pub const START_UP: Duration = Duration::from_millis(50);
/// The address of the endpoint that takes commands.
pub const COMMAND_ENDPOINT: u8 = 0x02;
/// The address of the endpoint that yields the stream.
pub const STREAM_ENDPOINT: u8 = 0x86;
/// The size of a full packet, which the gateware also assumes.
pub const PACKET_BYTES: usize = 512;
