//! The implant's settings.

use anyhow::Result;
use spikelink_protocol::pwm::air::{self, Alignment};

use crate::validate::{finite, non_negative, positive, within};

/// The settings of a PWM implant. The default is the published chip.
#[derive(Clone, Debug, PartialEq)]
pub struct Config {
    /// Electrodes in a frame. The four monitors follow them.
    pub channels: usize,
    /// Slots per second, before drift.
    pub slot_rate_hz: f64,
    /// The amplifier's gain.
    pub gain_db: f64,
    /// The amplified voltage that takes the duty from 0 to 1.
    pub span_v: f64,
    /// Where a pulse sits in its slot.
    pub alignment: Alignment,
    /// The lower clamp, where VSS sits.
    pub min_duty: f64,
    /// The upper clamp, where VDD sits.
    pub max_duty: f64,
    /// The duty of the VBG monitor.
    pub bandgap_duty: f64,
    /// The duty of the VT monitor.
    pub temperature_duty: f64,
    /// The corner of the amplifier's first-order high-pass filter.
    pub high_pass_hz: Option<f64>,
    /// The corner of the amplifier's first-order low-pass filter.
    pub low_pass_hz: Option<f64>,
    /// How much of each electrode's sample leaks into the next electrode's.
    pub crosstalk_db: Option<f64>,
    /// The peak of the slot period's sinusoidal drift, as a fraction of the period; at most 0.5.
    pub drift: f64,
    /// How long one cycle of the drift takes. The slots speed up first.
    pub drift_period_s: f64,
    /// White noise in each electrode sample, rms, referred to the input.
    pub amplifier_noise_uv: f64,
    /// The modulator's noise in a pulse's width, rms.
    pub modulator_noise_ns: f64,
    /// The radio's noise in a pulse's width, rms. Each edge jitters by this over √2.
    pub radio_noise_ns: f64,
    /// Seeds the noise.
    pub seed: u64,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            channels: air::DEFAULT_CHANNELS,
            slot_rate_hz: air::NOMINAL_SLOT_RATE_HZ,
            gain_db: air::DEFAULT_GAIN_DB,
            span_v: air::DEFAULT_SPAN_V,
            alignment: Alignment::default(),
            min_duty: 0.1,
            max_duty: 0.9,
            bandgap_duty: 0.393,
            temperature_duty: 0.55,
            high_pass_hz: Some(1.0),
            low_pass_hz: Some(10e3),
            crosstalk_db: Some(-33.0),
            drift: 1e-3,
            drift_period_s: 40.0,
            amplifier_noise_uv: 3.9,
            modulator_noise_ns: 1.7,
            radio_noise_ns: 3.6,
            seed: 0,
        }
    }
}

impl Config {
    /// The same implant without noise, filters, crosstalk or drift.
    #[must_use]
    pub fn ideal(self) -> Self {
        Self {
            high_pass_hz: None,
            low_pass_hz: None,
            crosstalk_db: None,
            drift: 0.0,
            amplifier_noise_uv: 0.0,
            modulator_noise_ns: 0.0,
            radio_noise_ns: 0.0,
            ..self
        }
    }

    pub(super) fn full_scale_uv(&self) -> f64 {
        air::full_scale_uv(self.gain_db, self.span_v)
    }

    pub(super) fn trim(&self, duty: f64) -> f64 {
        duty.clamp(self.min_duty, self.max_duty)
    }

    pub(super) fn validate(&self) -> Result<()> {
        within("the channel count", self.channels, air::CHANNELS)?;
        // Wider than a receiver must follow, so that one can be tried beyond its limits.
        within("the slot rate in Hz", self.slot_rate_hz, 1e3..=10e6)?;
        within("the gain in dB", self.gain_db, 0.0..=120.0)?;
        positive("the span in volts", self.span_v)?;
        within("the lower duty clamp", self.min_duty, 0.001..=0.499)?;
        within("the upper duty clamp", self.max_duty, 0.501..=0.999)?;
        finite("the VBG duty", self.bandgap_duty)?;
        finite("the VT duty", self.temperature_duty)?;
        if let Some(crosstalk_db) = self.crosstalk_db {
            within("the crosstalk in dB", crosstalk_db, -200.0..=0.0)?;
        }
        within("the drift", self.drift, 0.0..=0.5)?;
        positive("the drift's period in seconds", self.drift_period_s)?;
        non_negative("the amplifier's noise in µV", self.amplifier_noise_uv)?;
        non_negative("the modulator's noise in ns", self.modulator_noise_ns)?;
        non_negative("the radio's noise in ns", self.radio_noise_ns)
    }
}
