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

use crate::adc::{Adc, AdcPins};
use crate::cdc::Domains;
use crate::hub::LinkToHub;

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

/// The converter and the receiver.
#[derive(Default, LogicBlock)]
pub struct FskFrontEnd {
    /// Clocks and resets.
    pub domains: Domains,
    /// To the converter.
    pub pins: AdcPins,
    /// To the hub.
    pub hub: LinkToHub,
    adc: Adc,
    receiver: FskReceiver,
}

impl Logic for FskFrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        Domains::link(&mut self.domains, &mut self.adc.domains);
        AdcPins::link(&mut self.pins, &mut self.adc.pins);
        LinkToHub::link(&mut self.hub, &mut self.receiver.hub);
        self.receiver.clock.next = self.domains.system_clock.val();
        self.receiver.sample.next = self.adc.sample.val();
        self.receiver.strobe.next = self.adc.strobe.val();
    }
}
