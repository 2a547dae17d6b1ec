use anyhow::bail;
use spikelink_implant::electrodes::{Electrodes, Neurons, Recorded};

use crate::measure::{assert_near, sine};

/// A file of `frames` frames, holding `signal(channel, time_s)`.
pub fn file(
    channels: usize,
    rate_hz: f64,
    frames: u32,
    signal: impl Fn(usize, f64) -> f64 + Send,
) -> impl Electrodes {
    let mut times = (0..frames).map(move |frame| f64::from(frame) / rate_hz);
    Recorded::new(channels, rate_hz, move |frame| {
        let time_s = times.next();
        for (channel, uv) in frame.iter_mut().enumerate() {
            *uv = time_s.map_or(f64::NAN, |time_s| signal(channel, time_s)) as f32;
        }
        Ok(time_s.is_some())
    })
}

/// A file whose reader fails after 100 frames.
pub fn broken_file() -> impl Electrodes {
    let mut frames = 0..100;
    Recorded::new(1, 20e3, move |_| match frames.next() {
        Some(_) => Ok(true),
        None => bail!("bad disk"),
    })
}

fn voltage(electrodes: &mut impl Electrodes, channel: usize, time_s: f64) -> f64 {
    electrodes
        .voltage_uv(channel, time_s)
        .unwrap()
        .unwrap()
        .into()
}

#[test]
fn a_file_is_interpolated_without_loss_or_delay() {
    let tones = |channel: usize, time_s| sine([100.0, 4e3, 12e3, 16e3][channel], time_s);
    let mut electrodes = file(4, 40e3, 1000, tones);
    for step in 0..5000 {
        let time_s = 1e-3 + f64::from(step) * 3.71e-6;
        for channel in 0..4 {
            assert_near(
                voltage(&mut electrodes, channel, time_s),
                tones(channel, time_s),
                1e-3,
            );
        }
    }
}

#[test]
fn a_file_is_exact_on_dc_from_its_start_to_its_end() {
    let mut electrodes = file(1, 1e3, 10, |_, _| 123.25);
    for step in 0..100 {
        let time_s = f64::from(step) * 1e-4;
        assert_eq!(voltage(&mut electrodes, 0, time_s), 123.25);
        assert_eq!(voltage(&mut electrodes, 1, time_s), 0.0);
    }
    assert_eq!(electrodes.voltage_uv(1, 0.01).unwrap(), None);
    assert_eq!(
        file(1, 1e3, 0, |_, _| 0.0).voltage_uv(0, 0.0).unwrap(),
        None
    );
}

#[test]
fn a_bad_file_is_an_error() {
    assert!(broken_file().voltage_uv(0, 1.0).is_err());
    assert!(file(1, 0.0, 10, |_, _| 0.0).voltage_uv(0, 0.0).is_err());
    assert!(
        file(1, 1e3, 10, |_, _| f64::NAN)
            .voltage_uv(0, 0.0)
            .is_err()
    );
}

#[test]
fn units_keep_their_rate_and_refractory_period() {
    let neurons = Neurons::with_rate(2, 200.0, 1).unwrap();
    let spikes: Vec<_> = neurons
        .spikes(1)
        .take_while(|spike| spike.time_s < 200.0)
        .collect();
    assert_near(spikes.len() as f64 / 200.0, 200.0, 3.0);
    assert!(spikes.is_sorted_by_key(|spike| spike.time_s));
    let mut last_s = [f64::MIN; 3];
    for spike in spikes {
        assert!(spike.time_s - last_s[spike.unit] >= 2e-3);
        last_s[spike.unit] = spike.time_s;
    }
    assert_eq!(
        Neurons::with_rate(1, 0.0, 1).unwrap().spikes(0).next(),
        None
    );
}

#[test]
fn troughs_come_at_the_true_spike_times() {
    let mut neurons = Neurons::new(4, 2);
    let mut field = Neurons::with_rate(4, 0.0, 2).unwrap();
    let mut errors: Vec<f64> = neurons
        .spikes(3)
        .take(200)
        .map(|spike| {
            let uv = voltage(&mut neurons, 3, spike.time_s) - voltage(&mut field, 3, spike.time_s);
            (uv / [-125.0, -109.0, -115.0][spike.unit] - 1.0).abs()
        })
        .collect();
    // A few spikes overlap another unit's.
    errors.sort_by(f64::total_cmp);
    assert!(errors[185] < 0.09, "{errors:?}");
}
