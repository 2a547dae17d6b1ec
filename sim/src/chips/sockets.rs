//! Wires each chip model to the FPGA's pins.

use anyhow::{Context, Result};

use super::fx2::{self, Fx2};
use super::sdram::{self, Command, Sdram};
use crate::verilated::{ClockPin, Model, Pin, PinValue};

/// A bidirectional bus, from the other chip's side.
struct Bus<T> {
    to_fpga: Pin<T>,
    from_fpga: Pin<T>,
    fpga_drives: Pin<u8>,
    /// What an undriven bus reads as: nothing that could pass for the last word.
    floating: T,
}

impl<T: PinValue> Bus<T> {
    fn new(model: &Model, name: &str, floating: T) -> Self {
        Bus {
            to_fpga: model.pin(&format!("{name}_in")),
            from_fpga: model.pin(&format!("{name}_out")),
            fpga_drives: model.pin(&format!("{name}_driven")),
            floating,
        }
    }

    fn get(&self) -> Option<T> {
        self.fpga_drives.is_high().then(|| self.from_fpga.get())
    }

    fn set(&self, value: Option<T>) {
        self.to_fpga.set(value.unwrap_or(self.floating));
    }
}

pub struct SdramSocket {
    chip: Sdram,
    clk: ClockPin,
    cke: Pin<u8>,
    command: [Pin<u8>; 4],
    dqm: Pin<u8>,
    ba: Pin<u8>,
    a: Pin<u16>,
    dq: Bus<u16>,
}

impl SdramSocket {
    pub fn new(model: &Model) -> Self {
        let pin = |name| model.pin(&format!("sdram_{name}"));
        SdramSocket {
            chip: Sdram::default(),
            clk: ClockPin::new(pin("clk")),
            cke: pin("cke"),
            command: ["cs_n", "ras_n", "cas_n", "we_n"].map(pin),
            dqm: pin("dqm"),
            ba: pin("ba"),
            a: model.pin("sdram_a"),
            dq: Bus::new(model, "sdram_dq", 0xa5a5),
        }
    }

    #[inline]
    pub fn update(&mut self, now_ps: u64) -> Result<()> {
        if self.clk.rose() {
            let inputs = sdram::Inputs {
                enabled: self.cke.is_high(),
                command: Command::decode(self.command.each_ref().map(Pin::is_high)),
                bank: self.ba.get().into(),
                address: self.a.get(),
                mask: self.dqm.get(),
                data: self.dq.get(),
            };
            let output = self.chip.clock(now_ps, inputs);
            self.dq
                .set(output.context("the SDRAM's rules were broken")?);
        }
        Ok(())
    }
}

pub struct Fx2Socket {
    pub chip: Fx2,
    ifclk: ClockPin,
    slwr_n: Pin<u8>,
    slrd_n: Pin<u8>,
    sloe_n: Pin<u8>,
    pktend_n: Pin<u8>,
    fifoadr: Pin<u8>,
    flaga: Pin<u8>,
    flagb: Pin<u8>,
    fd: Bus<u8>,
}

impl Fx2Socket {
    pub fn new(model: &Model) -> Self {
        let pin = |name| model.pin(&format!("fx2_{name}"));
        Fx2Socket {
            chip: Fx2::default(),
            ifclk: ClockPin::new(pin("ifclk")),
            slwr_n: pin("slwr_n"),
            slrd_n: pin("slrd_n"),
            sloe_n: pin("sloe_n"),
            pktend_n: pin("pktend_n"),
            fifoadr: pin("fifoadr"),
            flaga: pin("flaga"),
            flagb: pin("flagb"),
            fd: Bus::new(model, "fx2_fd", 0xa5),
        }
    }

    #[inline]
    pub fn update(&mut self, now_ps: u64) -> Result<()> {
        if self.ifclk.rose() {
            let inputs = fx2::Inputs {
                write: !self.slwr_n.is_high(),
                read: !self.slrd_n.is_high(),
                output_enable: !self.sloe_n.is_high(),
                end_packet: !self.pktend_n.is_high(),
                address: self.fifoadr.get(),
                data: self.fd.get(),
            };
            let outputs = self.chip.clock(now_ps, inputs);
            let outputs = outputs.context("the FX2's rules were broken")?;
            self.flaga.set(outputs.has_data.into());
            self.flagb.set(outputs.has_room.into());
            self.fd.set(outputs.data);
        }
        Ok(())
    }
}
