//! The emulators against formulas and published figures.

mod electrodes;
mod fsk;
mod measure;
mod modulation;
mod pwm;
mod radio;
