//! The local field potential: a few rhythms that travel along the electrode array.

use std::f64::consts::TAU;

use rand::Rng;
use rand::rngs::SmallRng;

/// Delta, theta, beta and gamma, as Hz and µV. Their 36 µV in all stay below the `fsk` implant's
/// default threshold even when its filters are off.
const RHYTHMS: [(f64, f64); 4] = [(2.3, 12.0), (7.1, 15.0), (18.7, 5.0), (43.9, 4.0)];

/// A sine and a cosine for each rhythm.
type Phasors = [(f64, f64); RHYTHMS.len()];

#[derive(Clone, Debug)]
pub struct Field {
    /// The amplitude and phase of the rhythms at each electrode.
    weights: Vec<Phasors>,
    /// The rhythms at `time_s`, kept because every channel is usually asked for the same time.
    phasors: Phasors,
    time_s: f64,
}

impl Field {
    pub fn new(channels: usize, rng: &mut SmallRng) -> Self {
        let waves =
            RHYTHMS.map(|(_, uv)| (uv, rng.random_range(0.0..TAU), rng.random_range(-0.3..0.3)));
        let weights_at = |channel| {
            waves.map(|(uv, phase, lag_per_channel)| {
                let (sin, cos) = f64::sin_cos(phase + lag_per_channel * channel as f64);
                (uv * sin, uv * cos)
            })
        };
        Self {
            weights: (0..channels).map(weights_at).collect(),
            phasors: Phasors::default(),
            time_s: f64::NAN,
        }
    }

    #[inline]
    pub fn voltage_uv(&mut self, channel: usize, time_s: f64) -> f64 {
        if time_s != self.time_s {
            self.time_s = time_s;
            self.phasors = RHYTHMS.map(|(hz, _)| (TAU * hz * time_s).sin_cos());
        }
        let pairs = self.weights[channel].iter().zip(&self.phasors);
        pairs.map(|(a, b)| a.0 * b.0 + a.1 * b.1).sum()
    }
}
