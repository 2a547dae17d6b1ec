//! The commands that work on stored recordings.

mod decode;
mod export;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Rebuild a recording from its stream.bin
    Decode(decode::Decode),
    /// Convert a recording to another format
    Export(export::Export),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Command::Decode(command) => command.run(),
            Command::Export(command) => command.run(),
        }
    }
}
