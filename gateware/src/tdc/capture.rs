use rust_hdl::prelude::*;

use super::ones::OnesCounter;
use crate::constant;
use crate::ice40::{DelayLine, TAPS};

/// An edge as the delay line saw it.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Hit {
    /// How many taps it had passed when it was first seen.
    pub code: Bits<7>,
    /// Which way it went.
    pub rising: Bit,
    /// The clock at which it was first seen, plus a constant.
    pub coarse: Bits<12>,
    /// Another edge was in the line too, or hits were lost before this one.
    pub suspect: Bit,
}

/// Finds edges in the delay line and encodes how far each has run.
///
/// - An edge that lands on a clock edge leaves tap 0 undecided. Both the choice of clock and the
///   code come from the one sampled word, so either outcome is right: a code of about 1 now, or a
///   code of about one period at the next clock. No second synchroniser exists to disagree.
/// - Taps do not switch quite in order, which leaves bubbles near the edge. Counting the ones is
///   blind to their order.
/// - A glitch further down the line would add to the count. Every eighth tap is too far from the
///   next for bubbles, so among those any second change of level marks the hit as suspect.
#[derive(LogicBlock)]
pub struct Capture {
    /// The sampling clock.
    pub clock: Signal<In, Clock>,
    /// The signal to be timed. Asynchronous.
    pub signal: Signal<In, Bit>,
    /// Times the ring oscillator instead. Asynchronous.
    pub calibrate: Signal<In, Bit>,
    /// The latest edge.
    pub hit: Signal<Out, Hit>,
    /// `hit` is new. It cannot wait.
    pub strobe: Signal<Out, Bit>,
    /// The hit has somewhere to go.
    pub taken: Signal<In, Bit>,
    line: DelayLine,
    settled: DFF<Bits<TAPS>>,
    near_half: OnesCounter,
    far_half: OnesCounter,
    ones: DFF<Bits<7>>,
    /// Tap 0 at each earlier clock, in step with the counting.
    levels: DFF<Bits<7>>,
    reentries: DFF<Bits<13>>,
    tangled: DFF<Bits<5>>,
    coarse: DFF<Bits<12>>,
    code: DFF<Bits<7>>,
    found: DFF<Bit>,
    suspect: DFF<Bit>,
    taps: Constant<Bits<7>>,
}

const _: () = assert!(
    TAPS == 112,
    "the halves and the glitch check assume 14 tiles"
);

impl Default for Capture {
    fn default() -> Self {
        Self {
            clock: Default::default(),
            signal: Default::default(),
            calibrate: Default::default(),
            hit: Default::default(),
            strobe: Default::default(),
            taken: Default::default(),
            line: Default::default(),
            settled: Default::default(),
            near_half: Default::default(),
            far_half: Default::default(),
            ones: Default::default(),
            levels: Default::default(),
            reentries: Default::default(),
            tangled: Default::default(),
            coarse: Default::default(),
            code: Default::default(),
            found: Default::default(),
            suspect: Default::default(),
            taps: constant(TAPS),
        }
    }
}

impl Logic for Capture {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, line, settled, near_half, far_half);
        dff_setup!(
            self, clock, ones, levels, reentries, tangled, coarse, code, found, suspect
        );
        self.line.signal.next = self.signal.val();
        self.line.calibrate.next = self.calibrate.val();
        self.settled.d.next = self.line.taps.val();
        self.coarse.d.next = self.coarse.q.val() + 1;
        self.levels.d.next =
            (self.levels.q.val() << 1) | bit_cast::<7, 1>(self.settled.q.val().get_bits::<1>(0));

        self.near_half.word.next = bit_cast::<64, 56>(self.settled.q.val().get_bits::<56>(0));
        self.far_half.word.next = bit_cast::<64, 56>(self.settled.q.val().get_bits::<56>(56));
        self.ones.d.next = self.near_half.ones.val() + self.far_half.ones.val();

        if self.settled.q.val().get_bit(0) != self.levels.q.val().get_bit(0) {
            for i in 0..13 {
                self.reentries.d.next = self.reentries.d.val().replace_bit(
                    i,
                    self.settled.q.val().get_bit(8 * i) != self.settled.q.val().get_bit(0)
                        && self.settled.q.val().get_bit(8 * i + 8)
                            == self.settled.q.val().get_bit(0),
                );
            }
        }
        self.tangled.d.next =
            (self.tangled.q.val() << 1) | bit_cast::<5, 1>(self.reentries.q.val().any().into());

        if self.levels.q.val().get_bit(5) {
            self.code.d.next = self.ones.q.val();
        } else {
            self.code.d.next = self.taps.val() - self.ones.q.val();
        }
        self.found.d.next = self.levels.q.val().get_bit(5) != self.levels.q.val().get_bit(6);
        if self.found.q.val() {
            self.suspect.d.next = !self.taken.val();
        }
        if self.found.d.val() && self.tangled.q.val().get_bit(4) {
            self.suspect.d.next = true;
        }

        self.hit.next.code = self.code.q.val();
        self.hit.next.rising = self.levels.q.val().get_bit(6);
        self.hit.next.coarse = self.coarse.q.val();
        self.hit.next.suspect = self.suspect.q.val();
        self.strobe.next = self.found.q.val();
    }
}
