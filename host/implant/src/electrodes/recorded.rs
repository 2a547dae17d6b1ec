//! A sampled recording, turned back into continuous time by windowed-sinc interpolation.

use std::array;

use anyhow::{Result, bail};

use super::Electrodes;
use crate::sinc::windowed_sinc;
use crate::validate;

/// With a Blackman window, enough for a flat response up to 0.4 of the rate.
const TAPS: usize = 32;
/// The tap of the last frame at or before the time asked for.
const CENTRE: usize = TAPS / 2 - 1;
/// Kernels tabulated between two frames. Those in between are interpolated.
const PHASES: usize = 128;

type Taps = [f32; TAPS];

/// Electrodes that play a file. Its frame `n` is at time `n / rate`, and it ends one frame period
/// after its last frame. File channel `k` feeds electrode `k`; the other electrodes are grounded.
pub struct Recorded<F> {
    read_frame: F,
    rate_hz: f64,
    frame: Vec<f32>,
    /// Each channel's latest frames. The first and last frames repeat beyond the file's ends.
    windows: Vec<Taps>,
    frames_shifted: u64,
    frames_in_file: Option<u64>,
    kernels: Vec<Taps>,
    /// The kernel for `time_s`, kept because every channel is usually asked for the same time.
    kernel: Taps,
    time_s: f64,
}

impl<F: FnMut(&mut [f32]) -> Result<bool> + Send> Recorded<F> {
    /// `read_frame` fills in the next frame, one value in µV for each of `channels`, or returns
    /// false at the end of the file. A bad rate is reported like a read error.
    pub fn new(channels: usize, rate_hz: f64, read_frame: F) -> Self {
        Self {
            read_frame,
            rate_hz,
            frame: vec![0.0; channels],
            windows: vec![[0.0; TAPS]; channels],
            frames_shifted: 0,
            frames_in_file: None,
            kernels: (0..=PHASES)
                .map(|phase| kernel(phase as f64 / PHASES as f64))
                .collect(),
            kernel: [0.0; TAPS],
            time_s: f64::NAN,
        }
    }

    fn shift_in_frame(&mut self) -> Result<()> {
        let index = self.frames_shifted;
        if self.frames_in_file.is_none() && !(self.read_frame)(&mut self.frame)? {
            self.frames_in_file = Some(index);
        }
        for (channel, window) in self.windows.iter_mut().enumerate() {
            let uv = match self.frames_in_file {
                None => self.frame[channel],
                Some(_) => window[TAPS - 1],
            };
            if !uv.is_finite() {
                bail!(
                    "sample {index} of channel {} in the signal is {uv}",
                    channel + 1
                );
            }
            if index == 0 {
                window.fill(uv);
            }
            window.copy_within(1.., 0);
            window[TAPS - 1] = uv;
        }
        self.frames_shifted += 1;
        Ok(())
    }

    /// Moves the windows and the kernel to a time. False if that is past the end.
    fn seek(&mut self, time_s: f64) -> Result<bool> {
        validate::positive("the signal's sample rate in Hz", self.rate_hz)?;
        let position = time_s * self.rate_hz;
        let frame = position as u64;
        loop {
            if self.frames_in_file.is_some_and(|frames| frame >= frames) {
                return Ok(false);
            }
            if self.frames_shifted >= frame.saturating_add((TAPS - CENTRE) as u64) {
                break;
            }
            self.shift_in_frame()?;
        }
        let phase = (position - frame as f64) * PHASES as f64;
        let row = phase as usize;
        let (before, after) = (&self.kernels[row], &self.kernels[row + 1]);
        let blend = (phase - row as f64) as f32;
        self.kernel = array::from_fn(|tap| before[tap] + (after[tap] - before[tap]) * blend);
        self.time_s = time_s;
        Ok(true)
    }
}

impl<F: FnMut(&mut [f32]) -> Result<bool> + Send> Electrodes for Recorded<F> {
    fn voltage_uv(&mut self, channel: usize, time_s: f64) -> Result<Option<f32>> {
        if time_s != self.time_s && !self.seek(time_s)? {
            return Ok(None);
        }
        let window = self.windows.get(channel);
        Ok(Some(
            window.map_or(0.0, |window| interpolate(window, &self.kernel)),
        ))
    }
}

/// The weights for a time `fraction` of a frame after the centre tap.
fn kernel(fraction: f64) -> Taps {
    array::from_fn(|tap| {
        windowed_sinc(tap as f64 - CENTRE as f64 - fraction, (TAPS / 2) as f64) as f32
    })
}

/// Weighs differences from the centre tap, which makes DC exact. Separate sums vectorise.
fn interpolate(window: &Taps, kernel: &Taps) -> f32 {
    const LANES: usize = 4;
    let centre = window[CENTRE];
    let mut sums = [0.0; LANES];
    for (samples, weights) in window.chunks_exact(LANES).zip(kernel.chunks_exact(LANES)) {
        for lane in 0..LANES {
            sums[lane] += (samples[lane] - centre) * weights[lane];
        }
    }
    centre + sums.iter().sum::<f32>()
}
