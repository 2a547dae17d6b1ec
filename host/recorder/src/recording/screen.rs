//! Lost time is filled in, so one absurd time stamp could fill a disk. This turns it away.

use anyhow::{Result, anyhow, ensure};

use crate::{Content, Decoder, Event, Settings};

/// How far the clock may run ahead of the bytes. A receiver reports its status even with no signal,
/// so only a host that stops reading can use this up.
const LONGEST_SILENCE_S: f64 = 900.0;
/// Half the rate of those reports.
const LEAST_BYTES_PER_S: f64 = 7e3;
/// Beyond the frame rate of any implant.
const MOST_SAMPLES_PER_S: f64 = 1e6;
/// About a packet, so that little is refused along with the culprit.
const STEP_BYTES: usize = 128;

/// Reads a stream's clock ahead of the decoder whose events are written.
pub struct Screen {
    scout: Decoder,
    time_s: f64,
    silence_s: f64,
    longest_silence_s: f64,
    fills_gaps: bool,
}

impl Screen {
    pub fn new(settings: &Settings, long_gaps: bool) -> Screen {
        Screen {
            scout: Decoder::new(settings),
            time_s: 0.0,
            silence_s: 0.0,
            longest_silence_s: match long_gaps {
                true => f64::INFINITY,
                false => LONGEST_SILENCE_S,
            },
            fills_gaps: settings.content() != Content::Frames,
        }
    }

    /// The clock at the latest packet that was admitted.
    pub fn time_s(&self) -> f64 {
        self.time_s
    }

    /// The bytes that may be decoded, and why the rest may not.
    pub fn admit<'a>(&mut self, bytes: &'a [u8]) -> (&'a [u8], Result<()>) {
        for (index, step) in bytes.chunks(STEP_BYTES).enumerate() {
            self.silence_s = (self.silence_s - step.len() as f64 / LEAST_BYTES_PER_S).max(0.0);
            // The decoder that follows meets the same error, and reports it.
            _ = self.scout.push(step, &mut |_: Event| Ok(()));
            let jump_s = self.scout.time_s() - self.time_s;
            self.silence_s += jump_s;
            if self.silence_s > self.longest_silence_s {
                let refusal = anyhow!(
                    "the stream's clock jumps by {jump_s:.0} s at {:.3} s, and that gap is too \
                     long to fill unasked; if it is real, run `spikelink recover` or `export` with \
                     --long-gaps",
                    self.time_s
                );
                return (&bytes[..index * STEP_BYTES], Err(refusal));
            }
            self.time_s = self.scout.time_s();
        }
        (bytes, Ok(()))
    }

    /// Refuses a gap of more samples than the time so far can hold.
    pub fn check(&self, event: Event) -> Result<()> {
        let (Event::Gap(gap), true) = (event, self.fills_gaps) else {
            return Ok(());
        };
        ensure!(
            gap.start_sample as f64 + gap.samples as f64
                <= MOST_SAMPLES_PER_S * (self.time_s + 1.0),
            "the stream claims a gap of {} samples within {:.3} s, which no implant can make; \
             use an undamaged copy of it",
            gap.samples,
            self.time_s
        );
        Ok(())
    }
}
