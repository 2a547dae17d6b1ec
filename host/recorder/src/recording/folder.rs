//! Which files in a folder belong to a recording.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Result, ensure};
use fs4::fs_std::FileExt;

use super::paths;

/// The summary is first, so that a half-deleted recording does not pass for a whole one.
const ENTRIES: [&str; 9] = [
    paths::SUMMARY,
    paths::STREAM,
    paths::OVERVIEW,
    paths::RECORD_NODE,
    paths::FRAMES,
    paths::EXTREMES,
    paths::ANNOTATIONS,
    paths::SETTINGS,
    paths::BALLAST,
];

pub fn ensure_vacant(folder: &Path) -> Result<()> {
    for entry in ENTRIES {
        ensure!(
            folder.join(entry).symlink_metadata().is_err(),
            "{} already holds a recording ({entry}); choose another folder, or replace it with \
             --force",
            folder.display()
        );
    }
    Ok(())
}

/// Deletes a recording, and no other files.
pub fn clear(folder: &Path) -> Result<()> {
    let stream = File::open(folder.join(paths::STREAM)).ok();
    let _lock = stream.map(Lock::take).transpose()?;
    ENTRIES
        .iter()
        .try_for_each(|entry| remove(&folder.join(entry)))
}

pub fn remove(path: &Path) -> Result<()> {
    match path.symlink_metadata() {
        Ok(entry) if entry.is_dir() => fs::remove_dir_all(path)?,
        Ok(_) => fs::remove_file(path)?,
        Err(_) => {}
    }
    Ok(())
}

/// Copies the files that a stream cannot give back.
pub fn copy_companions(from: &Path, to: &Path) -> Result<()> {
    for name in [paths::ANNOTATIONS, paths::SETTINGS] {
        match fs::read(from.join(name)) {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            contents => fs::write(to.join(name), contents?)?,
        }
    }
    Ok(())
}

/// Whether a path without links is, or would be, part of any recording.
pub fn is_part_of_a_recording(path: &Path) -> bool {
    path.ancestors().any(|entry| {
        let name = entry.file_name().unwrap_or_default();
        ENTRIES.iter().any(|own| name.eq_ignore_ascii_case(own))
            && entry.with_file_name(paths::STREAM).exists()
    })
}

/// Keeps other writers out of a recording. The system releases it if the process dies.
pub struct Lock(File);

impl Lock {
    pub fn take(stream: File) -> Result<Lock> {
        // A file system that has no locks is no reason not to record.
        ensure!(
            stream.try_lock_exclusive().unwrap_or(true),
            "another spikelink is still writing to it; stop that one first"
        );
        Ok(Lock(stream))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        _ = FileExt::unlock(&self.0);
    }
}
