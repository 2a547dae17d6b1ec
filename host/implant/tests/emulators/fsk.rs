use std::sync::mpsc;

use anyhow::Result;
use spikelink_implant::electrodes::{Electrodes, Grounded, Neurons};
use spikelink_implant::fsk::figures::{burst_latency_s, poisson_load};
use spikelink_implant::fsk::theory::discriminate;
use spikelink_implant::fsk::{Config, Implant, Link, LinkConfig, Modulation, Sent};
use spikelink_protocol::fsk::air::{Packet, SCAN_RATE_HZ};

use crate::electrodes::{broken_file, file};
use crate::measure::{assert_near, rms, sine};

const UV_PER_COUNT: f64 = 3e6 / 256.0 / 14e3;

fn ideal() -> Config {
    Config::default().ideal()
}

/// Electrodes given in counts, by scan and channel.
fn counts(signal: impl Fn(u64, usize) -> f64 + Send) -> impl Electrodes {
    move |channel: usize, time_s: f64| {
        let bit = (time_s * 1.25e6).round() as u64;
        assert_near(
            time_s * 1.25e6,
            (bit / 64 * 64 + channel as u64) as f64,
            1e-6,
        );
        (signal(bit / 64, channel) * UV_PER_COUNT) as f32
    }
}

fn snippets(implant: impl Iterator<Item = Result<Sent>>, packets: usize) -> Vec<Sent> {
    let sent = implant.take(packets).map(Result::unwrap);
    sent.filter(|sent| sent.packet.channel.is_some()).collect()
}

#[test]
fn idle_packets_count_and_carry_the_scan_of_their_first_bit() {
    let sent: Vec<Sent> = Implant::new(Config::default(), Grounded)
        .unwrap()
        .take(500)
        .map(Result::unwrap)
        .collect();
    for (sent, n) in sent.iter().zip(0..) {
        assert_eq!((sent.start_bit, sent.scan), (220 * n, 220 * n / 64));
        let Packet {
            counter,
            channel,
            scan,
            ..
        } = sent.packet;
        assert_eq!(
            (counter, channel, scan),
            (n as u8 % 16, None, sent.scan as u8)
        );
    }
    let ones: u32 = sent
        .iter()
        .flat_map(|sent| sent.packet.samples)
        .map(u8::count_ones)
        .sum();
    assert_near(f64::from(ones) / (500.0 * 160.0), 0.5, 0.01);
}

#[test]
fn a_snippet_starts_with_the_first_sample_beyond_the_threshold() {
    for threshold in [64, 32, 16, 8] {
        for sign in [1, -1] {
            // The ramp is at the threshold in scan 300, and clips later.
            let ramp = move |scan: u64| sign * (i32::from(threshold) + 7 * (scan as i32 - 300));
            let signal = counts(move |scan, channel| match (scan, channel) {
                (300..=320, 9) => f64::from(ramp(scan)) + 0.4,
                _ => 0.0,
            });
            let [sent] = snippets(
                Implant::new(
                    Config {
                        threshold,
                        ..ideal()
                    },
                    signal,
                )
                .unwrap(),
                200,
            )[..] else {
                panic!("not one snippet");
            };
            let samples = std::array::from_fn(|n| (128 + ramp(301 + n as u64)).clamp(0, 255) as u8);
            assert_eq!(
                (sent.scan, sent.packet.scan, sent.packet.channel),
                (301, 45, Some(9))
            );
            assert_eq!(sent.packet.samples, samples);
            assert_eq!(sent.start_bit, (320 * 64 + 9u64 + 1).next_multiple_of(220));
        }
    }
    assert!(
        Implant::new(
            Config {
                threshold: 50,
                ..ideal()
            },
            Grounded
        )
        .is_err()
    );
}

