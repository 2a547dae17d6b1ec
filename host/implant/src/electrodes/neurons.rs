//! Synthetic cortex: three units on each electrode, over a field potential.

use anyhow::Result;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;

use super::Electrodes;
use super::field::Field;
use crate::random::{self, Purpose};
use crate::validate;

const DEFAULT_RATE_HZ: f64 = 20.0;
/// A waveform starts this long before its trough.
const LEAD_S: f64 = 0.6e-3;
/// A waveform ends this long after its trough.
const TAIL_S: f64 = 1.4e-3;
/// One waveform long, so a unit never overlaps itself.
const REFRACTORY_S: f64 = LEAD_S + TAIL_S;

/// A kind of cell. Its waveform is a sum of Gaussian lobes.
#[derive(Debug)]
struct Cell {
    /// Its part of the electrode's firing rate.
    share: f64,
    /// Height in µV, centre in ms and standard deviation in ms.
    lobes: &'static [(f64, f64, f64)],
}

const CELLS: [Cell; 3] = [
    // Pyramidal: a deep trough and a slow recovery.
    Cell {
        share: 0.3,
        lobes: &[(-130.0, 0.0, 0.12), (28.0, 0.42, 0.22)],
    },
    // Interneuron: narrow, with a sharp rebound.
    Cell {
        share: 0.45,
        lobes: &[(-112.0, 0.0, 0.07), (52.0, 0.22, 0.09)],
    },
    // Axonal: triphasic.
    Cell {
        share: 0.25,
        lobes: &[(26.0, -0.22, 0.08), (-118.0, 0.0, 0.09), (16.0, 0.3, 0.16)],
    },
];

/// One action potential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spike {
    /// The time of its trough.
    pub time_s: f64,
    /// Which of the electrode's units fired, from 0.
    pub unit: usize,
}

/// A neuron that fires as a Poisson process with a dead time.
#[derive(Clone, Debug)]
struct Unit {
    cell: &'static Cell,
    size: f64,
    mean_wait_s: f64,
    /// Of the spike in progress, or else of the next.
    trough_s: f64,
    rng: SmallRng,
}

impl Unit {
    fn new(cell: &'static Cell, electrode_rate_hz: f64, rng: &mut SmallRng) -> Self {
        let mut unit = Self {
            cell,
            size: rng.random_range(0.92..1.08),
            mean_wait_s: 1.0 / (cell.share * electrode_rate_hz.abs()) - REFRACTORY_S,
            trough_s: -TAIL_S,
            rng: SmallRng::from_rng(rng),
        };
        unit.draw_next_spike();
        unit
    }

    fn draw_next_spike(&mut self) {
        self.trough_s += REFRACTORY_S + self.mean_wait_s * self.rng.sample::<f64, _>(Exp1);
    }

    #[inline]
    fn voltage_uv(&mut self, time_s: f64) -> f64 {
        if time_s < self.trough_s - LEAD_S {
            return 0.0;
        }
        while time_s >= self.trough_s + TAIL_S {
            self.draw_next_spike();
        }
        let ms = (time_s - self.trough_s) * 1e3;
        let lobe = |&(uv, centre, width): &(f64, f64, f64)| {
            uv * (-0.5 * ((ms - centre) / width).powi(2)).exp()
        };
        self.size * self.cell.lobes.iter().map(lobe).sum::<f64>()
    }
}

/// Endless, noiseless spikes and field potentials. Electrodes past its channels are grounded.
#[derive(Clone, Debug)]
pub struct Neurons {
    units: Vec<[Unit; CELLS.len()]>,
    field: Field,
}

impl Neurons {
    /// Neurons that fire 20 spikes/s on each channel.
    pub fn new(channels: usize, seed: u64) -> Self {
        Self::with_rate(channels, DEFAULT_RATE_HZ, seed).expect("the default rate is valid")
    }

    /// Neurons that fire `rate_hz` spikes/s on each channel, all its units together; at most 1,000.
    pub fn with_rate(channels: usize, rate_hz: f64, seed: u64) -> Result<Self> {
        validate::within("the firing rate in spikes/s", rate_hz, 0.0..=1000.0)?;
        let rng = &mut random::stream(seed, Purpose::Neurons);
        let cells: &'static [Cell; CELLS.len()] = &CELLS;
        Ok(Self {
            field: Field::new(channels, rng),
            units: (0..channels)
                .map(|_| cells.each_ref().map(|cell| Unit::new(cell, rate_hz, rng)))
                .collect(),
        })
    }

    /// The spikes still to come on a channel, in order and without end, unless it is silent.
    pub fn spikes(&self, channel: usize) -> impl Iterator<Item = Spike> + use<> {
        let mut units = self.units.get(channel).cloned();
        std::iter::from_fn(move || {
            let firing = units
                .iter_mut()
                .flatten()
                .enumerate()
                .filter(|(_, unit)| unit.trough_s.is_finite());
            let (index, unit) =
                firing.min_by(|(_, a), (_, b)| a.trough_s.total_cmp(&b.trough_s))?;
            let time_s = unit.trough_s;
            unit.draw_next_spike();
            Some(Spike {
                time_s,
                unit: index,
            })
        })
    }
}

impl Electrodes for Neurons {
    fn voltage_uv(&mut self, channel: usize, time_s: f64) -> Result<Option<f32>> {
        let Some(units) = self.units.get_mut(channel) else {
            return Ok(Some(0.0));
        };
        let spikes: f64 = units.iter_mut().map(|unit| unit.voltage_uv(time_s)).sum();
        Ok(Some(
            (spikes + self.field.voltage_uv(channel, time_s)) as f32,
        ))
    }
}
