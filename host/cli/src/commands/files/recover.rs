use std::path::PathBuf;

use anyhow::Result;
use spikelink_recorder::Recording;

use super::GapArgs;
use crate::console::Progress;
use crate::session;

#[derive(clap::Args)]
pub struct Recover {
    /// The recording's folder
    #[arg(value_name = "DIR")]
    recording: PathBuf,
    #[command(flatten)]
    gaps: GapArgs,
}

impl Recover {
    pub fn run(self) -> Result<()> {
        let progress = Progress::new("recovering");
        let advance = |done| progress.advance_to(done);
        let summary = Recording::recover(&self.recording, self.gaps.limits(), advance)?;
        drop(progress);
        session::report(&summary, &self.recording);
        Ok(())
    }
}
