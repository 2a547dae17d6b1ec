//! The bridge to a CY7C68013A in synchronous slave-FIFO mode.
//!
//! - The FPGA supplies IFCLK, at [`IFCLK_HZ`]. With the FX2's own 48 MHz, SLRD must settle 18.7 ns
//!   before each edge, which leaves 2.1 ns for a pin that needs 5.4. With an outside clock the
//!   worst setup time is 12.7 ns, and half a period at 35 MHz is 14.3.
//! - Through the I/O registers a flag answers a strobe three clocks late: too late to stop a
//!   burst. So the bridge counts the bytes of each USB packet, and trusts the flags only after a
//!   pause.
//! - The FX2 sends a packet only when it is full or ended, and the host's transfer completes only
//!   on a short one. So a millisecond after the first unflushed byte, the bridge ends the packet
//!   at the next lull, even if it is empty.

mod phy;

pub use phy::Fx2Pins;

use rust_hdl::prelude::*;

use self::phy::Phy;
use crate::stream::{Sink, Source};

/// The frequency of the interface clock.
pub const IFCLK_HZ: u64 = 35_000_000;

/// Sends bytes to endpoint 6 at one a clock, and fetches bytes from endpoint 2 as they come.
///
/// There is no reset, because the FX2 would not share it: the count must stay true.
#[derive(Default, LogicBlock)]
pub struct Fx2Bridge {
    /// The transport clock.
    pub clock: Signal<In, Clock>,
    /// To the chip.
    pub pins: Fx2Pins,
    /// Bytes for the host.
    pub to_host: Sink<Bits<8>>,
    /// Bytes from the host.
    pub from_host: Source<Bits<8>>,
    phy: Phy,
    reading: DFF<Bit>,
    pause: DFF<Bits<2>>,
    packet_bytes: DFF<Bits<9>>,
    /// Zero once flushed; counts from the next byte until its top bit is set.
    unflushed_for: DFF<Bits<16>>,
    just_wrote: DFF<Bit>,
    received: DFF<Bits<8>>,
    received_valid: DFF<Bit>,
    wants_to_read: Signal<Local, Bit>,
    may_write: Signal<Local, Bit>,
}

impl Logic for Fx2Bridge {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, phy);
        dff_setup!(
            self,
            clock,
            reading,
            pause,
            packet_bytes,
            unflushed_for,
            just_wrote
        );
        dff_setup!(self, clock, received, received_valid);
        Fx2Pins::link(&mut self.pins, &mut self.phy.pins);
        self.from_host.data.next = self.received.q.val();
        self.from_host.valid.next = self.received_valid.q.val();
        if self.from_host.ready.val() {
            self.received_valid.d.next = false;
        }

        self.wants_to_read.next = self.phy.has_data.val() && !self.received_valid.q.val();
        self.may_write.next = !self.reading.q.val()
            && self.pause.q.val() == 0
            && !self.wants_to_read.val()
            && (self.packet_bytes.q.val().any() || self.phy.has_room.val());
        self.to_host.ready.next = self.may_write.val();
        self.phy.write_data.next = self.to_host.data.val();
        self.phy.write.next = self.may_write.val() && self.to_host.valid.val();
        self.phy.end_packet.next = self.may_write.val()
            && !self.to_host.valid.val()
            && !self.just_wrote.q.val()
            && self.unflushed_for.q.val().get_bit(15);
        self.phy.read.next = self.reading.q.val() && self.pause.q.val() == 0;
        self.phy.listen.next = self.reading.q.val();

        self.just_wrote.d.next = self.phy.write.val();
        if (self.phy.write.val() || self.unflushed_for.q.val().any())
            && !self.unflushed_for.q.val().get_bit(15)
        {
            self.unflushed_for.d.next = self.unflushed_for.q.val() + 1;
        }

        if self.pause.q.val().any() {
            self.pause.d.next = self.pause.q.val() - 1;
        } else if self.phy.write.val() {
            self.packet_bytes.d.next = self.packet_bytes.q.val() + 1;
            if self.packet_bytes.q.val().all() {
                self.pause.d.next = 3.into();
            }
        } else if self.phy.end_packet.val() {
            self.packet_bytes.d.next = 0.into();
            self.unflushed_for.d.next = 0.into();
            self.pause.d.next = 3.into();
        } else if self.phy.read.val() {
            self.received.d.next = self.phy.read_data.val();
            self.received_valid.d.next = true;
            self.reading.d.next = false;
            self.pause.d.next = 3.into();
        } else if self.wants_to_read.val() {
            self.reading.d.next = true;
            self.pause.d.next = 3.into();
        }
    }
}
