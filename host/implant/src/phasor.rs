//! Points on the unit circle.

use std::f32::consts::TAU;

/// I and Q at an angle in turns. Whole turns go before precision does.
#[inline]
pub fn phasor(turns: f64) -> [f32; 2] {
    let fraction = turns - turns as i64 as f64;
    let (sin, cos) = (TAU * fraction as f32).sin_cos();
    [cos, sin]
}
