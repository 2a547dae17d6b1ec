use rust_hdl::prelude::*;
use spikelink_protocol::selftest::pwm::{ELECTRODES, FIRST_WIDTH, MONITOR_WIDTHS, SLOT_CLOCKS};

const _: () = assert!(ELECTRODES == 32 && SLOT_CLOCKS == 80 && FIRST_WIDTH == 32);
const _: () = assert!(matches!(MONITOR_WIDTHS, [72, 8, 32, 44]));

/// A [PWM implant](spikelink_protocol::selftest::pwm) whose widths are whole system clocks.
#[derive(Default, LogicBlock)]
pub struct PwmImplant {
    /// The system clock.
    pub clock: Signal<In, Clock>,
    /// Runs.
    pub enable: Signal<In, Bit>,
    /// The signal.
    pub pulses: Signal<Out, Bit>,
    clocks_left: DFF<Bits<7>>,
    slot: DFF<Bits<6>>,
    high: DFF<Bit>,
    width: Signal<Local, Bits<7>>,
}

impl Logic for PwmImplant {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks_left, slot, high);
        self.pulses.next = self.high.q.val();
        match self.slot.q.val().index() {
            32 => self.width.next = 72.into(),
            33 => self.width.next = 8.into(),
            34 => self.width.next = 32.into(),
            35 => self.width.next = 44.into(),
            _ => self.width.next = bit_cast::<7, 6>(self.slot.q.val()) | 32,
        }
        if self.enable.val() {
            self.clocks_left.d.next = self.clocks_left.q.val() - 1;
            if self.clocks_left.q.val() == self.width.val() {
                self.high.d.next = true;
            } else if self.clocks_left.q.val() == 0 {
                self.clocks_left.d.next = 79.into();
                self.high.d.next = false;
                self.slot.d.next = self.slot.q.val() + 1;
                if self.slot.q.val() == 35 {
                    self.slot.d.next = 0.into();
                }
            }
        }
    }
}
