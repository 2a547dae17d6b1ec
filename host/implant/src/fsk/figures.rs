//! The published figures of the snippet memory, measured on the emulated [`Implant`].

use std::array;
use std::ops::RangeInclusive;

use anyhow::Result;
use rand::Rng;
use rand_distr::Exp1;
use spikelink_protocol::fsk::air::{BIT_RATE_HZ, BUFFER_SNIPPETS, CHANNELS, PACKET_BITS};

use super::{Config, Implant};
use crate::electrodes::Electrodes;
use crate::random::{self, Purpose};
use crate::validate;

/// A spike here is a single sample of this height, so that only the memory is under test.
const SPIKE_UV: f32 = -100.0;

/// How the memory coped with a load.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// Spikes that crossed the threshold. One that falls within the 20 samples of the last on its
    /// channel is part of that one.
    pub detected: u64,
    /// Those that found the memory full.
    pub missed: u64,
    /// The longest time from a detection to the end of its packet.
    pub worst_latency_s: f64,
}

impl Outcome {
    /// The fraction of detected spikes that were missed.
    pub fn miss_rate(&self) -> f64 {
        self.missed as f64 / self.detected.max(1) as f64
    }
}

/// The paper's Monte Carlo run: all 64 channels fire as Poisson processes of `rate_hz` each.
pub fn poisson_load(rate_hz: f64, duration_s: f64, seed: u64) -> Result<Outcome> {
    validate::positive("the firing rate in spikes/s", rate_hz)?;
    validate::positive("the duration in seconds", duration_s)?;
    let mut rng = random::stream(seed, Purpose::Neurons);
    let mut interval_s = move || rng.sample::<f64, _>(Exp1) / rate_hz;
    let mut next_s: [f64; CHANNELS] = array::from_fn(|_| interval_s());
    let spikes = move |channel: usize, time_s: f64| {
        if time_s < next_s[channel] {
            return 0.0;
        }
        next_s[channel] += interval_s();
        SPIKE_UV
    };
    run(spikes, duration_s)
}

/// The paper's worst case: 11 consecutive channels fire together. The last one's latency depends
/// on how the burst falls against the packets, so this is its range.
pub fn burst_latency_s() -> Result<RangeInclusive<f64>> {
    let (mut least, mut most) = (f64::INFINITY, 0.0);
    for first_bit in 0..PACKET_BITS {
        let burst = move |_, time_s: f64| {
            let bit = (time_s * BIT_RATE_HZ).round() as usize;
            let fires = (first_bit..first_bit + BUFFER_SNIPPETS).contains(&bit);
            if fires { SPIKE_UV } else { 0.0 }
        };
        let latency_s = run(burst, 5e-3)?.worst_latency_s;
        (least, most) = (latency_s.min(least), latency_s.max(most));
    }
    Ok(least..=most)
}

fn run(electrodes: impl Electrodes + 'static, duration_s: f64) -> Result<Outcome> {
    let mut implant = Implant::new(Config::default().ideal(), electrodes)?;
    let packets = (duration_s * BIT_RATE_HZ) as usize / PACKET_BITS;
    let mut worst_latency_s = 0.0;
    for sent in implant.by_ref().take(packets) {
        worst_latency_s = sent?.latency_s().unwrap_or(0.0).max(worst_latency_s);
    }
    Ok(Outcome {
        detected: implant.detected(),
        missed: implant.missed(),
        worst_latency_s,
    })
}
