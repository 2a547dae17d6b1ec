use rust_hdl::prelude::*;

use crate::math::Divider;
use crate::stream::Sink;
use crate::tdc::{TIME_BITS, TimedEdge};

/// The outcome of one slot. It cannot wait.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Slot {
    /// Width over period, in 65,536ths.
    pub duty: Bits<16>,
    /// `duty` is new, and its slot followed the one before. At most once in 20 clocks.
    pub measured: Bit,
    /// The pulses have lost their rhythm, so the count of slots is void.
    pub broken: Bit,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    AwaitEdge,
    Period,
    Judge,
    Divide,
}

/// Measures each pulse against its own slot, so that the implant's rate cancels out.
///
/// A slot's period runs from the previous pulse's mark to this one's: the falling edge, or the
/// middle if pulses are centred. It must be within a sixteenth of the period before, which a
/// missing, merged or extra pulse cannot be.
///
/// The same test finds the alignment. VDD and VSS are neighbours with very different widths, so the
/// wrong kind of mark fails it in every frame, and each failure tries the other kind.
#[derive(Default, LogicBlock)]
pub struct PulseMeter {
    /// The system clock.
    pub clock: Signal<In, Clock>,
    /// Forgets the rhythm.
    pub reset: Signal<In, Bit>,
    /// From the TDC.
    pub edges: Sink<TimedEdge>,
    /// The alignment is known to be right, so a failure is the signal's fault.
    pub hold_alignment: Signal<In, Bit>,
    /// Keeps the duty and the period as they are, by taking no edges.
    pub hold: Signal<In, Bit>,
    /// The result.
    pub slot: Signal<Out, Slot>,
    /// A pulse has ended, in rhythm or not.
    pub pulse: Signal<Out, Bit>,
    /// The latest period, in the TDC's unit.
    pub period: Signal<Out, Bits<TIME_BITS>>,
    /// Marks are taken at the middle of each pulse.
    pub centred: Signal<Out, Bit>,
    stage: DFF<Stage>,
    use_middle: DFF<Bit>,
    high: DFF<Bit>,
    last_edge: DFF<Bits<TIME_BITS>>,
    width: DFF<Bits<TIME_BITS>>,
    last_mark: DFF<Bits<TIME_BITS>>,
    this_period: DFF<Bits<TIME_BITS>>,
    /// In 256 TDC units, which is fine enough for a tolerance.
    last_period: DFF<Bits<14>>,
    /// One bit for each of the last two pulses that was in order.
    history: DFF<Bits<2>>,
    silence: DFF<Bits<11>>,
    broken: DFF<Bit>,
    divider: Divider,
    mark: Signal<Local, Bits<TIME_BITS>>,
    excess: Signal<Local, Bits<15>>,
}

impl Logic for PulseMeter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, divider);
        dff_setup!(
            self, clock, stage, use_middle, high, last_edge, width, last_mark
        );
        dff_setup!(
            self,
            clock,
            this_period,
            last_period,
            history,
            silence,
            broken
        );
        self.edges.ready.next = self.stage.q.val() == Stage::AwaitEdge && !self.hold.val();
        self.slot.next.duty = self.divider.fraction.val();
        self.slot.next.measured = self.divider.done.val();
        self.slot.next.broken = self.broken.q.val();
        self.pulse.next = self.stage.q.val() == Stage::Period;
        self.period.next = self.this_period.q.val();
        self.centred.next = self.use_middle.q.val();

        self.divider.start.next = false;
        self.divider.numerator.next = self.width.q.val();
        self.divider.denominator.next = self.this_period.q.val();
        self.broken.d.next = false;
        self.mark.next = self.last_edge.q.val();
        self.excess.next = 0.into();

        // 36 µs: longer than any two pulses are apart, and shorter than the TDC's stamps wrap.
        if self.silence.q.val().get_bits::<3>(8).all() {
            self.history.d.next = 0.into();
            self.broken.d.next = true;
        } else {
            self.silence.d.next = self.silence.q.val() + 1;
        }

        match self.stage.q.val() {
            Stage::AwaitEdge => {
                if self.edges.valid.val() && !self.hold.val() {
                    self.high.d.next = self.edges.data.val().rising;
                    self.last_edge.d.next = self.edges.data.val().stamp;
                    self.width.d.next = self.edges.data.val().stamp - self.last_edge.q.val();
                    if self.edges.data.val().suspect
                        || self.edges.data.val().rising == self.high.q.val()
                    {
                        self.history.d.next = 0.into();
                        self.broken.d.next = true;
                    }
                    if !self.edges.data.val().rising {
                        self.silence.d.next = 0.into();
                        self.stage.d.next = Stage::Period;
                    }
                }
            }
            Stage::Period => {
                if self.use_middle.q.val() {
                    self.mark.next = self.last_edge.q.val() - (self.width.q.val() >> 1);
                }
                self.last_mark.d.next = self.mark.val();
                self.this_period.d.next = self.mark.val() - self.last_mark.q.val();
                self.last_period.d.next = self.this_period.q.val().get_bits::<14>(8);
                self.stage.d.next = Stage::Judge;
            }
            Stage::Judge => {
                // Over the shortest period allowed; one that is shorter still wraps to a huge value.
                self.excess.next = bit_cast::<15, 14>(self.this_period.q.val().get_bits::<14>(8))
                    - bit_cast::<15, 14>(self.last_period.q.val())
                    + bit_cast::<15, 14>(self.last_period.q.val() >> 4);
                self.stage.d.next = Stage::AwaitEdge;
                if !self.history.q.val().all() {
                    self.history.d.next = (self.history.q.val() << 1) | 1;
                } else if self.excess.val() <= bit_cast::<15, 14>(self.last_period.q.val() >> 3)
                    && self.width.q.val().get_bits::<14>(8)
                        < self.this_period.q.val().get_bits::<14>(8)
                {
                    self.divider.start.next = true;
                    self.stage.d.next = Stage::Divide;
                } else {
                    self.history.d.next = 0.into();
                    self.broken.d.next = true;
                    if !self.hold_alignment.val() {
                        self.use_middle.d.next = !self.use_middle.q.val();
                    }
                }
            }
            Stage::Divide => {
                if self.divider.done.val() {
                    self.stage.d.next = Stage::AwaitEdge;
                }
            }
        }

        if self.reset.val() {
            self.stage.d.next = Stage::AwaitEdge;
            self.history.d.next = 0.into();
        }
    }
}
