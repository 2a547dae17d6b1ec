//! Runs the Verilated boards through the recorder, and scores the result against what was sent.

pub mod pwm;
mod run;

pub use run::{Outcome, Run};
