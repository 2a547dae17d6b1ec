use std::fmt;

use crate::registers::Register;
use crate::{fsk, pwm};

/// A kind of implant. One bitstream receives one link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// Time-multiplexed pulse widths.
    Pwm = 1,
    /// Spike snippets over Manchester-coded FSK.
    Fsk = 2,
}

impl Link {
    /// Every link.
    pub const ALL: &[Link] = &[Link::Pwm, Link::Fsk];

    /// The name on the command line and in files.
    pub fn name(self) -> &'static str {
        match self {
            Link::Pwm => "pwm",
            Link::Fsk => "fsk",
        }
    }

    /// The link whose bitstream reports this value in [`LINK`](crate::registers::LINK).
    pub fn from_code(code: u32) -> Option<Link> {
        Link::ALL.iter().copied().find(|&link| link as u32 == code)
    }

    /// The registers that this link adds to the common ones.
    pub fn registers(self) -> &'static [Register] {
        match self {
            Link::Pwm => pwm::registers::ALL,
            Link::Fsk => fsk::registers::ALL,
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
