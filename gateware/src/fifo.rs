//! A FIFO within one clock domain.

use rust_hdl::prelude::*;

use crate::ice40::Ram;
use crate::stream::{Sink, Source};

/// A block-RAM FIFO of 2<sup>`A`</sup> words that moves one word a clock on each side.
///
/// The RAM's output register holds the word on offer, and the RAM itself one less than its size.
#[derive(Default, LogicBlock)]
pub struct Fifo<T: Synth, const A: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Empties the FIFO.
    pub reset: Signal<In, Bit>,
    /// Words in.
    pub sink: Sink<T>,
    /// Words out.
    pub source: Source<T>,
    /// Words held, apart from the one on offer.
    pub level: Signal<Out, Bits<A>>,
    ram: Ram<T, A>,
    write_address: DFF<Bits<A>>,
    read_address: DFF<Bits<A>>,
    stored: DFF<Bits<A>>,
    offering: DFF<Bit>,
    push: Signal<Local, Bit>,
    pop: Signal<Local, Bit>,
    step: Signal<Local, Bits<A>>,
}

impl<T: Synth, const A: usize> Logic for Fifo<T, A> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, write_address, read_address, stored, offering);
        self.level.next = self.stored.q.val();
        self.sink.ready.next = !self.stored.q.val().all();
        self.source.valid.next = self.offering.q.val();
        self.source.data.next = self.ram.read_data.val();

        self.push.next = self.sink.valid.val() && !self.stored.q.val().all();
        self.pop.next =
            self.stored.q.val().any() && (!self.offering.q.val() || self.source.ready.val());

        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.push.val();
        self.ram.write_address.next = self.write_address.q.val();
        self.ram.write_data.next = self.sink.data.val();
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.pop.val();
        self.ram.read_address.next = self.read_address.q.val();

        if self.push.val() {
            self.write_address.d.next = self.write_address.q.val() + 1;
        }
        if self.pop.val() {
            self.read_address.d.next = self.read_address.q.val() + 1;
            self.offering.d.next = true;
        } else if self.source.ready.val() {
            self.offering.d.next = false;
        }
        // One adder counts both ways.
        self.step.next = 1.into();
        if self.pop.val() {
            self.step.next = !bits::<A>(0);
        }
        if self.push.val() != self.pop.val() {
            self.stored.d.next = self.stored.q.val() + self.step.val();
        }

        if self.reset.val() {
            self.write_address.d.next = 0.into();
            self.read_address.d.next = 0.into();
            self.stored.d.next = 0.into();
            self.offering.d.next = false;
        }
    }
}
