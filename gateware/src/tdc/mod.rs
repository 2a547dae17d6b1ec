//! The time-to-digital converter: a time stamp for every edge of a signal, in steps of 9.8 ps.
//!
//! A coarse counter says at which clock an edge was first seen. How far the edge had run down a
//! [`DelayLine`](crate::ice40::DelayLine) by then says how long before that clock it came. The
//! line's taps are uneven, and differ for rising and falling edges, so a table measured by
//! [`CodeDensity`] turns distance into time.

mod capture;
mod code_density;
mod ones;

pub use capture::{Capture, Hit};
pub use code_density::CodeDensity;

use rust_hdl::prelude::*;

use crate::cdc::AsyncFifo;
use crate::stream::Source;

/// Bits in a time stamp: 12 count clocks and 10 divide one. It wraps every 40.96 µs.
pub const TIME_BITS: usize = 22;

/// One edge of the signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct TimedEdge {
    /// When, in 1/1024 of a capture clock, plus a constant.
    pub stamp: Bits<TIME_BITS>,
    /// Which way.
    pub rising: Bit,
    /// The stamp cannot be trusted, or edges were lost before this one.
    pub suspect: Bit,
}

/// The whole converter. It calibrates itself after reset, and gives no edges until it has.
#[derive(Default, LogicBlock)]
pub struct Tdc {
    /// The clock that times the edges: 100 MHz, straight from an oscillator.
    pub capture_clock: Signal<In, Clock>,
    /// Its reset.
    pub capture_reset: Signal<In, Bit>,
    /// The clock of all other ports, at least 40 MHz.
    pub clock: Signal<In, Clock>,
    /// Its reset.
    pub reset: Signal<In, Bit>,
    /// The signal to be timed. Asynchronous.
    pub signal: Signal<In, Bit>,
    /// Starts a new calibration.
    pub calibrate: Signal<In, Bit>,
    /// The table is ready.
    pub calibrated: Signal<Out, Bit>,
    /// The edges. If 16 are left waiting, more are lost and the next is marked suspect.
    pub edges: Source<TimedEdge>,
    capture: Capture,
    crossing: AsyncFifo<Hit, 4>,
    density: CodeDensity,
    looked_up: DFF<Hit>,
    looked_up_valid: DFF<Bit>,
    timed: DFF<TimedEdge>,
    timed_valid: DFF<Bit>,
    advance: Signal<Local, Bit>,
}

impl Logic for Tdc {
    #[hdl_gen]
    fn update(&mut self) {
        self.capture.clock.next = self.capture_clock.val();
        self.capture.signal.next = self.signal.val();
        self.capture.calibrate.next = self.density.collecting.val();
        self.crossing.sink_clock.next = self.capture_clock.val();
        self.crossing.sink_reset.next = self.capture_reset.val();
        self.crossing.sink.data.next = self.capture.hit.val();
        self.crossing.sink.valid.next = self.capture.strobe.val();
        self.capture.taken.next = self.crossing.sink.ready.val();

        dff_setup!(self, clock, looked_up, looked_up_valid, timed, timed_valid);
        self.crossing.source_clock.next = self.clock.val();
        self.crossing.source_reset.next = self.reset.val();
        self.density.clock.next = self.clock.val();
        self.density.restart.next = self.reset.val() || self.calibrate.val();
        self.density.hits.data.next = self.crossing.source.data.val();
        self.density.hits.valid.next = self.crossing.source.valid.val();
        self.calibrated.next = self.density.calibrated.val();
        self.edges.data.next = self.timed.q.val();
        self.edges.valid.next = self.timed_valid.q.val();

        self.advance.next = !self.timed_valid.q.val() || self.edges.ready.val();
        self.density.look_up.next = self.advance.val();
        if self.density.calibrated.val() {
            self.crossing.source.ready.next = self.advance.val();
        } else {
            self.crossing.source.ready.next = self.density.hits.ready.val();
        }
        if self.advance.val() {
            self.looked_up.d.next = self.crossing.source.data.val();
            self.looked_up_valid.d.next =
                self.crossing.source.valid.val() && self.density.calibrated.val();

            self.timed.d.next.stamp = (bit_cast::<TIME_BITS, 12>(self.looked_up.q.val().coarse)
                << 10)
                - bit_cast::<TIME_BITS, 10>(self.density.age.val());
            self.timed.d.next.rising = self.looked_up.q.val().rising;
            self.timed.d.next.suspect = self.looked_up.q.val().suspect;
            self.timed_valid.d.next = self.looked_up_valid.q.val();
        }
        if self.reset.val() {
            self.looked_up_valid.d.next = false;
            self.timed_valid.d.next = false;
        }
    }
}
