use std::fmt;

use crate::pwm;
use crate::registers::Register;

/// A kind of implant. One bitstream receives one link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    /// Time-multiplexed pulse widths.
    Pwm = 1,
}

impl Link {
    /// Every link.
    pub const ALL: &[Link] = &[Link::Pwm];

    /// The name on the command line and in files.
    pub fn name(self) -> &'static str {
        match self {
            Link::Pwm => "pwm",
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
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