#[test]
fn the_twelfth_spike_is_missed_once() {
    let signal = counts(|scan, channel| if scan < 5 && channel < 13 { 100.0 } else { 0.0 });
    let mut implant = Implant::new(ideal(), signal).unwrap();
    let sent = snippets(&mut implant, 100);
    assert!(
        sent.iter()
            .map(|sent| sent.packet.channel)
            .eq((0..11).map(Some))
    );
    assert_eq!(sent[10].start_bit - sent[0].start_bit, 10 * 220);
    assert_eq!((implant.detected(), implant.missed()), (13, 2));
}

#[test]
fn the_memory_drains_when_the_electrodes_end() {
    // Eleven snippets are complete when the file ends; later ones would not be.
    let signal = file(11, SCAN_RATE_HZ, 30, |_, _| 80.0);
    let sent: Vec<Sent> = Implant::new(ideal(), signal)
        .unwrap()
        .map(Result::unwrap)
        .collect();
    assert_eq!(sent.len(), 6 + 11);
    assert!(
        sent[6..]
            .iter()
            .all(|sent| sent.packet.samples == [224; 20])
    );
}

#[test]
fn the_amplifier_has_the_published_band_and_noise() {
    // The first samples crossed the threshold, so they are not typical and are left out.
    let residue_uv = |config: Config, hz: f64, gain: f64, lead_rad: f64| {
        let tone = move |channel, time_s| {
            if channel == 0 {
                80.0 * sine(hz, time_s) as f32
            } else {
                0.0
            }
        };
        let sent = snippets(Implant::new(config, tone).unwrap(), 3000);
        rms(sent[10..].iter().flat_map(|sent| {
            (1..20).map(move |n| {
                let time_s = (sent.scan + n as u64) as f64 / SCAN_RATE_HZ
                    + lead_rad / (std::f64::consts::TAU * hz);
                (f64::from(sent.packet.samples[n]) - 128.0) * UV_PER_COUNT
                    - 80.0 * gain * sine(hz, time_s)
            })
        }))
    };
    for hz in [300.0, 9e3_f64] {
        let gain = 1.0 / (300.0 / hz).hypot(1.0) / (hz / 10.5e3).hypot(1.0);
        let lead_rad = (300.0 / hz).atan() - (hz / 10.5e3).atan();
        let config = Config {
            threshold: 32,
            ..Config::default()
        };
        assert_near(residue_uv(config, hz, gain, lead_rad), 3.05, 0.1);
    }
}

#[test]
fn default_neurons_trigger_once_for_each_spike_and_never_between() {
    for config in [Config::default(), ideal()] {
        let neurons = Neurons::new(64, 3);
        let sent = snippets(Implant::new(config, neurons.clone()).unwrap(), 5700);
        let (mut spikes, mut caught) = (0, 0);
        for channel in 0..64 {
            let troughs: Vec<f64> = neurons
                .spikes(channel)
                .map(|spike| spike.time_s)
                .take_while(|&time_s| time_s < 0.99)
                .collect();
            let on_channel = sent
                .iter()
                .filter(|sent| sent.packet.channel == Some(channel as u8));
            for time_s in on_channel
                .map(|sent| sent.scan as f64 / SCAN_RATE_HZ)
                .filter(|&time_s| time_s < 0.989)
            {
                assert!(
                    troughs
                        .iter()
                        .any(|trough_s| (trough_s - time_s).abs() < 0.5e-3)
                );
                caught += 1;
            }
            spikes += troughs.len() as u32;
        }
        assert_near(f64::from(caught) / f64::from(spikes), 0.985, 0.015);
    }
}

