use std::path::PathBuf;

use anyhow::Result;
use spikelink_recorder::{Recording, paths};

use super::GapArgs;
use crate::arguments::OutputArgs;
use crate::console::Progress;
use crate::session;

#[derive(clap::Args)]
pub struct Decode {
    /// A stream.bin, or the folder that holds it
    stream: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    gaps: GapArgs,
}

impl Decode {
    pub fn run(mut self) -> Result<()> {
        if self.stream.is_dir() {
            self.stream.push(paths::STREAM);
        }
        let OutputArgs { output, force } = self.output;
        let progress = Progress::new("decoding");
        let summary =
            Recording::decode(&self.stream, &output, force, self.gaps.limits(), |done| {
                progress.advance_to(done)
            })?;
        drop(progress);
        session::report(&summary, &output);
        Ok(())
    }
}
