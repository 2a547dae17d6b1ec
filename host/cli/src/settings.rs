//! The options that describe the implant.

use anyhow::Result;
use clap::Args;
use spikelink_protocol::Link;
use spikelink_recorder::{FskSettings, PwmSettings, RawSettings, Settings};

use crate::arguments::{Misuse, finite, only_for, pair, positive};

#[derive(Args)]
#[command(next_help_heading = "The implant")]
pub struct SettingsArgs {
    /// The amplifier's gain [default: 67.7 for pwm, 82.9 for fsk]
    #[arg(long, value_name = "DB", value_parser = finite)]
    gain_db: Option<f64>,
    #[command(flatten)]
    pub pwm: PwmArgs,
    #[command(flatten)]
    fsk: FskArgs,
}

#[derive(Args, Default, PartialEq)]
pub struct PwmArgs {
    /// pwm: electrodes in a frame, 4 to 128 [default: 32]
    #[arg(long, value_name = "N")]
    pub electrodes: Option<usize>,
    /// pwm: the amplified voltage that takes the duty from 0 to 1 [default: 2.8]
    #[arg(long, value_name = "V", value_parser = positive)]
    span_v: Option<f64>,
    /// pwm: the duties of two monitors, to tell them from electrodes that imitate them
    #[arg(long, value_name = "VBG,VT", value_parser = duties)]
    monitor_duties: Option<[f64; 2]>,
}

#[derive(Args, Default, PartialEq)]
struct FskArgs {
    /// fsk: where the carrier is, from the middle of the band [default: 0]
    #[arg(long, value_name = "HZ", value_parser = finite, allow_hyphen_values = true)]
    offset: Option<f64>,
    /// fsk: a 1 is the lower tone, then the upper
    #[arg(long)]
    invert: bool,
    /// fsk: receive any Manchester-FSK transmitter's frames into frames.csv
    #[arg(long, requires_all = ["chip_rate", "sync_chips", "frame_bits"])]
    raw: bool,
    /// raw: chips per second, which is twice the bit rate
    #[arg(long, value_name = "HZ", value_parser = positive, requires = "raw")]
    chip_rate: Option<f64>,
    /// raw: the chips before each frame, four to a digit; 1 is the upper tone
    #[arg(long, value_name = "HEX", value_parser = sync_chips, requires = "raw")]
    sync_chips: Option<(u32, u32)>,
    /// raw: bits in a frame, up to 1024
    #[arg(long, value_name = "N", requires = "raw")]
    frame_bits: Option<usize>,
    /// raw: how far each tone is from the carrier; narrows the channel filter to suit
    #[arg(long, value_name = "HZ", value_parser = positive, requires = "raw")]
    deviation: Option<f64>,
}

fn duties(text: &str) -> Result<[f64; 2], String> {
    pair(text, ',').ok_or_else(|| "expected two duties, such as 0.393,0.55".into())
}

/// The pattern and its length. Leading zeros count.
fn sync_chips(text: &str) -> Result<(u32, u32), String> {
    let digits = text
        .trim_start_matches("0x")
        .trim_start_matches("0X")
        .replace('_', "");
    let valid = digits.len() <= 8 && digits.chars().all(|digit| digit.is_ascii_hexdigit());
    let pattern = u32::from_str_radix(&digits, 16).ok().filter(|_| valid);
    let chips = 4 * digits.len() as u32;
    pattern
        .map(|pattern| (pattern, chips))
        .ok_or_else(|| "expected 1 to 8 hexadecimal digits".into())
}

impl SettingsArgs {
    /// `capture_rate_hz` is the rate of a file that raw mode takes in place of the ADC's samples.
    pub fn settings(&self, link: Link, capture_rate_hz: Option<f64>) -> Result<Settings> {
        only_for(Link::Pwm, link, &self.pwm)?;
        only_for(Link::Fsk, link, &self.fsk)?;
        let settings = match link {
            Link::Pwm => {
                let mut pwm = PwmSettings::default();
                pwm.gain_db = self.gain_db.unwrap_or(pwm.gain_db);
                pwm.electrodes = self.pwm.electrodes.unwrap_or(pwm.electrodes);
                pwm.span_v = self.pwm.span_v.unwrap_or(pwm.span_v);
                pwm.monitor_duties = self.pwm.monitor_duties;
                Settings::Pwm(pwm)
            }
            Link::Fsk => {
                let mut fsk = FskSettings::default();
                fsk.gain_db = self.gain_db.unwrap_or(fsk.gain_db);
                fsk.offset_hz = self.fsk.offset.unwrap_or(fsk.offset_hz);
                fsk.invert = self.fsk.invert;
                fsk.raw = self.fsk.raw(capture_rate_hz);
                Settings::Fsk(fsk)
            }
        };
        settings.validate().map_err(Misuse::from)?;
        Ok(settings)
    }
}

impl FskArgs {
    fn raw(&self, capture_rate_hz: Option<f64>) -> Option<RawSettings> {
        let (pattern, chips) = self.sync_chips?;
        let mut raw = RawSettings::new(self.chip_rate?, pattern, chips, self.frame_bits?);
        raw.deviation_hz = self.deviation;
        raw.sample_rate_hz = capture_rate_hz.unwrap_or(raw.sample_rate_hz);
        Some(raw)
    }
}
