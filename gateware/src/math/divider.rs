use rust_hdl::prelude::*;

/// Divides a number by a larger one, giving 16 fraction bits in 17 clocks.
#[derive(Default, LogicBlock)]
pub struct Divider {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Takes `numerator` and starts, abandoning any division under way.
    pub start: Signal<In, Bit>,
    /// Less than `denominator`.
    pub numerator: Signal<In, Bits<22>>,
    /// Must hold from the clock after `start` until `done`.
    pub denominator: Signal<In, Bits<22>>,
    /// The quotient in 65,536ths, rounded. It holds until the next `start`.
    pub fraction: Signal<Out, Bits<16>>,
    /// `fraction` is new.
    pub done: Signal<Out, Bit>,
    remainder: DFF<Bits<23>>,
    quotient: DFF<Bits<16>>,
    steps_left: DFF<Bits<5>>,
    finished: DFF<Bit>,
    /// Its top bit is the borrow: the subtraction is also the comparison.
    trial: Signal<Local, Bits<23>>,
    fits: Signal<Local, Bit>,
}

impl Logic for Divider {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remainder, quotient, steps_left, finished);
        self.fraction.next = self.quotient.q.val();
        self.done.next = self.finished.q.val();
        self.finished.d.next = self.steps_left.q.val() == 1 && !self.start.val();

        self.trial.next =
            (self.remainder.q.val() << 1) - bit_cast::<23, 22>(self.denominator.val());
        self.fits.next = !self.trial.val().get_bit(22);
        if self.start.val() {
            self.remainder.d.next = bit_cast::<23, 22>(self.numerator.val());
            self.steps_left.d.next = 17.into();
        } else if self.steps_left.q.val().any() {
            self.steps_left.d.next = self.steps_left.q.val() - 1;
            if self.steps_left.q.val() == 1 {
                self.quotient.d.next =
                    self.quotient.q.val() + bit_cast::<16, 1>(self.fits.val().into());
            } else if self.fits.val() {
                self.remainder.d.next = self.trial.val();
                self.quotient.d.next = (self.quotient.q.val() << 1) | 1;
            } else {
                self.remainder.d.next = self.remainder.q.val() << 1;
                self.quotient.d.next = self.quotient.q.val() << 1;
            }
        }
    }
}
