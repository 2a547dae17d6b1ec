//! A W9816G6JH-7: 2 banks of 2,048 rows of 256 words, used one word to a command.

use anyhow::{Result, bail, ensure};

const POWER_UP_PS: u64 = 200_000_000;
const T_RC_PS: u64 = 65_000;
const T_RAS_PS: u64 = 45_000;
const T_RAS_MAX_PS: u64 = 100_000_000;
const T_RCD_PS: u64 = 20_000;
const T_RP_PS: u64 = 18_000;
const T_RRD_PS: u64 = 14_000;
const T_CK_PS: u64 = 10_000;
const REFRESH_INTERVAL_PS: u64 = 15_600_000;
const WRITE_RECOVERY_CLOCKS: u64 = 2;
const MODE_SET_CLOCKS: u64 = 2;
const START_UP_REFRESHES: u32 = 8;
/// CAS latency 2 and a burst length of 1, the only mode that is modelled.
const MODE: u16 = 0x020;

/// What the chip is told at a clock edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "named as in the data sheet")]
pub enum Command {
    Nop,
    Activate,
    Read,
    Write,
    BurstStop,
    Precharge,
    Refresh,
    SetMode,
}

impl Command {
    /// From the levels of CS#, RAS#, CAS# and WE#.
    pub fn decode(levels: [bool; 4]) -> Command {
        match levels.map(u8::from) {
            [0, 0, 1, 1] => Command::Activate,
            [0, 1, 0, 1] => Command::Read,
            [0, 1, 0, 0] => Command::Write,
            [0, 1, 1, 0] => Command::BurstStop,
            [0, 0, 1, 0] => Command::Precharge,
            [0, 0, 0, 1] => Command::Refresh,
            [0, 0, 0, 0] => Command::SetMode,
            _ => Command::Nop,
        }
    }
}

/// The chip's inputs at a rising clock edge.
#[derive(Clone, Copy, Debug)]
pub struct Inputs {
    /// CKE.
    pub enabled: bool,
    /// The command.
    pub command: Command,
    /// BA.
    pub bank: usize,
    /// A10..A0.
    pub address: u16,
    /// UDQM and LDQM.
    pub mask: u8,
    /// DQ, if the FPGA drives it.
    pub data: Option<u16>,
}

#[derive(Clone, Copy, Default)]
struct Bank {
    open_row: Option<usize>,
    opened_ps: u64,
    closed_ps: u64,
    written_clock: u64,
}

/// The chip.
pub struct Sdram {
    words: Vec<u16>,
    banks: [Bank; 2],
    clocks: u64,
    last_clock_ps: u64,
    precharged: bool,
    mode_set_clock: Option<u64>,
    refreshes: u32,
    refreshed_ps: u64,
    fetched: Option<u16>,
    driving: Option<u16>,
}

impl Default for Sdram {
    fn default() -> Self {
        Sdram {
            words: vec![0xdead; 1 << 20],
            banks: Default::default(),
            clocks: 0,
            last_clock_ps: 0,
            precharged: false,
            mode_set_clock: None,
            refreshes: 0,
            refreshed_ps: 0,
            fetched: None,
            driving: None,
        }
    }
}

impl Sdram {
    /// Takes a rising clock edge, and returns what the chip drives on DQ until the next.
    #[inline]
    pub fn clock(&mut self, now_ps: u64, inputs: Inputs) -> Result<Option<u16>> {
        ensure!(
            self.clocks == 0 || now_ps - self.last_clock_ps >= T_CK_PS,
            "tCK is too short"
        );
        self.clocks += 1;
        self.last_clock_ps = now_ps;
        ensure!(inputs.enabled, "CKE is low");
        ensure!(
            self.refreshes == 0 || now_ps - self.refreshed_ps <= REFRESH_INTERVAL_PS,
            "a refresh is overdue"
        );
        ensure!(
            self.precharged || inputs.mask == 0b11 || now_ps >= POWER_UP_PS,
            "DQM is low at power-up"
        );

        let was_driving = std::mem::replace(&mut self.driving, self.fetched.take());
        ensure!(
            inputs.data.is_none() || was_driving.or(self.driving).is_none(),
            "both chips drive DQ"
        );
        if inputs.command != Command::Nop {
            self.execute(now_ps, inputs)?;
        }
        Ok(self.driving)
    }

    fn execute(&mut self, now_ps: u64, inputs: Inputs) -> Result<()> {
        let Inputs {
            command,
            bank,
            address,
            ..
        } = inputs;
        ensure!(
            now_ps >= POWER_UP_PS,
            "{command:?} during the power-up pause"
        );
        ensure!(
            now_ps - self.refreshed_ps >= T_RC_PS,
            "{command:?} within tRC of a refresh"
        );
        ensure!(
            self.mode_set_clock
                .is_none_or(|set| self.clocks - set >= MODE_SET_CLOCKS),
            "{command:?} within tRSC of setting the mode"
        );
        let a10 = address & 0x400 != 0;
        match command {
            Command::Activate => self.activate(now_ps, bank, address)?,
            Command::Read | Command::Write => {
                ensure!(!a10, "auto-precharge is not modelled");
                self.access(now_ps, inputs)?;
            }
            Command::Precharge => {
                self.precharged |= a10;
                for index in (0..2).filter(|&index| a10 || index == bank) {
                    self.precharge(now_ps, index)?;
                }
            }
            Command::Refresh => {
                self.require_idle(now_ps, command)?;
                self.refreshes = self.refreshes.saturating_add(1);
                self.refreshed_ps = now_ps;
            }
            Command::SetMode => {
                self.require_idle(now_ps, command)?;
                ensure!(
                    address == MODE && bank == 0,
                    "mode {address:#x} is not modelled"
                );
                self.mode_set_clock = Some(self.clocks);
            }
            Command::BurstStop => bail!("burst stop outside a full-page burst"),
            Command::Nop => {}
        }
        Ok(())
    }

