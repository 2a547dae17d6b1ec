use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::Path;

use super::npy::Stamps;
use crate::{Gap, Samples};

/// The samples. Readers ignore jumps in the sample numbers, so a gap is filled with zeros.
pub struct Continuous {
    data: BufWriter<File>,
    stamps: Stamps,
    row: Vec<u8>,
}

impl Continuous {
    pub fn create(folder: &Path, channels: usize) -> Result<Continuous> {
        Ok(Continuous {
            stamps: Stamps::create(folder)?,
            data: BufWriter::with_capacity(1 << 18, File::create(folder.join("continuous.dat"))?),
            row: vec![0; 2 * channels],
        })
    }

    pub fn write(&mut self, samples: &Samples) -> Result<()> {
        for (index, counts) in (0..).zip(samples.counts.chunks_exact(self.row.len() / 2)) {
            for (bytes, count) in self.row.chunks_exact_mut(2).zip(counts) {
                bytes.copy_from_slice(&count.to_le_bytes());
            }
            let time_s = samples.start_s + index as f64 * samples.period_s;
            self.write_row(samples.start_sample + index, time_s)?;
        }
        Ok(())
    }

    pub fn fill(&mut self, gap: &Gap) -> Result<()> {
        self.row.fill(0);
        let period_s = gap.length_s / gap.samples as f64;
        (0..gap.samples).try_for_each(|index| {
            self.write_row(
                gap.start_sample + index,
                gap.start_s + index as f64 * period_s,
            )
        })
    }

    pub fn finish(mut self) -> Result<()> {
        self.data.flush()?;
        self.stamps.finish()
    }

    fn write_row(&mut self, sample: u64, time_s: f64) -> Result<()> {
        self.data.write_all(&self.row)?;
        self.stamps.push(sample, time_s)
    }
}
