//! The low-pass kernel behind every FIR filter here.

use std::f64::consts::PI;

/// sin(πx)/πx under a Blackman window that closes at ±`half_width`.
pub fn windowed_sinc(x: f64, half_width: f64) -> f64 {
    let sinc = if x == 0.0 {
        1.0
    } else {
        (PI * x).sin() / (PI * x)
    };
    let angle = PI * x / half_width;
    sinc * (0.42 + 0.5 * angle.cos() + 0.08 * (2.0 * angle).cos())
}
