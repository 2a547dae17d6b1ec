//! Writes the Open Ephys binary format.

mod continuous;
mod events;
mod npy;
mod structure;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::continuous::Continuous;
use self::events::Events;
use crate::paths::STREAM_FOLDER;
use crate::{Event, Settings, Sink, Summary};

pub struct OpenEphys {
    folder: PathBuf,
    continuous: Continuous,
    events: Events,
}

impl OpenEphys {
    pub fn create(folder: &Path, settings: &Settings) -> Result<OpenEphys> {
        let samples = folder.join("continuous").join(STREAM_FOLDER);
        let events = folder.join("events");
        Ok(OpenEphys {
            folder: folder.into(),
            continuous: Continuous::create(&samples, settings.channels().len())?,
            events: Events::create(
                &events.join("MessageCenter"),
                &events.join(STREAM_FOLDER).join("TTL"),
            )?,
        })
    }

    pub fn finish(self, summary: &Summary) -> Result<()> {
        self.continuous.finish()?;
        self.events.finish()?;
        let structure = serde_json::to_string_pretty(&structure::structure(summary))?;
        fs::write(self.folder.join("structure.oebin"), structure)?;
        fs::write(
            self.folder.join("sync_messages.txt"),
            structure::sync_messages(summary),
        )?;
        Ok(())
    }
}

impl Sink for OpenEphys {
    fn accept(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Samples(samples) => self.continuous.write(&samples)?,
            Event::Gap(gap) => {
                self.continuous.fill(&gap)?;
                self.events.mark(&gap)?;
            }
            Event::Status(_) => {}
        }
        Ok(())
    }
}
