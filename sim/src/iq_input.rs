//! The ADC, its pins, and the samples that it converts.

use anyhow::Result;

use crate::chips::ad9201::{Ad9201, MID_SCALE};
use crate::verilated::{Model, Pin};
use crate::wires::{BrokenWire, Harness, Wires};

/// The FPGA's clock-to-output and set-up times, which come out of the ADC's budget.
const PAD_DELAYS_PS: u64 = 7_000;
/// Silence after the last sample, until it has left the longest filter.
pub const FLUSH_SAMPLES: u32 = 1_200;

/// The ADC's codes for I and Q, sample after sample.
pub type Codes = Box<dyn Iterator<Item = Result<[u16; 2]>>>;

pub struct IqInput {
    codes: std::iter::Fuse<Codes>,
    started: bool,
    flush_left: u32,
    chip: Ad9201,
    clock: Pin<u8>,
    select: Pin<u8>,
    data: Pin<u16>,
    harness: Harness,
}

impl IqInput {
    pub fn new(model: &Model, codes: Codes, broken: &[BrokenWire]) -> Self {
        IqInput {
            codes: codes.fuse(),
            started: false,
            flush_left: FLUSH_SAMPLES,
            chip: Ad9201::default(),
            clock: model.pin("adc_clock"),
            select: model.pin("adc_select"),
            data: model.pin("adc_d"),
            harness: Harness::of(Wires::AdcData, broken),
        }
    }

    pub fn start(&mut self) {
        self.started = true;
    }

    pub fn has_more(&self) -> bool {
        self.flush_left > 0
    }

    #[inline]
    pub fn before_clock(&mut self, now_ps: u64) {
        let bus = self.chip.bus(now_ps - PAD_DELAYS_PS);
        self.data
            .set(self.harness.carry(bus.unwrap_or(!self.data.get() & 0x3ff)));
    }

    #[inline]
    pub fn watch_pins(&mut self, now_ps: u64) -> Result<()> {
        self.chip.drive(
            now_ps,
            [self.clock.is_high(), self.select.is_high()],
            || {
                if !self.started {
                    return Ok(MID_SCALE);
                }
                self.codes.next().unwrap_or_else(|| {
                    self.flush_left = self.flush_left.saturating_sub(1);
                    Ok(MID_SCALE)
                })
            },
        )
    }
}
