//! Pulse trains made from a formula, independent of the implant emulator, and their scoring.

mod score;
mod train;

pub use score::Score;
pub use train::Train;
