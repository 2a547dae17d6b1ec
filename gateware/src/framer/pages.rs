use rust_hdl::prelude::*;
use spikelink_protocol::stream::MAX_PAYLOAD_WORDS;

use super::{Envelope, Outbox};
use crate::ice40::Ram;

const _: () = assert!(MAX_PAYLOAD_WORDS == 256);

/// How a link builds a packet. It never has to wait.
///
/// Words are provisional until kept, so a link can write a frame as it arrives and disown it if
/// its end turns out wrong.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Payload {
    /// The word to append.
    pub word: Bits<16>,
    /// Appends it. A packet's first word sets its time stamp. At most 256 fit.
    pub write: Bit,
    /// Keeps all the words written before this clock.
    pub keep: Bit,
    /// Sends the kept words, if any, and forgets the rest. Not together with `write` or `keep`.
    pub close: Bit,
    /// With `close`: one of [`kind`](spikelink_protocol::stream::kind).
    pub kind: Bits<4>,
}

/// Two pages of payload: the link fills one while the other is sent.
///
/// If the other is still waiting when the link closes its page, the new packet is dropped.
#[derive(Default, LogicBlock)]
pub struct Pages {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets both pages.
    pub reset: Signal<In, Bit>,
    /// From the link.
    pub payload: Signal<In, Payload>,
    /// The time.
    pub ticks: Signal<In, Bits<48>>,
    /// Packets dropped so far.
    pub dropped: Signal<In, Bits<16>>,
    /// A packet is being dropped.
    pub drop: Signal<Out, Bit>,
    /// The closed page.
    pub outbox: Outbox,
    ram: Ram<Bits<16>, 9>,
    open_page: DFF<Bits<1>>,
    opened_at: DFF<Bits<48>>,
    written: DFF<Bits<9>>,
    kept: DFF<Bits<9>>,
    closed: DFF<Envelope>,
    pending: DFF<Bit>,
    open_base: Signal<Local, Bits<9>>,
    closing: Signal<Local, Bit>,
}

impl Logic for Pages {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, open_page, opened_at, written, kept, closed, pending
        );
        self.outbox.pending.next = self.pending.q.val();
        self.outbox.envelope.next = self.closed.q.val();
        self.outbox.word.next = self.ram.read_data.val();

        self.open_base.next = bit_cast::<9, 1>(self.open_page.q.val()) << 8;
        self.ram.write_clock.next = self.clock.val();
        self.ram.write.next = self.payload.val().write;
        self.ram.write_address.next = self.open_base.val() | (self.written.q.val() & 0xff);
        self.ram.write_data.next = self.payload.val().word;
        self.ram.read_clock.next = self.clock.val();
        self.ram.read.next = self.outbox.fetch.val();
        self.ram.read_address.next =
            (self.open_base.val() ^ 0x100) | bit_cast::<9, 8>(self.outbox.index.val());

        if self.payload.val().write {
            self.written.d.next = self.written.q.val() + 1;
            if self.written.q.val() == 0 {
                self.opened_at.d.next = self.ticks.val();
            }
        }
        if self.payload.val().keep {
            self.kept.d.next = self.written.q.val();
        }
        if self.payload.val().close || self.reset.val() {
            self.written.d.next = 0.into();
            self.kept.d.next = 0.into();
        }

        self.closing.next = self.payload.val().close && self.kept.q.val().any();
        self.drop.next = self.closing.val() && self.pending.q.val();
        if self.closing.val() && !self.pending.q.val() {
            self.closed.d.next.ticks = self.opened_at.q.val();
            self.closed.d.next.dropped = self.dropped.val();
            self.closed.d.next.length = self.kept.q.val();
            self.closed.d.next.kind = self.payload.val().kind;
            self.open_page.d.next = !self.open_page.q.val();
            self.pending.d.next = true;
        }
        if self.outbox.sent.val() || self.reset.val() {
            self.pending.d.next = false;
        }
    }
}
