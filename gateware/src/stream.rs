//! The ready/valid stream that joins blocks.
//!
//! 1. A word moves on each clock where `valid` and `ready` are both high.
//! 2. Once `valid` is high, it and `data` hold until the word moves or the source is reset.
//! 3. `valid` never depends on `ready` within a clock. `ready` may depend on `valid`.
//!
//! A source that cannot stall has a plain strobe instead.

use rust_hdl::prelude::*;

/// The sending end of a stream.
#[derive(Default, LogicInterface)]
#[join = "Sink"]
pub struct Source<T: Synth> {
    /// The word on offer.
    pub data: Signal<Out, T>,
    /// A word is on offer.
    pub valid: Signal<Out, Bit>,
    /// The sink would take a word.
    pub ready: Signal<In, Bit>,
}

/// The receiving end of a stream.
#[derive(Default, LogicInterface)]
#[join = "Source"]
pub struct Sink<T: Synth> {
    /// The word on offer.
    pub data: Signal<In, T>,
    /// A word is on offer.
    pub valid: Signal<In, Bit>,
    /// This sink would take a word.
    pub ready: Signal<Out, Bit>,
}

/// Sends each 16-bit word as two bytes, low byte first.
#[derive(Default, LogicBlock)]
pub struct WordsToBytes {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets a half-sent word.
    pub reset: Signal<In, Bit>,
    /// Words in.
    pub words: Sink<Bits<16>>,
    /// Bytes out.
    pub bytes: Source<Bits<8>>,
    high_half: DFF<Bit>,
}

impl Logic for WordsToBytes {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, high_half);
        self.bytes.valid.next = self.words.valid.val();
        self.words.ready.next = self.bytes.ready.val() && self.high_half.q.val();
        if self.high_half.q.val() {
            self.bytes.data.next = self.words.data.val().get_bits::<8>(8);
        } else {
            self.bytes.data.next = self.words.data.val().get_bits::<8>(0);
        }
        if self.words.valid.val() && self.bytes.ready.val() {
            self.high_half.d.next = !self.high_half.q.val();
        }
        if self.reset.val() {
            self.high_half.d.next = false;
        }
    }
}
