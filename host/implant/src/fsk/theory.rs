//! What a demodulator is compared with: the coherent limit, and a plain discriminator.

use std::f64::consts::SQRT_2;
use std::iter;

use anyhow::Result;

use super::Modulation;
use crate::sinc::windowed_sinc;

/// The correlation of the two bit waveforms, at 16 samples per bit.
pub const BIT_CORRELATION: f64 = 0.448;

/// The channel filter's −6 dB point over the chip rate: ±1.5 MHz on the `fsk` link.
const CUTOFF_PER_CHIP_RATE: f64 = 0.6;
/// How far the channel filter reaches to each side.
const FILTER_REACH_CHIPS: f64 = 3.0;

/// The least bit error rate that any detector can reach, Q(√(0.552 Eb/N0)).
pub fn coherent_ber(ebn0_db: f64) -> f64 {
    let distance = ((1.0 - BIT_CORRELATION) * 10f64.powf(ebn0_db / 10.0)).sqrt();
    libm::erfc(distance / SQRT_2) / 2.0
}

/// The bits that a channel filter, a frequency discriminator and a Manchester integrator find.
///
/// Timing is perfect: bit 0 starts at sample 0, and `modulation` gives the transmitter's true
/// clock. Fails if a setting is out of range.
pub fn discriminate(
    modulation: Modulation,
    samples: impl IntoIterator<Item = [f32; 2]>,
) -> Result<impl Iterator<Item = bool>> {
    modulation.validate()?;
    let samples_per_chip = modulation.samples_per_chip();
    let mut steps = phase_steps(channel_filter(samples_per_chip, samples.into_iter()));

    // A step that straddles a chip boundary is shared between the two chips.
    let (mut step, mut unused) = (0.0, 0.0);
    let mut integrate_chip = move || {
        let (mut sum, mut wanted) = (0.0, samples_per_chip);
        while wanted > unused {
            sum += step * unused;
            wanted -= unused;
            (step, unused) = (steps.next()?, 1.0);
        }
        unused -= wanted;
        Some(sum + step * wanted)
    };
    Ok(iter::from_fn(move || {
        Some(integrate_chip()? > integrate_chip()?)
    }))
}

/// A low-pass filter without delay. It gives one sample more than it takes, to close the last chip.
fn channel_filter(
    samples_per_chip: f64,
    samples: impl Iterator<Item = [f32; 2]>,
) -> impl Iterator<Item = [f32; 2]> {
    let reach = (FILTER_REACH_CHIPS * samples_per_chip).round() as usize;
    let scale = 2.0 * CUTOFF_PER_CHIP_RATE / samples_per_chip;
    let taps: Vec<f32> = (0..=2 * reach)
        .map(|tap| {
            windowed_sinc(
                scale * (tap as f64 - reach as f64),
                scale * (reach + 1) as f64,
            ) as f32
        })
        .collect();
    let mut window = vec![[0.0; 2]; taps.len()];
    let filter = move |sample| {
        window.copy_within(1.., 0);
        window[2 * reach] = sample;
        let terms = window.iter().zip(&taps);
        terms.fold([0.0; 2], |sum, ([i, q], tap)| {
            [sum[0] + i * tap, sum[1] + q * tap]
        })
    };
    samples
        .chain(iter::repeat_n([0.0; 2], reach + 1))
        .map(filter)
        .skip(reach)
}

/// The angle from each sample to the next.
fn phase_steps(mut samples: impl Iterator<Item = [f32; 2]>) -> impl Iterator<Item = f64> {
    let first = samples.next().unwrap_or_default();
    samples.scan(first, |previous, [i, q]| {
        let [last_i, last_q] = std::mem::replace(previous, [i, q]);
        Some(f32::atan2(q * last_i - i * last_q, i * last_i + q * last_q).into())
    })
}
