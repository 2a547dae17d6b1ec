//! Registers, and the commands that write them.

mod commands;
mod registers;

pub use commands::CommandParser;
pub use registers::{Counter, Fixed, Reading, RegisterBus, Setting};
