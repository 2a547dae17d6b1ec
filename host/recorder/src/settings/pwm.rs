use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use spikelink_protocol::registers::{Register, TEST};
use spikelink_protocol::{pwm, selftest};

use super::Channel;

/// The settings of the `pwm` link. The default is the published chip.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PwmSettings {
    /// Electrodes in a frame.
    pub electrodes: usize,
    /// The amplifier's gain.
    pub gain_db: f64,
    /// The amplified voltage that takes the duty from 0 to 1.
    pub span_v: f64,
    /// The duties of VBG and VT, if known. Needed only when electrodes imitate the monitors.
    pub monitor_duties: Option<[f64; 2]>,
    /// The slot rate to plan for on a slow transport, if no implant is there to measure.
    #[serde(skip)]
    pub slot_rate_hz: Option<f64>,
    /// The self-test's implant takes the place of the pin.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub test_implant: bool,
}

impl Default for PwmSettings {
    fn default() -> Self {
        PwmSettings {
            electrodes: pwm::air::DEFAULT_CHANNELS,
            gain_db: pwm::air::DEFAULT_GAIN_DB,
            span_v: pwm::air::DEFAULT_SPAN_V,
            monitor_duties: None,
            slot_rate_hz: None,
            test_implant: false,
        }
    }
}

impl PwmSettings {
    pub(super) fn validate(&self) -> Result<()> {
        let (count, range) = (self.electrodes, pwm::air::CHANNELS);
        ensure!(
            range.contains(&count),
            "a pwm implant has {} to {} electrodes, not {count}",
            range.start(),
            range.end()
        );
        ensure!(
            (0.0..=120.0).contains(&self.gain_db),
            "the gain must be 0 to 120 dB"
        );
        ensure!(
            (0.01..=100.0).contains(&self.span_v),
            "the span must be 0.01 to 100 V"
        );
        ensure!(
            self.monitor_duties
                .iter()
                .flatten()
                .all(|duty| (0.0..1.0).contains(duty)),
            "a monitor's duty lies between 0 and 1"
        );
        Ok(())
    }

    pub(super) fn channels(&self) -> Vec<Channel> {
        let channel = |name, gain_db, is_electrode| Channel {
            name,
            uv_per_count: pwm::air::full_scale_uv(gain_db, self.span_v) / 65536.0,
            is_electrode,
        };
        let electrodes =
            (1..=self.electrodes).map(|n| channel(format!("CH{n}"), self.gain_db, true));
        // The monitors bypass the amplifier.
        let monitors = pwm::air::MONITORS.map(|name| channel(name.into(), 0.0, false));
        electrodes.chain(monitors).collect()
    }

    pub(super) fn register_values(&self) -> Vec<(Register, u32)> {
        let [vbg, vt] = self
            .monitor_duties
            .unwrap_or_default()
            .map(|duty| (duty * 256.0) as u32);
        vec![
            (pwm::registers::CHANNELS, self.electrodes as u32),
            (pwm::registers::MONITOR_HINT, vbg << 8 | vt),
            (TEST, u32::from(self.test_implant) << selftest::bit::IMPLANT),
            (pwm::registers::PACKED, 0),
            // The chain's delays follow the temperature, so an old calibration is not reused.
            (pwm::registers::CALIBRATE, 1),
        ]
    }
}
