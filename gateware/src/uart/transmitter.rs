use rust_hdl::prelude::*;

use crate::stream::Sink;

/// Sends bytes back to back, with no idle clock between them.
#[derive(Default, LogicBlock)]
pub struct Transmitter {
    pub clock: Signal<In, Clock>,
    pub bit_clocks: Signal<In, Bits<10>>,
    pub bytes: Sink<Bits<8>>,
    /// The line is low.
    pub low: Signal<Out, Bit>,
    /// The start bit and the byte, inverted, so that the stop bit and the idle line are zeros.
    lows: DFF<Bits<9>>,
    bits_left: DFF<Bits<4>>,
    countdown: DFF<Bits<10>>,
    bit_ends: Signal<Local, Bit>,
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, lows, bits_left, countdown);
        self.low.next = self.lows.q.val().get_bit(0);
        self.bit_ends.next = self.countdown.q.val().get_bits::<9>(1) == 0;
        self.bytes.ready.next = self.bit_ends.val() && self.bits_left.q.val() == 0;

        if !self.bit_ends.val() {
            self.countdown.d.next = self.countdown.q.val() - 1;
        } else if self.bits_left.q.val().any() {
            self.countdown.d.next = self.bit_clocks.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            self.lows.d.next = self.lows.q.val() >> 1;
        } else if self.bytes.valid.val() {
            self.countdown.d.next = self.bit_clocks.val();
            self.bits_left.d.next = 9.into();
            self.lows.d.next = !(bit_cast::<9, 8>(self.bytes.data.val()) << 1);
        }
    }
}
