use std::f64::consts::TAU;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use spikelink_implant::fsk::theory::{BIT_CORRELATION, coherent_ber, discriminate};
use spikelink_implant::fsk::{Chip, Modulation, Modulator, manchester};
use spikelink_implant::radio::{self, Channel};

use crate::measure::assert_near;

fn ideal() -> Modulation {
    Modulation::default().ideal()
}

fn random_bits(count: usize) -> impl Iterator<Item = bool> {
    SmallRng::seed_from_u64(1).random_iter().take(count)
}

fn waveform(bit: bool) -> Vec<[f32; 2]> {
    Modulator::new(ideal(), manchester([bit]))
        .unwrap()
        .collect()
}

fn correlate(a: &[[f32; 2]], b: &[[f32; 2]]) -> f64 {
    a.iter()
        .zip(b)
        .map(|(a, b)| f64::from(a[0] * b[0] + a[1] * b[1]))
        .sum()
}

/// Random bits in white noise.
fn received(bits: usize, ebn0_db: f64) -> impl Iterator<Item = [f32; 2]> {
    let config = radio::Config {
        ebn0_db: Some(ebn0_db),
        ..radio::Config::default().ideal()
    };
    let mut channel = Channel::new(config, 20e6, 1.25e6).unwrap();
    let samples = Modulator::new(ideal(), manchester(random_bits(bits))).unwrap();
    samples.map(move |mut sample| {
        channel.apply(std::slice::from_mut(&mut sample));
        sample
    })
}

fn error_rate(decisions: impl Iterator<Item = bool>, bits: usize) -> f64 {
    decisions
        .zip(random_bits(bits))
        .filter(|(a, b)| a != b)
        .count() as f64
        / bits as f64
}

#[test]
fn the_bit_waveforms_swing_one_radian_and_correlate_as_the_theory_has_it() {
    let (one, zero) = (waveform(true), waveform(false));
    assert_eq!(one.len(), 16);
    assert_near(one[8][1].atan2(one[8][0]).into(), 1.005, 0.001);
    assert_near(correlate(&one, &zero) / 16.0, BIT_CORRELATION, 0.001);
}

#[test]
fn the_phase_is_the_integral_of_the_tones_at_any_rates() {
    let modulation = Modulation {
        chip_rate_hz: 19.2e3,
        deviation_hz: 31e3,
        sample_rate_hz: 250e3,
        clock_offset_ppm: 700.0,
    };
    let chip_s = 1.0 / (19.2e3 * 1.0007);
    let mut rng = SmallRng::seed_from_u64(2);
    let kinds = [(Chip::Upper, 31e3), (Chip::Lower, -31e3), (Chip::Off, 0.0)];
    let chips: Vec<_> = (0..300).map(|_| kinds[rng.random_range(0..3)]).collect();
    let samples: Vec<_> = Modulator::new(modulation, chips.iter().map(|chip| chip.0))
        .unwrap()
        .collect();
    assert_eq!(samples.len(), (300.0 * chip_s * 250e3_f64).ceil() as usize);
    for (n, [i, q]) in samples.into_iter().enumerate() {
        let time_s = n as f64 / 250e3;
        let turns_in =
            |index: usize| chips[index].1 * (time_s - index as f64 * chip_s).clamp(0.0, chip_s);
        let angle = TAU * (0..300).map(turns_in).sum::<f64>();
        let amplitude = f64::from(chips[(time_s / chip_s) as usize].0 != Chip::Off);
        assert_near(i.into(), amplitude * angle.cos(), 1e-5);
        assert_near(q.into(), amplitude * angle.sin(), 1e-5);
    }
}

#[test]
fn an_ideal_correlator_meets_the_coherent_limit() {
    assert_near(coherent_ber(14.0), 1e-4, 0.03e-4);
    let (one, zero) = (waveform(true), waveform(false));
    for ebn0_db in [4.0, 10.0] {
        let samples: Vec<_> = received(200_000, ebn0_db).collect();
        let decisions = samples
            .chunks(16)
            .map(|bit| correlate(bit, &one) > correlate(bit, &zero));
        assert_near(
            error_rate(decisions, 200_000) / coherent_ber(ebn0_db),
            1.0,
            0.07,
        );
    }
}

#[test]
fn the_discriminator_is_three_db_from_the_limit() {
    let decisions = discriminate(ideal(), received(1_000_000, 17.1)).unwrap();
    let ber = error_rate(decisions, 1_000_000);
    println!("discriminator at 17.1 dB: BER {ber:.1e}");
    assert_near(ber, 1e-4, 0.5e-4);
}

#[test]
fn the_discriminator_follows_the_transmitter_s_clock() {
    let modulation = Modulation {
        clock_offset_ppm: -900.0,
        ..ideal()
    };
    let samples = Modulator::new(modulation, manchester(random_bits(5000))).unwrap();
    assert!(
        discriminate(modulation, samples)
            .unwrap()
            .eq(random_bits(5000))
    );
}
