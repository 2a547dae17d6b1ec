//! What the implants, the gateware and the host agree on, each defined once.

pub mod fsk;
pub mod pwm;
