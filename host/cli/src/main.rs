//! The `spikelink` command.

mod arguments;
mod commands;
mod console;
mod session;
mod settings;
#[cfg(feature = "simulator")]
mod simulation;

use std::process::ExitCode;

use clap::Parser;

/// Receives wireless neural-recording implants, on an FPGA board or in simulation.
#[derive(Parser)]
#[command(name = "spikelink", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    match Cli::parse().command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console::complain(format_args!("error: {error:#}"));
            ExitCode::from(if error.is::<arguments::Misuse>() {
                2
            } else {
                1
            })
        }
    }
}
