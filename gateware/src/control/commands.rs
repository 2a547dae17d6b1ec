use rust_hdl::prelude::*;
use spikelink_protocol::registers::ADDRESS_BITS;

use crate::stream::Sink;

/// Turns the bytes of [commands](spikelink_protocol::command) into register writes.
///
/// A command that is cut short or fails its check is ignored. The host finds out by reading back.
#[derive(Default, LogicBlock)]
pub struct CommandParser {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Forgets a partial command.
    pub reset: Signal<In, Bit>,
    /// Bytes from the host. Always ready.
    pub bytes: Sink<Bits<8>>,
    /// A whole command has arrived.
    pub write: Signal<Out, Bit>,
    /// Its register.
    pub address: Signal<Out, Bits<ADDRESS_BITS>>,
    /// Its value.
    pub value: Signal<Out, Bits<32>>,
    /// A byte has made no sense.
    pub nonsense: Signal<Out, Bit>,
    bytes_left: DFF<Bits<3>>,
    target: DFF<Bits<ADDRESS_BITS>>,
    groups: DFF<Bits<35>>,
    check: DFF<Bits<7>>,
    accepted: DFF<Bit>,
    group: Signal<Local, Bits<7>>,
}

impl Logic for CommandParser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bytes_left, target, groups, check, accepted);
        self.bytes.ready.next = true;
        self.write.next = self.accepted.q.val();
        self.address.next = self.target.q.val();
        self.value.next = self.groups.q.val().get_bits::<32>(0);

        self.group.next = self.bytes.data.val().get_bits::<7>(0);
        self.accepted.d.next = false;
        self.nonsense.next = false;
        if self.reset.val() {
            self.bytes_left.d.next = 0.into();
        } else if self.bytes.valid.val() {
            if self.bytes.data.val().get_bit(7) {
                self.target.d.next = self.group.val().get_bits::<ADDRESS_BITS>(0);
                self.check.d.next = self.group.val();
                self.nonsense.next = self.bytes_left.q.val() == 6;
                self.bytes_left.d.next = 6.into();
            } else if self.bytes_left.q.val() == 1 {
                self.accepted.d.next = self.group.val() == self.check.q.val();
                self.bytes_left.d.next = 0.into();
            } else if self.bytes_left.q.val().any() {
                self.groups.d.next =
                    (self.groups.q.val() >> 7) | (bit_cast::<35, 7>(self.group.val()) << 28);
                self.check.d.next = self.check.q.val() ^ self.group.val();
                self.bytes_left.d.next = self.bytes_left.q.val() - 1;
            } else {
                self.nonsense.next = true;
            }
        }
    }
}
