//! Each board's way from the hub to the host: a buffer, a crossing and a transport.

use rust_hdl::prelude::*;
use spikelink_gateware::cdc::{AsyncFifo, Domains};
use spikelink_gateware::fx2::{Fx2Bridge, Fx2Pins};
use spikelink_gateware::sdram::{self, SdramFifo, SdramPins};
use spikelink_gateware::stream::{Sink, Source, WordsToBytes};

#[derive(LogicBlock)]
pub struct Fx2Backend {
    pub domains: Domains,
    pub words: Sink<Bits<16>>,
    pub commands: Source<Bits<8>>,
    pub buffer_level: Signal<Out, Bits<21>>,
    pub sdram: SdramPins,
    pub fx2: Fx2Pins,
    buffer: SdramFifo,
    to_host: AsyncFifo<Bits<16>, 4>,
    splitter: WordsToBytes,
    bridge: Fx2Bridge,
    from_host: AsyncFifo<Bits<8>, 2>,
}

impl Fx2Backend {
    pub const BUFFER_WORDS_LOG2: usize = sdram::ADDRESS_BITS;
}

impl Default for Fx2Backend {
    fn default() -> Self {
        Self {
            domains: Default::default(),
            words: Default::default(),
            commands: Default::default(),
            buffer_level: Default::default(),
            sdram: Default::default(),
            fx2: Default::default(),
            buffer: SdramFifo::new(sdram::W9816G6JH_7),
            to_host: Default::default(),
            splitter: Default::default(),
            bridge: Default::default(),
            from_host: Default::default(),
        }
    }
}

impl Logic for Fx2Backend {
    #[hdl_gen]
    fn update(&mut self) {
        self.buffer.clock.next = self.domains.system_clock.val();
        self.buffer.reset.next = self.domains.system_reset.val();
        self.to_host.sink_clock.next = self.domains.system_clock.val();
        self.to_host.sink_reset.next = self.domains.system_reset.val();
        self.from_host.source_clock.next = self.domains.system_clock.val();
        self.from_host.source_reset.next = self.domains.system_reset.val();

        self.to_host.source_clock.next = self.domains.transport_clock.val();
        self.to_host.source_reset.next = self.domains.transport_reset.val();
        self.splitter.clock.next = self.domains.transport_clock.val();
        self.splitter.reset.next = self.domains.transport_reset.val();
        self.bridge.clock.next = self.domains.transport_clock.val();
        self.from_host.sink_clock.next = self.domains.transport_clock.val();
        self.from_host.sink_reset.next = self.domains.transport_reset.val();

        Sink::<Bits<16>>::link(&mut self.words, &mut self.buffer.sink);
        Source::<Bits<16>>::join(&mut self.buffer.source, &mut self.to_host.sink);
        Source::<Bits<16>>::join(&mut self.to_host.source, &mut self.splitter.words);
        Source::<Bits<8>>::join(&mut self.splitter.bytes, &mut self.bridge.to_host);
        Source::<Bits<8>>::join(&mut self.bridge.from_host, &mut self.from_host.sink);
        Source::<Bits<8>>::link(&mut self.commands, &mut self.from_host.source);
        SdramPins::link(&mut self.sdram, &mut self.buffer.pins);
        Fx2Pins::link(&mut self.fx2, &mut self.bridge.pins);
        self.buffer_level.next = self.buffer.level.val();
    }
}
