use rust_hdl::prelude::*;

/// Brings a level into a clock domain through two flip-flops.
///
/// Bits arrive independently, so a wide value is safe only if one bit changes at a time. A pulse
/// shorter than two clocks may be missed.
#[derive(Default, LogicBlock)]
pub struct Synchronizer<T: Synth> {
    /// The destination's clock.
    pub clock: Signal<In, Clock>,
    /// Straight from a flip-flop or a pin.
    pub foreign: Signal<In, T>,
    /// `foreign`, two or three clocks late.
    pub local: Signal<Out, T>,
    unsettled: DFF<T>,
    settled: DFF<T>,
}

impl<T: Synth> Logic for Synchronizer<T> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, unsettled, settled);
        self.unsettled.d.next = self.foreign.val();
        self.settled.d.next = self.unsettled.q.val();
        self.local.next = self.settled.q.val();
    }
}
