//! Streams made without a simulation, so that they can be long and their samples known exactly.

use std::fs;
use std::path::Path;

use spikelink_protocol::registers::{RUN, Status};
use spikelink_protocol::stream::{MAX_PAYLOAD_WORDS, Packet, kind};
use spikelink_recorder::{Recording, Settings, Summary, paths};

use crate::sandbox::Sandbox;

pub const ELECTRODES: usize = 32;
pub const CHANNELS: usize = ELECTRODES + 4;
pub const RATE_HZ: f64 = 640e3 / CHANNELS as f64;
pub const VDD: i16 = 26214;
const MONITORS: [i16; 4] = [VDD, -VDD, -7012, 3277];
const FRAMES_PER_PACKET: u64 = ((MAX_PAYLOAD_WORDS - 4) / CHANNELS) as u64;
const SAMPLES_PER_STATUS: u64 = 186;

pub fn settings() -> Settings {
    Settings::Pwm(Default::default())
}

pub fn uv_per_count() -> f64 {
    settings().channels()[0].uv_per_count
}

/// Differs from sample to sample and from channel to channel, and is never zero.
pub fn pattern(sample: u64, channel: usize) -> i16 {
    (1 + sample % 601) as i16 + 601 * channel as i16
}

/// A `pwm` receiver that hears the published implant.
#[derive(Default)]
pub struct Stream {
    pub bytes: Vec<u8>,
    pub sample: u64,
    pub first_tick: u64,
    sequence: u16,
    lock: u8,
    frames: u32,
}

impl Stream {
    pub fn of(samples: u64, signal: impl Fn(u64, usize) -> i16) -> Stream {
        let mut stream = Stream::default();
        stream.play(samples, signal);
        stream
    }

    pub fn play(&mut self, samples: u64, signal: impl Fn(u64, usize) -> i16) -> &mut Self {
        let end = self.sample + samples;
        while self.sample < end {
            let frames = FRAMES_PER_PACKET.min(end - self.sample);
            let shape = u16::from_le_bytes([CHANNELS as u8, self.lock]);
            let mut payload = vec![shape, 2500, self.frames as u16, (self.frames >> 16) as u16];
            for sample in self.sample..self.sample + frames {
                let counts = (0..ELECTRODES).map(|channel| signal(sample, channel));
                payload.extend(counts.chain(MONITORS).map(|count| count as u16 ^ 0x8000));
            }
            self.send(kind::PWM_FRAMES, &payload);
            self.sample += frames;
            self.frames += frames as u32;
        }
        self
    }

    /// The implant is not heard, and the receiver goes on reporting.
    pub fn drop_out(&mut self, samples: u64) -> &mut Self {
        let end = self.sample + samples;
        while self.sample + SAMPLES_PER_STATUS < end {
            self.sample += SAMPLES_PER_STATUS;
            self.report();
        }
        (self.sample, self.lock) = (end, self.lock + 1);
        self
    }

    pub fn report(&mut self) -> &mut Self {
        self.status(true)
    }

    pub fn stop(&mut self) -> &mut Self {
        self.status(false)
    }

    fn status(&mut self, is_running: bool) -> &mut Self {
        let mut words = [0; Status::WORDS];
        words[2 * usize::from(RUN.address)] = is_running.into();
        self.send(kind::STATUS, &words);
        self
    }

    pub fn record(&mut self, folder: &Path) -> Summary {
        let mut recording = Recording::create(folder, &settings(), false).unwrap();
        recording.push(&self.stop().bytes).unwrap();
        recording.finish().unwrap()
    }

    /// Leaves it in an unfinished recording, whatever a recorder would make of it.
    pub fn abandon(&self, folder: &Path) {
        drop(Recording::create(folder, &settings(), false).unwrap());
        let path = folder.join(paths::STREAM);
        fs::write(&path, [&fs::read(&path).unwrap()[..], &self.bytes].concat()).unwrap();
    }

    pub fn send(&mut self, kind: u8, payload: &[u16]) {
        let packet = Packet {
            kind,
            sequence: self.sequence,
            dropped: 0,
            // A frame lasts 2812.5 ticks.
            ticks: (self.first_tick + self.sample * 5625 / 2) % (1 << 48),
            payload,
        };
        self.bytes.extend(packet.to_bytes());
        self.sequence = self.sequence.wrapping_add(1);
    }
}

/// `rec` holds 3000 samples of the pattern, with a gap from 1000 to 1500.
pub fn recording_with_a_gap() -> Sandbox {
    let sandbox = Sandbox::new();
    let mut stream = Stream::of(1000, pattern);
    stream.drop_out(500).play(1500, pattern);
    stream.record(&sandbox.path("rec"));
    sandbox
}

/// Checks that the files of a recording agree, and hold the pattern. Returns its length.
pub fn assert_whole(sandbox: &Sandbox, folder: &str) -> u64 {
    let summary: Summary = serde_json::from_value(sandbox.summary(folder)).unwrap();
    let rows = sandbox.rows(folder, CHANNELS);
    assert_eq!(rows.len() as u64, summary.samples);
    for (sample, row) in (0..).zip(&rows) {
        let mut gaps = summary.gaps.iter();
        let is_lost = gaps.any(|gap| (gap.start_sample..gap.end_sample()).contains(&sample));
        let expected = |channel| if is_lost { 0 } else { pattern(sample, channel) };
        assert_eq!(row.len(), CHANNELS);
        assert!(
            (0..ELECTRODES).all(|at| row[at] == expected(at)),
            "{sample}"
        );
    }
    let files = sandbox.tree(format!(
        "{folder}/Record Node 101/experiment1/recording1/continuous"
    ));
    for (name, bytes) in files
        .iter()
        .filter(|(name, _)| !name.ends_with("continuous.dat"))
    {
        let shape = format!("'shape': ({}, )", summary.samples);
        assert!(
            String::from_utf8_lossy(&bytes[..128]).contains(&shape),
            "{name:?}"
        );
        assert_eq!(bytes.len() as u64, 128 + 8 * summary.samples, "{name:?}");
    }
    summary.samples
}
