//! The files that follow from the stream.

use std::path::Path;

use anyhow::Result;

use super::archive::Archive;
use super::extremes::ExtremesWriter;
use super::open_ephys::OpenEphys;
use super::overview::Overview;
use super::screen::Screen;
use super::{draft, folder, paths};
use crate::export::Csv;
use crate::{Content, Decoder, Event, Output, Settings, Summary};

pub struct Derived {
    decoder: Decoder,
    outputs: Vec<Box<dyn Output>>,
}

impl Derived {
    /// Overwrites those that are there, and spares whatever else lies among them.
    pub fn create(archive: &Archive) -> Result<Derived> {
        let (folder, settings) = (archive.folder(), archive.settings());
        for stale in [paths::SUMMARY, paths::OVERVIEW, paths::BALLAST] {
            folder::remove(&folder.join(stale))?;
        }
        let mut outputs = data_files(folder, settings)?;
        let overview = Overview::new(&folder.join(paths::OVERVIEW), settings);
        outputs.push(Box::new(overview));
        Ok(Derived {
            decoder: Decoder::new(settings),
            outputs,
        })
    }

    /// Nothing stays in a buffer, so the archive can read whatever it has been told of.
    pub fn push(&mut self, bytes: &[u8], screen: &Screen, archive: &Archive) -> Result<()> {
        let mut news = archive.news();
        self.decoder.push(bytes, &mut |event: Event| {
            news.add(event);
            distribute(event, screen, &mut self.outputs)
        })?;
        self.outputs.iter_mut().try_for_each(|file| file.flush())?;
        archive.publish(news, self.decoder.time_s());
        Ok(())
    }

    /// `warnings` go before the decoder's own.
    pub fn finish(
        self,
        warnings: &[String],
        screen: &Screen,
        archive: &Archive,
    ) -> Result<Summary> {
        let Derived {
            decoder,
            mut outputs,
        } = self;
        let mut summary =
            decoder.finish(&mut |event: Event| distribute(event, screen, &mut outputs))?;
        summary.warnings.splice(..0, warnings.iter().cloned());
        archive.complete(&summary, || {
            for output in outputs {
                output.finish(&summary)?;
            }
            let path = archive.folder().join(paths::SUMMARY);
            Ok(draft::write_json(&path, &summary)?)
        })?;
        Ok(summary)
    }
}

fn data_files(folder: &Path, settings: &Settings) -> Result<Vec<Box<dyn Output>>> {
    if settings.content() == Content::Frames {
        let file = std::fs::File::create(folder.join(paths::FRAMES))?;
        let frames = Csv::new(file, Content::Frames, &[], Vec::new())?;
        return Ok(vec![Box::new(frames)]);
    }
    Ok(vec![
        Box::new(OpenEphys::create(folder, settings)?),
        Box::new(ExtremesWriter::create(folder, settings.channels().len())?),
    ])
}

fn distribute(event: Event, screen: &Screen, outputs: &mut [Box<dyn Output>]) -> Result<()> {
    screen.check(event)?;
    outputs
        .iter_mut()
        .try_for_each(|output| output.accept(event))
}
