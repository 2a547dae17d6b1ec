//! What the implant transmits: one pulse per slot, electrodes first, then four monitors.

use std::ops::RangeInclusive;

/// Electrodes on the published chip.
pub const DEFAULT_CHANNELS: usize = 32;
/// Electrode counts that the receiver can be set to.
pub const CHANNELS: RangeInclusive<usize> = 4..=128;
/// The slots that end every frame, in order.
pub const MONITORS: [&str; 4] = ["VDD", "VSS", "VBG", "VT"];

/// Slots per second on the published chip.
pub const NOMINAL_SLOT_RATE_HZ: f64 = 640e3;
/// Slot rates that the receiver follows without being told.
pub const SLOT_RATES_HZ: RangeInclusive<f64> = 58e3..=1.1e6;

/// The lower of the amplifier's two published gains.
pub const DEFAULT_GAIN_DB: f64 = 67.7;
/// The amplified voltage that takes the duty from 0 to 1.
pub const DEFAULT_SPAN_V: f64 = 2.8;

/// The electrode voltage that takes the duty from 0 to 1. Zero volts is a duty of one half.
pub fn full_scale_uv(gain_db: f64, span_v: f64) -> f64 {
    span_v * 1e6 / 10f64.powf(gain_db / 20.0)
}

/// Where a pulse sits in its slot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Alignment {
    /// The pulse ends with its slot, so falling edges are periodic.
    #[default]
    Trailing,
    /// The pulse is in the middle of its slot, as when trimming is bypassed.
    Centred,
}

/// The level of the demodulated signal from one instant on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge {
    /// Picoseconds since the source started.
    pub time_ps: u64,
    /// True during a pulse.
    pub level: bool,
}
