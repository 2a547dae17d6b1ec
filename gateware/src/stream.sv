// What any FIFO owes the streams at its ends: each word comes out once, in its turn.
//
// Words are numbered as they pass each end, and the one numbered `watched` is followed through.
// The solver chooses that number, so what holds for it holds for every word.
module in_order #(parameter A = 2) (
    input checking,
    input [A:0] watched,

    input sink_clock, sink_reset, sink_valid, sink_ready,
    input [15:0] sink_data,
    input source_clock, source_reset, source_valid, source_ready,
    input [15:0] source_data,

    output reg [A:0] accepted = 0,
    output reg [A:0] delivered = 0,
    // The number of the first word that is still in the RAM, and how many are.
    output [A:0] fetched, stored,
    // What the RAM holds at the watched word's address.
    input [15:0] in_ram
);
    localparam CAPACITY = 1 << A;

    reg [15:0] word;
    always @(posedge sink_clock)
        if (sink_reset) accepted <= 0;
        else if (sink_valid && sink_ready) begin
            accepted <= accepted + 1;
            if (accepted == watched) word <= sink_data;
        end

    reg stalled = 0;
    always @(posedge source_clock) begin
        stalled <= source_valid && !source_ready && !source_reset;
        if (source_reset) delivered <= 0;
        else if (source_valid && source_ready) delivered <= delivered + 1;
    end

    wire [A:0] held = accepted - delivered;
    wire [A:0] place_in_ram = watched - fetched;
    wire watched_on_offer = source_valid && delivered == watched;
    assign fetched = delivered + source_valid;
    assign stored = accepted - fetched;

    always @* offer_stands: assert (!stalled || source_valid);
    always @* if (checking) begin
        never_overfilled: assert (held <= CAPACITY);
        nothing_invented: assert (!source_valid || held != 0);
        right_word: assert (!watched_on_offer || source_data == word);
`ifdef INVARIANTS
        assert (stored < CAPACITY);
        if (place_in_ram < stored) assert (in_ram == word);
`endif
`ifdef COVERS
        full: cover (held == CAPACITY && watched_on_offer && stalled && word == 16'h5a17);
        drained_after_a_lap: cover (held == 0 && delivered > CAPACITY);
`endif
    end
endmodule
