use rust_hdl::prelude::*;

/// Taps in the line. One clock period takes 98 of them at the fast corner.
pub const TAPS: usize = 112;

/// Gates in the ring oscillator. Each takes 0.7 to 1.3 ns with its wire.
const RING_GATES: usize = 79;

/// A carry chain with a flip-flop at every tap, and a ring oscillator to calibrate it with.
///
/// Everything whose behaviour is a matter of picoseconds is in here, so this is the one block that
/// a simulator replaces: a bench works out `sim_taps` from the times of the edges.
///
/// Every cell is kept, or synthesis would collapse the chain into a wire. A flip-flop can only be
/// reached through its cell's LUT, which therefore passes the carry input on; sharing the carry's
/// other inputs makes the packer put all three in one cell.
#[derive(Default, LogicBlock)]
pub struct DelayLine {
    /// The sampling clock.
    pub clock: Signal<In, Clock>,
    /// The signal to be timed. Asynchronous.
    pub signal: Signal<In, Bit>,
    /// Starts the ring oscillator and times it instead of `signal`. Asynchronous.
    pub calibrate: Signal<In, Bit>,
    /// The line at the latest clock edge. Bit 0 is nearest the input; any bit may be metastable.
    pub taps: Signal<Out, Bits<TAPS>>,
}

impl Logic for DelayLine {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.taps.connect();
    }

    fn hdl(&self) -> Verilog {
        let msb = TAPS - 1;
        super::primitive(
            &format!(
                "wire [{RING_GATES}:1] ring;
wire [{TAPS}:0] carry;
wire [{msb}:0] level;
genvar i;

(* keep *) SB_LUT4 #(.LUT_INIT(16'h4444)) ring_inverter (
    .O(ring[1]), .I0(ring[{RING_GATES}]), .I1(calibrate), .I2(1'b0), .I3(1'b0)
);
generate for (i = 1; i < {RING_GATES}; i = i + 1) begin : ring_gate
    (* keep *) SB_LUT4 #(.LUT_INIT(16'haaaa)) lut (
        .O(ring[i + 1]), .I0(ring[i]), .I1(1'b0), .I2(1'b0), .I3(1'b0)
    );
end endgenerate

(* keep *) SB_LUT4 #(.LUT_INIT(16'hcaca)) select (
    .O(carry[0]), .I0(signal), .I1(ring[1]), .I2(calibrate), .I3(1'b0)
);
generate for (i = 0; i < {TAPS}; i = i + 1) begin : tap
    (* keep *) SB_CARRY delay (.CO(carry[i + 1]), .CI(carry[i]), .I0(1'b0), .I1(1'b1));
    (* keep *) SB_LUT4 #(.LUT_INIT(16'hff00)) lut (
        .O(level[i]), .I0(1'b0), .I1(1'b0), .I2(1'b1), .I3(carry[i])
    );
    (* keep *) SB_DFF sample (.Q(taps[i]), .C(clock), .D(level[i]));
end endgenerate"
            ),
            &format!(
                "wire [{msb}:0] sim_taps;
reg [{msb}:0] sampled = 0;
always @(posedge clock) sampled <= sim_taps;
assign taps = sampled;"
            ),
        )
    }
}
