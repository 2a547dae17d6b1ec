//! Stops a recording while there is still room to complete its files.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// Measures the bytes that can still be written in a folder.
pub type FreeBytes = fn(&Path) -> io::Result<u64>;

pub const ASK_THE_SYSTEM: FreeBytes = |folder| fs4::available_space(folder);

/// Enough for the picture, the summary and the files' last blocks.
pub const RESERVE_BYTES: u64 = 1 << 20;
/// Others write to the disk too, so a measurement is trusted for only this many bytes.
const TRUSTED_BYTES: u64 = 1 << 20;

pub struct Space {
    folder: PathBuf,
    measure: FreeBytes,
    reserve: u64,
    usable: u64,
    spent: u64,
}

impl Space {
    pub fn new(folder: &Path, measure: FreeBytes, reserve: u64) -> Space {
        Space {
            folder: folder.into(),
            measure,
            reserve,
            usable: 0,
            spent: 0,
        }
    }

    /// Fails unless `bytes` fit now, and `owed` more before the end.
    pub fn claim(&mut self, bytes: u64, owed: u64) -> Result<()> {
        let needed = bytes.saturating_add(owed);
        if self.spent > TRUSTED_BYTES || needed.saturating_add(self.spent) > self.usable {
            // If the file system cannot tell, a failed write will.
            let free = (self.measure)(&self.folder).unwrap_or(u64::MAX);
            (self.usable, self.spent) = (free.saturating_sub(self.reserve), 0);
            ensure!(
                needed <= self.usable,
                "the disk is full; free some space, or choose another disk"
            );
        }
        self.spent += bytes;
        Ok(())
    }
}
