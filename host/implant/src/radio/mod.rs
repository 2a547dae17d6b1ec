//! All between a transmitter and the receiver's ADC, on zero-IF I/Q samples whose full scale is ±1.

mod channel;
mod config;
mod fading;

pub use channel::Channel;
pub use config::{Config, Level};

/// The ADC's codes for the samples that `read` gives, a block at a time, until it gives none.
pub fn codes(
    mut read: impl FnMut(&mut [[f32; 2]]) -> anyhow::Result<usize>,
) -> impl Iterator<Item = anyhow::Result<[u16; 2]>> {
    let mut block = vec![[0.0; 2]; 4096];
    let mut unread = 0..0;
    std::iter::from_fn(move || {
        if unread.is_empty() {
            match read(&mut block) {
                Ok(count) => unread = 0..count,
                Err(error) => return Some(Err(error)),
            }
        }
        unread.next().map(|index| Ok(quantise(block[index])))
    })
}

/// The codes of a 10-bit offset-binary ADC: −1 is 0, zero is 512, and +1 clips to 1023.
#[inline]
pub fn quantise(sample: [f32; 2]) -> [u16; 2] {
    sample.map(|value| (value * 512.0 + 512.5).clamp(0.0, 1023.0) as u16)
}
