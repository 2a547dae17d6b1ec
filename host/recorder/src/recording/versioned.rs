//! JSON files that carry a `format_version`.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

#[derive(Deserialize)]
struct Versioned {
    format_version: u32,
}

/// Looks at the version first, since a newer file may not parse at all.
pub fn read_json<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T> {
    let text = std::fs::read_to_string(path)?;
    let json = text.trim_start_matches('\u{feff}');
    let Versioned { format_version } = serde_json::from_str(json)?;
    ensure!(
        format_version <= newest,
        "it has format version {format_version}, which needs a newer spikelink"
    );
    Ok(serde_json::from_str(json)?)
}
