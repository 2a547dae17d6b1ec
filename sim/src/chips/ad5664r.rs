//! An AD5664R: four 16-bit outputs behind a serial port.

use anyhow::{Result, bail, ensure};

const SHORTEST_PERIOD_PS: u64 = 20_000;
const SHORTEST_SYNC_HIGH_PS: u64 = 15_000;
const SYNC_SETUP_PS: u64 = 13_000;
const WORD_BITS: u32 = 24;

/// A change of one output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update {
    /// When.
    pub time_ps: u64,
    /// Which, where A is 0.
    pub output: usize,
    /// To what.
    pub code: u16,
}

/// The chip.
#[derive(Default)]
pub struct Ad5664r {
    selected: bool,
    sync_changed_ps: u64,
    fell_ps: u64,
    word: u32,
    bits: u32,
    reference_on: bool,
}

impl Ad5664r {
    /// Takes the level of SYNC. Raising it within a word cancels the word.
    #[inline]
    pub fn sync(&mut self, now_ps: u64, high: bool) -> Result<()> {
        if self.selected == high {
            self.selected = !high;
            self.bits = 0;
            let level_ps = now_ps - std::mem::replace(&mut self.sync_changed_ps, now_ps);
            ensure!(
                high || level_ps >= SHORTEST_SYNC_HIGH_PS,
                "the DAC's SYNC is high too briefly"
            );
        }
        Ok(())
    }

    /// Takes a falling edge of SCLK.
    pub fn clock(&mut self, now_ps: u64, din: bool) -> Result<Option<Update>> {
        let period_ps = now_ps - std::mem::replace(&mut self.fell_ps, now_ps);
        ensure!(
            period_ps >= SHORTEST_PERIOD_PS,
            "the DAC's clock is too fast"
        );
        if !self.selected {
            return Ok(None);
        }
        ensure!(
            now_ps - self.sync_changed_ps >= SYNC_SETUP_PS,
            "the DAC's clock follows SYNC too soon"
        );
        self.word = self.word << 1 | u32::from(din);
        self.bits += 1;
        ensure!(
            self.bits <= WORD_BITS,
            "the DAC gets more than 24 bits in a word"
        );
        if self.bits < WORD_BITS {
            return Ok(None);
        }
        match (self.word >> 19 & 7, self.word >> 16 & 7, self.word as u16) {
            (7, _, data) => self.reference_on = data & 1 == 1,
            (3, output @ 0..4, code) => {
                ensure!(
                    self.reference_on,
                    "the DAC is written with its reference off"
                );
                return Ok(Some(Update {
                    time_ps: now_ps,
                    output: output as usize,
                    code,
                }));
            }
            _ => bail!(
                "the DAC's word {:#08x} is not modelled",
                self.word & 0xff_ffff
            ),
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn send(chip: &mut Ad5664r, start_ps: u64, word: u32, bits: u64) -> Result<Option<Update>> {
        chip.sync(start_ps, false)?;
        let mut last = None;
        for bit in 0..bits {
            last = chip.clock(
                start_ps + 15_000 + 20_000 * bit,
                word >> (23 - bit) & 1 == 1,
            )?;
        }
        chip.sync(start_ps + 20_000 * bits, true).map(|()| last)
    }

    #[test]
    fn only_a_whole_word_with_the_reference_on_moves_an_output() {
        assert!(send(&mut Ad5664r::default(), 1_000_000, 0x1a_1234, 24).is_err());
        let mut chip = Ad5664r::default();
        assert_eq!(send(&mut chip, 1_000_000, 0x38_0001, 24).unwrap(), None);
        assert_eq!(send(&mut chip, 2_000_000, 0x1a_1234, 23).unwrap(), None);
        let update = send(&mut chip, 3_000_000, 0x1a_1234, 24).unwrap().unwrap();
        assert_eq!((update.output, update.code), (2, 0x1234));
        assert!(send(&mut chip, 3_490_000, 0x1a_1234, 24).is_err());
    }
}
