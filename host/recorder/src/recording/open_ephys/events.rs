use std::io::Result;
use std::path::Path;

use super::npy::{Npy, Stamps};
use crate::Gap;

const TEXT_BYTES: usize = 256;

/// Each gap twice: as a message for people, and as a pulse on TTL line 1 for scripts.
pub struct Events {
    message_stamps: Stamps,
    texts: Npy,
    ttl_stamps: Stamps,
    states: Npy,
    full_words: Npy,
}

impl Events {
    pub fn create(messages: &Path, ttl: &Path) -> Result<Events> {
        Ok(Events {
            message_stamps: Stamps::create(messages)?,
            texts: Npy::create(&messages.join("text.npy"), &format!("|S{TEXT_BYTES}"))?,
            ttl_stamps: Stamps::create(ttl)?,
            states: Npy::create(&ttl.join("states.npy"), "<i2")?,
            full_words: Npy::create(&ttl.join("full_words.npy"), "<u8")?,
        })
    }

    pub fn mark(&mut self, gap: &Gap) -> Result<()> {
        let text = format!("gap of {} samples: {}", gap.samples, gap.cause);
        self.message(&text, gap.start_sample, gap.start_s)?;
        self.set_line(true, gap.start_sample, gap.start_s)?;
        self.set_line(
            false,
            gap.start_sample + gap.samples,
            gap.start_s + gap.length_s,
        )
    }

    pub fn message(&mut self, text: &str, sample: u64, time_s: f64) -> Result<()> {
        let mut bytes = text.as_bytes().to_vec();
        bytes.resize(TEXT_BYTES, 0);
        self.texts.push(&bytes)?;
        self.message_stamps.push(sample, time_s)
    }

    pub fn finish(self) -> Result<()> {
        self.message_stamps.finish()?;
        self.ttl_stamps.finish()?;
        [self.texts, self.states, self.full_words]
            .into_iter()
            .try_for_each(Npy::finish)
    }

    fn set_line(&mut self, high: bool, sample: u64, time_s: f64) -> Result<()> {
        self.states
            .push(&i16::to_le_bytes(if high { 1 } else { -1 }))?;
        self.full_words.push(&u64::from(high).to_le_bytes())?;
        self.ttl_stamps.push(sample, time_s)
    }
}
