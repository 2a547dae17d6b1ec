use std::path::PathBuf;

use anyhow::{Result, ensure};
use spikelink_recorder::export::{self, Format};

use crate::arguments::one_of;
use crate::console::Progress;

#[derive(clap::Args)]
pub struct Export {
    /// The recording's folder
    #[arg(value_name = "DIR")]
    recording: PathBuf,
    /// What to convert it to
    #[arg(long, value_parser = one_of(Format::ALL, Format::name))]
    format: Format,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace a file that is already there
    #[arg(long)]
    force: bool,
}

impl Export {
    pub fn run(self) -> Result<()> {
        ensure!(
            self.force || !self.output.is_file(),
            "{} already exists; choose another name, or replace it with --force",
            self.output.display()
        );
        let progress = Progress::new("exporting");
        export::export(&self.recording, self.format, &self.output, |done| {
            progress.advance_to(done)
        })
    }
}
