//! Simulated time.

/// The oscillator's period.
pub const CLOCK_PS: u64 = period_ps(spikelink_gateware::OSCILLATOR_HZ);

/// The period of a clock.
pub const fn period_ps(hz: u64) -> u64 {
    1_000_000_000_000 / hz
}

/// Seconds in the simulation's unit of time.
pub fn picoseconds(seconds: f64) -> u64 {
    (seconds * 1e12).round() as u64
}
