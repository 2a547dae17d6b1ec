//! The sources of the `fsk` link.

use std::path::PathBuf;

use anyhow::{Result, bail};
use spikelink_implant::fsk::{self, LinkConfig};
use spikelink_implant::radio;
use spikelink_inputs::iq::{self, Capture, Resampled};
use spikelink_protocol::fsk::air::{self, BIT_RATE_HZ, SAMPLE_RATE_HZ};
use spikelink_recorder::FskSettings;
use spikelink_sim::Stimulus;

use super::SourceArgs;
use crate::arguments::{Misuse, finite};
use crate::console;
use crate::session::Length;

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "fsk_source")]
pub struct FskArgs {
    /// fsk: the ADC itself, from a .cu8, .cs8, .cs16, .cf32, stereo WAV or SigMF file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["carrier_offset", "clock_ppm", "level_dbfs", "threshold"])]
    iq: Option<PathBuf>,
    /// fsk: noise, as Eb/N0 for a line bit [default: 24 for the emulator, none for --iq]
    #[arg(long, value_name = "DB", value_parser = finite, allow_hyphen_values = true)]
    ebn0: Option<f64>,
    /// fsk: how far the emulated carrier is from --offset [default: 20000]
    #[arg(long, value_name = "HZ", value_parser = finite, allow_hyphen_values = true)]
    carrier_offset: Option<f64>,
    /// fsk: how fast the emulated implant's crystal runs [default: 20]
    #[arg(long, value_name = "PPM", value_parser = finite, allow_hyphen_values = true)]
    clock_ppm: Option<f64>,
    /// fsk: the emulated signal's level at the ADC [default: -12]
    #[arg(long, value_name = "DB", value_parser = finite, allow_hyphen_values = true)]
    level_dbfs: Option<f64>,
    /// fsk: the emulated implant's spike threshold: 64, 32, 16 or 8 counts [default: 64]
    #[arg(long, value_name = "COUNTS")]
    threshold: Option<u8>,
}

impl FskArgs {
    /// The rate of the `--iq` file.
    pub fn capture_rate_hz(&self, source: &SourceArgs) -> Result<Option<f64>> {
        let rate = |path: &PathBuf| Ok(iq::open(path, source.rate)?.rate_hz());
        self.iq.as_ref().map(rate).transpose()
    }

    pub fn open(&self, source: &SourceArgs, settings: &FskSettings) -> Result<(Stimulus, Length)> {
        match (&self.iq, &settings.raw) {
            (Some(path), _) => self.play(source, settings, || iq::open(path, source.rate)),
            (None, None) => self.emulate(source, settings),
            (None, Some(_)) => bail!(Misuse(
                "--raw needs a capture to receive; give one with --iq".into()
            )),
        }
    }

    fn emulate(&self, source: &SourceArgs, settings: &FskSettings) -> Result<(Stimulus, Length)> {
        let mut config = LinkConfig::default();
        if source.ideal {
            config = config.ideal();
        }
        let LinkConfig {
            implant,
            modulation,
            radio,
        } = &mut config;
        implant.gain = settings.gain();
        implant.threshold = self.threshold.unwrap_or(implant.threshold);
        implant.seed = source.seed;
        modulation.clock_offset_ppm = self.clock_ppm.unwrap_or(modulation.clock_offset_ppm);
        radio.amplitude = self
            .level_dbfs
            .map_or(radio.amplitude, |db| 10f64.powf(db / 20.0));
        radio.carrier_offset_hz =
            settings.offset_hz + self.carrier_offset.unwrap_or(radio.carrier_offset_hz);
        radio.ebn0_db = self.ebn0.or(radio.ebn0_db);
        radio.dropouts = source.dropout.clone();
        radio.seed = source.seed;

        let tissue = source.tissue(air::CHANNELS)?;
        let mut link = fsk::Link::new(config, tissue.electrodes).map_err(Misuse::from)?;
        let codes = radio::codes(move |block| link.read(block));
        Ok((
            limited(codes, tissue.limit_s * SAMPLE_RATE_HZ),
            tissue.length,
        ))
    }

    /// Raw mode takes the file sample for sample, whatever its rate. Otherwise it is resampled.
    fn play(
        &self,
        source: &SourceArgs,
        settings: &FskSettings,
        open: impl Fn() -> Result<Capture>,
    ) -> Result<(Stimulus, Length)> {
        let capture = open()?;
        console::warn(capture.warnings());
        let rate_hz = settings.sample_rate_hz();
        let length = match source.length(capture.duration_s()) {
            Length::Expected(seconds) => Length::Expected(seconds * rate_hz / SAMPLE_RATE_HZ),
            unknown => unknown,
        };

        let mut config = radio::Config::default().ideal();
        config.amplitude = if self.ebn0.is_some() {
            strongest_amplitude(open()?)?
        } else {
            1.0
        };
        config.input_amplitude = config.amplitude;
        config.ebn0_db = self.ebn0;
        config.dropouts = source.dropout.clone();
        config.seed = source.seed;
        let bit_rate_hz = settings
            .raw
            .as_ref()
            .map_or(BIT_RATE_HZ, |raw| raw.chip_rate_hz / 2.0);
        let mut channel =
            radio::Channel::new(config, rate_hz, bit_rate_hz).map_err(Misuse::from)?;

        let mut capture = Resampled::new(capture, rate_hz)?;
        let codes = radio::codes(move |block| {
            let count = capture.read(block)?;
            channel.apply(&mut block[..count]);
            Ok(count)
        });
        Ok((limited(codes, source.limit_s() * rate_hz), length))
    }
}

fn limited(codes: impl Iterator<Item = Result<[u16; 2]>> + 'static, samples: f64) -> Stimulus {
    Stimulus::Iq(Box::new(codes.take(samples as usize)))
}

/// The rms amplitude of a capture's strongest stretch, which is its signal's even if that comes in
/// bursts.
fn strongest_amplitude(mut capture: Capture) -> Result<f64> {
    let mut block = [[0.0; 2]; 1024];
    let mut strongest = f32::MIN_POSITIVE;
    while capture.read(&mut block)? == block.len() {
        strongest = strongest.max(block.as_flattened().iter().map(|value| value * value).sum());
    }
    Ok((f64::from(strongest) / block.len() as f64).sqrt())
}
