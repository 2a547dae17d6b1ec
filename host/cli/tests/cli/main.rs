//! The binary, as users run it.

#![cfg(feature = "simulator")]

mod errors;
mod formats;
mod pwm;
mod sandbox;
