use std::io::Cursor;

use anyhow::Result;
use hound::{Sample, SampleFormat, WavSpec, WavWriter};
use spikelink_inputs::iq;

use crate::support::{Scratch, assert_refused, options, read_signal};

const COUNTS: [i16; 4] = [256, -32768, 32512, -512];
const MICROVOLTS: [[f32; 2]; 2] = [[128.0, -16384.0], [16256.0, -256.0]];
/// Where the data chunk, and its size, lie in a plain 16-bit file.
const DATA: usize = 36;
const DATA_SIZE: std::ops::Range<usize> = 40..44;
const TAGS: &[u8] = b"LIST\x04\0\0\0INFO";

fn wav<S: Sample>(bits_per_sample: u16, sample_format: SampleFormat, samples: [S; 4]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let spec = WavSpec {
        channels: 2,
        sample_rate: 30_000,
        bits_per_sample,
        sample_format,
    };
    let mut writer = WavWriter::new(&mut bytes, spec).unwrap();
    samples
        .into_iter()
        .for_each(|sample| writer.write_sample(sample).unwrap());
    writer.finalize().unwrap();
    bytes.into_inner()
}

fn plain() -> Vec<u8> {
    wav(16, SampleFormat::Int, COUNTS)
}

/// The frames, and the number of warnings.
fn read(bytes: &[u8]) -> Result<(Vec<Vec<f32>>, usize)> {
    let scratch = Scratch::new();
    let (signal, frames) = read_signal(
        &scratch.write("a.WAV", bytes),
        options(None, None, Some(0.5)),
    )?;
    Ok((frames, signal.warnings().len()))
}

#[track_caller]
fn assert_reads(bytes: &[u8], warnings: usize) {
    assert_eq!(
        read(bytes).unwrap(),
        (MICROVOLTS.map(Vec::from).to_vec(), warnings)
    );
}

#[test]
fn every_depth_gives_the_same_voltages() {
    for bits in [8, 16, 24, 32] {
        let samples = COUNTS.map(|count| i32::from(count) << 16 >> (32 - bits));
        assert_reads(&wav(bits, SampleFormat::Int, samples), 0);
    }
    assert_reads(
        &wav(
            32,
            SampleFormat::Float,
            COUNTS.map(|count| f32::from(count) / 32768.0),
        ),
        0,
    );
}

#[test]
fn extra_chunks_are_passed_over() {
    let plain = plain();
    for odd in [&b"note\x03\0\0\0abc\0"[..], b"note\x03\0\0\0abc"] {
        assert_reads(&[&plain[..DATA], odd, &plain[DATA..], TAGS].concat(), 0);
    }
}

#[test]
fn a_wrong_length_gives_way_to_the_file() {
    for size in [0, 4, 1000, u32::MAX] {
        let mut bytes = plain();
        bytes[DATA_SIZE].copy_from_slice(&size.to_le_bytes());
        assert_reads(&bytes, 1);
        assert_reads(&[&bytes, TAGS].concat(), 1);
    }
}

#[test]
fn rf64_takes_its_length_from_ds64() {
    let mut bytes = plain();
    bytes[DATA_SIZE].fill(0xff);
    let sizes = [0u64, 8, 2].map(u64::to_le_bytes).concat();
    let start = b"RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0";
    assert_reads(
        &[&start[..], &sizes, &[0; 4], &bytes[12..], TAGS].concat(),
        0,
    );
}

#[test]
fn damage_is_refused_without_a_panic() {
    let not_finite = wav(32, SampleFormat::Float, [0.0, 0.0, 0.0, f32::NAN]);
    assert_refused(read(&not_finite), "sample 1 of channel 2 is NaN");
    for at in 0..DATA_SIZE.end {
        assert!(read(&plain()[..at]).is_err());
        for byte in [0, 0xff] {
            let mut bytes = plain();
            bytes[at] = byte;
            let _ = read(&bytes);
        }
    }
}

#[test]
fn stereo_is_i_and_q() {
    let scratch = Scratch::new();
    let path = scratch.write("a_250k.wav", plain());
    let (mut capture, mut out) = (iq::open(&path, None).unwrap(), [[0.0; 2]; 1]);
    assert_eq!(
        (capture.rate_hz(), capture.read(&mut out).unwrap()),
        (30e3, 1)
    );
    assert_eq!(out, [[1.0 / 128.0, -1.0]]);
    assert_refused(iq::open(&path, Some(250e3)), "leave --rate out");
}
