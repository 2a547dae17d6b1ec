//! The front end of the `pwm` link: edges, to duties, to verified frames, to packets.

mod frame_sync;
mod marker_hunter;
mod packer;
mod pulse_meter;

pub use frame_sync::{FrameSync, Sample};
pub use pulse_meter::{PulseMeter, Slot};

use rust_hdl::prelude::*;
use spikelink_protocol::pwm::registers;

use self::packer::Packer;
use crate::audio::{Dac, DacPins, Selector};
use crate::cdc::Domains;
use crate::control::{Counter, Reading, Setting};
use crate::hub::LinkToHub;
use crate::selftest::PwmImplant;
use crate::stream::Source;
use crate::tdc::{TIME_BITS, Tdc, TimedEdge};

/// The link's one pin.
#[derive(Default, LogicInterface)]
pub struct PwmPins {
    /// The demodulated signal: high during a pulse.
    pub pulses: Signal<In, Bit>,
}

/// [`registers::STATE`], from bit 0 up.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
struct State {
    calibrated: Bit,
    locked: Bit,
    centred: Bit,
    ambiguous: Bit,
}

/// The whole front end. It tracks the implant whether or not a recording is running.
#[derive(LogicBlock)]
pub struct PwmFrontEnd {
    /// Clocks and resets.
    pub domains: Domains,
    /// From the radio.
    pub pins: PwmPins,
    /// To the audio converter.
    pub dac: DacPins,
    /// To the hub.
    pub hub: LinkToHub,
    tdc: Tdc,
    meter: PulseMeter,
    sync: FrameSync,
    packer: Packer,
    implant: PwmImplant,
    selector: Selector,
    converter: Dac,
    clock: Signal<Local, Clock>,
    flags: Signal<Local, State>,
    channels: Setting<8>,
    hint: Setting<16>,
    calibrate: Setting<1>,
    packed: Setting<1>,
    state: Reading<4>,
    period: Reading<TIME_BITS>,
    pulses: Counter<32>,
    timing_faults: Counter<16>,
    monitor_faults: Counter<16>,
}

impl Default for PwmFrontEnd {
    fn default() -> Self {
        Self {
            domains: Default::default(),
            pins: Default::default(),
            dac: Default::default(),
            hub: Default::default(),
            tdc: Default::default(),
            meter: Default::default(),
            sync: Default::default(),
            packer: Default::default(),
            implant: Default::default(),
            selector: Default::default(),
            converter: Default::default(),
            clock: Default::default(),
            flags: Default::default(),
            channels: Setting::new(registers::CHANNELS),
            hint: Setting::new(registers::MONITOR_HINT),
            calibrate: Setting::new(registers::CALIBRATE),
            packed: Setting::new(registers::PACKED),
            state: Reading::new(registers::STATE),
            period: Reading::new(registers::SLOT_PERIOD),
            pulses: Counter::new(registers::PULSES),
            timing_faults: Counter::new(registers::TIMING_FAULTS),
            monitor_faults: Counter::new(registers::MONITOR_FAULTS),
        }
    }
}

impl Logic for PwmFrontEnd {
    #[hdl_gen]
    fn update(&mut self) {
        self.clock.next = self.domains.system_clock.val();
        clock!(
            self, clock, tdc, meter, sync, packer, implant, selector, converter, packed
        );
        clock!(
            self,
            clock,
            channels,
            hint,
            calibrate,
            pulses,
            timing_faults,
            monitor_faults
        );

        self.tdc.capture_clock.next = self.domains.capture_clock.val();
        self.tdc.capture_reset.next = self.domains.capture_reset.val();
        self.tdc.reset.next = self.domains.system_reset.val();
        self.implant.enable.next = self.hub.testing.val();
        self.tdc.signal.next = (self.hub.testing.val() && self.implant.pulses.val())
            || (!self.hub.testing.val() && self.pins.pulses.val());
        self.tdc.calibrate.next = self.calibrate.written.val();

        Source::<TimedEdge>::join(&mut self.tdc.edges, &mut self.meter.edges);
        self.meter.reset.next = self.domains.system_reset.val();
        self.meter.hold_alignment.next = self.sync.locked.val();

        self.sync.restart.next = self.channels.written.val();
        self.sync.channels.next = self.channels.value.val();
        self.sync.hint.next = self.hint.value.val();
        self.sync.load_hint.next = self.hint.written.val();
        self.sync.slot.next = self.meter.slot.val();

        self.packer.running.next = self.hub.running.val();
        self.packer.locked.next = self.sync.locked.val();
        self.packer.channels.next = self.channels.value.val();
        self.packer.packed.next = self.packed.value.val().any();
        self.meter.hold.next = self.packer.busy.val();
        self.packer.duty.next = self.meter.slot.val().duty;
        self.packer.period.next = self.meter.period.val();
        self.packer.sample.next = self.sync.sample.val();
        self.hub.payload.next = self.packer.payload.val();
        self.hub.locked.next = self.sync.locked.val();

        DacPins::link(&mut self.dac, &mut self.converter.pins);
        self.converter.reset.next = self.domains.system_reset.val();
        self.selector.channel.next = self.sync.next_position.val();
        self.converter.voice.next.coming = self.sync.locked.val() && self.selector.chosen.val();
        self.converter.voice.next.outlet = self.selector.outlet.val();
        self.converter.voice.next.strobe = self.meter.slot.val().measured;
        self.converter.voice.next.value = self.meter.slot.val().duty;

        self.flags.next.calibrated = self.tdc.calibrated.val();
        self.flags.next.locked = self.sync.locked.val();
        self.flags.next.centred = self.meter.centred.val();
        self.flags.next.ambiguous = self.sync.ambiguous.val();
        self.state.value.next = self.flags.val().into();
        self.period.value.next = self.meter.period.val();
        self.pulses.increment.next = self.meter.pulse.val();
        self.timing_faults.increment.next = self.sync.timing_fault.val();
        self.monitor_faults.increment.next = self.sync.monitor_fault.val();

        self.channels.bus.next = self.hub.bus.val();
        self.hint.bus.next = self.hub.bus.val();
        self.calibrate.bus.next = self.hub.bus.val();
        self.packed.bus.next = self.hub.bus.val();
        self.selector.bus.next = self.hub.bus.val();
        self.state.bus.next = self.hub.bus.val();
        self.period.bus.next = self.hub.bus.val();
        self.pulses.bus.next = self.hub.bus.val();
        self.timing_faults.bus.next = self.hub.bus.val();
        self.monitor_faults.bus.next = self.hub.bus.val();
        self.hub.readback.next = self.channels.readback.val()
            | self.hint.readback.val()
            | self.calibrate.readback.val()
            | self.packed.readback.val()
            | self.selector.readback.val()
            | self.state.readback.val()
            | self.period.readback.val()
            | self.pulses.readback.val()
            | self.timing_faults.readback.val()
            | self.monitor_faults.readback.val();
    }
}
