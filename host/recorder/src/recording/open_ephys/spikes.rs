use std::io::Result;
use std::path::Path;

use spikelink_protocol::fsk::air::SNIPPET_SAMPLES;

use super::npy::{Npy, Stamps};
use crate::Spike;

/// The snippets of all electrodes, in the order of their arrival.
pub struct Spikes {
    stamps: Stamps,
    waveforms: Npy,
    electrodes: Npy,
    clusters: Npy,
}

impl Spikes {
    pub fn create(folder: &Path) -> Result<Spikes> {
        Ok(Spikes {
            stamps: Stamps::create(folder)?,
            waveforms: Npy::with_rows_of(
                &folder.join("waveforms.npy"),
                "<i2",
                &[1, SNIPPET_SAMPLES],
            )?,
            electrodes: Npy::create(&folder.join("electrode_indices.npy"), "<u2")?,
            clusters: Npy::create(&folder.join("clusters.npy"), "<u2")?,
        })
    }

    pub fn write(&mut self, spike: &Spike) -> Result<()> {
        self.stamps.push(spike.sample, spike.time_s)?;
        self.waveforms
            .push(spike.counts.map(i16::to_le_bytes).as_flattened())?;
        self.electrodes
            .push(&(spike.channel as u16 + 1).to_le_bytes())?;
        // Unsorted.
        self.clusters.push(&[0; 2])
    }

    pub fn finish(self) -> Result<()> {
        self.stamps.finish()?;
        [self.waveforms, self.electrodes, self.clusters]
            .into_iter()
            .try_for_each(Npy::finish)
    }
}
