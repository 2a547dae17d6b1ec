//! The `pwm` link: 32 channels, time-multiplexed as pulse widths (Yin, 2009).

pub mod air;
