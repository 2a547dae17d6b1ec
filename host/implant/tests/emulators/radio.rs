use std::f64::consts::TAU;

use spikelink_implant::Span;
use spikelink_implant::radio::{Channel, Config, Level, quantise};

use crate::measure::{assert_near, rms};

const RATE_HZ: f64 = 1e6;

fn ideal() -> Config {
    Config::default().ideal()
}

/// A bare carrier after the channel, at 10 samples per bit.
fn carrier(config: Config, samples: usize) -> Vec<[f64; 2]> {
    let mut block = vec![[config.input_amplitude as f32, 0.0]; samples];
    Channel::new(config, RATE_HZ, RATE_HZ / 10.0)
        .unwrap()
        .apply(&mut block);
    block.iter().map(|sample| sample.map(f64::from)).collect()
}

#[test]
fn an_ideal_channel_only_scales() {
    assert_eq!(carrier(ideal(), 3), [[0.25, 0.0]; 3]);
    assert_eq!(
        carrier(
            Config {
                input_amplitude: 0.5,
                ..ideal()
            },
            1
        ),
        [[0.25, 0.0]]
    );
}

#[test]
fn the_carrier_has_its_phase_offset_drift_imbalance_and_dc() {
    let config = Config {
        phase_deg: 90.0,
        carrier_offset_hz: -12e3,
        carrier_drift_hz_per_s: 3e5,
        gain_imbalance_db: 2.0,
        phase_imbalance_deg: 3.0,
        dc_offset: [0.04, -0.08],
        ..ideal()
    };
    for (n, [i, q]) in carrier(config, 100_000).into_iter().enumerate() {
        let time_s = n as f64 / RATE_HZ;
        let angle = TAU * (0.25 - 12e3 * time_s + 1.5e5 * time_s * time_s);
        assert_near(i, 0.25 * 1.122_018 * angle.cos() + 0.01, 1e-6);
        assert_near(
            q,
            0.25 / 1.122_018 * (angle + 3f64.to_radians()).sin() - 0.02,
            1e-6,
        );
    }
}

#[test]
fn phase_noise_decorrelates_at_the_linewidth() {
    let samples = carrier(
        Config {
            linewidth_hz: 10e3,
            ..ideal()
        },
        1_000_000,
    );
    let products = samples
        .iter()
        .zip(&samples[30..])
        .map(|(a, b)| a[0] * b[0] + a[1] * b[1]);
    let correlation = products.sum::<f64>() / samples.len() as f64 / 0.0625;
    assert_near(
        correlation,
        f64::exp(-TAU / 2.0 * 10e3 * 30.0 / RATE_HZ),
        0.015,
    );
}

#[test]
fn levels_and_dropouts_shape_the_signal_but_not_the_noise() {
    let levels = [(0.1, 0.0), (0.2, -40.0), (0.3, -40.0), (0.3, 20.0)];
    let dropouts = [(0.42, 0.01), (0.4, 0.1)];
    let config = Config {
        levels: levels
            .map(|(time_s, gain_db)| Level { time_s, gain_db })
            .into(),
        dropouts: dropouts
            .map(|(start_s, length_s)| Span { start_s, length_s })
            .into(),
        ..ideal()
    };
    let clean = carrier(config.clone(), 600_000);
    for (n, gain) in [
        (0, 1.0),
        (150_000, 0.1),
        (299_999, 0.01),
        (300_000, 10.0),
        (399_999, 10.0),
        (400_000, 0.0),
        (499_999, 0.0),
        (500_000, 10.0),
    ] {
        assert_near(clean[n][0], 0.25 * gain, 1e-6);
    }

    // Eb/N0 equals the samples per bit, so signal and noise have equal power.
    let noisy = carrier(
        Config {
            ebn0_db: Some(10.0),
            ..config
        },
        600_000,
    );
    for (noisy, clean) in noisy.chunks(100_000).zip(clean.chunks(100_000)) {
        for part in 0..2 {
            let noise = noisy.iter().zip(clean).map(|(a, b)| a[part] - b[part]);
            assert_near(rms(noise), 0.25 / 2f64.sqrt(), 0.002);
        }
    }
}

#[test]
fn quantising_rounds_and_clips() {
    assert_eq!(quantise([0.0, -1.0]), [512, 0]);
    assert_eq!(quantise([1.0, -7.0]), [1023, 0]);
    assert_eq!(quantise([0.4 / 512.0, 0.6 / 512.0]), [512, 513]);
    assert_eq!(quantise([-0.4 / 512.0, -0.6 / 512.0]), [512, 511]);
}

#[test]
fn bad_settings_are_refused() {
    let level = |time_s| Level {
        time_s,
        gain_db: 0.0,
    };
    for config in [
        Config {
            ebn0_db: Some(f64::NAN),
            ..ideal()
        },
        Config {
            linewidth_hz: -1.0,
            ..ideal()
        },
        Config {
            levels: vec![level(2.0), level(1.0)],
            ..ideal()
        },
    ] {
        assert!(Channel::new(config, RATE_HZ, RATE_HZ).is_err());
    }
}
