//! I/O cells with their registers, so that pin timing does not depend on placement.
//!
//! The buses here are source-synchronous. Outputs change on the rising edge of `clock`, and the
//! other chip gets the inverse of `clock` from a [`ClockPad`]: half a period of setup and of hold.
//! Inputs are sampled on the falling edge, a full period after the other chip launched them.

use rust_hdl::prelude::*;

use super::primitive;

/// Output pins, one clock behind `value`.
#[derive(Default, LogicBlock)]
pub struct OutputPads<T: Synth> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// What the pins show after the next rising edge.
    pub value: Signal<In, T>,
    /// To the package.
    pub pins: Signal<Out, T>,
    _active_low: bool,
}

impl<T: Synth> OutputPads<T> {
    /// Pins that show the inverse of `value`, and so are high from power-up.
    pub fn active_low() -> Self {
        Self {
            _active_low: true,
            ..Default::default()
        }
    }
}

impl<T: Synth> Logic for OutputPads<T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.pins.connect();
    }

    fn hdl(&self) -> Verilog {
        let msb = T::BITS - 1;
        let (mode, invert) = if self._active_low {
            ("0111", "~")
        } else {
            ("0101", "")
        };
        primitive(
            &format!(
                "SB_IO #(.PIN_TYPE(6'b{mode}_01)) pad[{msb}:0] (
    .PACKAGE_PIN(pins), .OUTPUT_CLK(clock), .D_OUT_0(value)
);"
            ),
            &format!(
                "reg [{msb}:0] held = 0;
always @(posedge clock) held <= value;
assign pins = {invert}held;"
            ),
        )
    }
}

/// Hands a value caught on the falling edge over to the rising one.
fn retimed(msb: usize) -> String {
    format!(
        "reg [{msb}:0] retimed = 0;
always @(posedge clock) retimed <= caught;
assign sampled = retimed;"
    )
}

fn caught_in_simulation(msb: usize) -> String {
    format!(
        "reg [{msb}:0] caught = 0;\nalways @(negedge clock) caught <= pins;\n{}",
        retimed(msb)
    )
}

/// Input pins.
#[derive(Default, LogicBlock)]
pub struct InputPads<T: Synth> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// From the package.
    pub pins: Signal<In, T>,
    /// The pins at the falling edge before the latest rising one.
    pub sampled: Signal<Out, T>,
    _on_rising_edge: bool,
}

impl<T: Synth> InputPads<T> {
    /// Pins for which `sampled` is their level at the latest rising edge instead.
    pub fn on_rising_edge() -> Self {
        Self {
            _on_rising_edge: true,
            ..Default::default()
        }
    }
}

impl<T: Synth> Logic for InputPads<T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.sampled.connect();
    }

    fn hdl(&self) -> Verilog {
        let msb = T::BITS - 1;
        if self._on_rising_edge {
            return primitive(
                &format!(
                    "SB_IO #(.PIN_TYPE(6'b0000_00)) pad[{msb}:0] (
    .PACKAGE_PIN(pins), .INPUT_CLK(clock), .D_IN_0(sampled)
);"
                ),
                &format!("wire [{msb}:0] caught = pins;\n{}", retimed(msb)),
            );
        }
        primitive(
            &format!(
                "wire [{msb}:0] caught;
SB_IO #(.PIN_TYPE(6'b0000_00)) pad[{msb}:0] (
    .PACKAGE_PIN(pins), .INPUT_CLK(clock), .D_IN_1(caught)
);
{}",
                retimed(msb)
            ),
            &caught_in_simulation(msb),
        )
    }
}

/// A data bus. A bench sees who drives it through `sim_driving`.
#[derive(Default, LogicBlock)]
pub struct BidirectionalPads<T: Synth> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// What the pins show after the next rising edge, if driven.
    pub value: Signal<In, T>,
    /// Drives the pins after the next rising edge.
    pub drive: Signal<In, Bit>,
    /// The pins at the falling edge before the latest rising one.
    pub sampled: Signal<Out, T>,
    /// To and from the package.
    pub pins: Signal<InOut, T>,
}

impl<T: Synth> Logic for BidirectionalPads<T> {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.sampled.connect();
    }

    fn hdl(&self) -> Verilog {
        let (bits, msb) = (T::BITS, T::BITS - 1);
        primitive(
            &format!(
                "wire [{msb}:0] caught;
SB_IO #(.PIN_TYPE(6'b1101_00)) pad[{msb}:0] (
    .PACKAGE_PIN(pins), .OUTPUT_CLK(clock), .D_OUT_0(value), .OUTPUT_ENABLE(drive),
    .INPUT_CLK(clock), .D_IN_1(caught)
);
{}",
                retimed(msb)
            ),
            &format!(
                "reg [{msb}:0] held = 0;
reg sim_driving = 0;
always @(posedge clock) held <= value;
always @(posedge clock) sim_driving <= drive;
assign pins = sim_driving ? held : {bits}'bz;
{}",
                caught_in_simulation(msb)
            ),
        )
    }
}

/// Sends out the inverse of a clock, with the same delay as the data pins.
#[derive(Default, LogicBlock)]
pub struct ClockPad {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// To the package.
    pub pin: Signal<Out, Bit>,
}

impl Logic for ClockPad {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.pin.connect();
    }

    fn hdl(&self) -> Verilog {
        primitive(
            "SB_IO #(.PIN_TYPE(6'b0100_01)) pad (
    .PACKAGE_PIN(pin), .OUTPUT_CLK(clock), .D_OUT_0(1'b0), .D_OUT_1(1'b1)
);",
            "assign pin = ~clock;",
        )
    }
}

/// An output pin that can change on both edges of the clock.
#[derive(Default, LogicBlock)]
pub struct DoubleRatePad {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// What the pin shows in the first half of the next clock.
    pub first: Signal<In, Bit>,
    /// What it shows in the second half.
    pub second: Signal<In, Bit>,
    /// To the package.
    pub pin: Signal<Out, Bit>,
}

impl Logic for DoubleRatePad {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.pin.connect();
    }

    fn hdl(&self) -> Verilog {
        let hold = |name| {
            format!("reg {name}_held = 0;\nalways @(posedge clock) {name}_held <= {name};\n")
        };
        primitive(
            &(hold("second")
                + "SB_IO #(.PIN_TYPE(6'b0100_01)) pad (
    .PACKAGE_PIN(pin), .OUTPUT_CLK(clock), .D_OUT_0(first), .D_OUT_1(second_held)
);"),
            &(hold("first") + &hold("second") + "assign pin = clock ? first_held : second_held;"),
        )
    }
}
