//! The implant's settings.

use anyhow::{Result, ensure};
use spikelink_protocol::fsk::air;

use crate::validate::{non_negative, positive};

/// The settings of an FSK implant. The default is the published chip.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// The amplifier's gain, as a ratio.
    pub gain: f64,
    /// A sample further than this many counts from mid-scale starts a snippet: 64, 32, 16 or 8.
    pub threshold: u8,
    /// The corner of the amplifier's first-order high-pass filter.
    pub high_pass_hz: Option<f64>,
    /// The corner of the amplifier's first-order low-pass filter.
    pub low_pass_hz: Option<f64>,
    /// White noise in each sample, rms, referred to the input.
    pub amplifier_noise_uv: f64,
    /// Seeds the noise and the idle packets' filler.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            gain: air::DEFAULT_GAIN,
            threshold: 64,
            high_pass_hz: Some(300.0),
            low_pass_hz: Some(10.5e3),
            amplifier_noise_uv: 3.05,
            seed: 0,
        }
    }
}

impl Config {
    /// The same implant without noise or filters.
    #[must_use]
    pub fn ideal(self) -> Self {
        Self {
            high_pass_hz: None,
            low_pass_hz: None,
            amplifier_noise_uv: 0.0,
            ..self
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        ensure!(
            air::THRESHOLDS.contains(&self.threshold),
            "the threshold must be one of {:?} counts, not {}",
            air::THRESHOLDS,
            self.threshold
        );
        positive("the gain", self.gain)?;
        non_negative("the amplifier's noise in µV", self.amplifier_noise_uv)
    }
}