/// The miss rate of 11 places that fill for 19 scans and then queue for a 176 µs packet, in
/// continuous time. It shares nothing with the emulator.
fn queue_miss_rate(rate_hz: f64, packets_on_a_grid: bool) -> f64 {
    use rand::{Rng, SeedableRng};
    let mut rng = rand::rngs::SmallRng::seed_from_u64(1);
    let mut ends_s = std::collections::VecDeque::new();
    let (mut time_s, mut armed_s) = (0.0, [0.0; 64]);
    let (mut detected, mut missed) = (0.0, 0.0);
    while time_s < 2000.0 {
        time_s += rng.sample::<f64, _>(rand_distr::Exp1) / (64.0 * rate_hz);
        let armed_s = &mut armed_s[rng.random_range(0..64)];
        if time_s < *armed_s {
            continue;
        }
        *armed_s = time_s + 19.5 / SCAN_RATE_HZ;
        detected += 1.0;
        ends_s.retain(|&end_s| end_s > time_s);
        if ends_s.len() == 11 {
            missed += 1.0;
            continue;
        }
        let mut ready_s = time_s + 19.0 / SCAN_RATE_HZ;
        if packets_on_a_grid {
            ready_s = (ready_s / 176e-6).ceil() * 176e-6;
        }
        ends_s.push_back(ready_s.max(*ends_s.back().unwrap_or(&0.0)) + 176e-6);
    }
    missed / detected
}

#[test]
fn misses_exceed_the_published_rates_only_by_the_wait_for_a_packet_boundary() {
    for (rate_hz, published, tolerance) in [(50.0, 0.001, 0.2), (100.0, 0.1, 0.02)] {
        let outcome = poisson_load(rate_hz, 100.0, 1).unwrap();
        let (on_grid, at_once) = (
            queue_miss_rate(rate_hz, true),
            queue_miss_rate(rate_hz, false),
        );
        println!(
            "{rate_hz} spikes/s: {:.3}% missed, {outcome:?}; queue model {:.3}%, or {:.3}% without the wait",
            100.0 * outcome.miss_rate(),
            100.0 * on_grid,
            100.0 * at_once
        );
        assert_near(outcome.miss_rate() / on_grid, 1.0, tolerance);
        assert!(at_once < published);
        assert!(outcome.worst_latency_s < 2.9e-3);
    }
}

#[test]
fn a_burst_waits_for_its_samples_a_boundary_and_eleven_packets() {
    let (least_s, most_s) = burst_latency_s().unwrap().into_inner();
    println!("burst latency: {least_s} to {most_s} s");
    // The last channel is sampled 10 bits after the first, which waits 1 to 220 bits.
    let bits = f64::from(19 * 64 + 11 * 220 - 10);
    assert_near(least_s * 1.25e6, bits + 1.0, 1e-6);
    assert_near(most_s * 1.25e6, bits + 220.0, 1e-6);
}

fn read_all(link: &mut Link, block: usize) -> Result<Vec<[f32; 2]>> {
    let (mut samples, mut block) = (Vec::new(), vec![[0.0; 2]; block]);
    while let count @ 1.. = link.read(&mut block)? {
        samples.extend(&block[..count]);
    }
    Ok(samples)
}

#[test]
fn the_default_link_carries_its_packets_in_blocks_of_any_size() {
    let link = || {
        Link::new(
            LinkConfig::default(),
            file(2, 20e3, 400, |_, time_s| 90.0 * sine(1e3, time_s)),
        )
        .unwrap()
    };
    let (log, sent) = mpsc::channel();
    let samples = read_all(
        &mut link().on_packet(move |packet| log.send(packet).unwrap()),
        4096,
    )
    .unwrap();
    assert_eq!(samples, read_all(&mut link(), 7).unwrap());

    let sent: Vec<Packet> = sent.iter().map(|sent| sent.packet).collect();
    assert!(sent.iter().any(|packet| packet.channel == Some(1)));
    let bits: Vec<bool> = discriminate(Modulation::default(), samples)
        .unwrap()
        .collect();
    let decode = |bits: &[bool]| Packet::decode(bits.try_into().unwrap()).unwrap();
    assert_eq!(Vec::from_iter(bits.chunks(220).map(decode)), sent);
}

#[test]
fn a_read_error_reaches_the_link_s_reader() {
    let mut link = Link::new(LinkConfig::default().ideal(), broken_file()).unwrap();
    assert_eq!(
        read_all(&mut link, 1000).unwrap_err().to_string(),
        "bad disk"
    );
}
