//! Writes the Open Ephys binary format.

mod continuous;
mod events;
mod npy;
mod spikes;
mod structure;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::continuous::Continuous;
use self::events::Events;
use self::spikes::Spikes;
use crate::paths::STREAM_FOLDER;
use crate::{Content, Event, Output, Settings, Sink, Summary};

pub struct OpenEphys {
    folder: PathBuf,
    continuous: Option<Continuous>,
    spikes: Option<Spikes>,
    events: Events,
}

impl OpenEphys {
    pub fn create(folder: &Path, settings: &Settings) -> Result<OpenEphys> {
        let under = |kind: &str| folder.join(kind).join(STREAM_FOLDER);
        let continuous = (settings.content() == Content::Samples)
            .then(|| Continuous::create(&under("continuous"), settings.channels().len()));
        let spikes = (settings.content() == Content::Spikes)
            .then(|| Spikes::create(&under("spikes").join(structure::SPIKES_NAME)));
        let mut events = Events::create(
            &folder.join("events/MessageCenter"),
            &under("events").join("TTL"),
        )?;
        // Without samples, neo takes the recording's extent from its events.
        if continuous.is_none() {
            events.message("recording starts", 0, 0.0)?;
        }
        Ok(OpenEphys {
            folder: folder.into(),
            continuous: continuous.transpose()?,
            spikes: spikes.transpose()?,
            events,
        })
    }
}

impl Sink for OpenEphys {
    fn accept(&mut self, event: Event) -> Result<()> {
        if let Event::Gap(gap) = event {
            self.events.mark(&gap)?;
        }
        match (event, &mut self.continuous, &mut self.spikes) {
            (Event::Samples(samples), Some(continuous), _) => continuous.write(&samples)?,
            (Event::Gap(gap), Some(continuous), _) => continuous.fill(&gap)?,
            (Event::Spike(spike), _, Some(spikes)) => spikes.write(&spike)?,
            _ => {}
        }
        Ok(())
    }
}

impl Output for OpenEphys {
    fn finish(mut self: Box<Self>, summary: &Summary) -> Result<()> {
        if self.continuous.is_none() {
            self.events
                .message("recording ends", summary.samples, summary.duration_s())?;
        }
        self.continuous.map_or(Ok(()), Continuous::finish)?;
        self.spikes.map_or(Ok(()), Spikes::finish)?;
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
