//! The modulator and the noise budget: slots in, edges out.

use std::f64::consts::FRAC_1_SQRT_2;

use anyhow::Result;
use rand::rngs::SmallRng;
use spikelink_protocol::pwm::air::{Alignment, Edge};

use super::{Config, Slot, Slots, picoseconds};
use crate::electrodes::Electrodes;
use crate::random::{self, Purpose, gaussian};

/// The edges of a PWM implant: a rise and a fall for each slot, at strictly increasing times.
///
/// CH1's slot starts at time 0 with the line low. Each electrode is sampled in the middle of its
/// own slot. When the electrodes end, so do the edges, after the last whole frame.
pub struct Implant {
    slots: Slots,
    full_scale_uv: f64,
    rng: SmallRng,
    /// When the pulse in progress ends.
    fall_s: Option<f64>,
    last_edge_ps: u64,
}

impl Implant {
    /// Fails if a setting is out of range.
    pub fn new(config: Config, electrodes: impl Electrodes + 'static) -> Result<Self> {
        Ok(Self {
            full_scale_uv: config.full_scale_uv(),
            rng: random::stream(config.seed, Purpose::PwmNoise),
            slots: Slots::new(config, electrodes)?,
            fall_s: None,
            last_edge_ps: 0,
        })
    }

    /// When the slot's pulse rises and falls at the transmitter.
    fn modulate(&mut self, slot: Slot) -> (f64, f64) {
        let config = &self.slots.config;
        let mut duty = slot.untrimmed_duty;
        if slot.index < config.channels {
            duty += gaussian(&mut self.rng, config.amplifier_noise_uv) / self.full_scale_uv;
        }
        let width_s = config.trim(duty) * (slot.end_s - slot.start_s)
            + gaussian(&mut self.rng, config.modulator_noise_ns * 1e-9);
        let fall_s = match config.alignment {
            Alignment::Trailing => slot.end_s,
            Alignment::Centred => slot.start_s.midpoint(slot.end_s) + width_s / 2.0,
        };
        (fall_s - width_s, fall_s)
    }

    /// The edge as received. Jitter may shrink a pulse to 1 ps but never reorders edges.
    fn transmit(&mut self, time_s: f64, level: bool) -> Edge {
        let jitter_s = self.slots.config.radio_noise_ns * 1e-9 * FRAC_1_SQRT_2;
        let time_ps =
            picoseconds(time_s + gaussian(&mut self.rng, jitter_s)).max(self.last_edge_ps + 1);
        self.last_edge_ps = time_ps;
        Edge { time_ps, level }
    }
}

impl Iterator for Implant {
    type Item = Result<Edge>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(fall_s) = self.fall_s.take() {
            return Some(Ok(self.transmit(fall_s, false)));
        }
        Some(self.slots.next()?.map(|slot| {
            let (rise_s, fall_s) = self.modulate(slot);
            self.fall_s = Some(fall_s);
            self.transmit(rise_s, true)
        }))
    }
}
