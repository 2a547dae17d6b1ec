//! Converts a recording to other formats, by decoding its stream again.

mod csv;

pub(crate) use csv::Csv;

use std::path::Path;

use anyhow::{Context, Result};

use crate::{Decoder, Output, StreamFile, paths};

/// What to convert to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A row for each sample, spike or raw frame.
    Csv,
}

impl Format {
    /// Every format.
    pub const ALL: &[Format] = &[Format::Csv];

    /// The name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Format::Csv => "csv",
        }
    }
}

/// Writes the recording in `folder` to `path`. `progress` hears the fraction that is done.
pub fn export(folder: &Path, format: Format, path: &Path, progress: impl FnMut(f64)) -> Result<()> {
    let stream = StreamFile::open(&folder.join(paths::STREAM))?;
    let write = || {
        let mut output: Box<dyn Output> = match format {
            Format::Csv => Box::new(Csv::create(path, stream.settings())?),
        };
        let mut decoder = Decoder::new(stream.settings());
        stream.play(|bytes| decoder.push(bytes, &mut *output), progress)?;
        let summary = decoder.finish(&mut *output)?;
        output.finish(&summary)
    };
    write().with_context(|| format!("cannot export to {}", path.display()))
}
