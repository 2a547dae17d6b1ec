use std::path::PathBuf;

use anyhow::Result;
use spikelink_recorder::Archive;

use crate::session::{self, PortArgs};
use crate::{console, interrupt};

#[derive(clap::Args)]
pub struct View {
    /// The recording's folder
    #[arg(value_name = "DIR")]
    recording: PathBuf,
    #[command(flatten)]
    port: PortArgs,
}

impl View {
    pub fn run(self) -> Result<()> {
        let archive = Archive::open(&self.recording)?;
        let viewer = self.port.bind()?;
        interrupt::catch()?;
        session::announce(&viewer);
        viewer.serve(archive, None);
        console::complain("open that address in a browser; Ctrl-C stops the viewer");
        interrupt::wait();
        Ok(())
    }
}
