//! An AD9201: two 10-bit converters behind one bus, three clocks deep.

use std::collections::VecDeque;

use anyhow::{Result, ensure};

const SHORTEST_CLOCK_LEVEL_PS: u64 = 22_500;
const SHORTEST_PERIOD_PS: u64 = 50_000;
const OUTPUT_DELAY_PS: u64 = 11_000;
const SELECT_DELAY_PS: u64 = 7_000;

/// Clocks from taking a sample to showing it.
pub const LATENCY: usize = 3;
/// The codes for zero volts.
pub const MID_SCALE: [u16; 2] = [512; 2];

/// The chip.
pub struct Ad9201 {
    pipeline: VecDeque<[u16; 2]>,
    clock: bool,
    select: bool,
    rose_ps: u64,
    clock_changed_ps: u64,
    select_changed_ps: u64,
}

impl Default for Ad9201 {
    fn default() -> Self {
        Ad9201 {
            pipeline: [MID_SCALE; LATENCY + 1].into(),
            clock: false,
            select: false,
            rose_ps: 0,
            clock_changed_ps: 0,
            select_changed_ps: 0,
        }
    }
}

impl Ad9201 {
    /// Takes the levels of CLOCK and SELECT, and asks `convert` for I and Q if CLOCK has risen.
    #[inline]
    pub fn drive(
        &mut self,
        now_ps: u64,
        [clock, select]: [bool; 2],
        convert: impl FnOnce() -> Result<[u16; 2]>,
    ) -> Result<()> {
        if std::mem::replace(&mut self.select, select) != select {
            self.select_changed_ps = now_ps;
        }
        if std::mem::replace(&mut self.clock, clock) == clock {
            return Ok(());
        }
        let first = self.rose_ps == 0;
        let level_ps = now_ps - std::mem::replace(&mut self.clock_changed_ps, now_ps);
        ensure!(
            first || level_ps >= SHORTEST_CLOCK_LEVEL_PS,
            "the ADC's clock has a short pulse"
        );
        if clock {
            let period_ps = now_ps - std::mem::replace(&mut self.rose_ps, now_ps);
            ensure!(
                first || period_ps >= SHORTEST_PERIOD_PS,
                "the ADC's clock is too fast"
            );
            self.pipeline.pop_front();
            self.pipeline.push_back(convert()?);
        }
        Ok(())
    }

    /// The data bus, unless it is still settling.
    #[inline]
    pub fn bus(&self, now_ps: u64) -> Option<u16> {
        let settled = now_ps >= self.rose_ps + OUTPUT_DELAY_PS
            && now_ps >= self.select_changed_ps + SELECT_DELAY_PS;
        settled.then(|| self.pipeline[0][usize::from(!self.select)])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_appears_three_clocks_later_once_the_bus_has_settled() {
        let mut chip = Ad9201::default();
        let mut seen = Vec::new();
        for sample in 1..=5 {
            for (offset_ps, level) in [(0, true), (25_000, false)] {
                let now_ps = u64::from(sample) * 50_000 + offset_ps;
                chip.drive(now_ps, [level; 2], || Ok([sample, 100 + sample]))
                    .unwrap();
                assert_eq!(chip.bus(now_ps + 6_000), None);
                seen.extend(chip.bus(now_ps + 11_000));
            }
        }
        assert_eq!(seen[4..], [512, 512, 1, 101, 2, 102]);
    }

    #[test]
    fn a_lopsided_clock_is_refused() {
        let mut chip = Ad9201::default();
        chip.drive(50_000, [true; 2], || Ok(MID_SCALE)).unwrap();
        assert!(chip.drive(70_000, [false; 2], || Ok(MID_SCALE)).is_err());
    }
}
