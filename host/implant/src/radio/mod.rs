//! All between a transmitter and the receiver's ADC, on zero-IF I/Q samples whose full scale is ±1.

mod channel;
mod config;
mod fading;

pub use channel::Channel;
pub use config::{Config, Level};

/// The codes of a 10-bit offset-binary ADC: −1 is 0, zero is 512, and +1 clips to 1023.
#[inline]
pub fn quantise(sample: [f32; 2]) -> [u16; 2] {
    sample.map(|value| (value * 512.0 + 512.5).clamp(0.0, 1023.0) as u16)
}
