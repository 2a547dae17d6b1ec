//! The resampler's low-pass filter: a Kaiser-windowed sinc, tabulated for fractional delays.

use std::f64::consts::PI;

/// The filter's length, in samples at the lower of the two rates.
const SPAN: f64 = 32.0;
/// With `SPAN`, this is flat up to 0.4 of the lower rate and 70 dB down from 0.6.
const KAISER_BETA: f64 = 7.5;
/// Tabulated delays per sample at the lower rate; those between are interpolated.
const DELAYS: f64 = 128.0;
/// Sums are kept in this many independent lanes, so that the compiler can vectorise them.
const LANES: usize = 8;

type Lanes = [f32; LANES];

pub struct Kernel {
    /// The taps for delays of 0 to 1 input sample, both included.
    rows: Vec<Vec<Lanes>>,
}

impl Kernel {
    /// A filter for `ratio` input samples to each output sample.
    pub fn new(ratio: f64) -> Self {
        let stretch = ratio.max(1.0);
        let taps = ((SPAN * stretch).ceil() as usize).next_multiple_of(LANES);
        let delays = (DELAYS / stretch).ceil() as usize;
        let half = (taps / 2) as f64;
        let row = |delay: usize| {
            let centre = half - 1.0 + delay as f64 / delays as f64;
            let weight = |offset: f64| sinc(offset / stretch) * kaiser(offset / half);
            let weights: Vec<f64> = (0..taps).map(|tap| weight(tap as f64 - centre)).collect();
            let gain: f64 = weights.iter().sum();
            let normalised = |lanes: &[f64; LANES]| lanes.map(|weight| (weight / gain) as f32);
            weights.as_chunks().0.iter().map(normalised).collect()
        };
        Self {
            rows: (0..=delays).map(row).collect(),
        }
    }

    /// Input samples that make one output sample.
    pub fn taps(&self) -> usize {
        self.rows[0].len() * LANES
    }

    /// Input samples that come before the one at the filter's centre.
    pub fn lead(&self) -> usize {
        self.taps() / 2 - 1
    }

    /// The signal at `fraction` / 2³² of a sample past index `lead()` of `i` and `q`.
    #[inline]
    pub fn interpolate(&self, i: &[f32], q: &[f32], fraction: u32) -> [f32; 2] {
        let delay = u64::from(fraction) * (self.rows.len() as u64 - 1);
        let row = (delay >> 32) as usize;
        let blend = delay as u32 as f32 / 2f32.powi(32);
        let weights = self.rows[row].iter().zip(&self.rows[row + 1]);
        let samples = i
            .as_chunks::<LANES>()
            .0
            .iter()
            .zip(q.as_chunks::<LANES>().0);
        let (mut sum_i, mut sum_q) = (Lanes::default(), Lanes::default());
        for ((early, late), (i, q)) in weights.zip(samples) {
            for lane in 0..LANES {
                let weight = early[lane] + blend * (late[lane] - early[lane]);
                sum_i[lane] += weight * i[lane];
                sum_q[lane] += weight * q[lane];
            }
        }
        [sum_i.iter().sum(), sum_q.iter().sum()]
    }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 {
        1.0
    } else {
        (PI * x).sin() / (PI * x)
    }
}

/// The window over −1..=1, unnormalised: the power series of the Bessel function I₀.
fn kaiser(x: f64) -> f64 {
    let quarter_square = KAISER_BETA * KAISER_BETA * (1.0 - x * x) / 4.0;
    (1..=24).rfold(1.0, |tail, k| {
        1.0 + tail * quarter_square / f64::from(k * k)
    })
}
