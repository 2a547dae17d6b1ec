//! The front end of the `fsk` link.
//!
//! [`Channel`] turns samples into the filtered signal's phase. Everything after it sees angles
//! only, so nothing depends on the signal's level and nothing needs a multiplier. The implant's own
//! packets go through [`coherent`], and other transmitters' frames through [`raw`].

mod channel;
pub mod coherent;
mod frame_writer;
pub mod raw;
mod receiver;

pub use channel::Channel;
pub use frame_writer::Framing;
pub use receiver::FskReceiver;

use rust_hdl::prelude::*;
use spikelink_protocol::fsk::registers;

use crate::adc::{Adc, AdcPins};
use crate::audio::{Dac, DacPins, Selector, SnippetPlayer};
use crate::cdc::Domains;
use crate::control::Reading;
use crate::hub::LinkToHub;
use crate::selftest::FskImplant;

/// One Manchester bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Decision {
    /// The upper tone came first.
    pub one: Bit,
    /// Both chips seemed to have the same tone.
    pub violation: Bit,
    /// It was a close call.
    pub weak: Bit,
    /// The other fields are new.
    pub strobe: Bit,
}

/// The converters and the receiver.
#[derive(LogicBlock)]
pub struct FskFrontEnd {
    /// Clocks and resets.
    pub domains: Domains,
    /// To the radio's converter.
    pub pins: AdcPins,
    /// To the audio converter.
    pub dac: DacPins,
    /// To the hub.
    pub hub: LinkToHub,
    adc: Adc,
    implant: FskImplant,
    receiver: FskReceiver,
    selector: Selector,
    player: SnippetPlayer,
    converter: Dac,
    clock: Signal<Local, Clock>,
    levels_seen: DFF<Bits<20>>,
    lines: Reading<20>,
}

impl Default for FskFrontEnd {
    fn default() -> Self {
        Self {
            domains: Default::default(),
            pins: Default::default(),
            dac: Default::default(),
            hub: Default::default(),
            adc: Default::default(),
            implant: Default::default(),
            receiver: Default::default(),
            selector: Default::default(),
            player: Default::default(),
            converter: Default::default(),
            clock: Default::default(),
            levels_seen: Default::default(),
            lines: Reading::new(registers::ADC_LINES),
        }
    }
}

impl Logic for FskFrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        self.clock.next = self.domains.system_clock.val();
        clock!(self, clock, implant, receiver, selector, player, converter);
        dff_setup!(self, clock, levels_seen);
        Domains::link(&mut self.domains, &mut self.adc.domains);
        AdcPins::link(&mut self.pins, &mut self.adc.pins);
        DacPins::link(&mut self.dac, &mut self.converter.pins);

        self.implant.advance.next = self.adc.strobe.val() && self.hub.testing.val();
        self.receiver.strobe.next = self.adc.strobe.val();
        if self.hub.testing.val() {
            self.receiver.sample.next = self.implant.sample.val();
        } else {
            self.receiver.sample.next = self.adc.sample.val();
        }
        self.receiver.hub.bus.next = self.hub.bus.val();
        self.receiver.hub.running.next = self.hub.running.val();
        self.receiver.hub.testing.next = self.hub.testing.val();
        self.hub.payload.next = self.receiver.hub.payload.val();
        self.hub.locked.next = self.receiver.hub.locked.val();

        self.player.framing.next = self.receiver.packet_bits.val();
        self.selector.channel.next = self.player.channel.val();
        self.player.chosen.next = self.selector.chosen.val();
        self.player.outlet.next = self.selector.outlet.val();
        self.converter.reset.next = self.domains.system_reset.val();
        self.converter.voice.next = self.player.voice.val();

        if self.hub.bus.val().start {
            self.levels_seen.d.next = 0.into();
        } else if self.adc.strobe.val() {
            // Back to offset binary, as on the pins.
            self.levels_seen.d.next = self.levels_seen.q.val()
                | bit_cast::<20, 10>(self.adc.sample.val().i ^ 0x200)
                | (bit_cast::<20, 10>(self.adc.sample.val().i ^ 0x1ff) << 10);
        }
        self.lines.value.next = self.levels_seen.q.val();
        self.lines.bus.next = self.hub.bus.val();
        self.selector.bus.next = self.hub.bus.val();
        self.hub.readback.next = self.receiver.hub.readback.val()
            | self.selector.readback.val()
            | self.lines.readback.val();
    }
}
