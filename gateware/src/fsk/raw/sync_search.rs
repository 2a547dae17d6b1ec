use rust_hdl::prelude::*;

use super::RawFormat;
use crate::math::MovingSum;

/// The last 32 hard chips at each of four instants within a chip.
#[derive(Default, LogicBlock)]
struct Correlator {
    clock: Signal<In, Clock>,
    tick: Signal<In, Bit>,
    upper: Signal<In, Bit>,
    pattern: Signal<In, Bits<32>>,
    mask: Signal<In, Bits<32>>,
    /// The chips at the latest tick's instant are the pattern.
    matched: Signal<Out, Bit>,
    chips: [DFF<Bits<32>>; 4],
}

impl Logic for Correlator {
    #[hdl_gen]
    fn update(&mut self) {
        self.matched.next = ((self.chips[0].q.val() ^ self.pattern.val()) & self.mask.val()) == 0;
        for i in 0..4 {
            self.chips[i].clock.next = self.clock.val();
            self.chips[i].d.next = self.chips[i].q.val();
        }
        if self.tick.val() {
            self.chips[0].d.next =
                (self.chips[3].q.val() << 1) | bit_cast::<32, 1>(self.upper.val().into());
            for i in 1..4 {
                self.chips[i].d.next = self.chips[i - 1].q.val();
            }
        }
    }
}

/// Looks for the sync chips four times a chip, and finds the middle of the eye from how many looks
/// in a row succeed.
///
/// Chips are sliced two ways, and either may match. Against the programmed carrier, a pattern needs
/// no preamble at all. Against the mean of the last eight chips, it needs eight chips of preamble,
/// but the carrier may be anywhere in the filter.
#[derive(Default, LogicBlock)]
pub struct SyncSearch {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    pub format: Signal<In, RawFormat>,
    pub advance: Signal<In, Bit>,
    pub chip: Signal<In, Signed<16>>,
    /// A frame has ended, and its chips must not count towards the next sync pattern.
    pub frame_delivered: Signal<In, Bit>,
    /// At this step: the pattern has ended.
    pub found: Signal<Out, Bit>,
    /// How long before the next `delayed_chip`, in eighths of a chip.
    pub found_eighths_ago: Signal<Out, Bits<3>>,
    /// `chip`, three steps late, which is how long the search takes.
    pub delayed_chip: Signal<Out, Signed<16>>,
    /// It is above the recent mean.
    pub delayed_upper: Signal<Out, Bit>,
    /// Its top bit is the carry: a tick.
    quarter: DFF<Bits<19>>,
    ticked: DFF<Bit>,
    eight_chips: MovingSum<16, 21>,
    against_carrier: Correlator,
    against_mean: Correlator,
    mask: DFF<Bits<32>>,
    hold_off: DFF<Bits<8>>,
    successes: DFF<Bits<3>>,
    finding: DFF<Bit>,
    eighths: DFF<Bits<3>>,
    chips: [DFF<Signed<16>>; 3],
    uppers: DFF<Bits<3>>,
    tick: Signal<Local, Bit>,
    upper: Signal<Local, Bit>,
}

impl Logic for SyncSearch {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, eight_chips, against_carrier, against_mean);
        dff_setup!(
            self, clock, quarter, ticked, mask, hold_off, successes, finding, eighths, uppers
        );
        for i in 0..3 {
            self.chips[i].clock.next = self.clock.val();
            self.chips[i].d.next = self.chips[i].q.val();
        }
        self.found.next = self.finding.q.val();
        self.found_eighths_ago.next = self.eighths.q.val();
        self.delayed_chip.next = self.chips[2].q.val();
        self.delayed_upper.next = self.uppers.q.val().get_bit(2);

        self.tick.next = self.advance.val() && self.quarter.q.val().get_bit(18);
        self.eight_chips.restart.next = self.restart.val();
        self.eight_chips.length.next = 32.into();
        self.eight_chips.advance.next = self.tick.val();
        self.eight_chips.value.next = self.chip.val();
        self.upper.next = self.chip.val()
            > signed_bit_cast::<16, 16>(self.eight_chips.sum.val().get_bits::<16>(5));

        self.against_carrier.tick.next = self.tick.val();
        self.against_carrier.upper.next = !self.chip.val().get_bit(15);
        self.against_carrier.pattern.next = self.format.val().sync_pattern;
        self.against_carrier.mask.next = self.mask.q.val();
        self.against_mean.tick.next = self.tick.val();
        self.against_mean.upper.next = self.upper.val();
        self.against_mean.pattern.next = self.format.val().sync_pattern;
        self.against_mean.mask.next = self.mask.q.val();

        if self.advance.val() {
            self.quarter.d.next = (self.quarter.q.val() & 0x3ffff) + self.format.val().chip_step;
            self.ticked.d.next = self.tick.val();
            self.chips[0].d.next = self.chip.val();
            self.chips[1].d.next = self.chips[0].q.val();
            self.chips[2].d.next = self.chips[1].q.val();
            self.uppers.d.next =
                (self.uppers.q.val() << 1) | bit_cast::<3, 1>(self.upper.val().into());

            self.finding.d.next = false;
            if self.ticked.q.val() {
                self.successes.d.next = 0.into();
                if self.hold_off.q.val() > 8 {
                    self.hold_off.d.next = self.hold_off.q.val() - 1;
                } else if self.successes.q.val() != 5
                    && (self.against_carrier.matched.val() || self.against_mean.matched.val())
                {
                    self.successes.d.next = self.successes.q.val() + 1;
                } else {
                    self.finding.d.next = self.successes.q.val().any();
                    self.eighths.d.next = self.successes.q.val() + 1;
                }
            }
        }
        // All but two chips of a pattern's length, in ticks.
        if self.frame_delivered.val() {
            self.finding.d.next = false;
            self.successes.d.next = 0.into();
            self.hold_off.d.next = bit_cast::<8, 6>(self.format.val().sync_chips) << 2;
        }
        if self.restart.val() {
            self.mask.d.next = !(bits::<32>(0xffff_ffff_u64) << self.format.val().sync_chips);
        }
    }
}
