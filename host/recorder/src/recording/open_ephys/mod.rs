//! The Open Ephys binary format. Every `folder` here is the recording's own.

mod continuous;
pub mod events;
pub mod npy;
pub mod reader;
mod spikes;
mod structure;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use self::continuous::Continuous;
use self::spikes::Spikes;
use crate::{Annotations, Content, Event, Output, Settings, Sink, Summary, paths};

pub struct OpenEphys {
    folder: PathBuf,
    data: Data,
}

enum Data {
    Continuous(Box<Continuous>),
    Spikes(Box<Spikes>),
}

fn stream_folder(folder: &Path, kind: &str) -> PathBuf {
    let tree = folder.join(paths::OPEN_EPHYS);
    tree.join(kind).join(paths::STREAM_FOLDER)
}

fn continuous_folder(folder: &Path) -> PathBuf {
    stream_folder(folder, "continuous")
}

fn spikes_folder(folder: &Path) -> PathBuf {
    stream_folder(folder, "spikes").join(structure::SPIKES_NAME)
}

/// Readers cannot map an empty file, so they are not told of one.
fn has_samples(summary: &Summary) -> bool {
    summary.settings.content() == Content::Samples && summary.samples > 0
}

impl OpenEphys {
    pub fn create(folder: &Path, settings: &Settings) -> Result<OpenEphys> {
        let channels = settings.channels().len();
        Ok(OpenEphys {
            folder: folder.into(),
            data: match settings.content() {
                Content::Spikes => Data::Spikes(Spikes::create(&spikes_folder(folder))?.into()),
                _ => Data::Continuous(
                    Continuous::create(&continuous_folder(folder), channels)?.into(),
                ),
            },
        })
    }
}

impl Sink for OpenEphys {
    fn accept(&mut self, event: Event) -> Result<()> {
        match (event, &mut self.data) {
            (Event::Samples(samples), Data::Continuous(file)) => file.write(&samples)?,
            (Event::Gap(gap), Data::Continuous(file)) => file.fill(&gap)?,
            (Event::Spike(spike), Data::Spikes(file)) => file.write(&spike)?,
            _ => {}
        }
        Ok(())
    }
}

impl Output for OpenEphys {
    fn flush(&mut self) -> Result<()> {
        Ok(match &mut self.data {
            Data::Continuous(file) => file.flush(),
            Data::Spikes(file) => file.flush(),
        }?)
    }

    fn finish(self: Box<Self>, summary: &Summary) -> Result<()> {
        match self.data {
            Data::Continuous(file) => file.finish()?,
            Data::Spikes(file) => file.finish()?,
        }
        let annotations = Annotations::load(&self.folder, &summary.settings)?;
        events::write(&self.folder, summary, annotations.notes())?;

        let tree = self.folder.join(paths::OPEN_EPHYS);
        let structure = structure::structure(summary, &annotations.channels(&summary.settings));
        fs::write(tree.join("structure.oebin"), ascii_json(&structure))?;
        let sync_messages = structure::sync_messages(summary);
        Ok(fs::write(tree.join("sync_messages.txt"), sync_messages)?)
    }
}

/// Some readers open the file in their system's code page.
fn ascii_json(value: &serde_json::Value) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii() => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    format!("{value:#}").encode_utf16().map(escape).collect()
}
