//! The emulators against formulas and published figures.

mod electrodes;
mod measure;
mod pwm;
