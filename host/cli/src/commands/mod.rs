//! A module for each command.

mod build;
mod decode;
mod export;
#[cfg(feature = "simulator")]
mod simulate;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Record from the Verilated board, fed by an emulated implant or a file
    #[cfg(feature = "simulator")]
    Simulate(Box<simulate::Simulate>),
    /// Rebuild a recording from its stream.bin
    Decode(decode::Decode),
    /// Convert a recording to another format
    Export(export::Export),
    /// Synthesise, route and check a bitstream
    Build(build::Build),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            #[cfg(feature = "simulator")]
            Command::Simulate(command) => command.run(),
            Command::Decode(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Build(command) => command.run(),
        }
    }
}
