use rust_hdl::prelude::*;
use spikelink_protocol::selftest::pwm::{ELECTRODES, FIRST_WIDTH, MONITOR_WIDTHS, SLOT_CLOCKS};

const _: () = assert!(ELECTRODES == 32 && SLOT_CLOCKS == 64 && FIRST_WIDTH == 16);
const _: () = assert!(matches!(MONITOR_WIDTHS, [56, 8, 24, 40]));

/// A [PWM implant](spikelink_protocol::selftest::pwm) whose widths are whole system clocks.
#[derive(Default, LogicBlock)]
pub struct PwmImplant {
    /// The system clock.
    pub clock: Signal<In, Clock>,
    /// Runs.
    pub enable: Signal<In, Bit>,
    /// The signal.
    pub pulses: Signal<Out, Bit>,
    clocks_left: DFF<Bits<6>>,
    slot: DFF<Bits<6>>,
    high: DFF<Bit>,
    width: Signal<Local, Bits<6>>,
}

impl Logic for PwmImplant {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, clocks_left, slot, high);
        self.pulses.next = self.high.q.val();
        match self.slot.q.val().index() {
            32 => self.width.next = 56.into(),
            33 => self.width.next = 8.into(),
            34 => self.width.next = 24.into(),
            35 => self.width.next = 40.into(),
            _ => self.width.next = self.slot.q.val() + 16,
        }
        if self.enable.val() {
            self.clocks_left.d.next = self.clocks_left.q.val() - 1;
            if self.clocks_left.q.val() == self.width.val() {
                self.high.d.next = true;
            } else if self.clocks_left.q.val() == 0 {
                self.high.d.next = false;
                self.slot.d.next = self.slot.q.val() + 1;
                if self.slot.q.val() == 35 {
                    self.slot.d.next = 0.into();
                }
            }
        }
    }
}
