//! A recording's folder.

mod open_ephys;
mod overview;
pub mod paths;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use self::open_ephys::OpenEphys;
use self::overview::Overview;
use crate::export::Csv;
use crate::{Content, Decoder, Event, Output, Settings, Sink, StreamFile, Summary, stream_file};

/// A recording that is being written.
pub struct Recording {
    folder: PathBuf,
    /// Unbuffered, so that what has arrived survives a crash.
    stream: Option<File>,
    decoder: Decoder,
    outputs: Outputs,
}

struct Outputs(Vec<Box<dyn Output>>);

impl Outputs {
    fn create(folder: &Path, settings: &Settings) -> Result<Outputs> {
        Ok(Outputs(vec![
            match settings.content() {
                Content::Frames => Box::new(Csv::create(&folder.join(paths::FRAMES), settings)?),
                _ => Box::new(OpenEphys::create(
                    &folder.join(paths::OPEN_EPHYS),
                    settings,
                )?),
            },
            Box::new(Overview::new(&folder.join(paths::OVERVIEW), settings)),
        ]))
    }
}

impl Sink for Outputs {
    fn accept(&mut self, event: Event) -> Result<()> {
        self.0
            .iter_mut()
            .try_for_each(|output| output.accept(event))
    }
}

const ENTRIES: [&str; 5] = [
    paths::STREAM,
    paths::SUMMARY,
    paths::OVERVIEW,
    paths::RECORD_NODE,
    paths::FRAMES,
];

impl Recording {
    /// Fails if `folder` holds a recording, or part of one.
    pub fn ensure_vacant(folder: &Path) -> Result<()> {
        ensure!(
            ENTRIES
                .iter()
                .all(|entry| folder.join(entry).symlink_metadata().is_err()),
            "{} already holds a recording; choose another folder, or replace it with --force",
            folder.display()
        );
        Ok(())
    }

    /// Starts a recording in `folder`. With `replace`, one that is there is deleted, but no other
    /// files.
    pub fn create(folder: &Path, settings: &Settings, replace: bool) -> Result<Recording> {
        Self::create_keeping_stream(folder, settings, replace, false)
    }

    /// Makes a recording from a stored stream, which may be the one in `folder` itself.
    /// `progress` hears the fraction that is done.
    pub fn decode(
        stream: &Path,
        folder: &Path,
        replace: bool,
        progress: impl FnMut(f64),
    ) -> Result<Summary> {
        let source = StreamFile::open(stream)?;
        let in_place =
            fs::canonicalize(folder.join(paths::STREAM)).ok() == Some(stream.canonicalize()?);
        let mut recording =
            Self::create_keeping_stream(folder, source.settings(), replace, in_place)?;
        source.play(|bytes| recording.push(bytes), progress)?;
        recording.finish()
    }

    fn create_keeping_stream(
        folder: &Path,
        settings: &Settings,
        replace: bool,
        keep_stream: bool,
    ) -> Result<Recording> {
        settings.validate()?;
        if !replace {
            Self::ensure_vacant(folder)?;
        }
        let create = || {
            fs::create_dir_all(folder)?;
            for entry in ENTRIES
                .into_iter()
                .filter(|&e| !(keep_stream && e == paths::STREAM))
            {
                remove(&folder.join(entry))?;
            }
            let stream = (!keep_stream).then(|| {
                let mut file = File::create_new(folder.join(paths::STREAM))?;
                file.write_all(&stream_file::header(settings)?)?;
                anyhow::Ok(file)
            });
            anyhow::Ok(Recording {
                folder: folder.into(),
                stream: stream.transpose()?,
                decoder: Decoder::new(settings),
                outputs: Outputs::create(folder, settings)?,
            })
        };
        create().with_context(|| format!("cannot record to {}", folder.display()))
    }

    /// The receiver's clock at the latest packet.
    pub fn time_s(&self) -> f64 {
        self.decoder.time_s()
    }

    /// Stores and decodes the next bytes of the stream.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let mut push = || {
            if let Some(stream) = &mut self.stream {
                stream.write_all(bytes)?;
            }
            self.decoder.push(bytes, &mut self.outputs)
        };
        push().with_context(|| format!("cannot record to {}", self.folder.display()))
    }

    /// Completes every file.
    pub fn finish(mut self) -> Result<Summary> {
        let finish = || {
            let summary = self.decoder.finish(&mut self.outputs)?;
            self.outputs
                .0
                .into_iter()
                .try_for_each(|output| output.finish(&summary))?;
            let json = serde_json::to_string_pretty(&summary)? + "\n";
            fs::write(self.folder.join(paths::SUMMARY), json)?;
            anyhow::Ok(summary)
        };
        finish()
            .with_context(|| format!("cannot finish the recording in {}", self.folder.display()))
    }
}

fn remove(path: &Path) -> std::io::Result<()> {
    match path.symlink_metadata() {
        Ok(entry) if entry.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
}
