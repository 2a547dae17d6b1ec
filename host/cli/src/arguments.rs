//! Options that several commands share.

use std::fmt;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use spikelink_boards::{Board, Design, Revision};
use spikelink_protocol::Link;
use spikelink_recorder::{PwmSettings, Recording, Settings};

/// Options that contradict each other or are out of range, which has its own exit status.
#[derive(Debug)]
pub struct Misuse(pub String);

impl fmt::Display for Misuse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Misuse {}

impl Misuse {
    pub fn from(error: anyhow::Error) -> anyhow::Error {
        Misuse(format!("{error:#}")).into()
    }
}

/// Parses the name of one of `choices`.
pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    let names = choices.iter().map(|&choice| name(choice));
    PossibleValuesParser::new(names).map(move |given| {
        *choices
            .iter()
            .find(|&&choice| name(choice) == given)
            .expect("clap has checked the name")
    })
}

pub fn finite(text: &str) -> Result<f64, String> {
    let number = text
        .trim()
        .parse()
        .ok()
        .filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| "expected a number".into())
}

pub fn positive(text: &str) -> Result<f64, String> {
    let number = finite(text).ok().filter(|&number| number > 0.0);
    number.ok_or_else(|| "expected a number above zero".into())
}

/// Two numbers with a separator between them.
pub fn pair(text: &str, separator: char) -> Option<[f64; 2]> {
    let (first, second) = text.split_once(separator)?;
    Some([finite(first).ok()?, finite(second).ok()?])
}

fn duties(text: &str) -> Result<[f64; 2], String> {
    pair(text, ',').ok_or_else(|| "expected two duties, such as 0.393,0.55".into())
}

#[derive(Args)]
pub struct DesignArgs {
    /// The kind of implant
    #[arg(long, value_parser = one_of(Link::ALL, Link::name))]
    pub link: Link,
    /// The Alchitry Cu and what is wired to it
    #[arg(long, default_value = "cu-fx2", value_parser = one_of(Board::ALL, Board::name))]
    pub board: Board,
    /// The Alchitry Cu's revision
    #[arg(long, default_value = "1", value_parser = one_of(Revision::ALL, Revision::name))]
    pub revision: Revision,
}

impl DesignArgs {
    pub fn design(&self) -> Design {
        Design {
            board: self.board,
            link: self.link,
        }
    }
}

#[derive(Args)]
pub struct OutputArgs {
    /// The folder to write the recording to
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
    /// Replace a recording that is already there
    #[arg(long)]
    pub force: bool,
}

impl OutputArgs {
    /// Refuses early, before any slow work.
    pub fn check(&self) -> Result<()> {
        if self.force {
            Ok(())
        } else {
            Recording::ensure_vacant(&self.output)
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "The implant")]
pub struct SettingsArgs {
    /// pwm: electrodes in a frame, 4 to 128 [default: 32]
    #[arg(long, value_name = "N")]
    pub electrodes: Option<usize>,
    /// The amplifier's gain [default: 67.7]
    #[arg(long, value_name = "DB", value_parser = finite)]
    gain_db: Option<f64>,
    /// pwm: the amplified voltage that takes the duty from 0 to 1 [default: 2.8]
    #[arg(long, value_name = "V", value_parser = positive)]
    span_v: Option<f64>,
    /// pwm: the duties of two monitors, to tell them from electrodes that imitate them
    #[arg(long, value_name = "VBG,VT", value_parser = duties)]
    monitor_duties: Option<[f64; 2]>,
}

impl SettingsArgs {
    pub fn settings(&self, link: Link) -> Result<Settings> {
        let settings = match link {
            Link::Pwm => {
                let mut pwm = PwmSettings::default();
                pwm.electrodes = self.electrodes.unwrap_or(pwm.electrodes);
                pwm.gain_db = self.gain_db.unwrap_or(pwm.gain_db);
                pwm.span_v = self.span_v.unwrap_or(pwm.span_v);
                pwm.monitor_duties = self.monitor_duties;
                Settings::Pwm(pwm)
            }
        };
        settings.validate().map_err(Misuse::from)?;
        Ok(settings)
    }
}
