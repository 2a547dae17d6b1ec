//! The channel's settings.

use anyhow::{Result, ensure};

use crate::Span;
use crate::validate::{finite, non_negative, positive, within};

/// A point that the signal's level passes through.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level {
    /// When.
    pub time_s: f64,
    /// Relative to [`Config::amplitude`].
    pub gain_db: f64,
}

/// The settings of a radio channel. The default is the published sensitivity, with the modest
/// impairments of a real front end.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// The signal's amplitude as it comes in: 1 from a modulator. For a capture, set both this and
    /// `amplitude` to that of the signal in it, which keeps its level and makes Eb/N0 true.
    pub input_amplitude: f64,
    /// The signal's amplitude at the ADC.
    pub amplitude: f64,
    /// Sets the white noise. Eb is the whole energy of a line bit at `amplitude`, so level changes
    /// and dropouts leave the noise as it is.
    pub ebn0_db: Option<f64>,
    /// Where the carrier is at time 0.
    pub carrier_offset_hz: f64,
    /// How fast the carrier moves.
    pub carrier_drift_hz_per_s: f64,
    /// The carrier's phase at time 0.
    pub phase_deg: f64,
    /// Phase noise, as the full width at half height of a Lorentzian carrier.
    pub linewidth_hz: f64,
    /// Added to I and Q, as fractions of `amplitude`.
    pub dc_offset: [f64; 2],
    /// The gain of I over that of Q.
    pub gain_imbalance_db: f64,
    /// How far Q leans towards I.
    pub phase_imbalance_deg: f64,
    /// In order of time. The level is linear in dB between points and holds before the first and
    /// after the last. Two points at one time make a step.
    pub levels: Vec<Level>,
    /// When the signal is absent. These may overlap and come in any order.
    pub dropouts: Vec<Span>,
    /// Seeds both kinds of noise.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            input_amplitude: 1.0,
            amplitude: 0.25,
            ebn0_db: Some(24.0),
            carrier_offset_hz: 20e3,
            carrier_drift_hz_per_s: 0.0,
            phase_deg: 40.0,
            linewidth_hz: 100.0,
            dc_offset: [0.008, -0.006],
            gain_imbalance_db: 0.2,
            phase_imbalance_deg: 1.0,
            levels: Vec::new(),
            dropouts: Vec::new(),
            seed: 0,
        }
    }
}

impl Config {
    /// A channel that only scales the signal to its amplitude.
    #[must_use]
    pub fn ideal(self) -> Self {
        Self {
            ebn0_db: None,
            carrier_offset_hz: 0.0,
            carrier_drift_hz_per_s: 0.0,
            phase_deg: 0.0,
            linewidth_hz: 0.0,
            dc_offset: [0.0; 2],
            gain_imbalance_db: 0.0,
            phase_imbalance_deg: 0.0,
            levels: Vec::new(),
            dropouts: Vec::new(),
            ..self
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        positive("the input's amplitude", self.input_amplitude)?;
        positive("the signal's amplitude", self.amplitude)?;
        if let Some(ebn0_db) = self.ebn0_db {
            within("Eb/N0 in dB", ebn0_db, -100.0..=200.0)?;
        }
        finite("the carrier offset", self.carrier_offset_hz)?;
        finite("the carrier drift", self.carrier_drift_hz_per_s)?;
        finite("the starting phase", self.phase_deg)?;
        non_negative("the linewidth in Hz", self.linewidth_hz)?;
        for offset in self.dc_offset {
            finite("the DC offset", offset)?;
        }
        finite("the gain imbalance", self.gain_imbalance_db)?;
        finite("the phase imbalance", self.phase_imbalance_deg)?;
        for level in &self.levels {
            finite("a level's time", level.time_s)?;
            finite("a level's gain", level.gain_db)?;
        }
        ensure!(
            self.levels.is_sorted_by_key(|level| level.time_s),
            "the levels must be in order of time"
        );
        for dropout in &self.dropouts {
            non_negative("a dropout's start in seconds", dropout.start_s)?;
            non_negative("a dropout's length in seconds", dropout.length_s)?;
        }
        Ok(())
    }
}