    fn activate(&mut self, now_ps: u64, index: usize, row: u16) -> Result<()> {
        ensure!(
            self.mode_set_clock.is_some() && self.refreshes >= START_UP_REFRESHES,
            "a row is opened before start-up is complete"
        );
        ensure!(
            now_ps - self.banks[1 - index].opened_ps >= T_RRD_PS,
            "tRRD is too short"
        );
        let bank = &mut self.banks[index];
        ensure!(bank.open_row.is_none(), "a row is opened in an open bank");
        ensure!(now_ps - bank.closed_ps >= T_RP_PS, "tRP is too short");
        ensure!(now_ps - bank.opened_ps >= T_RC_PS, "tRC is too short");
        bank.open_row = Some(row.into());
        bank.opened_ps = now_ps;
        Ok(())
    }

    fn access(&mut self, now_ps: u64, inputs: Inputs) -> Result<()> {
        let bank = &mut self.banks[inputs.bank];
        let Some(row) = bank.open_row else {
            bail!("{:?} in a closed bank", inputs.command);
        };
        ensure!(now_ps - bank.opened_ps >= T_RCD_PS, "tRCD is too short");
        ensure!(inputs.mask == 0, "masked accesses are not modelled");
        let word =
            &mut self.words[inputs.bank << 19 | row << 8 | usize::from(inputs.address & 0xff)];
        match (inputs.command, inputs.data) {
            (Command::Read, _) => self.fetched = Some(*word),
            (_, Some(data)) => (*word, bank.written_clock) = (data, self.clocks),
            (_, None) => bail!("a write while DQ floats"),
        }
        Ok(())
    }

    fn precharge(&mut self, now_ps: u64, index: usize) -> Result<()> {
        let bank = &mut self.banks[index];
        if bank.open_row.take().is_some() {
            let open_for_ps = now_ps - bank.opened_ps;
            ensure!(
                (T_RAS_PS..=T_RAS_MAX_PS).contains(&open_for_ps),
                "tRAS is out of range"
            );
            ensure!(
                self.clocks - bank.written_clock >= WRITE_RECOVERY_CLOCKS,
                "tWR is too short"
            );
        }
        bank.closed_ps = now_ps;
        Ok(())
    }

    fn require_idle(&self, now_ps: u64, command: Command) -> Result<()> {
        ensure!(self.precharged, "{command:?} before the first precharge");
        for bank in &self.banks {
            ensure!(bank.open_row.is_none(), "{command:?} with a row open");
            ensure!(now_ps - bank.closed_ps >= T_RP_PS, "tRP is too short");
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const START_UP: &str = "P.M.F......F......F......F......F......F......F......F......";

    /// Plays one letter for each 10 ns clock, after the power-up pause. `w` drives DQ with no
    /// command. Returns what the chip drove.
    fn play(script: &str) -> Result<Vec<Option<u16>>> {
        let mut chip = Sdram::default();
        let clocks = script.chars().zip((POWER_UP_PS..).step_by(10_000));
        let outputs = clocks.map(|(letter, now_ps)| {
            let (command, address) = match letter {
                'A' | 'B' => (Command::Activate, 5),
                'R' => (Command::Read, 7),
                'W' => (Command::Write, 7),
                'P' => (Command::Precharge, 0x400),
                'F' => (Command::Refresh, 0),
                'M' => (Command::SetMode, MODE),
                _ => (Command::Nop, 0),
            };
            let data = "Ww".contains(letter).then_some(0x1234);
            let bank = usize::from(letter == 'B');
            chip.clock(
                now_ps,
                Inputs {
                    enabled: true,
                    command,
                    bank,
                    address,
                    mask: 0,
                    data,
                },
            )
        });
        outputs.collect()
    }

    #[test]
    fn a_word_comes_back_for_the_second_edge_after_its_read() {
        let driven = play(&format!("{START_UP}A.W..P.A.R..")).unwrap();
        assert_eq!(driven[driven.len() - 3..], [None, Some(0x1234), None]);
    }

    #[test]
    fn each_broken_rule_is_named() {
        let overdue = ".".repeat(1560);
        for (script, complaint) in [
            ("AW", "tRCD"),
            ("A...P", "tRAS"),
            ("A.....PA", "tRP"),
            ("AB", "tRRD"),
            ("A...WP", "tWR"),
            ("F.....A", "tRC"),
            ("MA", "tRSC"),
            ("R", "closed bank"),
            ("A......A", "open bank"),
            ("A......F", "row open"),
            ("A.RW", "both chips"),
            ("A.R.w", "both chips"),
            (&overdue, "overdue"),
        ] {
            let error = play(&format!("{START_UP}{script}"))
                .unwrap_err()
                .to_string();
            assert!(error.contains(complaint), "{script}: {error}");
        }
        let hasty = play("P.M.F......A").unwrap_err();
        assert!(hasty.to_string().contains("start-up"));
    }
}
