//! Text files as people save them: bytes to lines, lines to cells, cells to numbers and units.

pub mod decimal;
pub mod heading;
pub mod lines;
pub mod table;

mod dialect;
mod outline;
