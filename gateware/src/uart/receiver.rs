use rust_hdl::prelude::*;

/// Samples each bit once, in its middle.
#[derive(Default, LogicBlock)]
pub struct Receiver {
    pub clock: Signal<In, Clock>,
    /// Abandons a byte, and starts none.
    pub deaf: Signal<In, Bit>,
    /// At least 4.
    pub bit_clocks: Signal<In, Bits<10>>,
    pub line: Signal<In, Bit>,
    pub data: Signal<Out, Bits<8>>,
    /// `data` is new, and had its stop bit.
    pub strobe: Signal<Out, Bit>,
    bits_left: DFF<Bits<4>>,
    countdown: DFF<Bits<10>>,
    shifted: DFF<Bits<8>>,
    whole: DFF<Bit>,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bits_left, countdown, shifted, whole);
        self.data.next = self.shifted.q.val();
        self.strobe.next = self.whole.q.val();
        self.whole.d.next = false;
        self.countdown.d.next = self.countdown.q.val() - 1;

        if self.deaf.val() {
            self.bits_left.d.next = 0.into();
        } else if self.bits_left.q.val() == 0 {
            self.countdown.d.next = self.bit_clocks.val() >> 1;
            if !self.line.val() {
                self.bits_left.d.next = 10.into();
            }
        } else if self.countdown.q.val() == 1 {
            self.countdown.d.next = self.bit_clocks.val();
            self.bits_left.d.next = self.bits_left.q.val() - 1;
            if self.bits_left.q.val() == 1 {
                self.whole.d.next = self.line.val();
            } else {
                self.shifted.d.next =
                    (self.shifted.q.val() >> 1) | (bit_cast::<8, 1>(self.line.val().into()) << 7);
            }
        }
    }
}
