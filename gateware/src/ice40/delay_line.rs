use rust_hdl::prelude::*;

/// Taps in each chain. One clock period takes 98 of them at the fast corner.
pub const TAPS: usize = 112;

/// For each chain, the cell of its first tile at which the signal enters.
///
/// The step from one tile to the next takes as long as two and a half cells, and an edge in that
/// bin would be timed no better than ±160 ps. Half a tile apart, each chain divides the other's.
pub const ENTRY_CELLS: [usize; CHAINS] = [0, 4];

/// Chains side by side.
pub const CHAINS: usize = 2;

/// The tile of the gate that feeds the chains. They start in the tiles on either side of it, so
/// that whatever the router's seed, the signal reaches both at the same time.
const FEED_TILE: (usize, usize) = (19, 17);

/// The tile in which each chain starts.
pub const FOOT_TILES: [(usize, usize); CHAINS] = [
    (FEED_TILE.0 - 1, FEED_TILE.1),
    (FEED_TILE.0 + 1, FEED_TILE.1),
];

/// Gates in the ring oscillator. Each takes 0.7 to 1.3 ns with its wire, and the calibration needs
/// 40 ns for each edge.
const RING_GATES: usize = 63;

/// Carry chains with a flip-flop at every tap, and a ring oscillator to calibrate them with.
///
/// Everything whose behaviour is a matter of picoseconds is in here, so this is the one block that
/// a simulator replaces: a bench works out `sim_taps_0` and on from the times of the edges.
///
/// Every cell is kept, or synthesis would collapse a chain into a wire. A flip-flop can only be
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
    /// Each chain at the latest clock edge. Bit 0 is nearest the input. A bit may be metastable
    /// early in the clock.
    pub taps: [Signal<Out, Bits<TAPS>>; CHAINS],
}

impl Logic for DelayLine {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.taps.iter_mut().for_each(Logic::connect);
    }

    fn hdl(&self) -> Verilog {
        let (x, y) = FEED_TILE;
        let mut vendor = format!(
            r#"wire [{RING_GATES}:1] ring;
(* keep *) SB_LUT4 #(.LUT_INIT(16'h4444)) ring_inverter (
    .O(ring[1]), .I0(ring[{RING_GATES}]), .I1(calibrate), .I2(1'b0), .I3(1'b0)
);
(* keep *) SB_LUT4 #(.LUT_INIT(16'haaaa)) ring_gate[{RING_GATES}:2] (
    .O(ring[{RING_GATES}:2]), .I0(ring[{}:1]), .I1(1'b0), .I2(1'b0), .I3(1'b0)
);
wire fed;
(* keep, BEL = "X{x}/Y{y}/lc0" *) SB_LUT4 #(.LUT_INIT(16'hcaca)) feed (
    .O(fed), .I0(signal), .I1(ring[1]), .I2(calibrate), .I3(1'b0)
);
"#,
            RING_GATES - 1
        );
        let mut simulation = String::new();
        for index in 0..CHAINS {
            vendor += &chain(index);
            simulation += &format!(
                "wire [{msb}:0] sim_taps_{index};
reg [{msb}:0] sampled_{index} = 0;
always @(posedge clock) sampled_{index} <= sim_taps_{index};
assign taps${index} = sampled_{index};
",
                msb = TAPS - 1
            );
        }
        super::primitive(&vendor, &simulation)
    }
}

/// A carry of 1 rises through the cells below the entry, where it is ANDed with the signal.
fn chain(index: usize) -> String {
    let entry = ENTRY_CELLS[index];
    let (column, row) = FOOT_TILES[index];
    let cells = entry + 1 + TAPS;
    let (carry, level) = (format!("carry_{index}"), format!("level_{index}"));
    let mut text = format!(
        "wire [{}:0] {carry}, {level};\nassign {carry}[0] = 1'b1;\n",
        cells - 1
    );
    for cell in 0..cells {
        let site = format!("X{column}/Y{}/lc{}", row + cell / 8, cell % 8);
        // With no carry to follow, the packer knows a foot's LUT only by inputs that no other has.
        let (a, b) = match (cell == 0, cell == entry) {
            (true, true) => ("fed", "1'b0"),
            (true, false) => ("fed", "1'b1"),
            (false, true) => ("1'b0", "fed"),
            (false, false) => ("1'b0", "1'b1"),
        };
        let tap = cell.checked_sub(entry + 1);
        let name = match tap {
            Some(tap) => format!("chain{index}_tap{tap}"),
            None => format!("chain{index}_foot{cell}"),
        };
        // A carry out of the last cell would get an unplaced cell of its own, which nextpnr
        // cannot attach to a placed chain.
        if cell + 1 < cells {
            text += &format!(
                "(* keep *) SB_CARRY {name}_carry \
                 (.CO({carry}[{}]), .CI({carry}[{cell}]), .I0({a}), .I1({b}));\n",
                cell + 1
            );
        }
        text += &format!(
            "(* keep, BEL = \"{site}\" *) SB_LUT4 #(.LUT_INIT(16'hff00)) {name}_lut \
             (.O({level}[{cell}]), .I0(1'b0), .I1({a}), .I2({b}), .I3({carry}[{cell}]));\n"
        );
        if let Some(tap) = tap {
            text += &format!(
                "(* keep *) SB_DFF {name}_dff (.Q(taps${index}[{tap}]), .C(clock), .D({level}[{cell}]));\n"
            );
        }
    }
    text
}
