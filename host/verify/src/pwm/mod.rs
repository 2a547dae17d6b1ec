//! Pulse trains with known duties, and their scoring. Their edges come from a formula of their own,
//! not from the implant emulator's.

mod score;
mod train;

pub use score::Score;
pub use train::Train;
