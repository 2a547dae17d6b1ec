mod fsk;
mod pwm;
mod raw;

pub use fsk::FskSettings;
pub use pwm::PwmSettings;
pub use raw::RawSettings;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use spikelink_protocol::Link;
use spikelink_protocol::registers::Register;

/// All that must be known about an implant to receive it and to decode the stream.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "link", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Settings {
    /// The `pwm` link.
    Pwm(PwmSettings),
    /// The `fsk` link.
    Fsk(FskSettings),
}

/// The kind of [`Event`](crate::Event) that carries a recording's data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// Every sample of every channel.
    Samples,
    /// Snippets around spikes.
    Spikes,
    /// Another transmitter's frames.
    Frames,
}

/// One column of a recording.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// `CH1` and so on, or a monitor's name.
    pub name: String,
    /// The size of one step of its samples.
    pub uv_per_count: f64,
    /// It is an electrode, not a monitor.
    pub is_electrode: bool,
}

impl Settings {
    /// The link.
    pub fn link(&self) -> Link {
        match self {
            Settings::Pwm(_) => Link::Pwm,
            Settings::Fsk(_) => Link::Fsk,
        }
    }

    /// Fails if a value is out of range.
    pub fn validate(&self) -> Result<()> {
        match self {
            Settings::Pwm(pwm) => pwm.validate(),
            Settings::Fsk(fsk) => fsk.validate(),
        }
    }

    /// The channels, in the order of their samples.
    pub fn channels(&self) -> Vec<Channel> {
        match self {
            Settings::Pwm(pwm) => pwm.channels(),
            Settings::Fsk(fsk) => fsk.channels(),
        }
    }

    /// What a recording with these settings is made of.
    pub fn content(&self) -> Content {
        match self {
            Settings::Pwm(_) => Content::Samples,
            Settings::Fsk(FskSettings { raw: None, .. }) => Content::Spikes,
            Settings::Fsk(_) => Content::Frames,
        }
    }

    /// The registers that put a receiver into these settings, in the order to write them.
    pub fn register_values(&self) -> Vec<(Register, u32)> {
        match self {
            Settings::Pwm(pwm) => pwm.register_values(),
            Settings::Fsk(fsk) => fsk.register_values(),
        }
    }
}
