//! What arrives from the implant, whatever the link.

use anyhow::Result;
use spikelink_protocol::Link;
use spikelink_protocol::pwm::air::Edge;

use crate::Setup;
use crate::iq_input::{Codes, IqInput};
use crate::pulse_input::PulseInput;
use crate::verilated::Model;

/// What arrives from the implant. It starts when the board is first armed.
pub enum Stimulus {
    /// The `pwm` link's pin. An edge that changes nothing just keeps the source going until then.
    Pulses(Box<dyn Iterator<Item = Result<Edge>>>),
    /// The `fsk` link's ADC, at 20 MS/s.
    Iq(Codes),
}

impl Stimulus {
    /// The link whose bitstream takes it.
    pub fn link(&self) -> Link {
        match self {
            Stimulus::Pulses(_) => Link::Pwm,
            Stimulus::Iq(_) => Link::Fsk,
        }
    }
}

/// A stimulus, wired to a model.
pub enum Input {
    Pulses(Box<PulseInput>),
    Iq(IqInput),
}

impl Input {
    pub fn new(model: &Model, stimulus: Stimulus, setup: &Setup) -> Input {
        match stimulus {
            Stimulus::Pulses(edges) => {
                Input::Pulses(PulseInput::new(model, edges, setup.delay_line.clone()).into())
            }
            Stimulus::Iq(codes) => Input::Iq(IqInput::new(model, codes, &setup.broken_wires)),
        }
    }

    pub fn start(&mut self, now_ps: u64) -> Result<()> {
        match self {
            Input::Pulses(input) => input.start(now_ps)?,
            Input::Iq(input) => input.start(),
        }
        Ok(())
    }

    pub fn has_more(&self) -> bool {
        match self {
            Input::Pulses(input) => input.has_more(),
            Input::Iq(input) => input.has_more(),
        }
    }

    /// Sets what the oscillator's next rising edge will sample.
    #[inline]
    pub fn before_clock(&mut self, now_ps: u64) -> Result<()> {
        match self {
            Input::Pulses(input) => input.before_clock(now_ps)?,
            Input::Iq(input) => input.before_clock(now_ps),
        }
        Ok(())
    }

    /// Reacts to the FPGA's outputs after either edge.
    #[inline]
    pub fn watch_pins(&mut self, now_ps: u64) -> Result<()> {
        match self {
            Input::Pulses(_) => Ok(()),
            Input::Iq(input) => input.watch_pins(now_ps),
        }
    }
}
