//! What every receiver has between its link and its board: registers, the time, and the framer.

mod leds;

use rust_hdl::prelude::*;
use spikelink_protocol::stream::STATUS_INTERVAL_LOG2;
use spikelink_protocol::{Link, registers};

use self::leds::Leds;
use crate::constant;
use crate::control::{CommandParser, Counter, Reading, RegisterBus, Setting};
use crate::framer::{CrcAppender, Outbox, PacketWord, Packetizer, Pages, Payload, StatusReporter};
use crate::stream::{Sink, Source};

/// What a link's front end has in common with every other. It is in the system domain.
#[derive(Default, LogicInterface)]
#[join = "HubToLink"]
pub struct LinkToHub {
    /// The register bus.
    pub bus: Signal<In, RegisterBus>,
    /// The link's register that is being read, or zero.
    pub readback: Signal<Out, Bits<32>>,
    /// Packets are wanted. When it falls the link closes its packet within 16 clocks.
    pub running: Signal<In, Bit>,
    /// The link's packets.
    pub payload: Signal<Out, Payload>,
    /// An implant is being received.
    pub locked: Signal<Out, Bit>,
}

/// The other end of [`LinkToHub`].
#[derive(Default, LogicInterface)]
pub struct HubToLink {
    bus: Signal<Out, RegisterBus>,
    readback: Signal<In, Bits<32>>,
    running: Signal<Out, Bit>,
    payload: Signal<In, Payload>,
    locked: Signal<In, Bit>,
}

/// What tells one bitstream from another.
#[derive(Clone, Copy, Debug)]
pub struct Identity {
    /// See [`registers::BUILD_ID`].
    pub build_id: u32,
    /// The link that it receives.
    pub link: Link,
    /// The board's buffer holds two to this power of words.
    pub buffer_words_log2: usize,
}

/// Joins one link to one board. It knows nothing of either.
#[derive(LogicBlock)]
pub struct Hub {
    /// The system clock.
    pub clock: Signal<In, Clock>,
    /// Its reset.
    pub reset: Signal<In, Bit>,
    /// To the front end.
    pub link: HubToLink,
    /// The stream, to the board's buffer.
    pub words: Source<Bits<16>>,
    /// Bytes from the host.
    pub commands: Sink<Bits<8>>,
    /// Words waiting in the board's buffer.
    pub buffer_level: Signal<In, Bits<21>>,
    /// To the [LEDs](spikelink_protocol::leds).
    pub leds: Signal<Out, Bits<8>>,
    parser: CommandParser,
    pages: Pages,
    status: StatusReporter,
    packetizer: Packetizer,
    crc: CrcAppender,
    lights: Leds,
    ticks: DFF<Bits<48>>,
    running: DFF<Bit>,
    bus: Signal<Local, RegisterBus>,
    build_id: Reading<32>,
    link_code: Reading<8>,
    token: Setting<16>,
    run: Setting<1>,
    dropped: Counter<32>,
    level: Reading<21>,
    capacity: Reading<21>,
    this_build: Constant<Bits<32>>,
    this_link: Constant<Bits<8>>,
    this_capacity: Constant<Bits<21>>,
}

impl Hub {
    /// For this bitstream.
    pub fn new(identity: Identity) -> Self {
        Self {
            clock: Default::default(),
            reset: Default::default(),
            link: Default::default(),
            words: Default::default(),
            commands: Default::default(),
            buffer_level: Default::default(),
            leds: Default::default(),
            parser: Default::default(),
            pages: Default::default(),
            status: Default::default(),
            packetizer: Default::default(),
            crc: Default::default(),
            lights: Leds::new(identity.buffer_words_log2),
            ticks: Default::default(),
            running: Default::default(),
            bus: Default::default(),
            build_id: Reading::new(registers::BUILD_ID),
            link_code: Reading::new(registers::LINK),
            token: Setting::new(registers::TOKEN),
            run: Setting::new(registers::RUN),
            dropped: Counter::new(registers::DROPPED_PACKETS),
            level: Reading::new(registers::BUFFER_LEVEL),
            capacity: Reading::new(registers::BUFFER_CAPACITY),
            this_build: constant(identity.build_id),
            this_link: constant(identity.link as u8),
            this_capacity: constant(1 << identity.buffer_words_log2),
        }
    }
}

impl Logic for Hub {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, parser, pages, status, packetizer, crc, lights, token, run, dropped
        );
        dff_setup!(self, clock, ticks, running);

        self.parser.reset.next = self.reset.val();
        Sink::<Bits<8>>::link(&mut self.commands, &mut self.parser.bytes);
        self.bus.next.value = self.parser.value.val();
        self.bus.next.write_address = self.parser.address.val();
        self.bus.next.write = self.parser.write.val();
        self.bus.next.read_address = self.status.read_address.val();
        self.bus.next.start = self.run.value.val().any() && !self.running.q.val();
        self.bus.next.reset = self.reset.val();

        self.link.bus.next = self.bus.val();
        self.build_id.bus.next = self.bus.val();
        self.link_code.bus.next = self.bus.val();
        self.token.bus.next = self.bus.val();
        self.run.bus.next = self.bus.val();
        self.dropped.bus.next = self.bus.val();
        self.level.bus.next = self.bus.val();
        self.capacity.bus.next = self.bus.val();
        self.build_id.value.next = self.this_build.val();
        self.link_code.value.next = self.this_link.val();
        self.dropped.increment.next = self.pages.drop.val();
        self.level.value.next = self.buffer_level.val();
        self.capacity.value.next = self.this_capacity.val();
        self.status.readback.next = self.link.readback.val()
            | self.build_id.readback.val()
            | self.link_code.readback.val()
            | self.run.readback.val()
            | self.dropped.readback.val()
            | self.level.readback.val()
            | self.capacity.readback.val();

        self.running.d.next = self.run.value.val().any();
        self.link.running.next = self.running.q.val();
        if self.bus.val().start {
            self.ticks.d.next = 0.into();
        } else if self.running.q.val() {
            self.ticks.d.next = self.ticks.q.val() + 1;
        }

        self.pages.reset.next = self.reset.val();
        self.pages.payload.next = self.link.payload.val();
        self.pages.ticks.next = self.ticks.q.val();
        self.pages.dropped.next = self.dropped.value.val().get_bits::<16>(0);
        self.status.reset.next = self.reset.val();
        self.status.ticks.next = self.ticks.q.val();
        self.status.dropped.next = self.dropped.value.val().get_bits::<16>(0);
        self.status.token.next = self.token.value.val();
        self.status.request.next = self.token.written.val()
            || (self.running.q.val()
                && self.ticks.q.val().get_bits::<STATUS_INTERVAL_LOG2>(0) == 0);

        self.packetizer.reset.next = self.reset.val();
        self.crc.reset.next = self.reset.val();
        Outbox::join(&mut self.pages.outbox, &mut self.packetizer.data);
        Outbox::join(&mut self.status.outbox, &mut self.packetizer.status);
        Source::<PacketWord>::join(&mut self.packetizer.words, &mut self.crc.packets);
        Source::<Bits<16>>::link(&mut self.words, &mut self.crc.words);

        self.lights.running.next = self.running.q.val();
        self.lights.locked.next = self.link.locked.val();
        self.lights.start.next = self.bus.val().start;
        self.lights.drop.next = self.pages.drop.val();
        self.lights.buffer_level.next = self.buffer_level.val();
        self.leds.next = self.lights.leds.val();
    }
}
