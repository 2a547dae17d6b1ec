//! Faults in the wiring between the FPGA and the other chips.

use std::str::FromStr;

/// A group of wires that can be broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wires {
    /// The SDRAM's DQ.
    SdramData,
    /// The SDRAM's A, with BA as line 11.
    SdramAddress,
    /// The FX2's FD.
    Fx2Data,
    /// The ADC's D.
    AdcData,
}

const NAMES: [(&str, Wires, u8); 4] = [
    ("dq", Wires::SdramData, 16),
    ("a", Wires::SdramAddress, 12),
    ("fd", Wires::Fx2Data, 8),
    ("d", Wires::AdcData, 10),
];

/// What is wrong with a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    /// It is always at this level.
    Stuck(bool),
    /// It has changed places with this other line.
    SwappedWith(u8),
}

/// One fault, written like `dq3=0`, `a7=1` or `fd2=fd5`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BrokenWire {
    /// The group.
    pub wires: Wires,
    /// The line in it.
    pub line: u8,
    /// What is wrong.
    pub damage: Damage,
}

impl BrokenWire {
    fn distort(self, value: u16) -> u16 {
        match self.damage {
            Damage::Stuck(level) => value & !(1 << self.line) | u16::from(level) << self.line,
            Damage::SwappedWith(other) => {
                let differ = (value >> self.line ^ value >> other) & 1;
                value ^ differ << self.line ^ differ << other
            }
        }
    }
}

impl FromStr for BrokenWire {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let line = |text: &str| {
            NAMES.iter().find_map(|&(name, wires, lines)| {
                let line = text.strip_prefix(name)?.parse().ok()?;
                (line < lines).then_some((wires, line))
            })
        };
        let parse = |(name, state)| {
            let (wires, broken) = line(name)?;
            let damage = match state {
                "0" | "1" => Damage::Stuck(state == "1"),
                _ => Damage::SwappedWith(line(state).filter(|other| other.0 == wires)?.1),
            };
            Some(BrokenWire {
                wires,
                line: broken,
                damage,
            })
        };
        let wire = text.split_once('=').and_then(parse);
        wire.ok_or(
            "expected LINE=0, LINE=1 or LINE=OTHER, with lines dq0..15, a0..11, fd0..7 or d0..9",
        )
    }
}

/// The faults of one group.
#[derive(Clone, Default)]
pub(crate) struct Harness(Vec<BrokenWire>);

impl Harness {
    pub fn of(wires: Wires, broken: &[BrokenWire]) -> Harness {
        Harness(
            broken
                .iter()
                .copied()
                .filter(|wire| wire.wires == wires)
                .collect(),
        )
    }

    /// What arrives at the other end, in either direction.
    #[inline]
    pub fn carry(&self, value: u16) -> u16 {
        self.0.iter().fold(value, |value, wire| wire.distort(value))
    }
}
